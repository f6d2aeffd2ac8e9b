"""The types and checks that the ACPC, PHH and PokerStars readers share."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import StrEnum
from typing import Any, NamedTuple

from abstraction.cards import HAND_NAMES, card_names, parse_cards
from abstraction.holdem import HoldemState, state_at
from abstraction.rules import BIG_BLIND, SMALL_BLIND, STACK, Betting, IllegalAction
from runtime.errors import InputError
from runtime.text_files import Lines

LONGEST_HAND = 1 << 15  # characters
ROUNDING = 1e-4  # chips


class Reason(StrEnum):
    """Why a hand is left out. The names are keys of a report's JSON, and the values end a sentence."""

    other_game = "of another game than no-limit hold'em"
    more_players = "with other than two players"
    other_blinds = "with antes or other blinds"
    other_stacks = f"with other stacks than {STACK // BIG_BLIND} big blinds"
    other_rules = "that our rules do not allow"
    unfinished = "with no result"
    other_players = "between other players"


class LeftOut(Exception):
    """A hand that can be read, but is not a finished one of our game."""

    def __init__(self, reason: Reason, detail: str) -> None:
        super().__init__(detail)
        self.reason, self.detail = reason, detail


class Outcome(NamedTuple):
    """A finished hand, before a hero is chosen. Each sequence is by seat."""

    names: Sequence[str]
    state: HoldemState
    hands: Sequence[int | None]
    payoffs: Sequence[float]  # net chips, as the file gives them
    facts: dict[str, Any]  # `hand`, `time` and `rake`, as in a log's line


class NamedHand(NamedTuple):
    """A hand's players. `read` parses the rest or raises `LeftOut`, so other players' hands cost little."""

    names: Sequence[str]  # in any order
    read: Callable[[], Outcome]
    dealt_to: str | None = None  # the player whose hole cards the file shows, who is its owner


class Block(NamedTuple):
    """The text of one hand."""

    line: int
    text: str


def blocks(name: str, lines: Lines, starts_hand: Callable[[str], object]) -> Iterator[Block]:
    """Split the lines into blocks, cutting before each line that starts a hand."""
    first, pieces, size = 1, [""], 0
    for number, line in lines:
        if starts_hand(line):
            yield Block(first, "".join(pieces))
            first, pieces, size = number, [], 0
        pieces.append(line)
        size += len(line)
        if size > LONGEST_HAND:
            raise InputError(f"{name}, line {first}: a hand is over {LONGEST_HAND:,} characters long")
    yield Block(first, "".join(pieces))


def chips_per_unit(blinds: Sequence[float], stacks: Sequence[float]) -> float:
    """Return the factor from a file's amounts to our chips. Any stakes with our ratios will do."""
    small, big = sorted(blinds)
    if not 1e-9 < big < math.inf or not math.isclose(small / big, SMALL_BLIND / BIG_BLIND):
        raise LeftOut(Reason.other_blinds, f"blinds of {small:g} and {big:g}")
    if not all(math.isclose(stack / big, STACK / BIG_BLIND) for stack in stacks):
        depths = " and ".join(f"{stack / big:,.5g}" for stack in stacks)
        raise LeftOut(Reason.other_stacks, f"{depths} big blinds")
    return BIG_BLIND / big


def after_move(betting: Betting, seat: int, action: str, total: float = 0) -> Betting:
    """Apply a move. `action` is `f`, `k`, `c`, or `b` with the street's `total` in our chips."""
    if seat != betting.actor and not betting.over:
        raise LeftOut(Reason.other_rules, f"a move out of turn after {betting.action[-40:]!r}")
    if not math.isfinite(total) or abs(total - round(total)) > ROUNDING:
        raise LeftOut(Reason.other_rules, f"a bet of {total:g} chips, at blinds of 50 and 100")
    try:
        return betting.after(f"b{round(total)}" if action == "b" else action)
    except IllegalAction as error:
        raise LeftOut(Reason.other_rules, str(error)) from None


def final_state(betting: Betting, board: Sequence[int], hands: Iterable[int | None]) -> HoldemState:
    if not betting.over:
        raise LeftOut(Reason.unfinished, f"the betting stops at {betting.action[-40:]!r}")
    if len(board) < betting.board_size:
        raise LeftOut(Reason.unfinished, f"the board has {len(board)} of its {betting.board_size} cards")
    held = (HAND_NAMES[hand] for hand in hands if hand is not None)
    parse_cards("".join([*held, *card_names(board)]))  # no card may be dealt twice
    return state_at(betting, board)


def chips(amount: float) -> float:
    """Round away the error of scaling an amount, and return an int if the amount is whole."""
    if not abs(amount) <= 100 * STACK:
        raise InputError(f"a result of {amount:g} chips is impossible")
    return round(amount) if abs(amount - round(amount)) < 1e-7 else round(amount, 6)
