"""The nets' features of the pot, and the scale of their outputs."""

import numpy as np

from abstraction.rules import BIG_BLIND, STACK
from runtime.arrays import Floats, Ints

_POT_KNOTS = 10
POT_FEATURES = _POT_KNOTS + 1


def pot_features(pots: Floats | Ints) -> Floats:
    """Encode each pot on a log scale, as [leaf, 11]."""
    size = np.log(pots / (2 * BIG_BLIND))[:, None] / np.log(STACK / BIG_BLIND)
    near = np.maximum(1 - np.abs(size * (_POT_KNOTS - 1) - range(_POT_KNOTS)), 0)
    return np.hstack([near, 2 * size - 1], dtype=np.float32)


def output_scale(pots: Floats | Ints) -> Floats:
    """Return the factor on each leaf's output. It is 0 when all-in, where checking down is exact."""
    return np.asarray(1 - pots / (2 * STACK), np.float32)
