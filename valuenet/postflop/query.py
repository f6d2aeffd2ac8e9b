"""The net's inputs for two ranges after one card, shared by training and play. Each lane is one card.

A bucket's first feature, `p_loss`, is 1 − equity: the share of the opponent's range that beats it, ties as
halves. A street is mostly decided by how each range is spread over that. So the net reads that spread, and
outputs the weights of a few terms, whose sum is a bucket's value: a constant, soft steps in `p_loss`,
and the bucket's other features within each of some bands of `p_loss`.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from runtime.arrays import Floats
from runtime.compiling import compiled, inlined
from runtime.registers import add, registers
from runtime.simd import LANES, Vector, aligned_zeros, if_greater, item, load, maximum, splat, store
from valuenet.postflop.buckets import BUCKETS, FEATURES, CardBuckets
from valuenet.postflop.rivers import river_buckets, river_features
from valuenet.postflop.turns import turn_buckets, turn_features
from valuenet.pots import POT_FEATURES

# An all-in can be 100 pots, so a hundredth of the opponent's range matters at the top.
_KNOTS = np.array([0, 2, 6, 13, 25, 45, 70, 100, 140, 190, 250, 330, 440, 580, 770, 1020]) / 1000
# A step falls from 1 at one knot to 0 at the next.
STEP_SLOPES = (1 / np.diff(_KNOTS)).astype(np.float32)
STEP_STARTS = (_KNOTS[1:] * STEP_SLOPES).astype(np.float32)
_EVEN_SPREAD = ((_KNOTS[1:] + _KNOTS[:-1]) / 2).astype(np.float32)
BAND_SLOPES = np.array([0, 1 / 0.5, 1 / 0.15, 1 / 0.04], np.float32)  # a band is 1 − slope × p_loss, or 0

STEPS, BANDS = len(STEP_SLOPES), len(BAND_SLOPES)
TERMS = 1 + STEPS + BANDS * FEATURES
_SEAT_INPUTS = 2 * STEPS + BANDS * FEATURES
INPUTS = 2 * _SEAT_INPUTS + POT_FEATURES


@lru_cache(maxsize=8)
def card_buckets(board: tuple[int, ...]) -> CardBuckets:
    return river_buckets(board) if len(board) == 4 else turn_buckets(board)


class PostflopQuery(NamedTuple):
    ranges: Floats  # [seat, bucket, lane], summing to 1
    totals: Floats  # [seat, lane]: the sums of the reaches before they were normalised
    space: Floats  # scratch
    features: Floats  # [seat, bucket, 1 + feature, lane]: `p_loss`, then the others
    mean_terms: Floats  # [seat, term, lane], under the seat's own range
    inputs: Floats  # [input, lane]; the caller fills the last rows, from the pot's features on


def empty_query(more_inputs: int = 0) -> PostflopQuery:
    by_seat = (2, BUCKETS, 1 + FEATURES), (2, TERMS)
    shapes = (2, BUCKETS), (2,), (3 * BUCKETS,), *by_seat, (INPUTS + more_inputs,)
    return PostflopQuery(*(aligned_zeros((*shape, LANES)) for shape in shapes))


@inlined
def step(p_loss: Vector, index: int) -> Vector:
    height = maximum(splat(STEP_STARTS[index]) - p_loss * splat(STEP_SLOPES[index]), splat(0.0))
    return if_greater(height, splat(1.0), splat(1.0), height)


@inlined
def band(p_loss: Vector, index: int) -> Vector:
    return maximum(splat(1.0) - p_loss * splat(BAND_SLOPES[index]), splat(0.0))


@compiled
def fill_query(
    query: PostflopQuery, first: Floats, second: Floats, shares: Floats, relations: Floats, is_river: bool
) -> None:
    """Fill the query from both seats' reaches [bucket, lane], on any scale, and a `CardBuckets` block."""
    _normalise(first, shares, query.ranges[0], query.totals[0])
    _normalise(second, shares, query.ranges[1], query.totals[1])
    for seat in range(2):
        if is_river:
            river_features(query.ranges[1 - seat], relations, query.space, query.features[seat])
        else:
            turn_features(query.ranges[1 - seat], relations, query.space, query.features[seat])
        inputs = query.inputs[seat * _SEAT_INPUTS :]
        _summarise(query.ranges[seat], query.features[seat], query.mean_terms[seat], inputs)


@compiled
def _normalise(reach: Floats, shares: Floats, result: Floats, totals: Floats) -> None:
    """Scale each lane's reach to sum to 1. An empty range becomes a uniform one."""
    zero, one, tiny = splat(0.0), splat(1.0), splat(1e-30)
    total = zero
    for at in range(0, BUCKETS * LANES, LANES):
        total += load(reach, at)
    scale = if_greater(total, tiny, one / maximum(total, tiny), zero)
    even = if_greater(total, tiny, zero, one)
    for at in range(0, BUCKETS * LANES, LANES):
        store(result, at, load(reach, at) * scale + load(shares, at) * even)
    store(totals, 0, total)


@compiled
def _summarise(own: Floats, features: Floats, mean_terms: Floats, inputs: Floats) -> None:
    zero, stride = splat(0.0), (1 + FEATURES) * LANES
    store(mean_terms, 0, splat(1.0))
    for index in range(STEPS):
        mean = zero
        for bucket in range(BUCKETS):
            mean += load(own, bucket * LANES) * step(load(features, bucket * stride), index)
        even = splat(item(_EVEN_SPREAD, index))
        store(mean_terms, (1 + index) * LANES, mean)
        store(inputs, index * LANES, mean * splat(3.0) - splat(1.0))
        # This input is relative to an even spread, so a few extra nuts show as clearly as much extra air.
        store(inputs, (STEPS + index) * LANES, splat(2.0) * (mean - even) / (mean + even + splat(0.004)))
    for index in range(BANDS):
        held, means = zero, registers(FEATURES, zero)
        for bucket in range(BUCKETS):
            at = bucket * stride
            weight = load(own, bucket * LANES) * band(load(features, at), index)
            held += weight
            for feature in range(FEATURES):
                add(means, feature, weight * load(features, at + (1 + feature) * LANES))
        for feature in range(FEATURES):
            mean = load(means, feature * LANES)
            store(mean_terms, (1 + STEPS + index * FEATURES + feature) * LANES, mean)
            store(inputs, (2 * STEPS + index * FEATURES + feature) * LANES, mean / (held + splat(0.005)))
