"""Buckets on the turn: hands with like prospects, by k-means.

Their `relations` are [bucket, knot]: a histogram of the strength percentile on the river, the weakest first.
"""

import numpy as np

from abstraction.arrays import Floats, Ints, compiled
from abstraction.equity import runouts
from abstraction.simd import LANES, load, maximum, splat, store
from valuenet.by_card.buckets import BUCKETS, TRAITS, CardBuckets, in_lanes, place
from valuenet.percentiles import KNOTS, histogram, percentile_steps

# [knot, measure]: a hand's mean percentile, and its chances of a strong hand and of about the nuts
_MEASURES = np.column_stack([KNOTS, 0.7 * KNOTS**12, 0.7 * KNOTS**60]).astype(np.float32)
_ROUNDS = 3
_TRAIT_SLOPES = (1 / np.array([0.03, 0.1, 0.25, 0.55])).astype(np.float32)


def turn_buckets(board: tuple[int, ...]) -> CardBuckets:
    """Three vectors hold 48 cards, so it leaves out the turn that is most like the mean of all 49."""
    pairs, strengths = runouts(board)
    steps, cards = percentile_steps(strengths), np.unique(pairs)
    histograms = np.array([histogram(steps[(pairs == card).any(axis=1)]) for card in cards])
    measures = histograms @ _MEASURES
    held = measures[..., :1] > 0
    gaps = (measures - measures.sum(axis=0) / held.sum(axis=0).clip(min=1)) * held
    kept = np.delete(np.arange(len(cards)), np.square(gaps).sum(axis=(1, 2)).argmin())
    buckets, means = zip(*(_cluster(histograms[card], measures[card].T.copy()) for card in kept), strict=True)
    return CardBuckets(cards[kept], *place(np.array(buckets)), in_lanes(np.array(means)), is_river=False)


@compiled
def _cluster(histograms: Floats, measures: Floats) -> tuple[Ints, Floats]:
    """Buckets [hand] and their mean histograms. Each first centre is the hand farthest from the others."""
    hands = len(histograms)
    buckets, distances = np.full(hands, BUCKETS, np.int32), np.empty(hands, np.float32)
    # No centre can come nearer than -1, so a blocked hand stays in the spare bucket.
    unplaced = np.where(histograms.sum(axis=1) > 0, np.float32(np.inf), np.float32(-1))
    distances[:] = unplaced
    for bucket in range(BUCKETS):
        farthest = distances.argmax() if bucket else measures[0].argmax()
        _claim(measures, measures[:, farthest].copy(), bucket, distances, buckets)
    for _ in range(_ROUNDS):
        centres = _mean_histograms(histograms, buckets)
        distances[:] = unplaced
        for bucket in np.flatnonzero(centres.sum(axis=1)):
            _claim(measures, (centres[bucket] * _MEASURES.T).sum(axis=1), bucket, distances, buckets)
    return buckets, _mean_histograms(histograms, buckets)


@compiled
def _claim(measures: Floats, centre: Floats, bucket: int, distances: Floats, buckets: Ints) -> None:
    x, y, z, label = centre[0], centre[1], centre[2], np.int32(bucket)
    xs, ys, zs = measures[0], measures[1], measures[2]
    for hand in range(len(buckets)):
        a, b, c = xs[hand] - x, ys[hand] - y, zs[hand] - z
        distance = a * a + b * b + c * c
        buckets[hand] = label if distance < distances[hand] else buckets[hand]
        distances[hand] = min(distance, distances[hand])


@compiled
def _mean_histograms(histograms: Floats, buckets: Ints) -> Floats:
    sums = np.zeros((BUCKETS + 1, LANES), np.float32)
    for hand in range(len(buckets)):
        at = np.int64(buckets[hand]) * LANES
        store(sums, at, load(sums, at) + load(histograms, hand * LANES))
    return np.asarray(sums[:BUCKETS] / np.maximum(sums[:BUCKETS].sum(axis=1), np.float32(1)).reshape(-1, 1))


@compiled
def stand_on_turn(opposing: Floats, histograms: Floats, by_knot: Floats, standing: Floats) -> None:
    """standing[bucket, 1 + trait, lane] against a range [bucket, lane]. `by_knot` is scratch.

    The traits are a bucket's chances of ending among the best of that range, for four meanings of best.
    """
    zero, knots, stride = splat(0.0), len(KNOTS), (1 + TRAITS) * LANES
    above = zero
    for knot in range(knots - 1, -1, -1):
        weight = zero
        for bucket in range(BUCKETS):
            weight += load(opposing, bucket * LANES) * load(histograms, (bucket * knots + knot) * LANES)
        danger = above + weight * splat(0.5)
        above += weight
        store(by_knot, knot * stride, danger)
        for trait in range(TRAITS):
            height = maximum(splat(2.0) - danger * splat(2 * _TRAIT_SLOPES[trait]), zero)
            store(by_knot, knot * stride + (1 + trait) * LANES, height)
    for bucket in range(BUCKETS):
        a = b = c = d = e = zero
        for knot in range(knots):
            share, at = load(histograms, (bucket * knots + knot) * LANES), knot * stride
            a += share * load(by_knot, at)
            b += share * load(by_knot, at + LANES)
            c += share * load(by_knot, at + 2 * LANES)
            d += share * load(by_knot, at + 3 * LANES)
            e += share * load(by_knot, at + 4 * LANES)
        for part, mean in enumerate((a, b, c, d, e)):
            store(standing, bucket * stride + part * LANES, mean)
