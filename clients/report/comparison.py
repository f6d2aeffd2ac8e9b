"""The paired difference of two runs on the same deals."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from clients.histories.reader import HandReader
from clients.histories.sides import UNSAID, Sides
from clients.log.reader import Finished, RangeEstimate
from clients.replies import whole_number
from clients.report.batch import Batch, add_rows
from clients.report.tally import Results, result_of
from runtime.errors import InputError


class Comparison(NamedTuple):
    versus: Path
    difference: Results


class _PairedHand(NamedTuple):
    number: int
    entry: Finished | RangeEstimate
    raw: float
    adjusted: float | None


def compare(path: Path, versus: Path, sides: Sides = UNSAID) -> Comparison:
    """Subtract the results in `versus` from those in `path`, over the hands that both runs finished."""
    difference, batch = Results(), Batch()
    others = _hands(versus, sides)
    other = next(others, None)
    for hand in _hands(path, sides):
        while other and other.number < hand.number:
            other = next(others, None)
        if not other or other.number != hand.number:
            continue
        if not _same_deal(hand.entry, other.entry):
            raise InputError(
                f"{path} and {versus} were not played on the same deals (hand {hand.number}): use one seed"
            )
        adjusted = None if hand.adjusted is None or other.adjusted is None else hand.adjusted - other.adjusted
        if isinstance(entry := (hand if hand.adjusted is None else other).entry, Finished):
            difference.unadjusted.add(entry, adjusted is not None)
        deal = None if hand.entry.line.get("deal") is None else (0, hand.entry.line["deal"])
        if batch.is_full_before(deal):
            add_rows(difference, *batch.take()[:2])
        batch.add(hand.entry, hand.raw - other.raw, adjusted, deal)
    add_rows(difference, *batch.take()[:2])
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
                hand = _PairedHand(number, entry, *result_of(entry))
            except InputError as error:
                raise InputError(f"{reader.where}: {error}") from None
            last = number
            yield hand


def _same_deal(first: Finished | RangeEstimate, second: Finished | RangeEstimate) -> bool:
    """Return whether the cards that both hands show agree. A fold hides the rest of the board."""
    if isinstance(first, RangeEstimate) or isinstance(second, RangeEstimate):
        return type(first) is type(second) and first.line.get("board") == second.line.get("board")
    if not (one := first.view) or not (other := second.view):
        return True
    shown = {one.opposing_hand, other.opposing_hand} - {None}
    boards = zip(one.state.board, other.state.board, strict=False)
    return (
        (one.seat, one.hand) == (other.seat, other.hand) and len(shown) < 2 and all(a == b for a, b in boards)
    )
