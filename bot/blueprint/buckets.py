"""The card abstractions: hands that share a bucket play alike.

Before the flop a bucket is one of the 169 classes. A later bucket ignores earlier streets. It combines the
board's texture, the hand's strength and, before the river, the swing: how far the next card moves it.
"""

from collections import Counter
from functools import lru_cache

import numpy as np

from abstraction.cards import HAND_CARDS, HAND_CLASS
from abstraction.rules import BOARD_SIZES, RIVER
from abstraction.strength import percentiles, strengths_on
from runtime.arrays import Floats, Ints

_TEXTURES = 3
_SWING_EDGES = np.array([0.07, 0.14, 0.21])  # roughly: made hands, weak pairs, live cards, draws
_SWINGS = len(_SWING_EDGES) + 1
_LEVELS = (0, 24, 18, 32)  # of strength, by street
BUCKETS = (169, *(_TEXTURES * levels * _SWINGS for levels in _LEVELS[1:RIVER]), _TEXTURES * _LEVELS[RIVER])

# The replica's buckets are finer, with other edges. Their strength is a root mean square, to favour draws.
_FINE_TEXTURES = 5
_FINE_SWING_EDGES = np.array([0.05, 0.1, 0.16, 0.23])
_FINE_SWINGS = (0, len(_FINE_SWING_EDGES) + 1, len(_FINE_SWING_EDGES) + 1, 1)  # by street, as the levels
_FINE_LEVELS = (0, 30, 22, 44)
FINE_BUCKETS = (169, *(_FINE_TEXTURES * _FINE_LEVELS[street] * _FINE_SWINGS[street] for street in (1, 2, 3)))


@lru_cache(maxsize=512)
def buckets(board: tuple[int, ...]) -> Ints:
    """Return the blueprint's bucket of each hand. A hand that the board blocks gets some valid bucket."""
    if not board:
        return np.asarray(HAND_CLASS)
    street = BOARD_SIZES.index(len(board))
    strength, swing = _percentile_moments(board)
    # Deep stacks go in with the top few percent of hands, so the levels are narrowest there.
    warped = (strength + strength**3 + strength**16) / 3
    bucket = _texture(board) * _LEVELS[street] + (warped * _LEVELS[street]).astype(np.int16)
    if street == RIVER:
        return bucket
    return (bucket * _SWINGS + np.searchsorted(_SWING_EDGES, swing)).astype(np.int16)


@lru_cache(maxsize=512)
def fine_buckets(board: tuple[int, ...]) -> Ints:
    """Return the replica's bucket of each hand on this board."""
    if not board:
        return np.asarray(HAND_CLASS)
    street = BOARD_SIZES.index(len(board))
    mean, swing = _percentile_moments(board)
    strength, texture = np.hypot(mean, swing), _texture(board)
    if not texture:  # other boards are split by their top card: an ace, a king or a queen, or lower
        texture = {12: 0, 11: 3, 10: 3}.get(max(board) // 4, 4)
    warped = (2 * strength + strength**4 + strength**24) / 4
    bucket = texture * _FINE_LEVELS[street] + (warped * _FINE_LEVELS[street]).astype(np.int16)
    return np.asarray(bucket * _FINE_SWINGS[street] + np.searchsorted(_FINE_SWING_EDGES, swing), np.int16)


def _texture(board: tuple[int, ...]) -> int:
    """Return 2 if a flush is possible, or else 1 if the board is paired, or else 0."""
    if max(Counter(card % 4 for card in board).values()) >= 3:
        return 2
    return int(len({card // 4 for card in board}) < len(board))


def _percentile_moments(board: tuple[int, ...]) -> tuple[Floats, Floats]:
    """Return the mean and SD [hand] of the share of hands beaten, over the next card if one is to come."""
    boards = [board] if len(board) == 5 else [(*board, card) for card in range(52) if card not in board]
    strengths = strengths_on(np.array(boards), HAND_CARDS)
    shares, seen = percentiles(strengths), np.count_nonzero(strengths, axis=0).clip(min=1)
    mean = shares.sum(axis=0) / seen
    return mean, np.sqrt(np.maximum(np.square(shares).sum(axis=0) / seen - mean * mean, 0))
