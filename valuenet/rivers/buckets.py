"""Each river's hands in buckets of neighbouring strength. Sixteen rivers share a vector, one in each lane."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from abstraction.arrays import Floats, Ints, compiled
from abstraction.cards import HAND_CARDS, possible_hands
from abstraction.equity import runouts
from abstraction.simd import LANES, aligned_zeros, item, lanes_to_rows, load, rows_to_lanes, splat, store

BUCKETS = 32  # the strongest first; one more holds the hands that the river card blocks
BLOCKS = 48 // LANES
BLOCK_SIZE = (BUCKETS + 1) * LANES
_RIVER_HANDS = 1081
_MEAN_COMPATIBLE = 990 / _RIVER_HANDS


class RiverBuckets(NamedTuple):
    cards: Ints  # [river]
    places: Ints  # [block, hand, lane] int16: 16 × the hand's bucket + the lane
    shares: Floats  # [block, bucket, lane]: of all hands
    compatible: Floats  # [block, bucket, bucket, lane]: the pairs that share no card, 1 for the average


@lru_cache(maxsize=8)
def river_buckets(board: tuple[int, ...]) -> RiverBuckets:
    cards, strengths = runouts(board)
    buckets = np.array([_buckets(row, np.argsort(-row, kind="stable")) for row in strengths])
    places = buckets.reshape(BLOCKS, LANES, -1).transpose(0, 2, 1) * LANES + np.arange(LANES)
    places = np.ascontiguousarray(places, np.int16)
    shares, compatible = (aligned_zeros((BLOCKS, *[BUCKETS] * axes, LANES)) for axes in (1, 2))
    _count_pairs(places, HAND_CARDS[possible_hands(board)], shares, compatible)
    return RiverBuckets(cards[:, 0], places, shares, compatible)


@compiled
def _buckets(strengths: Ints, order: Ints) -> Ints:
    """[hand]. Ties stay together. Widths are even in the root of the percentile, so finest at the top."""
    buckets = np.full(len(strengths), BUCKETS, np.int16)
    bucket, start, first = 0, 0.0, 0
    while first < _RIVER_HANDS:
        stop = first + 1
        while strengths[order[stop]] == strengths[order[first]]:
            stop += 1
        widest = 1.25 * (1 - start) / (BUCKETS - bucket)
        if first and bucket < BUCKETS - 1 and np.sqrt(stop / _RIVER_HANDS) - start > widest:
            bucket, start = bucket + 1, np.sqrt(first / _RIVER_HANDS)
        for place in range(first, stop):
            buckets[order[place]] = bucket
        first = stop
    return buckets


@compiled
def _count_pairs(places: Ints, cards: Ints, shares: Floats, compatible: Floats) -> None:
    for block in range(BLOCKS):
        sizes, holding = np.zeros(BLOCK_SIZE, np.float32), np.zeros((52, BLOCK_SIZE), np.float32)
        for hand in range(len(cards)):
            for place in places[block, hand]:
                sizes[place] += 1
                holding[cards[hand, 0], place] += 1
                holding[cards[hand, 1], place] += 1
        for one in range(BUCKETS):
            size = load(sizes, one * LANES)
            store(shares, (block * BUCKETS + one) * LANES, size * splat(1 / _RIVER_HANDS))
            for other in range(one + 1):
                # A hand meets itself through both of its cards.
                clashes = size * splat(-1.0 if one == other else 0.0)
                for at in range(0, 52 * BLOCK_SIZE, BLOCK_SIZE):
                    clashes += load(holding, at + one * LANES) * load(holding, at + other * LANES)
                pairs = size * load(sizes, other * LANES) + splat(1e-9)
                share = (splat(1.0) - clashes / pairs) * splat(1 / _MEAN_COMPATIBLE)
                store(compatible, ((block * BUCKETS + one) * BUCKETS + other) * LANES, share)
                store(compatible, ((block * BUCKETS + other) * BUCKETS + one) * LANES, share)


def sweep_space(hands: int) -> Floats:
    """Scratch memory for `sum_by_bucket` and `sum_by_hand`."""
    return aligned_zeros((hands + BLOCK_SIZE, LANES))


@compiled
def sum_by_bucket(by_hand: Floats, rows: Ints, places: Ints, space: Floats, by_bucket: Floats) -> None:
    """by_bucket[row, block, bucket, lane] from by_hand[row, hand], for these rows, sixteen at a time."""
    hands = places.shape[1]
    in_lanes, sums = space[:hands], space[hands:]
    for first in range(0, len(rows), LANES):
        group = _sixteen(rows, first)
        starts = group * hands
        for hand in range(0, hands, LANES):
            column = min(hand, hands - LANES)
            rows_to_lanes(by_hand, starts, column, in_lanes)
        for block in range(BLOCKS):
            sums[:] = 0
            for hand in range(hands):
                weights, at = load(in_lanes, hand * LANES), (block * hands + hand) * LANES
                for lane in range(LANES):
                    place = item(places, at + lane) * LANES
                    store(sums, place, load(sums, place) + weights)
            starts = (group * BLOCKS + block) * BLOCK_SIZE
            for column in range(0, BLOCK_SIZE, LANES):
                lanes_to_rows(by_bucket, starts, column, sums)


@compiled
def sum_by_hand(by_bucket: Floats, rows: Ints, places: Ints, space: Floats, by_hand: Floats) -> None:
    """The reverse: each hand gets the sum, over the rivers, of its bucket's entry."""
    hands = places.shape[1]
    sums, in_lanes = space[:hands], space[hands:]
    for first in range(0, len(rows), LANES):
        group = _sixteen(rows, first)
        sums[:] = 0
        for block in range(BLOCKS):
            starts = (group * BLOCKS + block) * BLOCK_SIZE
            for column in range(0, BLOCK_SIZE, LANES):
                rows_to_lanes(by_bucket, starts, column, in_lanes)
            for hand in range(hands):
                even, odd, at = load(sums, hand * LANES), splat(0.0), (block * hands + hand) * LANES
                for lane in range(0, LANES, 2):
                    even += load(in_lanes, item(places, at + lane) * LANES)
                    odd += load(in_lanes, item(places, at + lane + 1) * LANES)
                store(sums, hand * LANES, even + odd)
        starts = group * hands
        for hand in range(0, hands, LANES):
            lanes_to_rows(by_hand, starts, min(hand, hands - LANES), sums)


@compiled
def _sixteen(rows: Ints, first: int) -> Ints:
    """The last row fills the spare lanes."""
    return np.asarray(rows[np.minimum(np.arange(first, first + LANES), len(rows) - 1)])
