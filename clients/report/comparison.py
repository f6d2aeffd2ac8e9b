"""The paired difference of two runs on the same deals."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from clients.histories.reader import HandReader
from clients.histories.sides import UNSAID, Sides
from clients.log.reader import Finished, RangeEstimate
from clients.replies import AnyView, whole_number
from clients.report.tally import Results, adjusted_chips
from runtime.errors import InputError


class Comparison(NamedTuple):
    versus: Path
    difference: Results


class _PairedHand(NamedTuple):
    number: int
    view: AnyView | None
    raw: float
    adjusted: float | None
    deal: object
    board: object = None  # only a whole-range estimate has one


def compare(path: Path, versus: Path, sides: Sides = UNSAID) -> Comparison:
    """Subtract the results in `versus` from those in `path`, over the hands that both runs finished."""
    difference = Results()
    others = _hands(versus, sides)
    other = next(others, None)
    for hand in _hands(path, sides):
        while other and other.number < hand.number:
            other = next(others, None)
        if not other or other.number != hand.number:
            continue
        if hand.board != other.board or (hand.view and other.view and not _same_deal(hand.view, other.view)):
            raise InputError(
                f"{path} and {versus} were not played on the same deals (hand {hand.number}): use one seed"
            )
        adjusted = None if hand.adjusted is None or other.adjusted is None else hand.adjusted - other.adjusted
        if hand.board:
            difference.add_estimate(hand.raw - other.raw, hand.deal)
        else:
            difference.add_result(hand.raw - other.raw, adjusted, hand.deal)
    if not difference.hands:
        raise InputError(f"{path} and {versus} share no finished hands")
    return Comparison(versus, difference)


def _hands(path: Path, sides: Sides) -> Iterator[_PairedHand]:
    reader, last = HandReader(path, sides), -1
    for entry in reader:
        if isinstance(entry, Finished | RangeEstimate):
            try:
                number = whole_number(entry.line, "hand") if "hand" in entry.line else last + 1
                if number <= last:
                    raise InputError(f"hand {number} follows hand {last}, so this is not one run")
                deal = entry.line.get("deal")
                if isinstance(entry, RangeEstimate):
                    hand = _PairedHand(number, None, entry.chips, None, deal, entry.line.get("board"))
                else:
                    hand = _PairedHand(number, entry.view, entry.winnings, adjusted_chips(entry), deal)
            except InputError as error:
                raise InputError(f"{reader.where}: {error}") from None
            last = number
            yield hand


def _same_deal(one: AnyView, other: AnyView) -> bool:
    """Return whether the cards that both hands show agree. A fold hides the rest of the board."""
    shown = {one.opposing_hand, other.opposing_hand} - {None}
    boards = zip(one.state.board, other.state.board, strict=False)
    return (
        (one.seat, one.hand) == (other.seat, other.hand) and len(shown) < 2 and all(a == b for a, b in boards)
    )
