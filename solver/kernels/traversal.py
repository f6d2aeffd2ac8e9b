"""Run the passes over a laid-out tree, with its value function, its all-ins and its threads."""

from collections.abc import Collection, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from abstraction.tree import Tree
from runtime.arrays import Floats, Ints, Mask
from runtime.errors import InputError
from runtime.simd import LANES, aligned_zeros, padded
from solver.kernels.layout import (
    CHILDREN,
    DEAL,
    END,
    FIXED,
    LEAVING,
    MODEL,
    REACH,
    ROLE,
    VALUE,
    WEIGHTS,
    Layout,
)
from solver.kernels.matchup_product import MatchupProduct
from solver.kernels.passes import DOWN, UP, Memory, learn_in_one_go, run_sections
from solver.kernels.rows import read_reaches, write_values
from solver.kernels.showdown import MAX_CARDS
from solver.lookahead import PlayedOut
from solver.values import LeafValues, ValueFunction, values_at

MAX_ACTIONS = 64
_NOBODY = -1
Discounts = tuple[float, float, float]  # of the average, and of positive and negative regrets
NO_DISCOUNTS = (0.0, 1.0, 1.0)


class Model(NamedTuple):
    """The restricted opponent, who follows a model. Its reach is added to the unrestricted opponent's."""

    seat: int
    reach: Floats  # [hand] at the root, already times the model's weight
    strategies: Mapping[int, Floats]  # each of that seat's decisions -> [move, hand]
    # Decision -> the share of the reach that stays restricted there. The rest goes on unrestricted.
    kept: Mapping[int, float] = MappingProxyType({})
    played_out: Mapping[int, PlayedOut] = MappingProxyType({})  # by leaf


class Traversal:
    """The memory and the passes of one solve. Its arrays hold only the layout's hands."""

    def __init__(
        self,
        tree: Tree,
        hands: Ints,
        held: Mask | None,
        values: ValueFunction[Any] | None,
        threads: int,
        kept: Collection[int] = (),
    ) -> None:
        self.tree, self.layout = tree, Layout(tree, hands, held, kept)
        layout, tables = self.layout, self.layout.tables
        if tables.nodes[tables.nodes[:, ROLE] < DEAL, CHILDREN].max(initial=0) > MAX_ACTIONS:
            raise InputError(f"a decision has more than {MAX_ACTIONS} actions")
        self._count = len(hands)
        self._sections = len(tables.sections) - 1
        self._threads = min(threads, max(self._sections - 1, 1))
        self._pool = ThreadPoolExecutor(self._threads - 1) if self._threads > 1 else None
        self.memory = Memory(
            aligned_zeros((tables.kept_rows + self._threads * tables.scratch_rows, layout.width)),
            aligned_zeros((tables.weight_starts[-1],)),
            aligned_zeros((tables.weight_starts[-1],)),
            np.zeros((0, layout.width), np.float32),
            aligned_zeros((self._threads, 2, MAX_CARDS + layout.width, LANES)),
            np.zeros((self._threads, 3, MAX_ACTIONS), np.int64),
        )
        self._model_seat = _NOBODY
        self._all_ins = [
            (
                MatchupProduct(matchups, hands, len(terminals)),
                np.array([node for node, _ in terminals]),
                np.array([stake for _, stake in terminals], np.float32),
            )
            for matchups, terminals in layout.matchups.items()
        ]
        self._leaves, self._whole = np.array(layout.leaves, np.int64), np.ones(len(layout.leaves), np.float32)
        self._values = values
        self._played_out: Floats | None = None  # [leaf, hand]
        self.has_fixed_leaves = not layout.leaves  # against a model alone, no leaf needs the value function
        self.in_one_go = self._sections == 1 and not layout.leaves and not self._all_ins

    @cached_property
    def _leaf_function(self) -> LeafValues:
        if self._values is None:
            raise ValueError("a tree with leaves needs a value function")
        return self._values.bind([self.tree.states[node] for node in self.layout.leaves], self.layout.hands)

    def forget(self) -> None:
        """Drop all that earlier iterations left, even how their reaches were rounded."""
        self.memory.regrets.fill(0)
        self.memory.average.fill(0)
        for product, *_ in self._all_ins:
            product.forget()
        vars(self).pop("_leaf_function", None)

    def root_reach(self, seat: int) -> Floats:
        """Return a view of the seat's reach at the root, to read or set."""
        return self.memory.work[self.layout.tables.nodes[0, REACH + seat], : self._count]

    def values(self, nodes: int | list[int]) -> Floats:
        """Return the last pass's counterfactual values at kept nodes, without earlier deals' chance."""
        return self.memory.work[self.layout.tables.nodes[nodes, VALUE], : self._count]

    def weights(self, node: int) -> tuple[Floats, Floats, Ints]:
        """Return views [move, hand] of a decision's regrets and average, and the hands that they hold."""
        first, moves, seat = self.layout.tables.nodes[node, [WEIGHTS, CHILDREN, ROLE]].tolist()
        hands = self.layout.hands[self.layout.spans[seat]]
        regrets, average = (
            each[first : first + moves * padded(len(hands))].reshape(moves, -1)[:, : len(hands)]
            for each in (self.memory.regrets, self.memory.average)
        )
        return regrets, average, hands

    def fix(self, node: int, probabilities: Floats) -> None:
        self.layout.tables.nodes[node, FIXED] = 1
        regrets, average, hands = self.weights(node)
        regrets[:] = average[:] = probabilities[:, hands]

    def set_model(self, model: Model | None) -> None:
        self._model_seat = _NOBODY if model is None else model.seat
        nodes, hands, leaves = self.layout.tables.nodes, self.layout.hands, self.layout.leaves
        nodes[:, LEAVING] = -1
        self._played_out, self.has_fixed_leaves = None, not leaves
        if model is None:
            return
        reaches, rows = [model.reach[hands].astype(np.float32)], [0] * len(nodes)
        for node in np.flatnonzero(nodes[:, ROLE] != END).tolist():
            children = self.tree.children(node)
            if node in model.strategies:
                reach = reaches[rows[node]]
                if node in model.kept:
                    nodes[node, LEAVING] = len(reaches)
                    reaches.append((1 - model.kept[node]) * reach)
                    reach = model.kept[node] * reach
                rows[children.start : children.stop] = range(len(reaches), len(reaches) + len(children))
                reaches.extend(reach * model.strategies[node].take(hands, axis=1))
            else:
                rows[children.start : children.stop] = [rows[node]] * len(children)
        if model.played_out:
            self._played_out = np.zeros((len(leaves), self._count), np.float32)
            for leaf, (share, values) in model.played_out.items():
                self._played_out[leaves.index(leaf)] = values[hands]
                reaches.append((1 - share) * reaches[rows[leaf]])
                rows[leaf] = len(reaches) - 1
            self.has_fixed_leaves = not any(reaches[rows[leaf]].any() for leaf in leaves)
        nodes[:, MODEL] = rows
        self.memory = self.memory._replace(model=aligned_zeros((len(reaches), self.layout.width)))
        self.memory.model[:, : self._count] = reaches

    def spread(self, seat: int, mode: int, weights: Discounts = NO_DISCOUNTS, all_over: bool = False) -> None:
        """Carry one seat's reach down the trunk, or through all sections."""
        self._run(0, self._sections if all_over else 1, 0, DOWN, 1 - seat, mode, weights)

    def learn(self, schedule: Floats) -> None:
        """Run iterations with these weights [iteration, 3], if the tree can be run `in_one_go`."""
        learn_in_one_go(self.layout.tables, self.memory, self._model_seat, schedule)

    def evaluate(
        self,
        seat: int,
        mode: int,
        weights: Discounts = NO_DISCOUNTS,
        leaf_values: Floats | None = None,
        iteration: int | None = None,
    ) -> Floats | None:
        """Run one pass for `seat`, whose own reach must be spread already. Return the leaves' values."""
        if self.in_one_go:
            self._run(0, 1, 0, DOWN | UP, seat, mode, weights)
            return None
        self.spread(1 - seat, mode, weights)
        others = [self._pool.submit(self._run_share, thread, seat, mode, weights) for thread in
                  range(1, self._threads)] if self._pool else []  # fmt: skip
        work, table = self.memory.work, self.layout.tables.nodes
        for product, nodes, stakes in self._all_ins:
            reaches = np.empty((len(nodes), self._count), np.float32)
            self._read_reaches(1 - seat, nodes, reaches)
            values = product(seat, reaches, may_round=iteration is not None)
            write_values(work, table, nodes, values, stakes, self._count)
        if self.layout.leaves:
            if leaf_values is None:
                leaf_values = self._leaf_values(seat, iteration)
            write_values(work, table, self._leaves, leaf_values, self._whole, self._count)
        if self._sections > 1:
            self._run_share(0, seat, mode, weights)
        for other in others:
            other.result()
        self._run(0, 1, 0, UP, seat, mode, weights)
        return leaf_values

    def _leaf_values(self, seat: int, iteration: int | None) -> Floats:
        reaches = np.empty((2, len(self._leaves), self._count), np.float32)
        for each in (0, 1):
            self._read_reaches(each, self._leaves, reaches[each])
        if self._played_out is None or seat == self._model_seat:
            return values_at(self._leaf_function, seat, reaches, iteration)
        if not reaches[1 - seat].any():
            return self._played_out
        return self._played_out + values_at(self._leaf_function, seat, reaches, iteration)

    def _read_reaches(self, seat: int, nodes: Ints, reaches: Floats) -> None:
        work, model, tables = self.memory.work, self.memory.model, self.layout.tables
        read_reaches(work, model, tables.nodes, tables.spans, nodes, seat, seat == self._model_seat, reaches)

    def _run_share(self, thread: int, seat: int, mode: int, weights: Discounts) -> None:
        first, stop = (1 + (self._sections - 1) * share // self._threads for share in (thread, thread + 1))
        self._run(first, stop, thread, DOWN | UP, seat, mode, weights)

    def _run(
        self, first: int, stop: int, thread: int, directions: int, seat: int, mode: int, weights: Discounts
    ) -> None:
        with_model = self._model_seat == 1 - seat
        run_sections(
            self.layout.tables, self.memory, first, stop, thread, directions, seat, mode, with_model, weights
        )
