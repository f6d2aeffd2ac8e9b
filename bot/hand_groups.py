"""Sorts hands into the groups that players speak of, such as "top pair" or "suited aces"."""

from collections import Counter
from collections.abc import Sequence

from abstraction.cards import HAND_CARDS, RANKS
from abstraction.hand_evaluator import CATEGORY_STARTS, strength_of

_ACE, _TEN = RANKS.index("A"), RANKS.index("T")
_FIRST_STRAIGHT = CATEGORY_STARTS[3]
_STRAIGHTS = [{rank % len(RANKS) for rank in range(low, low + 5)} for low in range(-1, _TEN + 1)]


def hand_group(hand: int, board: Sequence[int]) -> str:
    """Name a hand's group. Pairs and draws count only if a hole card takes part in them."""
    cards = HAND_CARDS[hand].tolist()
    if not board:
        return _before_the_flop(*cards)
    return _made_hand(cards, board) or _draw(cards, board) or ("ace-high" if cards[0] // 4 == _ACE else "air")


def _before_the_flop(first: int, second: int) -> str:
    high, low, suited = first // 4, second // 4, first % 4 == second % 4
    suits = "suited" if suited else "offsuit"
    if high == low:
        return "big pairs" if low >= _TEN else "small pairs"
    if low >= _TEN:
        return f"{suits} broadways"
    if high == _ACE:
        return f"{suits} aces"
    return f"{suits} connectors" if high - low == 1 else f"weak {suits} hands"


def _made_hand(cards: list[int], board: Sequence[int]) -> str | None:
    if (strength := strength_of([*cards, *board])) >= _FIRST_STRAIGHT:
        plays_the_board = len(board) == 5 and strength == strength_of(board)
        return "hands that play the board" if plays_the_board else "straights or better"
    shown, held = Counter(card // 4 for card in board), Counter(card // 4 for card in cards)
    paired = [rank for rank in held if held[rank] + shown[rank] > 1]
    if not paired:
        return None
    if any(held[rank] + shown[rank] > 2 for rank in paired):
        return "sets and trips"
    if len(paired) == 2:
        return "two pair"
    higher = sum(rank > paired[0] for rank in shown)
    if not higher:
        return "top pair" if shown[paired[0]] else "overpairs"
    return "middle pairs" if higher == 1 else "weak pairs"


def _draw(cards: list[int], board: Sequence[int]) -> str | None:
    if len(board) == 5:
        return None
    suits = Counter(card % 4 for card in (*cards, *board))
    if any(suits[card % 4] == 4 for card in cards):
        return "flush draws"
    shown, held = ({card // 4 for card in each} for each in (board, cards))
    has_draw = any(len(straight - shown - held) == 1 < len(straight - shown) for straight in _STRAIGHTS)
    return "straight draws" if has_draw else None
