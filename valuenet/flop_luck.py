"""A control variate for the preflop's targets, which come from a few flops out of 22,100.

Most of their noise is how well each class of hands hit those flops. A hand's *prospects* on a flop measure
that. Their mean over all flops is known, so the part of a target that they explain can be subtracted.
"""

from functools import cache
from math import comb
from pathlib import Path

import numpy as np

from abstraction.cards import HAND_CLASS, HANDS, possible_hands
from abstraction.equity import runout_levels
from abstraction.suit_isomorphism import CLASS_EXAMPLES, canonical_flops, class_means
from runtime.arrays import Floats
from valuenet.percentiles import KNOTS, SHARES, histogram, percentile_steps

MEAN_PROSPECTS = Path(__file__).parent / "data" / "mean_prospects.npy"
PROSPECTS = 2 * len(KNOTS)
_RIDGE = 3e-4
_IN_RANGE_SHARE = 0.7  # the range's weight in the fit; a hand outside the range can be worth tens of pots


def prospects(flop: tuple[int, ...]) -> Floats:
    """Return [hand, 32]: histograms of each hand's river strength and of its mean, or 0 if it is blocked."""
    final = histogram(percentile_steps(runout_levels(flop)))
    result = np.zeros((HANDS, PROSPECTS), np.float32)
    result[possible_hands(flop)] = np.hstack(
        [final, SHARES[np.rint(final @ KNOTS * (len(SHARES) - 1)).astype(int)]]
    )
    return result


@cache
def mean_prospects() -> Floats:
    """Return each hand's mean prospects [hand, 32] over all the flops that it does not block."""
    return np.asarray(np.load(MEAN_PROSPECTS)[HAND_CLASS])


def flop_luck(on_flops: Floats, gaps: Floats, weights: Floats, own_range: Floats) -> Floats:
    """Return how much of the mean value of each hand's class is due to the luck of these flops.

    `on_flops` [flop, hand, 32] are the prospects, `gaps` [flop, hand] each value less its class's mean, and
    `weights` [flop, hand] are 0 where there is no value.
    """
    dealt = np.asarray(on_flops.any(axis=2))
    # The surprises are not weighted, so that they average exactly zero.
    surprises = (on_flops - mean_prospects()) * dealt[..., None]
    by_class = class_means(surprises.sum(axis=0).T).T / class_means(dealt.sum(axis=0)).clip(min=1e-9)[:, None]
    weights = weights * (_IN_RANGE_SHARE * own_range / own_range.mean() + 1 - _IN_RANGE_SHARE)
    known = weights > 0
    if not known.any():
        return np.zeros(HANDS)
    within = (surprises - by_class)[known]
    weighted = within.T * (weights[known] / weights.sum())
    slopes = np.linalg.solve(weighted @ within + _RIDGE * np.eye(PROSPECTS), weighted @ gaps[known])
    return np.asarray(by_class @ slopes)


if __name__ == "__main__":  # rebuilds the shipped table
    total = sum(count * prospects(flop).astype(np.float64) for flop, count in canonical_flops().items())
    by_hand = class_means(np.transpose(total)).T / comb(50, 3)
    np.save(MEAN_PROSPECTS, by_hand[CLASS_EXAMPLES].astype(np.float32))
