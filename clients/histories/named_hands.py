"""What the readers of the formats that name their players have in common."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from abstraction.cards import parse_cards, parse_hand
from abstraction.rules import BOARD_SIZES, RIVER
from clients.histories.history import Board, History
from clients.histories.left_out import LeftOut, Reason
from runtime.errors import InputError, quoted
from runtime.text_files import Lines

LONGEST_HAND = 1 << 15  # characters


class NamedHand(NamedTuple):
    """A hand's players. `read` parses the rest or raises `LeftOut`, so other players' hands cost little."""

    names: Sequence[str]  # in any order
    read: Callable[[], History]
    dealt_to: str | None = None  # the player whose hole cards the file shows, who is its owner
    hand_number: int | None = None  # its place in a match, if the format numbers a match's hands


class Block(NamedTuple):
    line: int
    content: Any  # the text or the JSON object of one hand


class NamedFile(Protocol):
    """A reader of one file: ACPC, PHH, PokerStars or Open Hand History."""

    def __iter__(self) -> Iterator[Block]: ...

    def parse(self, content: Any, /) -> NamedHand: ...

    def warnings(self) -> list[str]:
        """List the warnings, which are complete once the file has been read."""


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


def listed(fields: Mapping[str, Any], key: str) -> list[Any]:
    """Return a list that every whole hand has."""
    if key not in fields:
        raise LeftOut(Reason.unfinished, f"{key} is missing")
    if not isinstance(values := fields[key], list):
        raise InputError(f"{key} must be a list, not {quoted(values)}")
    return values


def known_hand(cards: str) -> int | None:
    """Parse hole cards. Return None if a card is hidden, as in `????`, `Ah` or `Xx Xx`."""
    is_hidden = any(mark in cards for mark in "?Xx*_") or not cards.strip("- ")
    return None if is_hidden or len(parse_cards(cards)) == 1 else parse_hand(cards)


def runouts(cards: Board, street: int) -> list[Board]:
    """Split the board cards into boards. After an all-in on `street`, the rest may be dealt several times."""
    shared, size = BOARD_SIZES[street], BOARD_SIZES[RIVER]
    if len(cards) <= size:
        return [cards]
    if shared == size or (len(cards) - shared) % (size - shared):
        raise LeftOut(Reason.other_rules, f"{len(cards)} board cards")
    return [
        cards[:shared] + cards[at : at + size - shared] for at in range(shared, len(cards), size - shared)
    ]
