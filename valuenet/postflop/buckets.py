"""Groups the hands into buckets after each next card. A block of 16 cards fills the lanes of a vector."""

from typing import NamedTuple

import numpy as np

from runtime.arrays import Floats, Ints
from runtime.compiling import compiled
from runtime.simd import LANES, aligned_zeros, item, lanes_to_rows, load, rows_to_lanes, splat, store

BUCKETS = 32  # an extra bucket holds the hands that the card blocks
BLOCKS = 3
FEATURES = 4  # a bucket's features other than 1 − equity
BLOCK_SIZE = (BUCKETS + 1) * LANES


class CardBuckets(NamedTuple):
    cards: Ints  # [48], ascending
    places: Ints  # [block, hand, lane] int16: 16 × the hand's bucket + the lane
    shares: Floats  # [block, bucket, lane]: the share of all hands that is in the bucket
    relations: Floats  # [block, bucket, column, lane]: see `rivers` and `turns`
    is_river: bool


def in_lanes(by_card: Floats | Ints) -> Floats:
    """Rearrange [card, ...] as [block, ..., lane]. Cards are dealt round, so each block is a fair sample."""
    result = aligned_zeros((len(by_card) // LANES, *by_card.shape[1:], LANES))
    result[:] = np.moveaxis(by_card.reshape(LANES, -1, *by_card.shape[1:]), 0, -1)
    return result


def place(buckets: Ints) -> tuple[Ints, Floats]:
    """Return the `places` and `shares` of `CardBuckets`, given each hand's bucket [card, hand]."""
    places = (in_lanes(buckets.astype(np.float32)) * LANES + np.arange(LANES)).astype(np.int16)
    return places, in_lanes(bucket_shares(buckets))


def bucket_shares(buckets: Ints) -> Floats:
    """Return each bucket's share of the hands [card, bucket], given each hand's bucket [card, hand]."""
    sizes = np.array([np.bincount(row, minlength=BUCKETS + 1)[:BUCKETS] for row in buckets])
    return np.asarray(sizes / sizes.sum(axis=1, keepdims=True))


def sweep_space(hands: int) -> Floats:
    """Allocate scratch memory for `sum_by_bucket` and `sum_by_hand`."""
    return aligned_zeros((hands + BLOCK_SIZE, LANES))


@compiled
def sum_by_bucket(
    by_hand: Floats, rows: Ints, blocks: Ints, places: Ints, space: Floats, by_bucket: Floats
) -> None:
    """Sum by_hand[row, hand] into by_bucket[row, block, bucket, lane], for these rows and blocks."""
    hands = places.shape[1]
    lanes, sums = space[:hands], space[hands:]
    for first in range(0, len(rows), LANES):
        starts = _starts(rows, first, hands, 0)
        for hand in range(0, hands, LANES):
            column = min(hand, hands - LANES)
            rows_to_lanes(by_hand, starts, column, lanes)
        for block in blocks:
            sums.fill(0)
            for hand in range(hands):
                weights, at = load(lanes, hand * LANES), (block * hands + hand) * LANES
                for lane in range(LANES):
                    place = item(places, at + lane) * LANES
                    store(sums, place, load(sums, place) + weights)
            starts = _starts(rows, first, BLOCKS * BLOCK_SIZE, block * BLOCK_SIZE)
            for column in range(0, BLOCK_SIZE, LANES):
                lanes_to_rows(by_bucket, starts, column, sums)


@compiled
def sum_by_hand(
    by_bucket: Floats, rows: Ints, blocks: Ints, places: Ints, space: Floats, by_hand: Floats
) -> None:
    """Fill by_hand[row, hand] with the sum, over the cards, of the entry of the hand's bucket."""
    hands = places.shape[1]
    sums, lanes = space[:hands], space[hands:]
    for first in range(0, len(rows), LANES):
        sums.fill(0)
        for block in blocks:
            starts = _starts(rows, first, BLOCKS * BLOCK_SIZE, block * BLOCK_SIZE)
            for column in range(0, BLOCK_SIZE, LANES):
                rows_to_lanes(by_bucket, starts, column, lanes)
            for hand in range(hands):
                even, odd, at = load(sums, hand * LANES), splat(0.0), (block * hands + hand) * LANES
                for lane in range(0, LANES, 2):
                    even += load(lanes, item(places, at + lane) * LANES)
                    odd += load(lanes, item(places, at + lane + 1) * LANES)
                store(sums, hand * LANES, even + odd)
        starts = _starts(rows, first, hands, 0)
        for hand in range(0, hands, LANES):
            lanes_to_rows(by_hand, starts, min(hand, hands - LANES), sums)


@compiled
def _starts(rows: Ints, first: int, stride: int, offset: int) -> Ints:
    """Return the offsets of the next sixteen rows. The last row is repeated to fill any spare lanes."""
    starts = np.empty(LANES, np.int64)
    for lane in range(LANES):
        starts[lane] = rows[min(first + lane, len(rows) - 1)] * stride + offset
    return starts
