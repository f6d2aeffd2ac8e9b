"""Writes a finished hand in the Poker Hand History format (Kim, 2024)."""

import json
from collections.abc import Iterator, Sequence

from abstraction.cards import HAND_NAMES, card_names
from abstraction.rules import BIG_BLIND, BOARD_SIZES, RIVER, SMALL_BLIND, replay
from clients.replies import AnyView


def phh_hand(number: int, view: AnyView, payoffs: Sequence[float], names: Sequence[str]) -> str:
    """Return a hand as PHH. `payoffs` and `names` are by seat. PHH's p1 is the big blind, our seat 0."""
    stack = view.state.betting.stack
    fields = {
        "variant": "NT",
        "antes": [0, 0],
        "blinds_or_straddles": [SMALL_BLIND, BIG_BLIND],
        "min_bet": BIG_BLIND,
        "starting_stacks": [stack, stack],
        "actions": list(_actions(view)),
        "hand": number,
        "players": list(names),
        "finishing_stacks": [round(stack + payoff, 6) for payoff in payoffs],
    }
    # These values are written the same way in JSON and in TOML.
    return "".join(f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in fields.items())


def _actions(view: AnyView) -> Iterator[str]:
    cards = ["????" if hand is None else HAND_NAMES[hand] for hand in view.hands]
    decisions, end = replay(view.state.betting.action, view.state.betting.stack)
    yield from (f"d dh p{seat + 1} {cards[seat]}" for seat in (0, 1))
    for betting, action in decisions:
        if betting.street and not betting.opened:
            yield _deal(view, betting.street)
        verb = f"cbr {action[1:]}" if action[0] == "b" else "f" if action == "f" else "cc"
        yield f"p{betting.actor + 1} {verb}"
    if end.folded:
        return
    first = 1 - end.actor if end.level else 0  # the last to bet on this street shows first
    yield from (f"p{seat + 1} sm {cards[seat]}" for seat in (first, 1 - first))
    yield from (_deal(view, street) for street in range(end.street + 1, RIVER + 1))


def _deal(view: AnyView, street: int) -> str:
    return "d db " + "".join(card_names(view.state.board[BOARD_SIZES[street - 1] : BOARD_SIZES[street]]))
