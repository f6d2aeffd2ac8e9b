"""Holds the results of many hands in a compact form, so that they can be added up all at once."""

import math
import struct
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abstraction.cards import HANDS
from clients.log.reader import Finished, RangeEstimate
from clients.report.deals import UNKNOWN, independent_deals
from clients.report.tally import Deal, Results
from runtime.arrays import Ints

MOST_HANDS = 500_000  # in one batch. Repeated deals are sought within a batch, so memory stays bounded.

# Each field's name, and its code for `struct` and NumPy. Any of the integers but `log` may be UNKNOWN.
_FIELDS = {
    "raw": "d",  # chips
    "adjusted": "d",  # chips, or NaN
    "seat": "b",
    "street": "b",  # where the betting ended
    "all_cards": "i",
    "own_cards": "h",
    "local_log": "i",
    "starts_deal": "?",
    "is_estimate": "?",
    "log": "i",  # these two are indexes into the caller's lists
    "model": "i",
}
_pack = struct.Struct("=" + "".join(_FIELDS.values())).pack
_ROW = np.dtype(list(_FIELDS.items()))

Rows = NDArray[Any]  # [hand], with the fields above


class Batch:
    def __init__(self) -> None:
        self._rows = bytearray()
        self._deal: Deal | None = None

    def is_full_before(self, deal: Deal | None) -> bool:
        """Return whether to empty the batch before a hand of this deal, which must not be split."""
        return len(self._rows) >= MOST_HANDS * _ROW.itemsize and (deal is None or deal != self._deal)

    def add(
        self,
        hand: Finished | RangeEstimate,
        raw: float,
        adjusted: float | None,
        deal: Deal | None,
        log: int = 0,
        model: int = UNKNOWN,
    ) -> None:
        """Add a result in chips. `deal` is None unless the hand is from a local match."""
        seat = street = all_cards = own_cards = UNKNOWN
        if is_estimate := isinstance(hand, RangeEstimate):
            seat, board = hand.seat, hand.line.get("board")
            all_cards = zlib.crc32(ascii(board).encode()) >> 1 if board else UNKNOWN
        elif view := hand.view:
            seat, street = view.seat, view.state.betting.street
            ours, theirs = view.hand, view.opposing_hand
            if view.history:  # the hands of other programs' files count as independent
                street = view.history.end.street
            elif ours is not None:
                own_cards = 2 * ours + seat
                if theirs is not None:
                    all_cards = theirs * HANDS + ours if seat else ours * HANDS + theirs
        starts_deal = deal is None or deal != self._deal
        self._deal = deal
        adjusted = math.nan if adjusted is None else adjusted
        cards = all_cards, own_cards, deal[0] if deal else UNKNOWN
        self._rows += _pack(raw, adjusted, seat, street, *cards, starts_deal, is_estimate, log, model)

    def take(self) -> tuple[Rows, Ints, int]:
        """Empty the batch. Return its rows, the number of each row's deal, and how many rows are repeats."""
        rows, self._rows, self._deal = np.frombuffer(self._rows, _ROW), bytearray(), None
        return rows, *independent_deals(
            rows["starts_deal"], rows["all_cards"], rows["own_cards"], rows["local_log"]
        )


def add_rows(results: Results, rows: Rows, deals: Ints) -> None:
    results.add_deals(rows["raw"], rows["adjusted"], deals, int(rows["is_estimate"].sum()))


def groups(labels: Ints) -> dict[int, Ints]:
    """Return the indexes at which each label occurs, leaving out UNKNOWN."""
    order = np.argsort(labels, kind="stable")
    found, starts = np.unique(labels[order], return_index=True)
    parts = zip(found.tolist(), np.split(order, starts[1:]), strict=False)
    return {label: indexes for label, indexes in parts if label != UNKNOWN}
