"""A win rate and its interval, kept as running sums so that memory does not grow."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, Self

import numpy as np

from abstraction.rules import BIG_BLIND
from runtime.arrays import Floats, Ints

MBB_PER_CHIP = 1000 / BIG_BLIND
_NORMAL = NormalDist().inv_cdf(0.975)


def _students_t(degrees: int) -> float:
    """Return the 97.5% point. With many degrees of freedom, a series saves SciPy's slow import."""
    if degrees < 100:
        from scipy.special import stdtrit

        return float(stdtrit(degrees, 0.975))
    z = _NORMAL  # Abramowitz and Stegun, 26.7.5
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return z + sum(term / degrees**power for power, term in enumerate(terms, 1))


@dataclass
class WinRate:
    """The mean of results in chips, as mbb/h.

    Consecutive results with the same `deal` are not independent, so the interval treats them as one result.
    """

    count: int = 0
    # Big pots are rare, so a shorter run has often met too few of them to know its own spread.
    fewest_trusted: int = 1000
    _origin: float = 0.0  # the first result; it is subtracted from all results to limit rounding errors
    _sum: float = 0.0
    _squares: float = 0.0
    _cubes: float = 0.0
    # The current deal, and the sums over all deals of total², total × size and size².
    _deal: object = None
    _deal_total: float = 0.0
    _deal_size: int = 0
    _deals: int = 0
    _total_squares: float = 0.0
    _total_sizes: float = 0.0
    _size_squares: int = 0

    @classmethod
    def of(cls, chips: Iterable[float], hands_per_deal: int = 1) -> Self:
        rate = cls()
        for number, result in enumerate(chips):
            rate.add(result, number // hands_per_deal)
        return rate

    def add(self, chips: float, deal: object = None) -> None:
        if not self.count:
            self._origin = chips
        if deal is None or deal != self._deal:
            self._deal, self._deal_total, self._deal_size = deal, 0.0, 0
            self._deals += 1
        step = chips - self._origin
        self.count += 1
        self._sum += step
        self._squares += step**2
        self._cubes += step**3
        self._total_squares += step * (2 * self._deal_total + step)
        self._total_sizes += self._deal_total + step * (self._deal_size + 1)
        self._size_squares += 2 * self._deal_size + 1
        self._deal_total += step
        self._deal_size += 1

    def add_deals(self, chips: Floats, deals: Ints) -> None:
        """Add whole deals at once. `deals` numbers each result's deal from 0, in any order."""
        if not len(chips):
            return
        if not self.count:
            self._origin = float(chips[0])
        steps = chips - self._origin
        totals, sizes = np.bincount(deals, steps), np.bincount(deals)
        self.count += len(steps)
        self._sum += float(steps.sum())
        self._squares += float((steps * steps).sum())
        self._cubes += float((steps * steps * steps).sum())
        self._deal, self._deals = None, self._deals + int(np.count_nonzero(sizes))
        self._total_squares += float((totals * totals).sum())
        self._total_sizes += float((totals * sizes).sum())
        self._size_squares += int((sizes * sizes).sum())

    @property
    def mbb_per_hand(self) -> float | None:
        return (self._origin + self._sum / self.count) * MBB_PER_CHIP if self.count else None

    @property
    def ci95(self) -> tuple[float, float] | None:
        """Student's 95% interval, or None before the second deal."""
        mean, error = self.mbb_per_hand, self._standard_error()
        if mean is None or error is None:
            return None
        margin = _students_t(self._deals - 1) * error
        return mean - margin, mean + margin

    @property
    def margin(self) -> float | None:
        """Half the width of the interval."""
        return (self.ci95[1] - self.ci95[0]) / 2 if self.ci95 else None

    def fields(self) -> dict[str, Any]:
        return {"mbb_per_hand": self.mbb_per_hand, "ci95": self.ci95}

    @property
    def sd(self) -> float | None:
        """The standard deviation of one hand's result, in mbb."""
        if self.count < 2:
            return None
        return math.sqrt(max(self._squares - self._sum**2 / self.count, 0) / (self.count - 1)) * MBB_PER_CHIP

    def hands_needed(self, precision: float) -> int | None:
        """Return how many more hands would narrow the interval to ± `precision` mbb/h, at today's spread."""
        error = self._standard_error()
        if error is None:
            return None
        return max(math.ceil(self.count * (_NORMAL * error / precision) ** 2) - self.count, 0)

    @property
    def hands_to_trust(self) -> int:
        """The fewest hands for a trustworthy interval. By Cochran's rule, skewed results need more."""
        if not self.sd:
            return self.fewest_trusted
        mean = self._sum / self.count
        third_moment = (self._cubes - 3 * mean * self._squares) / self.count + 2 * mean**3
        skewness = third_moment / (self.sd / MBB_PER_CHIP) ** 3
        return max(math.ceil(25 * skewness**2), self.fewest_trusted)

    def _standard_error(self) -> float | None:
        if self._deals < 2:
            return None
        mean = self._sum / self.count
        residuals = self._total_squares - 2 * mean * self._total_sizes + mean**2 * self._size_squares
        return math.sqrt(max(residuals, 0) * self._deals / (self._deals - 1)) / self.count * MBB_PER_CHIP
