"""All-in values: a matrix of matchups times the opponent's reaches, iteration after iteration.

Most hands play a pure strategy, so a reach is mostly zeros, or mostly what it was an iteration ago. The
product visits only the entries of the reach, or of its change, that are not zero.
"""

from functools import lru_cache

import numpy as np

from abstraction.game import Matchups
from runtime.arrays import Floats, Ints
from runtime.compiling import summing
from runtime.integer_simd import PAIR_WIDTH
from runtime.products import PANEL, ROWS, Panels, add_product, as_panels
from runtime.simd import aligned_zeros, padded
from solver.kernels.rounded_product import LARGEST_FALL, LARGEST_MARGIN, RoundedProduct

_MANY_HANDS = 256  # with fewer, the product is too small a part of a solve to be worth rounding


class MatchupProduct:
    """Counterfactual values, in stakes, of a fixed number of showdowns. See `RoundedProduct` for `slack`."""

    def __init__(self, matchups: Matchups, hands: Ints, count: int, slack: float = 0.0) -> None:
        key = hands.astype(np.int64).tobytes()
        views = [(matchups, key, seat == 1 and not matchups.seat_blind) for seat in (0, 1)]
        self._panels = [_panels(*view, PANEL) for view in views]
        self._rounded = []
        if len(hands) >= _MANY_HANDS and _largest_margin(matchups, key) <= LARGEST_MARGIN:
            self._rounded = [
                RoundedProduct(_panels(*view, PAIR_WIDTH), matchups.scale, count, slack) for view in views
            ]
        self._scale = matchups.scale
        self._reaches = np.zeros((2, count, len(hands)), np.float32)
        self._peaks = np.zeros((2, count))  # the largest total since each row was last computed afresh
        self._changes = np.zeros((padded(count, ROWS), len(hands)), np.float32)
        self._values = aligned_zeros((2, len(self._changes), padded(len(hands), PANEL)))

    def forget(self) -> None:
        self._peaks.fill(np.inf)  # so every row is computed afresh
        for rounded in self._rounded:
            rounded.forget()

    def __call__(self, seat: int, reaches: Floats, may_round: bool = False) -> Floats:
        """Return values [showdown, hand] for the opponent's float32 reaches. The next call reuses them."""
        if may_round and self._rounded:
            return self._rounded[seat](reaches)
        values: Floats = self._values[seat]
        _note_changes(reaches, self._reaches[seat], self._peaks[seat], values, self._changes)
        add_product(values, self._changes, self._panels[seat], self._scale)
        return values[: len(reaches), : reaches.shape[1]]


@lru_cache(maxsize=1)
def _margins(matchups: Matchups, hand_bytes: bytes) -> Ints:
    """Return the margins [hand, hand] among a solve's hands. Narrow ranges need little of the matrix."""
    hands = np.frombuffer(hand_bytes, np.int64)
    if np.array_equal(hands, matchups.hands):
        return matchups.margins
    places = np.searchsorted(matchups.hands, hands).clip(max=len(matchups.hands) - 1)
    held = matchups.hands[places] == hands
    return np.asarray(matchups.among(places) * held * held[:, None])


@lru_cache(maxsize=8)
def _largest_margin(matchups: Matchups, hand_bytes: bytes) -> int:
    margins = _margins(matchups, hand_bytes)
    return max(int(margins.max()), -int(margins.min()))


@lru_cache(maxsize=12)
def _panels(matchups: Matchups, hand_bytes: bytes, for_seat_1: bool, width: int) -> Panels:
    margins = _margins(matchups, hand_bytes)
    return as_panels(-margins if for_seat_1 or matchups.seat_blind else margins.T, width)


@summing
def _note_changes(reaches: Floats, last: Floats, peaks: Floats, values: Floats, changes: Floats) -> None:
    for row in range(len(reaches)):
        new, old, change = reaches[row], last[row], changes[row]
        held, changed, total = 0, 0, np.float32(0)
        for hand in range(len(new)):
            held += new[hand] != 0
            changed += new[hand] != old[hand]
            total += new[hand]
        if held <= changed or total * LARGEST_FALL < peaks[row]:
            old[:] = 0
            values[row] = 0
            peaks[row] = 0
        peaks[row] = max(peaks[row], total)
        for hand in range(len(new)):
            change[hand] = new[hand] - old[hand]
            old[hand] = new[hand]
