"""Node locks: limits on a seat's strategy at some decisions, around which CFR solves all the rest.

A seat keeps to its locks with probability p, and knows from the start of the hand whether it does. It thus
has two types, a free one and a locked one, and its opponent learns a restricted Nash response (Johanson et
al., 2007). The types face the same problem once no lock lies ahead, so they differ only at the seat's
decisions on the way to a lock. This module learns both types at those few decisions, and hands the kernels
their mixture, weighted by reach, which the opponent cannot tell from the two types.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from abstraction.game import Kind
from abstraction.tree import Tree
from runtime.arrays import Floats, Ints, Mask

# Every action keeps this probability, so that CFR also learns to play after one that is locked out.
TREMBLE = 1e-8
_LOCKED = 1  # the index of the locked type; the free type has 0

NodeValues = Callable[[list[int]], Floats]  # nodes -> the last pass's counterfactual values [node, hand]


@dataclass
class _Decision:
    """One of a seat's decisions that is locked, or lies on the way to a lock."""

    nodes: list[int]  # the decision, and then its children
    previous: int | None  # the seat's previous decision
    action: int  # the index of the action there that leads here
    chance: float  # of the deals since the previous decision, or else since the root
    pinned: Floats  # [type, action, hand]: the probabilities that the lock fixes
    is_open: Mask  # [type, action, hand]: the actions that share the remaining probability
    regrets: Floats  # [type, action, hand]

    def matched(self) -> Floats:
        """Return how regret matching shares the remaining probability among the open actions."""
        weights = np.maximum(self.regrets, 0) * self.is_open
        weights = np.where(weights.any(axis=1, keepdims=True), weights, self.is_open)
        total = weights.sum(axis=1, keepdims=True)
        return np.asarray(weights / np.where(total > 0, total, 1))

    def best(self, values: Floats) -> Floats:
        """Return the shares that give all the remaining probability to the best open action."""
        choice = np.where(self.is_open, values, -np.inf).argmax(axis=1, keepdims=True)
        return np.asarray(self.is_open & (np.arange(values.shape[1])[:, None] == choice), np.float64)

    def strategy(self, shares: Floats) -> Floats:
        return np.asarray(self.pinned + np.maximum(1 - self.pinned.sum(axis=1, keepdims=True), 0) * shares)


class Locks:
    """The locks of one solve. `locked` maps decisions to probabilities [action, hand], NaN where open.

    Arrays that go in and come out are over all the game's hands. Those inside hold only `hands`.
    """

    def __init__(self, tree: Tree, locked: Mapping[int, Floats], hands: Ints, p: float = 1.0) -> None:
        self.p, self.nodes = p, frozenset(locked)
        self._hands, self._all_hands = hands, len(tree.states[0].possible_hands())
        self._decisions: tuple[dict[int, _Decision], ...] = {}, {}  # by seat, each after its previous one
        for lock in locked:
            seat, path = tree.states[lock].actor, [lock]
            while path[0]:
                path.insert(0, tree.parents[path[0]])
            previous, action, chance = None, 0, 1.0
            for node in path:
                chance *= tree.chance(node)
                if tree.parents[node] == previous:
                    action = node - tree.first_child[tree.parents[node]]
                if tree.states[node].kind is Kind.DECISION and tree.states[node].actor == seat:
                    given = np.full((2, len(tree.moves[node]), len(hands)), np.nan)
                    if node in locked:
                        given[_LOCKED] = locked[node][:, hands]
                    limits = np.nan_to_num(given), np.isnan(given)
                    self._decisions[seat][node] = _Decision(
                        [node, *tree.children(node)], previous, action, chance, *limits, np.zeros_like(given)
                    )
                    previous, chance = node, 1.0

    def strategies(self, seat: int) -> Iterator[tuple[int, Floats]]:
        """Yield each decision at which the types may differ, with their mixture [action, hand]."""
        reaches: dict[int, Floats] = {}  # by decision: [type, action, hand], after each action
        for node, decision in self._decisions[seat].items():
            if decision.previous is None:
                reach = np.array([1 - self.p, self.p])[:, None, None]
            else:
                reach = reaches[decision.previous][:, decision.action, None]
            reaches[node] = reach * (decision.strategy(decision.matched()) + TREMBLE)
            mixed = reaches[node].sum(axis=0)
            yield node, self._widened(mixed / np.maximum(mixed.sum(axis=0), 1e-300))

    def learn(self, seat: int, values: NodeValues, keep_positive: float, keep_negative: float) -> None:
        """Discount and update both types' regrets, after a learning pass for the seat."""

        def update(decision: _Decision, action_values: Floats) -> Floats:
            shares = decision.matched()
            decision.regrets *= np.where(decision.regrets > 0, keep_positive, keep_negative)
            decision.regrets += action_values - (shares * action_values).sum(axis=1, keepdims=True)
            return shares

        self._corrections(seat, values, update)

    def loss(self, seat: int, values: NodeValues) -> Floats:
        """Return what the locks take from each hand's value at the root, after a best response's pass."""
        return self._widened(-self._corrections(seat, values, _Decision.best)[_LOCKED])

    def _widened(self, narrow: Floats) -> Floats:
        wide = np.zeros((*narrow.shape[:-1], self._all_hands))
        wide[..., self._hands] = narrow
        return wide

    def _corrections(
        self, seat: int, values: NodeValues, choose: Callable[[_Decision, Floats], Floats]
    ) -> Floats:
        """Return by how much each type's values at the root [type, hand] exceed those of the last pass.

        `choose` gets a decision's action values [type, action, hand], and returns the open actions' shares.
        """
        decisions, at_root = self._decisions[seat], np.zeros((2, len(self._hands)))
        by_action = {node: np.zeros_like(decision.regrets) for node, decision in decisions.items()}
        for node, decision in reversed(decisions.items()):
            passed = values(decision.nodes)[:, self._hands]
            action_values = passed[1:] + by_action[node]
            strategy = decision.strategy(choose(decision, action_values))
            correction = decision.chance * ((strategy * action_values).sum(axis=1) - passed[0])
            if decision.previous is None:
                at_root += correction
            else:
                by_action[decision.previous][:, decision.action] += correction
        return at_root
