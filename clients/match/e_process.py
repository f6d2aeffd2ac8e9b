"""An anytime-valid test for a change at an unknown time, by betting (Shin, Ramdas and Rinaldo, 2022).

The null hypothesis is that each score, given the earlier ones, has a mean of 0 or less. A bet that starts at
step k, and stakes the share b of its wealth on every score, is worth the product of 1 + b × score, which is a
nonnegative supermartingale. The e-value is the wealth of all such bets, whose starting capitals sum to at
most 1. By Ville's inequality, the chance that it ever reaches 1 / alpha is at most alpha.
"""

import numpy as np

_BETS = np.array([1 / 30, 0.1, 0.3, 0.9])
_HALF_SPENT = 5000  # steps; so many that a change late in a match is still noticed soon


class EProcess:
    def __init__(self, half_spent: int | None = None) -> None:
        """The bets that start in the first `half_spent` steps share half of the capital."""
        self._half_spent = half_spent or _HALF_SPENT
        self._steps = 0
        self._wealth = np.zeros(len(_BETS))  # [stake]: summed over all the steps at which a bet started

    @property
    def e_value(self) -> float:
        return float(self._wealth.mean())

    def add(self, score: float) -> None:
        """The score must be at least −1, so that no bet can lose more than its wealth."""
        later = self._half_spent + self._steps
        capital = self._half_spent / later - self._half_spent / (later + 1)
        self._wealth = (self._wealth + capital) * (1 + _BETS * score)
        self._steps += 1
