"""Where each hand stands among all hands, over the cards to come."""

import numpy as np

from abstraction.arrays import Floats, Ints, compiled
from abstraction.simd import LANES, load, store
from abstraction.strength import STRENGTHS

# Percentiles of strength, finer near the top, where most of the money is.
KNOTS = np.array([0, 0.12, 0.25, 0.38, 0.5, 0.6, 0.7, 0.78, 0.85, 0.9, 0.94, 0.965, 0.98, 0.99, 0.996, 1])
_STEPS = 2048
# [step, knot]: a percentile's shares of its two neighbouring knots
SHARES = np.array([np.interp(np.linspace(0, 1, _STEPS + 1), KNOTS, one) for one in np.eye(len(KNOTS))]).T
SHARES = np.ascontiguousarray(SHARES, np.float32)


@compiled
def percentile_steps(strengths: Ints) -> Ints:
    """[runout, hand]: the share of hands that it beats, ties as halves, in 2,048ths; −1 if it is blocked."""
    steps = np.empty_like(strengths)
    counts = np.zeros(STRENGTHS, np.int16)
    distinct = np.empty(strengths.shape[1] + 1, np.int16)
    for runout in range(len(strengths)):
        row, found = strengths[runout], 0
        for strength in row:
            distinct[found] = strength
            found += counts[strength] == 0 and strength > 0
            counts[strength] += 1
        held, weaker = len(row) - counts[0], 0
        for strength in np.sort(distinct[:found]):
            tied = counts[strength]
            counts[strength] = (2 * weaker + tied) * _STEPS // (2 * held)
            weaker += tied
        counts[0] = -1
        for hand in range(len(row)):
            steps[runout, hand] = counts[row[hand]]
        counts[:] = 0
    return steps


@compiled
def histogram(steps: Ints) -> Floats:
    """[hand, knot], each row summing to 1, or 0 if it is blocked. There are as many knots as lanes."""
    result, shares = np.zeros((steps.shape[1], LANES), np.float32), SHARES.copy()
    for row in steps:
        for hand in range(len(row)):
            if row[hand] >= 0:
                store(result, hand * LANES, load(result, hand * LANES) + load(shares, row[hand] * LANES))
    return np.asarray(result / np.maximum(result.sum(axis=1), np.float32(0.5)).reshape(-1, 1))
