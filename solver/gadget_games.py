"""Gadget games: how the unrestricted opponent picks, by regret matching+, its range at a subgame's root.

`priors` [group, hand] is the reach of a hand that always enters, for each group of the opponent that has its
own `thresholds` [group, hand]. The thresholds are counterfactual values.
"""

from typing import Protocol

import numpy as np

from runtime.arrays import Floats
from runtime.compiling import compiled


class GadgetGame(Protocol):
    seat: int

    def reach(self) -> Floats:
        """Return the reach [hand] that now enters the subgame."""

    def update(self, values: Floats, keep: float) -> None:
        """Learn from counterfactual values [hand] at the root; old regrets keep this share."""


class FollowOrTerminate:
    """Each hand follows into the subgame, or terminates for its threshold (Burch et al., 2014).

    Where the thresholds leave slack, every hand terminates, and any strategy within them solves the game.
    A `forced` reach [hand] has no choice, so the solver picks a strategy that is also good against it.
    """

    def __init__(self, seat: int, priors: Floats, thresholds: Floats, forced: Floats | float = 0) -> None:
        self.seat, self._forced = seat, np.asarray(forced, np.float32)
        self._priors, self._thresholds = priors.astype(np.float32), thresholds.astype(np.float32, order="C")
        self._regrets = np.zeros((2, *priors.shape), np.float32)  # [follow or terminate, group, hand]
        self._following = np.full_like(self._priors, 0.5)

    def reach(self) -> Floats:
        return np.asarray((self._priors * self._following).sum(axis=0) + self._forced)

    def update(self, values: Floats, keep: float) -> None:
        _match_regrets(values, self._thresholds, np.float32(keep), self._regrets, self._following)


@compiled
def _match_regrets(
    values: Floats, thresholds: Floats, keep: np.float32, regrets: Floats, following: Floats
) -> None:
    zero = np.float32(0)
    for group in range(len(following)):
        follow, terminate = regrets[0, group], regrets[1, group]
        share, threshold = following[group], thresholds[group]
        for hand in range(len(values)):
            margin = values[hand] - threshold[hand]
            gained = share[hand] * margin
            follow[hand] = max(follow[hand] * keep + (margin - gained), zero)
            terminate[hand] = max(terminate[hand] * keep - gained, zero)
            total = follow[hand] + terminate[hand]
            share[hand] = follow[hand] / total if total > 0 else share[hand]


class PickOneHand:
    """The opponent enters with the one hand that gains most over its threshold, which all groups share."""

    def __init__(self, seat: int, priors: Floats, thresholds: Floats) -> None:
        self.seat, self._prior = seat, priors.astype(np.float32).sum(axis=0)
        self._thresholds, self._regrets = thresholds[0].astype(np.float32), np.zeros_like(self._prior)
        self._allowed = self._prior > 0
        self._choice = (self._allowed / self._allowed.sum()).astype(np.float32)

    def reach(self) -> Floats:
        return np.asarray(self._prior * self._choice)

    def update(self, values: Floats, keep: float) -> None:
        margin = self._prior * (values - self._thresholds)
        self._regrets = np.maximum(keep * self._regrets + margin - self._choice @ margin, 0) * self._allowed
        if (total := self._regrets.sum()) > 0:
            self._choice = self._regrets / total
