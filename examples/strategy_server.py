"""Never bets, and calls only with an ace or a pair: uvicorn examples.strategy_server:app --port 9000"""

from itertools import combinations

from fastapi import Body, FastAPI

from abstraction.rules import parse_action

app = FastAPI()
DECK = [rank + suit for rank in "23456789TJQKA" for suit in "cdhs"]


@app.post("/v1/strategy")
def strategy(action: str = Body(), board: list[str] = Body()) -> dict[str, object]:  # noqa: B008
    hands = [a + b for a, b in combinations(DECK, 2) if a not in board and b not in board]
    if not parse_action(action).to_call:
        return {"actions": ["k"], "strategy": {hand: [1] for hand in hands}}
    good = {"A", *(card[0] for card in board)}
    calls = {hand: int(hand[0] == hand[2] or hand[0] in good or hand[2] in good) for hand in hands}
    return {"actions": ["f", "c"], "strategy": {hand: [1 - call, call] for hand, call in calls.items()}}
