"""What to do differently from an equilibrium at one decision, and what a model says that this earns.

Both strategies are compared on the same hands, which are those that an equilibrium brings here, and with the
same EV for each action. Probabilities are rounded to whole percents and chips to tenths before any sum, so
that a reader who adds up the figures gets the same gain.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from abstraction.cards import HAND_CLASS
from abstraction.game import Strategy
from abstraction.grid import action_shares
from abstraction.holdem import HoldemState
from bot.hand_groups import hand_group
from runtime.arrays import Floats, Ints

# A hand's rarer actions are mostly what an unfinished solve leaves behind. They are dropped from both
# strategies, because a stray all-in of the equilibrium's would otherwise pass for a gain of exploiting.
_RAREST_ACTION = 0.03
_RARE_CELL = 0.05  # of the commonest cell's weight: a cell that is here less often is no example
_LEAST_SHIFT = 0.1  # a hand's play has changed if some action gains this much probability


class Change(NamedTuple):
    """The hands of one group that take one action more often than an equilibrium does."""

    group: str
    action: int  # its place among the actions
    hands: Ints  # one of each cell of the grid, with the cell that earns most first, or loses most in a loss
    share: float  # of the whole range
    share_of_group: float
    frequencies: Floats  # [equilibrium or exploiting]: how often these hands take the action
    earns: float  # chips: these hands' part of the whole range's gain


class Comparison(NamedTuple):
    state: HoldemState
    strategies: Floats  # [equilibrium or exploiting, action, hand]
    action_evs: Floats  # [action, hand]: chips more than a fold; NaN if the hand blocks the whole model
    weights: Floats  # [hand]: how often each hand is here against the model's range; they sum to 1

    @property
    def evs(self) -> Floats:
        """The chips [equilibrium or exploiting, hand] that each strategy wins."""
        return np.asarray((self.strategies * self.action_evs).sum(axis=1).round(1))

    @property
    def gains(self) -> Floats:
        """The chips [hand] that exploiting wins more than the equilibrium."""
        return np.asarray(np.diff(self.evs, axis=0)[0].round(1))

    @property
    def gain(self) -> float:
        return round(float(np.nan_to_num(self.gains) @ self.weights), 1)

    def changes(self) -> list[Change]:
        """List the changes of play, with the one that earns most first."""
        shifts = self.strategies[1] - self.strategies[0]
        members: dict[tuple[str, int], list[int]] = defaultdict(list)
        group_weights: dict[str, float] = defaultdict(float)
        for hand in np.flatnonzero(self.weights).tolist():
            group = hand_group(hand, self.state.board)
            group_weights[group] += self.weights[hand]
            if round(shifts[:, hand].max(), 2) >= _LEAST_SHIFT:
                members[group, int(shifts[:, hand].argmax())].append(hand)
        earned, changes = np.nan_to_num(self.gains) * self.weights, []
        for (group, action), listed in members.items():
            hands, share = np.array(listed), float(self.weights[listed].sum())
            frequencies = action_shares(self.strategies[:, action][:, hands], self.weights[hands])
            earns = round(float(earned[hands].sum()), 1)
            examples = _best_of_each_cell(hands, -earned if earns < 0 else earned, self.weights)
            changes.append(
                Change(group, action, examples, share, share / group_weights[group], frequencies, earns)
            )
        return sorted(changes, key=lambda change: (-change.earns, -change.share))


def compare(
    state: HoldemState, equilibrium: Strategy, exploiting: Strategy, evs: Floats, weights: Floats
) -> Comparison:
    """Compare two strategies with the same actions. `evs` [action, hand] are chips over the whole hand."""
    strategies = np.array([in_whole_percents(_without_rare(each)) for each in (equilibrium, exploiting)])
    action_evs = (evs.astype(np.float64) + state.betting.spent[state.actor]).round(1)
    weights = weights * np.isfinite(action_evs).all(axis=0)
    return Comparison(state, strategies, action_evs, weights / (weights.sum() or 1))


def in_whole_percents(probabilities: Floats) -> Floats:
    """Round probabilities [action, hand] by largest remainders, so that each hand's still sum to 1."""
    percents = 100 * probabilities.astype(np.float64)
    whole = np.floor(percents)
    places = np.argsort(np.argsort(whole - percents, axis=0, kind="stable"), axis=0)
    return np.asarray((whole + (places < 100 - whole.sum(axis=0))) / 100)


def _without_rare(strategy: Strategy) -> Floats:
    kept = strategy.probabilities * (strategy.probabilities >= _RAREST_ACTION)
    return np.asarray(kept / kept.sum(axis=0))


def _best_of_each_cell(hands: Ints, earned: Floats, weights: Floats) -> Ints:
    by_cell, cell_weights = (np.bincount(HAND_CLASS[hands], each[hands]) for each in (earned, weights))
    hands = hands[cell_weights[HAND_CLASS[hands]] >= _RARE_CELL * cell_weights.max()]
    best = {int(HAND_CLASS[hand]): hand for hand in hands[np.argsort(earned[hands], kind="stable")]}
    return np.array([best[cell] for cell in sorted(best, key=lambda cell: -by_cell[cell])])
