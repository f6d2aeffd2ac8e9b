"""Each hand's percentile of strength among all hands, over the cards to come."""

import numpy as np

from abstraction.strength import level_percentiles
from runtime.arrays import Floats, Ints
from runtime.compiling import compiled
from runtime.simd import LANES, item, load, splat, store

# Percentiles of strength, finer near the top, where most of the money is.
KNOTS = np.array([0, 0.12, 0.25, 0.38, 0.5, 0.6, 0.7, 0.78, 0.85, 0.9, 0.94, 0.965, 0.98, 0.99, 0.996, 1])
STEPS = 2048
# [step, knot]: how a percentile is split between its two neighbouring knots
SHARES = np.array([np.interp(np.linspace(0, 1, STEPS + 1), KNOTS, one) for one in np.eye(len(KNOTS))]).T
SHARES = np.ascontiguousarray(SHARES, np.float32)


@compiled
def percentile_steps(levels: Ints) -> Ints:
    """Turn `strength_levels` [runout, hand] into percentiles in 2,048ths. Ties count half; blocked is −1."""
    steps = np.empty(levels.shape, np.int16)
    for runout in range(len(levels)):
        row, result = levels[runout], steps[runout]
        by_level = (level_percentiles(row) * STEPS).astype(np.int16)
        by_level[0] = -1
        for hand in range(len(row)):
            result[hand] = item(by_level, row[hand])
    return steps


def histogram(steps: Ints) -> Floats:
    """Return each hand's histogram [hand, knot], which sums to 1. Each knot is one lane of a vector."""
    counts = _count(steps, SHARES)
    return np.asarray(counts / counts.sum(axis=1, keepdims=True))


@compiled
def _count(steps: Ints, shares: Floats) -> Floats:
    result = np.zeros((steps.shape[1], LANES), np.float32)
    for row in steps:
        for hand in range(len(row)):
            if row[hand] >= 0:
                store(result, hand * LANES, load(result, hand * LANES) + load(shares, row[hand] * LANES))
    return result


def histograms_by_card(steps: Ints, cards: int) -> Floats:
    """Return each hand's histogram after each turn card [card, hand, knot], or 0 if the card blocks it.

    The runouts in `steps` are all the pairs of the `cards` unseen cards."""
    return _count_by_card(steps.T.copy(), np.pad(SHARES, ((1, 0), (0, 0))), cards)


@compiled
def _count_by_card(by_hand: Ints, shares: Floats, cards: int) -> Floats:
    """Sum the histograms by card. `shares` starts with a row of zeros, for a blocked hand's step of −1."""
    result, sums = np.empty((cards, len(by_hand), LANES), np.float32), np.empty((cards, LANES), np.float32)
    for hand in range(len(by_hand)):
        sums.fill(0)
        at = hand * by_hand.shape[1]
        for first in range(cards):
            total = load(sums, first * LANES)
            for second in range(first + 1, cards):
                share = load(shares, (item(by_hand, at) + 1) * LANES)
                store(sums, second * LANES, load(sums, second * LANES) + share)
                total, at = total + share, at + 1
            store(result, (first * len(by_hand) + hand) * LANES, total * splat(1 / (cards - 3)))
    return result
