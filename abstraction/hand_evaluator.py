"""The strength of one hold'em hand: a number from 1 up, higher for the better five cards.

This module needs no numba, so that checking a log compiles nothing and starts quickly. The kernels of
`abstraction.strength` compile the same functions.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from runtime.arrays import Ints

# The first strength of each category. A category has one strength for each of its combinations of ranks.
_HIGH, _PAIR, _TWO_PAIR, _TRIPS, _STRAIGHT, _FLUSH, _FULL_HOUSE, _QUADS, _STRAIGHT_FLUSH, STRENGTHS = (
    int(start) for start in np.cumsum([1, 1287, 13 * 286, 78 * 13, 13 * 78, 13, 1287, 169, 169, 13])
)
CATEGORY_STARTS = np.array([_PAIR, _TWO_PAIR, _TRIPS, _STRAIGHT, _FLUSH, _FULL_HOUSE])


def _rank_set_tables() -> tuple[Ints, Ints, Ints]:
    """Tabulate each 13-bit set of ranks: its size, its place among sets of that size, its best straight."""
    sets = np.arange(1 << 13)
    size = np.bitwise_count(sets).astype(np.int16)
    place = np.zeros_like(size)
    for count in range(14):
        place[size == count] = np.arange((size == count).sum())
    straight = np.zeros_like(size)
    for top, run in enumerate([0b1000000001111, *(0b11111 << low for low in range(9))], start=1):
        straight[sets & run == run] = top
    return size, place, straight


SET_SIZE, _PLACE, _BEST_STRAIGHT = _rank_set_tables()


def _flush_table() -> Ints:
    """Tabulate the strength of the flush that each set of ranks in one suit makes, or 0 for none."""
    top = np.arange(1 << 13)
    for _ in range(13 - 5):
        top = np.where(SET_SIZE[top] > 5, top & (top - 1), top)
    flushes = np.where(SET_SIZE >= 5, _FLUSH + _PLACE[top], 0)
    return np.where(_BEST_STRAIGHT > 0, _STRAIGHT_FLUSH + _BEST_STRAIGHT, flushes)


FLUSHES = _flush_table()


def top_ranks(ranks: int, count: int) -> int:
    while SET_SIZE[ranks] > count:
        ranks &= ranks - 1
    return ranks


def without_flush(once: int, twice: int, thrice: int, quads: int) -> int:
    """Return the strength, given the ranks that are held at least once, twice, three and four times."""
    if quads:
        return int(_QUADS + _PLACE[quads] * 13 + _PLACE[top_ranks(once & ~quads, 1)])
    trips = top_ranks(thrice, 1)
    if trips and twice != trips:
        return int(_FULL_HOUSE + _PLACE[trips] * 13 + _PLACE[top_ranks(twice & ~trips, 1)])
    if _BEST_STRAIGHT[once]:
        return int(_STRAIGHT + _BEST_STRAIGHT[once])
    if trips:
        return int(_TRIPS + _PLACE[trips] * 78 + _PLACE[top_ranks(once & ~trips, 2)])
    pairs = top_ranks(twice, 2)
    if SET_SIZE[pairs] == 2:
        return int(_TWO_PAIR + _PLACE[pairs] * 13 + _PLACE[top_ranks(once & ~pairs, 1)])
    if pairs:
        return int(_PAIR + _PLACE[pairs] * 286 + _PLACE[top_ranks(once & ~pairs, 3)])
    return int(_HIGH + _PLACE[top_ranks(once, 5)])


def with_rank(held: tuple[int, int, int, int], rank: int) -> tuple[int, int, int, int]:
    bit = 1 << rank
    return held[0] | bit, held[1] | held[0] & bit, held[2] | held[1] & bit, held[3] | held[2] & bit


_by_ranks = lru_cache(maxsize=1 << 14)(without_flush)


def strength_of(cards: Sequence[int]) -> int:
    """Return the strength of five to seven cards."""
    held, suits = (0, 0, 0, 0), [0, 0, 0, 0]
    for card in map(int, cards):
        held = with_rank(held, card >> 2)
        suits[card & 3] |= 1 << (card >> 2)
    return max(_by_ranks(*held), int(FLUSHES[max(suits, key=int.bit_count)]))
