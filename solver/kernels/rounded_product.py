"""All-in values within CFR's iterations, from reaches that are rounded to 16 bits.

Whole numbers multiply twice as fast, and a change too small to show in them costs nothing. A hand's reach is
off by at most 1/16,000 of the largest, and the errors do not add up from one iteration to the next.
With *slack*, a change also waits until it has grown past that share of the mean reach.
"""

from typing import NamedTuple

import numpy as np

from runtime.arrays import Floats, Ints
from runtime.compiling import compiled
from runtime.integer_simd import PAIR_WIDTH, add_pairs
from runtime.products import Panels
from runtime.simd import aligned_zeros, item

# The largest reach in a row, in steps: when the step is chosen, and the limits past which it is chosen again.
_CHOSEN, _LEAST, _MOST = 24_000, 8_000, 32_767
_PAIRS_AT_ONCE = 32
_SKIPPED_AT_ONCE = 8  # changes, as two 64-bit words
LARGEST_MARGIN = (2**31 - 1) // (2 * _PAIRS_AT_ONCE * _MOST)
# Rounding errors from a much larger reach must not linger in the values of a small one.
LARGEST_FALL = 4.0


class _Rows(NamedTuple):
    levels: Ints  # [row, hand] int16: the last reaches, in steps
    steps: Floats  # [row]
    peaks: Floats  # [row]: the largest total since the row was last computed afresh
    values: Floats  # [row, padded hand]


class RoundedProduct:
    """One seat's product. `panels` are int16 [panel, opposing hand, 64], at most `LARGEST_MARGIN`."""

    def __init__(self, panels: Panels, scale: float, count: int, slack: float) -> None:
        self._panels, self._scale, self._slack = panels, scale, slack
        hands, values = panels.shape[1], aligned_zeros((count, len(panels) * PAIR_WIDTH))
        steps, peaks = np.zeros((2, count), np.float32)
        self._rows = _Rows(np.zeros((count, hands), np.int16), steps, peaks, values)

    def forget(self) -> None:
        self._rows.steps.fill(0)

    def __call__(self, reaches: Floats) -> Floats:
        _follow(np.ascontiguousarray(reaches), self._rows, self._panels, self._scale, self._slack)
        return self._rows.values[:, : reaches.shape[1]]


@compiled
def _follow(reaches: Floats, last: _Rows, panels: Panels, scale: float, slack: float) -> None:
    (rows, hands), steps, values = reaches.shape, last.steps, last.values
    width = (hands // _SKIPPED_AT_ONCE + 1) * _SKIPPED_AT_ONCE
    changes, starts = np.zeros((rows, width), np.int16), np.empty((rows, width), np.int32)
    pairs = np.empty(rows, np.int64)
    for row in range(rows):
        _round(reaches[row], row, last, slack, changes[row])
        pairs[row] = _pack(changes[row], starts[row])
    for index in range(len(panels)):  # outermost, so that a panel stays in the cache for all the rows
        panel = panels[index]
        for row in range(rows):
            at, factor = (row * len(panels) + index) * PAIR_WIDTH, steps[row] * scale
            for pair in range(0, pairs[row], _PAIRS_AT_ONCE):
                first, count = row * width + 2 * pair, min(_PAIRS_AT_ONCE, pairs[row] - pair)
                add_pairs(values, at, panel, starts, changes, first, count, factor)


@compiled
def _round(reach: Floats, row: int, rows: _Rows, slack: float, changes: Ints) -> None:
    """Take a new reach, and fill `changes` [hand] with what the values lack. It may reset the values."""
    old, bits, most = rows.levels[row], reach.view(np.int32), np.int32(0)
    for hand in range(len(bits)):  # floats that are not negative sort as their bits do, and those vectorise
        most = max(most, bits[hand])
    largest = max(np.int32(most).view(np.float32), np.float32(1e-30))
    afresh = not _LEAST * rows.steps[row] <= largest <= _MOST * rows.steps[row]
    if afresh:
        rows.steps[row] = largest / _CHOSEN
    # Sums of 32 bits fill a vector twice as well as numba's own 64.
    per_step, saved, total = np.float32(1) / rows.steps[row], np.int32(0), np.int32(0)
    for hand in range(len(reach)):
        level = np.int16(np.int32(reach[hand] * per_step + np.float32(0.5)))
        changes[hand], total = level, np.int32(total + level)
    ignored = np.int16(slack * total / len(reach))
    for hand in range(len(reach)):
        moved = abs(np.int16(changes[hand] - old[hand])) > ignored
        saved = np.int32(saved + np.int32(changes[hand] != 0) - np.int32(moved))
    if afresh or saved <= 0 or total * LARGEST_FALL < rows.peaks[row]:
        old.fill(0)
        rows.values[row].fill(0)
        rows.peaks[row], ignored = 0, np.int16(0)
    rows.peaks[row] = max(rows.peaks[row], float(total))
    for hand in range(len(reach)):
        change = np.int16(changes[hand] - old[hand])
        change = change if abs(change) > ignored else np.int16(0)
        changes[hand], old[hand] = change, old[hand] + change


@compiled
def _pack(changes: Ints, starts: Ints) -> int:
    """Move the changes that are not zero to the front, beside their rows in a panel. Returns the pairs."""
    count, words = np.uint64(0), changes.view(np.int64)
    for first in range(0, len(changes), _SKIPPED_AT_ONCE):
        if item(words, first // 4) | item(words, first // 4 + 1):
            for place in range(_SKIPPED_AT_ONCE):
                change = item(changes, first + place)
                changes[count], starts[count] = change, (first + place) * PAIR_WIDTH
                count += np.uint64(change != 0)
    changes[count] = starts[count] = 0
    return (int(count) + 1) // 2
