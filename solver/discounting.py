"""How CFR weighs its iterations."""

from typing import NamedTuple

import numpy as np

from runtime.arrays import Floats


class Discounting(NamedTuple):
    """Discounted CFR (Brown and Sandholm, 2019): iteration t counts t^gamma in the average, and after it
    positive regrets keep t^alpha / (t^alpha + 1) of their size, negative ones likewise with beta."""

    alpha: float
    beta: float
    gamma: float

    def schedule(self, first: int, count: int) -> Floats:
        """Return [iteration, 3]: each one's weight, and what earlier positive and negative regrets keep."""
        iterations = np.arange(first, first + count, dtype=np.float64)
        before = np.maximum(iterations - 1, 1)
        # Dividing keeps the weights of both the first and the 100,000th iteration within float32.
        weights = (iterations / 1000) ** self.gamma
        return np.column_stack([weights, _kept(before, self.alpha), _kept(before, self.beta)])


def _kept(iterations: Floats, exponent: float) -> Floats:
    if np.isinf(exponent):
        return np.full(len(iterations), float(exponent > 0))
    return np.asarray(1 / (1 + iterations**-exponent))


DCFR = Discounting(1.5, 0.0, 6.0)
CFR_PLUS = Discounting(np.inf, -np.inf, 1.0)
