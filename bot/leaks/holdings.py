"""Sorts hands into the five classes that a report speaks of."""

from enum import IntEnum
from functools import lru_cache

import numpy as np

from abstraction.cards import HAND_CARDS, HANDS
from abstraction.equity import matchups
from abstraction.strength import hand_strengths, percentiles
from runtime.arrays import Floats, Ints, Mask

# The share of all hands that a hand must beat to be marginal, good or strong.
CLASS_LIMITS = (0.45, 0.7, 0.9)
_RUN = 0b1111


class Holding(IntEnum):
    WEAK = 0
    MARGINAL = 1
    GOOD = 2
    STRONG = 3
    DRAWS = 4  # a weak or marginal hand with a flush draw or an open-ended straight draw


@lru_cache(maxsize=64)
def standings(board: tuple[int, ...]) -> Floats:
    """Return the share of hands that each hand beats now. Before the flop, hands are ranked by equity."""
    if board:
        return np.asarray(percentiles(hand_strengths(board)[None])[0])
    margins = matchups(()).margins.sum(axis=1)
    return np.asarray(np.searchsorted(np.sort(margins), margins) / HANDS)


@lru_cache(maxsize=64)
def holdings(board: tuple[int, ...]) -> Ints:
    """Return each hand's `Holding`."""
    classes = np.digitize(standings(board), CLASS_LIMITS)
    if len(board) in (3, 4):
        classes[_draws(board) & (classes < Holding.GOOD)] = Holding.DRAWS
    return classes


def _draws(board: tuple[int, ...]) -> Mask:
    """[hand]: four cards of a suit or four ranks in a row, which the board does not have by itself."""
    ranks, suits = np.divmod(HAND_CARDS, 4)
    on_board = np.bincount([card % 4 for card in board], minlength=4)
    flush = (on_board[suits] + 1 + (suits[:, :1] == suits[:, 1:]) == 4).any(axis=1)
    shown = sum({1 << card // 4 for card in board})
    held = shown | 1 << ranks[:, 0] | 1 << ranks[:, 1]
    runs = [_RUN << low for low in range(9) if shown >> low & _RUN != _RUN]  # from 2345 to TJQK
    return np.asarray(flush | np.any([held & run == run for run in runs], axis=0))
