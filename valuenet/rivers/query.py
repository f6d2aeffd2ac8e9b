"""What the net reads of two ranges on a river, the same in training and in play. A lane is one river.

A bucket's *danger* is the share of the opponent's range that beats it, ties as halves. But for card removal,
a river is wholly described by how each range is spread over danger, whatever the board. So the net reads
that spread, and answers with the weights of a few *terms*, whose sum is a bucket's value: a constant, soft
steps in danger, and the bucket's *traits* within each of some *bands* of danger.
"""

from typing import NamedTuple

import numpy as np

from abstraction.arrays import Floats, compiled, inlined
from abstraction.simd import LANES, Vector, aligned_zeros, if_greater, item, load, maximum, splat, store
from valuenet.query import POT_FEATURES
from valuenet.rivers.buckets import BUCKETS

# An all-in can be 100 pots, so a hundredth of the opponent's range matters at the top.
_KNOTS = np.array([0, 2, 6, 13, 25, 45, 70, 100, 140, 190, 250, 330, 440, 580, 770, 1020]) / 1000
# A step falls from 1 at one knot to 0 at the next.
STEP_SLOPES = (1 / np.diff(_KNOTS)).astype(np.float32)
STEP_STARTS = (_KNOTS[1:] * STEP_SLOPES).astype(np.float32)
_EVEN_SPREAD = ((_KNOTS[1:] + _KNOTS[:-1]) / 2).astype(np.float32)
BAND_SLOPES = np.array([0, 1 / 0.5, 1 / 0.15, 1 / 0.04], np.float32)  # a band is 1 − slope × danger, or 0
_TOP, _UPPER = 0.16, 0.8  # the parts of the opponent's range whose blocking is a trait

STEPS, BANDS, TRAITS = len(STEP_SLOPES), len(BAND_SLOPES), 4
TERMS = 1 + STEPS + BANDS * TRAITS
_SEAT_INPUTS = 2 * STEPS + BANDS * TRAITS
INPUTS = 2 * _SEAT_INPUTS + POT_FEATURES


class Query(NamedTuple):
    ranges: Floats  # [seat, 3, bucket, lane]: the range, summing to 1, then its top and its upper part
    totals: Floats  # [seat, 3, lane]: of the range as it came in, and of those two parts
    standing: Floats  # [seat, bucket, 1 + trait, lane]: the danger, then the traits
    mean_terms: Floats  # [seat, term, lane], under the seat's own range
    inputs: Floats  # [input, lane]; the last rows are the pot's features, and the caller's to fill


def empty_query() -> Query:
    shapes = (2, 3, BUCKETS), (2, 3), (2, BUCKETS, 1 + TRAITS), (2, TERMS), (INPUTS,)
    return Query(*(aligned_zeros((*shape, LANES)) for shape in shapes))


@inlined
def step(danger: Vector, index: int) -> Vector:
    height = maximum(splat(STEP_STARTS[index]) - danger * splat(STEP_SLOPES[index]), splat(0.0))
    return if_greater(height, splat(1.0), splat(1.0), height)


@inlined
def band(danger: Vector, index: int) -> Vector:
    return maximum(splat(1.0) - danger * splat(BAND_SLOPES[index]), splat(0.0))


@compiled
def fill_query(query: Query, first: Floats, second: Floats, shares: Floats, compatible: Floats) -> None:
    """From the two seats' reaches [bucket, lane], on any scale, and one block of `RiverBuckets`."""
    _normalise(first, shares, query.ranges[0], query.totals[0])
    _normalise(second, shares, query.ranges[1], query.totals[1])
    for seat in range(2):
        _rank(query.ranges[1 - seat], query.totals[1 - seat], compatible, query.standing[seat])
        inputs = query.inputs[seat * _SEAT_INPUTS :]
        _summarise(query.ranges[seat], query.standing[seat], query.mean_terms[seat], inputs)


@compiled
def _normalise(reach: Floats, shares: Floats, ranges: Floats, totals: Floats) -> None:
    """An empty range reads as a uniform one."""
    zero, one, tiny = splat(0.0), splat(1.0), splat(1e-30)
    total = above = top_total = upper_total = zero
    for at in range(0, BUCKETS * LANES, LANES):
        total += load(reach, at)
    scale, even = (
        if_greater(total, tiny, one / maximum(total, tiny), zero),
        if_greater(total, tiny, zero, one),
    )
    for at in range(0, BUCKETS * LANES, LANES):
        weight = load(reach, at) * scale + load(shares, at) * even
        middle = above + weight * splat(0.5)
        top = weight * maximum(one - middle * splat(1 / _TOP), zero)
        upper = weight * maximum(one - middle * splat(1 / _UPPER), zero)
        store(ranges, at, weight)
        store(ranges, at + BUCKETS * LANES, top)
        store(ranges, at + 2 * BUCKETS * LANES, upper)
        above, top_total, upper_total = above + weight, top_total + top, upper_total + upper
    store(totals, 0, total)
    store(totals, LANES, top_total)
    store(totals, 2 * LANES, upper_total)


@inlined
def _meet(
    sums: tuple[Vector, ...], opposing: Floats, compatible: Floats, row: int, at: int
) -> tuple[Vector, ...]:
    """Add one opposing bucket to what two neighbouring buckets meet of his range and of its two parts."""
    whole, top = load(opposing, at), load(opposing, at + BUCKETS * LANES)
    upper = load(opposing, at + 2 * BUCKETS * LANES)
    one, two = load(compatible, row + at), load(compatible, row + BUCKETS * LANES + at)
    a, b, c, d, e, f = sums
    return a + one * whole, b + one * top, c + one * upper, d + two * whole, e + two * top, f + two * upper


@compiled
def _rank(opposing: Floats, totals: Floats, compatible: Floats, standing: Floats) -> None:
    zero, size = splat(0.0), BUCKETS * LANES
    for bucket in range(0, BUCKETS, 2):
        row, own = bucket * size, bucket * LANES
        sums: tuple[Vector, ...] = (zero, zero, zero, zero, zero, zero)
        for at in range(0, own, LANES):
            sums = _meet(sums, opposing, compatible, row, at)
        above = sums[0], sums[3] + load(compatible, row + size + own) * load(opposing, own)
        for at in range(own, size, LANES):
            sums = _meet(sums, opposing, compatible, row, at)
        tied = load(compatible, row + own) * load(opposing, own)
        _stand(standing, bucket, above[0], tied, sums[0], sums[1], sums[2], totals)
        tied = load(compatible, row + size + own + LANES) * load(opposing, own + LANES)
        _stand(standing, bucket + 1, above[1], tied, sums[3], sums[4], sums[5], totals)


@inlined
def _stand(
    standing: Floats,
    bucket: int,
    above: Vector,
    tied: Vector,
    met: Vector,
    top: Vector,
    upper: Vector,
    totals: Floats,
) -> None:
    """The traits: how much more than its share a bucket meets of each part of his range, and its ties."""
    scale, at = splat(1.0) / maximum(met, splat(0.05)), bucket * (1 + TRAITS) * LANES
    danger, tied = (above + tied * splat(0.5)) * scale, tied * scale
    top_total, upper_total = load(totals, LANES), load(totals, 2 * LANES)
    store(standing, at, danger)
    store(standing, at + LANES, (top * scale - top_total) * splat(8.0) / (top_total + splat(0.003)))
    store(standing, at + 2 * LANES, (upper * scale - upper_total) * splat(8.0) / (upper_total + splat(0.003)))
    store(standing, at + 3 * LANES, tied * splat(3.0))
    store(standing, at + 4 * LANES, tied * splat(0.5) / (danger + splat(0.01)))


@compiled
def _summarise(own: Floats, standing: Floats, mean_terms: Floats, inputs: Floats) -> None:
    zero, stride = splat(0.0), (1 + TRAITS) * LANES
    store(mean_terms, 0, splat(1.0))
    for index in range(STEPS):
        mean = zero
        for bucket in range(BUCKETS):
            mean += load(own, bucket * LANES) * step(load(standing, bucket * stride), index)
        even = splat(item(_EVEN_SPREAD, index))
        store(mean_terms, (1 + index) * LANES, mean)
        store(inputs, index * LANES, mean * splat(3.0) - splat(1.0))
        # Against an even spread, so that a small excess of nuts is as plain as a large one of air.
        store(inputs, (STEPS + index) * LANES, splat(2.0) * (mean - even) / (mean + even + splat(0.004)))
    for index in range(BANDS):
        held = a = b = c = d = zero
        for bucket in range(BUCKETS):
            at = bucket * stride
            weight = load(own, bucket * LANES) * band(load(standing, at), index)
            held += weight
            a += weight * load(standing, at + LANES)
            b += weight * load(standing, at + 2 * LANES)
            c += weight * load(standing, at + 3 * LANES)
            d += weight * load(standing, at + 4 * LANES)
        for trait, mean in enumerate((a, b, c, d)):
            store(mean_terms, (1 + STEPS + index * TRAITS + trait) * LANES, mean)
            store(inputs, (2 * STEPS + index * TRAITS + trait) * LANES, mean / (held + splat(0.005)))
