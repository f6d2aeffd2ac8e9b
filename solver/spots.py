"""The equilibrium of one hold'em spot, with or without locks, to the end of the game or of its street."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from abstraction.game import Kind
from abstraction.holdem import HoldemState
from abstraction.isomorphic_tree import SuitSymmetry
from abstraction.spot_game import PLAYERS, Spot
from abstraction.tree import Tree, build_tree
from runtime.errors import InputError
from runtime.simd import padded
from solver.cfr import Solver
from solver.discounting import DCFR, Discounting
from solver.locks import Locks
from solver.spot_decisions import Decision, read_decision, require_solved
from solver.values import ValueFunction

MAX_ITERATIONS = 100_000
MAX_DECISIONS = 30_000
_BYTES_PER_NODE = 500  # a state, and its entries in the tree and the layout
_BYTES_PER_LEAF = 100_000  # the value net's working memory
_LONG_SOLVE = 3e9  # bytes times iterations that take a few seconds; a longer solve shows its exploitability


Report = Callable[
    [int, float | None], None
]  # gets the iterations, and the exploitability in percent of the pot


@dataclass(frozen=True)
class SpotSolution(Decision):
    """A solved spot, seen at one of its decisions. Amounts are in `unit`, and None does not apply."""

    value: float  # for the first player at the start of the spot, minus half of the pot
    exploitability: float | None  # the mean of the two players', each within its locks; None with a net
    iterations: int
    seconds: float  # spent on the iterations, and on measuring the exploitability between them
    decision_nodes: int  # in the betting tree, counted once and not once for each card
    unit: str
    decisions: tuple[Decision, ...] | None = None  # at each of the lines that were asked for
    unlocked_value: float | None = None  # the value without the locks
    margin: float | None = None  # the most by which the two solves' errors can move a difference from it
    # The rest applies if the locks are all on one player, and is measured from the unlocked value.
    locked_player: str | None = None
    p: float | None = None  # the probability that this player keeps to the locks
    lock_cost: float | None = None  # what this player loses
    gain: float | None = None  # what the other's response wins if this player always keeps to the locks
    risk: float | None = None  # what that response loses to a best response that ignores the locks
    _solved: tuple[Spot, Solver] | None = field(default=None, repr=False, compare=False)

    def after(self, line: str) -> "SpotSolution":
        """Return the same solution at the decision after a line, which runs from the start of the spot."""
        if self._solved is None:
            raise InputError("a pickled solution has left its tree behind: pass the lines to solve_spot")
        spot, solver = self._solved
        found = require_solved(spot, spot.read_line(line), bool(solver.leaves))
        return replace(self, **vars(read_decision(spot, solver, found)), decisions=None)

    def fields(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        decision = super().fields()
        own = {
            key: each for key, each in self.__getstate__().items() if key not in decision and each is not None
        }
        listed = {"decisions": [each.fields() for each in self.decisions]} if self.decisions else {}
        return own | decision | listed

    def __getstate__(self) -> dict[str, Any]:
        """Leave the solver out of a pickle, because it may hold gigabytes and threads."""
        return vars(self) | {"_solved": None}


def spot_tree(spot: Spot, by_street: bool = False) -> Tree:
    if by_street:
        return build_tree(spot.root, lambda state, _: None if state.kind is Kind.DEAL else spot.moves(state))
    if spot.locks:  # a lock's hands or cards may tell the suits apart, so every card is dealt
        return build_tree(spot.root, lambda state, _: spot.moves(state))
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
            cards = dict.fromkeys(state.moves(), 1) if spot.locks else symmetry.deals(state)
            # A card of the largest class leaves the least symmetry.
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
    after: Sequence[str] = (),
    p: float | None = None,
    target: float | None = None,
    iterations: int = MAX_ITERATIONS,
    discounting: Discounting = DCFR,
    threads: int = 1,
    report: Report = lambda iterations, exploitability: None,
) -> SpotSolution:
    """Solve a spot to the end of the game or, given a value function `values`, to the end of the street.

    The solve stops after `iterations`, or sooner at an exploitability of `target` percent of the pot, which
    with `values` is measured inside the street. The solution is seen at the first of the lines `after`.
    A spot with locks is solved without them first, to measure what they cost.
    """
    by_street = values is not None
    lines = [spot.read_line(line) for line in after or [""]]
    for line in (*lines, *spot.locks):
        require_solved(spot, line, by_street)
    locked_seats = {line.state.actor for line in spot.locks}
    if p is not None and len(locked_seats) != 1:
        cause = "both players" if locked_seats else "nobody"
        raise InputError(f"--p is how often one player keeps to the spot's locks, but they lock {cause}")
    p = 1.0 if p is None else p
    decision_nodes, needed = tree_size(spot, by_street)
    if needed > (free := free_memory()):
        raise InputError(
            f"this spot needs about {needed / 1e9:.1f} GB, and {free / 1e9:.1f} GB is free: "
            "narrow the ranges, use fewer sizes, or solve it with --depth street"
        )

    def solve(spot: Spot) -> tuple[Solver, float]:
        solver = _solver(spot, values, p, discounting, threads)
        is_long = needed * iterations > _LONG_SOLVE
        return solver, _iterate(solver, spot.pot * spot.scale, iterations, target, is_long, report)

    unlocked = _result(spot, solve(replace(spot, locks={}))[0]) if spot.locks else None
    solver, seconds = solve(spot)
    value, exploitability = _result(spot, solver)
    decisions = tuple(read_decision(spot, solver, line) for line in lines)
    solution = SpotSolution(
        **vars(decisions[0]),
        value=value,
        exploitability=exploitability,
        iterations=solver.iterations,
        seconds=seconds,
        decision_nodes=decision_nodes,
        unit=spot.unit,
        decisions=decisions if after else None,
        _solved=(spot, solver),
    )
    return _compared(solution, spot, solver, p, *unlocked) if unlocked else solution


def _result(spot: Spot, solver: Solver) -> tuple[float, float | None]:
    """Return the value and, unless a net was used, the exploitability, both in the spot's unit."""
    value = solver.value() / spot.scale
    return value, None if solver.leaves else max(solver.exploitability(), 0) / spot.scale


def _compared(
    solution: SpotSolution, spot: Spot, solver: Solver, p: float, unlocked_value: float, error: float | None
) -> SpotSolution:
    """Add what the locks change. `error` is the exploitability of the solve without them."""
    # A solve's value is within twice its exploitability of the exact one.
    margin = None if error is None else 2 * (error + (solution.exploitability or 0))
    solution = replace(solution, unlocked_value=unlocked_value, margin=margin)
    seat, *others = {line.state.actor for line in spot.locks}
    if others:
        return solution
    before, now = ((1 - 2 * seat) * value for value in (unlocked_value, solution.value))  # the locked seat's
    solution = replace(solution, locked_player=PLAYERS[seat], p=p, lock_cost=before - now)
    if solver.leaves:  # a net cannot tell what a best response would win
        return solution
    locked, ignoring = (solver.best_value(seat, share) / spot.scale for share in (1, 0))
    return replace(solution, gain=before - locked, risk=ignoring - before)


def _solver(
    spot: Spot, values: ValueFunction[HoldemState] | None, p: float, discounting: Discounting, threads: int
) -> Solver:
    tree, hands = spot_tree(spot, values is not None), np.flatnonzero(spot.ranges.any(axis=0))
    find = partial(SuitSymmetry(spot.root, spot.ranges).find, tree)
    locked = {find(line.moves)[0][-1]: probabilities for line, probabilities in spot.locks.items()}
    return Solver(
        tree,
        spot.ranges,
        values,
        locks=Locks(tree, locked, hands, p) if locked else None,
        hands=hands,
        in_range=values is None,
        discounting=discounting,
        threads=threads,
    )


def _iterate(
    solver: Solver, pot: float, iterations: int, target: float | None, is_long: bool, report: Report
) -> float:
    """Run the solver until it meets the target or has done its iterations, and return the seconds."""
    solver.expected_values(0)  # loads the kernels, so that the timing leaves that out
    started, percent = time.perf_counter(), None
    while solver.iterations < iterations:
        solver.run(min(max(10, solver.iterations // 16), iterations - solver.iterations))
        if target is not None or is_long:
            percent = 100 * solver.exploitability() / pot
        report(solver.iterations, percent)
        if percent is not None and target is not None and percent <= target:
            break
    return time.perf_counter() - started
