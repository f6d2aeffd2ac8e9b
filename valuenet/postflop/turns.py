"""Buckets on the turn, and on the flop for the preflop's teacher. K-means groups hands by their prospects.

A bucket's `relations` are a histogram of its strength percentile on the river, the weakest knot first, and
then its chance of losing to each bucket.
"""

from functools import lru_cache

import numpy as np

from abstraction.cards import HANDS, possible_hands
from abstraction.equity import runout_levels, runouts
from runtime.arrays import Floats, Ints
from runtime.compiling import compiled
from runtime.registers import add, registers
from runtime.simd import LANES, item, load, maximum, splat, store
from valuenet.percentiles import KNOTS, SHARES, histogram, histograms_by_card, percentile_steps
from valuenet.postflop.buckets import BUCKETS, FEATURES, CardBuckets, in_lanes, place

# [knot, measure]: a hand's mean percentile, and its chances of a strong hand and of about the nuts
_MEASURES = np.column_stack([KNOTS, 0.7 * KNOTS**12, 0.7 * KNOTS**60]).astype(np.float32)
_ROUNDS = 2
_BUCKETS_PER_KNOT = BUCKETS // LANES
_FEATURE_SLOPES = (1 / np.array([0.03, 0.12, 0.4])).astype(np.float32)
_BEATS = (np.tri(LANES, k=-1) + np.eye(LANES) / 2).astype(np.float32)  # [knot, other knot]


def turn_buckets(board: tuple[int, ...]) -> CardBuckets:
    """Bucket the hands after each turn. Three vectors hold 48 cards, so the most average one is left out."""
    pairs = runouts(board)[0]
    cards, steps = np.unique(pairs), percentile_steps(runout_levels(board))
    histograms = histograms_by_card(steps, len(cards))
    measures = _MEASURES.T @ histograms.transpose(0, 2, 1)  # [card, measure, hand]
    held = measures[:, :1] > 0
    gaps = (measures - measures.sum(axis=0) / held.sum(axis=0).clip(min=1)) * held
    kept = np.delete(np.arange(len(cards)), np.square(gaps).sum(axis=(1, 2)).argmin())
    found = [
        _bucketed(histograms[card], measures[card], steps, np.flatnonzero(pairs == cards[card]) // 2)
        for card in kept
    ]
    buckets, relations = (np.array(part) for part in zip(*found, strict=True))
    return CardBuckets(cards[kept], *place(buckets), in_lanes(relations), is_river=False)


@lru_cache(maxsize=2048)  # room for all 1,755 flops that differ by more than their suits
def flop_buckets(flop: tuple[int, ...]) -> tuple[Ints, Floats]:
    """Return the buckets of all 1,326 hands, and the relations [bucket, column]."""
    steps = percentile_steps(runout_levels(flop))
    histograms, buckets = histogram(steps), np.full(HANDS, BUCKETS, np.int32)
    buckets[possible_hands(flop)], relations = _bucketed(
        histograms, _MEASURES.T @ histograms.T, steps, np.arange(len(steps))
    )
    return buckets, relations


def _bucketed(histograms: Floats, measures: Floats, steps: Ints, to_come: Ints) -> tuple[Ints, Floats]:
    """Return the buckets [hand] and relations [bucket, column] on a board whose runouts are `to_come`."""
    buckets, means = np.full(len(histograms), BUCKETS, np.int32), np.empty((BUCKETS + 1, LANES), np.float32)
    _cluster(histograms, measures, buckets, means)
    by_river = _count_by_river(steps, to_come, buckets, SHARES)
    beating = by_river.reshape(-1, LANES) @ _BEATS
    losses = by_river.reshape(BUCKETS, -1) @ beating.reshape(BUCKETS, -1).T
    return buckets, np.hstack([means[:BUCKETS], losses / (losses + losses.T + 1e-9)])


@compiled
def _count_by_river(steps: Ints, runouts: Ints, buckets: Ints, shares: Floats) -> Floats:
    """Count a histogram for each river [bucket, river, knot], since one card completes all like draws."""
    counts, stride = np.zeros((BUCKETS, len(runouts), LANES), np.float32), len(runouts) * LANES
    for hand in range(len(buckets)):
        for river in range(len(runouts)):
            step = item(steps, item(runouts, river) * len(buckets) + hand)
            if step >= 0:
                at = item(buckets, hand) * stride + river * LANES
                store(counts, at, load(counts, at) + load(shares, step * LANES))
    return counts


@compiled
def _cluster(histograms: Floats, measures: Floats, buckets: Ints, means: Floats) -> None:
    """Fill the buckets [hand] and their mean histograms. Each centre starts at the farthest hand so far."""
    distances, centre = np.empty(len(buckets), np.float32), np.empty(len(measures), np.float32)
    for done in range(_ROUNDS + 1):
        for hand in range(len(buckets)):
            # No centre comes nearer than 0, so a blocked hand stays in the spare bucket.
            distances[hand] = 10 + measures[0, hand] if measures[0, hand] > 0 else -1
        for bucket in range(BUCKETS):
            source = means[bucket] if done else histograms[distances.argmax()]
            for measure in range(len(centre)):
                centre[measure] = 0
                for knot in range(LANES):
                    centre[measure] += source[knot] * _MEASURES[knot, measure]
            if centre[0] > 0:
                _claim(measures, centre, bucket, distances, buckets)
        _average(histograms, buckets, means)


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
def _average(histograms: Floats, buckets: Ints, means: Floats) -> None:
    means.fill(0)
    for hand in range(len(buckets)):
        at = item(buckets, hand) * LANES
        store(means, at, load(means, at) + load(histograms, hand * LANES))
    for bucket in range(BUCKETS):
        store(means, bucket * LANES, load(means, bucket * LANES) / splat(max(means[bucket].sum(), 0.5)))


@compiled
def turn_features(opposing: Floats, relations: Floats, by_knot: Floats, features: Floats) -> None:
    """Fill features[bucket, 1 + feature, lane] against a range [bucket, lane]. `by_knot` is scratch.

    The features are 1 − equity, the chances of ending in the top 3%, 12% and 40% of the opponent's range, and
    the part of 1 − equity that is due to improving on the same rivers as the opponent.
    """
    zero, columns = splat(0.0), LANES + BUCKETS
    above = zero
    for knot in range(LANES - 1, -1, -1):
        weight = zero
        for bucket in range(BUCKETS):
            weight += load(opposing, bucket * LANES) * load(relations, (bucket * columns + knot) * LANES)
        p_loss = above + weight * splat(0.5)
        above += weight
        store(by_knot, knot * FEATURES * LANES, p_loss)
        for feature in range(len(_FEATURE_SLOPES)):
            height = maximum(splat(2.0) - p_loss * splat(2 * _FEATURE_SLOPES[feature]), zero)
            store(by_knot, (knot * FEATURES + 1 + feature) * LANES, height)
    for bucket in range(BUCKETS):
        p_loss, sums = zero, registers(FEATURES, zero)
        for knot in range(LANES):
            share = load(relations, (bucket * columns + knot) * LANES)
            for feature in range(FEATURES):
                add(sums, feature, share * load(by_knot, (knot * FEATURES + feature) * LANES))
            # In a loop of its own, each addition to this sum would wait for the one before.
            for other in range(_BUCKETS_PER_KNOT * knot, _BUCKETS_PER_KNOT * (knot + 1)):
                losses = load(relations, (bucket * columns + LANES + other) * LANES)
                p_loss += load(opposing, other * LANES) * losses
        at = bucket * (1 + FEATURES) * LANES
        store(features, at, p_loss)
        for feature in range(1, FEATURES):
            store(features, at + feature * LANES, load(sums, feature * LANES))
        store(features, at + FEATURES * LANES, (p_loss - load(sums, 0)) * splat(10.0))
