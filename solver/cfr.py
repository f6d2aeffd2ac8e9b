"""Counterfactual regret minimisation on a public tree, for all hands at once, with alternating updates."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from abstraction.game import Game, PublicState, Strategy
from abstraction.tree import Tree
from runtime.arrays import Floats, Ints
from solver.confidence import FLOOR
from solver.discounting import DCFR, Discounting
from solver.gadget_games import GadgetGame
from solver.kernels.passes import BEST, FOLLOW, LEARN, RESPOND
from solver.kernels.rows import add_weighted
from solver.kernels.traversal import Model, Traversal
from solver.locks import Locks
from solver.values import ValueFunction


class Solver:
    """Solves one tree. Arrays that go in and come out are over all the game's hands.

    `ranges` is [seat, hand]. With a `model`, its seat's range is the unrestricted opponent's, and may be all
    zeros. A `gadget` picks its seat's range instead. `fixed` maps decisions to strategies [move, hand] that
    nobody may change. `hands` limits the work to those listed; by default it is all that the root's public
    cards leave. With `in_range`, a seat's results are void for the hands outside its range, which saves work.
    `locks` limit the strategies at some decisions, and serve a single solve without a model or a gadget.
    """

    def __init__(
        self,
        tree: Tree,
        ranges: Floats,
        values: ValueFunction[Any] | None = None,
        *,
        model: Model | None = None,
        gadget: GadgetGame | None = None,
        fixed: Mapping[int, Floats] | None = None,
        locks: Locks | None = None,
        hands: Ints | None = None,
        in_range: bool = False,
        discounting: Discounting = DCFR,
        threads: int = 1,
    ) -> None:
        self.tree = tree
        self.iterations = 0
        self._root = tree.states[0]
        self._hands = np.flatnonzero(tree.states[0].possible_hands()) if hands is None else hands
        self._held = held = ranges > 0 if in_range else None
        if held is not None:  # first the hands of seat 0 alone, then those of both, then those of seat 1
            self._hands = np.array([held[0] > held[1], held[0] & held[1], held[0] < held[1]]).nonzero()[1]
            held = held[:, self._hands]
        self._discounting = discounting
        self._traversal = Traversal(tree, self._hands, held, values, threads, locks.nodes if locks else ())
        self.leaves = self._traversal.layout.leaves
        self._fixed, self._locks = dict(fixed or {}), locks
        self.restart(ranges, model, gadget)

    def restart(self, ranges: Floats, model: Model | None = None, gadget: GadgetGame | None = None) -> None:
        """Begin a new problem on the same tree."""
        traversal = self._traversal
        classes = self.tree.hand_classes.get(0)
        is_restricted = model or gadget or self._fixed or self._locks
        if classes is not None and (is_restricted or (ranges != ranges[:, classes]).any()):
            raise ValueError("a tree with suit isomorphism serves only an equilibrium of symmetric ranges")
        if self._held is not None and (model or gadget or ranges[~self._held].any()):
            raise ValueError("with `in_range`, no other hands may join the ranges")
        if self.iterations:
            traversal.forget()
        for node, probabilities in self._fixed.items():
            traversal.fix(node, probabilities)
        for seat in (0, 1):
            self._play_locks(seat)
        traversal.set_model(model)
        self.iterations = 0
        self._ranges, self._gadget = ranges, gadget
        self._learners = [seat for seat in (0, 1) if ranges[seat].any() or (gadget and gadget.seat == seat)]
        self._weight = 0.0
        self._gadget_sum = np.zeros(ranges.shape[1])
        self._leaf_sums = np.zeros((2, len(self.leaves), len(self._hands)), np.float32)

    def move_to(self, root: PublicState) -> None:
        """Reuse the layout for the same last round under other public cards; `restart` must follow."""
        if not self._traversal.in_one_go:
            raise ValueError("only a last round can be moved to other cards")
        self._traversal.layout.move_to(root)
        self._root = root

    def run(self, iterations: int) -> None:
        traversal, gadget = self._traversal, self._gadget
        for seat in (0, 1):
            traversal.root_reach(seat)[:] = self._ranges[seat, self._hands]
        if gadget:
            traversal.root_reach(gadget.seat)[:] = gadget.reach()[self._hands]
        if len(self._learners) == 1 and traversal.has_fixed_leaves:
            traversal.evaluate(self._learners[0], RESPOND)  # against a fixed opponent one pass is exact
            self.iterations += 1
            return
        schedule = self._discounting.schedule(self.iterations + 1, iterations)
        self.iterations += iterations
        self._weight += float(schedule[:, 0].sum())
        if traversal.in_one_go and not gadget and not self._locks:
            traversal.learn(schedule)
            return
        if self.leaves:
            traversal.spread(self._learners[0], LEARN)
        for iteration, weights in enumerate(map(tuple, schedule.tolist()), self.iterations - iterations):
            for seat in (0, 1):
                if seat not in self._learners:
                    traversal.spread(1 - seat, LEARN, weights, all_over=True)
                    continue
                leaf_values = traversal.evaluate(seat, LEARN, weights, iteration=iteration)
                if leaf_values is not None:
                    add_weighted(self._leaf_sums[seat], leaf_values, weights[0])
                if self._locks:
                    self._locks.learn(seat, partial(self._last_values, seat), *weights[1:])
                    self._play_locks(seat)
                if gadget and gadget.seat == seat:
                    gadget.update(self._widened(traversal.values(0)), weights[1])
                    reach = gadget.reach()
                    self._gadget_sum += weights[0] * reach
                    traversal.root_reach(seat)[:] = reach[self._hands]

    def _play_locks(self, seat: int) -> None:
        """Put the locks' strategies in the place of the regrets. The kernels then play and average them."""
        for node, probabilities in self._locks.strategies(seat) if self._locks else ():
            regrets, _, hands = self._traversal.weights(node)
            regrets[:] = probabilities[:, hands]

    def root_ranges(self) -> Floats:
        """Return the ranges [seat, hand], with a gadget's average choice in its seat."""
        ranges = self._ranges.copy()
        if self._gadget and self._weight:
            ranges[self._gadget.seat] = self._gadget_sum / self._weight
        return ranges

    def strategy(self, node: int) -> Strategy:
        """Return the average strategy, or the current one for a hand that never came here."""
        regrets, average, hands = self._traversal.weights(node)
        weights = np.zeros((len(average), self._ranges.shape[1]), np.float32)
        weights[:, hands] = np.where(average.any(axis=0), average, regrets.clip(min=0))
        weights += ~weights.any(axis=0)
        return Strategy(self.tree.moves[node], weights / weights.sum(axis=0))

    def respond_off_range(self, seat: int, nodes: list[int], share: float) -> None:
        """End the solve by giving a best response to each hand that reaches a node less often than `share`.

        The average strategy is weighted by a hand's own reach. For a hand that soon stops coming to a node,
        it therefore holds only the first iterations, which are nearly uniform.
        """
        if not (share and nodes and self._weight):
            return
        children = [child for node in nodes for child in self.tree.children(node)]
        values = dict(zip(children, self.best_values(seat, children), strict=True))
        for node in nodes:
            _, average, hands = self._traversal.weights(node)
            off_range = average.sum(axis=0) <= share * self._weight * self._ranges[seat, hands]
            best = np.argmax([values[child][hands[off_range]] for child in self.tree.children(node)], axis=0)
            average[:, off_range] = np.where(np.arange(len(average))[:, None] == best, 1, FLOOR)

    def fix(self, node: int, probabilities: Floats) -> None:
        """Replace a decision's strategy [move, hand], to value other play in a finished solve."""
        self._traversal.fix(node, probabilities)

    def is_kept(self, node: int) -> bool:
        """Tell whether a node's values can be read. A large tree keeps none inside its last round."""
        return self._traversal.layout.is_kept(node)

    def best_values(self, seat: int, nodes: int | list[int] = 0) -> Floats:
        """Return counterfactual values [hand] or [node, hand] of a best response to the average strategy.

        Leaves count with their values averaged over the iterations, on which safe re-solving rests.
        """
        averaged = self._leaf_sums[seat] / self._weight if self._weight and seat in self._learners else None
        return self._evaluate(seat, BEST, nodes, averaged)

    def expected_values(self, seat: int, nodes: int | list[int] = 0) -> Floats:
        """Return counterfactual values when both play the average strategy, whose ranges value the leaves."""
        return self._evaluate(seat, FOLLOW, nodes, None)

    def value(self) -> float:
        """Return seat 0's expected chips, averaged over both seats' views: a net need not be zero-sum."""
        seats = (0, 1) if self.leaves else (0,)
        views = [(1 - 2 * seat) * self._expectation(seat, self.expected_values(seat)) for seat in seats]
        return sum(views) / len(views)

    def exploitability(self) -> float:
        """Return the mean chips that a best response wins from each seat. It ignores models and gadgets."""
        return sum(self.best_value(seat, self._locks.p if self._locks else 0) for seat in (0, 1)) / 2

    def best_value(self, seat: int, p: float) -> float:
        """Return the chips of the seat's best response, if it must keep to its locks with probability p."""
        values = self.best_values(seat)
        if self._locks:
            values = values - p * self._locks.loss(seat, partial(self._last_values, seat))
        return self._expectation(seat, values)

    def _expectation(self, seat: int, values: Floats) -> float:
        return float(self._ranges[seat] @ values) / Game(self._root, self._ranges).total_weight()

    def _evaluate(self, seat: int, mode: int, nodes: int | list[int], leaf_values: Floats | None) -> Floats:
        for each, reach in enumerate(self.root_ranges()):
            self._traversal.root_reach(each)[:] = reach[self._hands]
        if self.leaves:
            self._traversal.spread(seat, mode)
        self._traversal.evaluate(seat, mode, leaf_values=leaf_values)
        return self._last_values(seat, nodes)

    def _last_values(self, seat: int, nodes: int | list[int]) -> Floats:
        values = self._widened(self._traversal.values(nodes))
        return values if self._held is None else np.where(self._held[seat], values, 0)

    def _widened(self, values: Floats) -> Floats:
        wide = np.zeros((*values.shape[:-1], self._ranges.shape[1]), np.float32)
        wide.T[self._hands] = values.T  # several times as fast as an ellipsis, in every iteration
        return wide
