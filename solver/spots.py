"""The equilibrium of one hold'em spot, to the end of the game or of its street."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

from abstraction.cards import HAND_NAMES
from abstraction.game import Kind, Strategy
from abstraction.holdem import HoldemState
from abstraction.isomorphic_tree import SuitSymmetry
from abstraction.spots import Spot
from abstraction.tree import Tree, build_tree
from runtime.arrays import Floats
from runtime.errors import InputError
from runtime.simd import padded
from solver.action_values import action_values
from solver.cfr import Solver
from solver.discounting import DCFR, Discounting
from solver.values import ValueFunction

MAX_ITERATIONS = 100_000
MAX_DECISIONS = 30_000
_BYTES_PER_NODE = 500  # a state, and its entries in the tree and the layout
_BYTES_PER_LEAF = 100_000  # the value net's working memory
_LONG_SOLVE = 3e9  # bytes times iterations that take a few seconds; a longer solve shows its exploitability


@dataclass(frozen=True)
class SpotSolution:
    value: float  # chips for the first player, minus half of the pot
    exploitability: float | None  # chips, the mean of the two players'; None with a value function
    iterations: int
    seconds: float  # spent on the iterations, and on measuring the exploitability between them
    decision_nodes: int  # in the betting tree, counted once and not once for each card
    strategy: Strategy  # the first player's first decision
    ev: Floats  # [action, hand]: chips after each action, counted as `value` is; NaN outside the range
    weights: Floats  # [hand]: the chance that the first player holds the hand, given both ranges

    def by_hand(self) -> dict[str, dict[str, object]]:
        """Return `strategy`, `ev` and `weights` as tables by hand name, for the hands in the range."""
        (actions, probabilities), held = self.strategy, np.flatnonzero(self.weights)
        tables: dict[str, dict[str, object]] = {
            key: {HAND_NAMES[hand]: dict(zip(actions, rows[:, hand].tolist(), strict=True)) for hand in held}
            for key, rows in (("strategy", probabilities), ("ev", self.ev))
        }
        return tables | {"weights": {HAND_NAMES[hand]: float(self.weights[hand]) for hand in held}}


def spot_tree(spot: Spot, by_street: bool = False) -> Tree:
    if by_street:
        return build_tree(spot.root, lambda state, _: None if state.kind is Kind.DEAL else spot.moves(state))
    return SuitSymmetry(spot.root, spot.ranges).tree(spot.root, lambda state, _: spot.moves(state))


def tree_size(spot: Spot, by_street: bool = False) -> tuple[int, int]:
    """Count the betting tree's decisions and the bytes that a solve needs, without building the tree."""
    hands, symmetry = padded(int(spot.ranges.any(axis=0).sum())), SuitSymmetry(spot.root, spot.ranges)
    decisions = total = 0
    pending = [(spot.root, 1)]  # one card stands for each deal, so a state has copies
    while pending:
        state, copies = pending.pop()
        # Each action stores regrets and an average strategy, and also values unless its river was dealt.
        rows = 2 if len(spot.board) < len(state.board) == 5 else 3 + by_street
        total += copies * (rows * 4 * hands + _BYTES_PER_NODE)
        if state.kind is Kind.DECISION:
            decisions += 1
            pending += [(state.child(action), copies) for action in spot.moves(state)]
        elif state.kind is Kind.DEAL and by_street:
            total += _BYTES_PER_LEAF
        elif state.kind is Kind.DEAL:
            cards = symmetry.deals(state)  # the largest class leaves the least symmetry
            pending.append((state.child(max(cards, key=cards.__getitem__)), copies * len(cards)))
        if decisions > MAX_DECISIONS:
            raise InputError(
                f"this spot's betting has over {MAX_DECISIONS:,} decisions: use fewer or larger sizes"
            )
    all_in_matrices = 50 * 7 * hands**2 if len(spot.board) == 3 and not by_street else 0
    return decisions, total + all_in_matrices


def free_memory() -> int:
    """Return the free memory in bytes, within a container's limit if there is one."""
    free = int(psutil.virtual_memory().available)
    with suppress(OSError, ValueError):
        free = min(free, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return free


def solve_spot(
    spot: Spot,
    values: ValueFunction[HoldemState] | None = None,
    *,
    target: float | None = None,
    iterations: int = MAX_ITERATIONS,
    discounting: Discounting = DCFR,
    threads: int = 1,
    report: Callable[[int, float | None], None] = lambda iterations, exploitability: None,
) -> SpotSolution:
    """Solve a spot to the end of the game or, given a value function `values`, to the end of the street.

    The solve stops after `iterations`, or sooner at an exploitability of `target` percent of the pot, which
    with `values` is measured inside the street. `report` gets the iterations and the latest percentage.
    """
    by_street = values is not None
    decisions, needed = tree_size(spot, by_street)
    if needed > (free := free_memory()):
        raise InputError(
            f"this spot needs about {needed / 1e9:.1f} GB, and {free / 1e9:.1f} GB is free: "
            "narrow the ranges, use fewer sizes, or solve it with --depth street"
        )
    tree = spot_tree(spot, by_street)
    hands = np.flatnonzero(spot.ranges.any(axis=0))
    solver = Solver(
        tree,
        spot.ranges,
        values,
        hands=hands,
        in_range=not by_street,
        discounting=discounting,
        threads=threads,
    )
    solver.expected_values(0)  # loads the kernels, so that the timing leaves that out

    started, percent = time.perf_counter(), None
    while solver.iterations < iterations:
        solver.run(min(max(10, solver.iterations // 16), iterations - solver.iterations))
        if target is not None or needed * iterations > _LONG_SOLVE:
            percent = 100 * solver.exploitability() / (spot.pot * spot.scale)
        report(solver.iterations, percent)
        if percent is not None and target is not None and percent <= target:
            break
    seconds = time.perf_counter() - started

    actions, probabilities = solver.strategy(0)
    actions = tuple(f"b{spot.amount(int(action[1:]))}" if action[0] == "b" else action for action in actions)
    value = solver.value()
    exploitability = None if solver.leaves else max(solver.exploitability(), 0) / spot.scale
    ev = action_values(solver, 0, [0])[0].astype(np.float64)
    weights = spot.ranges[0] * spot.root.opposing_weight(spot.ranges[1]) * np.isfinite(ev[0])
    weights /= weights.sum() or 1
    if solver.leaves:  # A net is not quite zero-sum, and `value` is the mean of the two players' views.
        ev += value - np.nansum(probabilities * ev * weights)
    return SpotSolution(
        value / spot.scale,
        exploitability,
        solver.iterations,
        seconds,
        decisions,
        Strategy(actions, probabilities),
        np.where(weights > 0, ev / spot.scale, np.nan),
        weights,
    )
