"""Buckets on the river: hands of neighbouring strength, the strongest first.

Their `relations` [bucket, bucket] are the share of pairs of hands with no card in common, scaled so that the
mean is 1. Without this card removal, even an exact solve of the buckets errs twice as much.
"""

import numpy as np

from abstraction.cards import HAND_CARDS, possible_hands
from abstraction.equity import runouts
from runtime.arrays import Floats, Ints
from runtime.compiling import compiled, inlined
from runtime.simd import LANES, Vector, aligned_zeros, load, maximum, splat, store
from valuenet.postflop.buckets import BLOCK_SIZE, BLOCKS, BUCKETS, FEATURES, CardBuckets, place

_RIVER_HANDS = 1081
_MEAN_COMPATIBLE = 990 / _RIVER_HANDS
_TOP, _UPPER = 0.16, 0.8  # the parts of the opponent's range whose blocking is a feature


def river_buckets(board: tuple[int, ...]) -> CardBuckets:
    cards, strengths = runouts(board)
    places, shares = place(np.array([_buckets(row, np.argsort(-row, kind="stable")) for row in strengths]))
    compatible = aligned_zeros((BLOCKS, BUCKETS, BUCKETS, LANES))
    _count_pairs(places, HAND_CARDS[possible_hands(board)], compatible)
    return CardBuckets(cards[:, 0].copy(), places, shares, compatible, is_river=True)


@compiled
def _buckets(strengths: Ints, order: Ints) -> Ints:
    """Return each hand's bucket. Ties stay together. Widths are even in √percentile, so the top is fine."""
    buckets = np.full(len(strengths), BUCKETS, np.int16)
    bucket, start, first = 0, 0.0, 0
    while first < _RIVER_HANDS:
        stop = first + 1
        while strengths[order[stop]] == strengths[order[first]]:
            stop += 1
        widest = 1.25 * (1 - start) / (BUCKETS - bucket)
        if first and bucket < BUCKETS - 1 and np.sqrt(stop / _RIVER_HANDS) - start > widest:
            bucket, start = bucket + 1, np.sqrt(first / _RIVER_HANDS)
        for rank in range(first, stop):
            buckets[order[rank]] = bucket
        first = stop
    return buckets


@compiled
def _count_pairs(places: Ints, cards: Ints, compatible: Floats) -> None:
    for block in range(BLOCKS):
        sizes, holding = np.zeros(BLOCK_SIZE, np.float32), np.zeros((52, BLOCK_SIZE), np.float32)
        for hand in range(len(cards)):
            for at in places[block, hand]:
                sizes[at] += 1
                holding[cards[hand, 0], at] += 1
                holding[cards[hand, 1], at] += 1
        for one in range(BUCKETS):
            size = load(sizes, one * LANES)
            for other in range(one + 1):
                # A hand meets itself through both of its cards.
                clashes = size * splat(-1.0 if one == other else 0.0)
                for at in range(0, 52 * BLOCK_SIZE, BLOCK_SIZE):
                    clashes += load(holding, at + one * LANES) * load(holding, at + other * LANES)
                pairs = size * load(sizes, other * LANES) + splat(1e-9)
                share = (splat(1.0) - clashes / pairs) * splat(1 / _MEAN_COMPATIBLE)
                store(compatible, ((block * BUCKETS + one) * BUCKETS + other) * LANES, share)
                store(compatible, ((block * BUCKETS + other) * BUCKETS + one) * LANES, share)


@inlined
def _split(weights: Floats, parts: Floats) -> tuple[Vector, Vector]:
    """Fill parts[3, bucket, lane] with a range, its top and its upper part. Return the last two's totals."""
    zero, one = splat(0.0), splat(1.0)
    above = top_total = upper_total = zero
    for at in range(0, BUCKETS * LANES, LANES):
        weight = load(weights, at)
        middle = above + weight * splat(0.5)
        top = weight * maximum(one - middle * splat(1 / _TOP), zero)
        upper = weight * maximum(one - middle * splat(1 / _UPPER), zero)
        store(parts, at, weight)
        store(parts, at + BUCKETS * LANES, top)
        store(parts, at + 2 * BUCKETS * LANES, upper)
        above, top_total, upper_total = above + weight, top_total + top, upper_total + upper
    return top_total, upper_total


@inlined
def _meet(
    sums: tuple[Vector, ...], opposing: Floats, compatible: Floats, row: int, at: int
) -> tuple[Vector, ...]:
    """Add one opposing bucket to the reach that two neighbouring buckets meet in each part of the range."""
    whole, top = load(opposing, at), load(opposing, at + BUCKETS * LANES)
    upper = load(opposing, at + 2 * BUCKETS * LANES)
    one, two = load(compatible, row + at), load(compatible, row + BUCKETS * LANES + at)
    a, b, c, d, e, f = sums
    return a + one * whole, b + one * top, c + one * upper, d + two * whole, e + two * top, f + two * upper


@compiled
def river_features(weights: Floats, compatible: Floats, opposing: Floats, features: Floats) -> None:
    """Fill features[bucket, 1 + feature, lane] against a range [bucket, lane]. `opposing` is scratch."""
    zero, size, totals = splat(0.0), BUCKETS * LANES, _split(weights, opposing)
    for bucket in range(0, BUCKETS, 2):
        row, own = bucket * size, bucket * LANES
        sums: tuple[Vector, ...] = (zero, zero, zero, zero, zero, zero)
        for at in range(0, own, LANES):
            sums = _meet(sums, opposing, compatible, row, at)
        above = sums[0], sums[3] + load(compatible, row + size + own) * load(opposing, own)
        for at in range(own, size, LANES):
            sums = _meet(sums, opposing, compatible, row, at)
        tied = load(compatible, row + own) * load(opposing, own)
        _store_features(features, bucket, above[0], tied, sums[0], sums[1], sums[2], totals)
        tied = load(compatible, row + size + own + LANES) * load(opposing, own + LANES)
        _store_features(features, bucket + 1, above[1], tied, sums[3], sums[4], sums[5], totals)


@inlined
def _store_features(
    features: Floats,
    bucket: int,
    above: Vector,
    tied: Vector,
    opposed: Vector,
    top: Vector,
    upper: Vector,
    totals: tuple[Vector, Vector],
) -> None:
    """Store a bucket's 1 − equity, how much it unblocks each part of the opponent's range, and its ties."""
    scale, at = splat(1.0) / maximum(opposed, splat(0.05)), bucket * (1 + FEATURES) * LANES
    p_loss, tied = (above + tied * splat(0.5)) * scale, tied * scale
    top_total, upper_total = totals
    store(features, at, p_loss)
    store(features, at + LANES, (top * scale - top_total) * splat(8.0) / (top_total + splat(0.003)))
    store(features, at + 2 * LANES, (upper * scale - upper_total) * splat(8.0) / (upper_total + splat(0.003)))
    store(features, at + 3 * LANES, tied * splat(3.0))
    store(features, at + 4 * LANES, tied * splat(0.5) / (p_loss + splat(0.01)))
