"""What the nets' errors do to a solve, against solves to the end of the hand. All in percent of the pot.

    python benchmarks/nets_in_solves.py --turns 16 --flops 8

The spots are on boards that no net trained on. Half have ranges from the bot's own solves, and half have
polarised, narrow and random ones in turn. A flop solved to the end takes minutes unless its pot is large.
"""

import argparse
import itertools
import json
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from abstraction.game import Kind
from abstraction.holdem import HoldemState
from abstraction.rules import BOARD_SIZES, FLOP, STACK, TURN
from abstraction.tree import Tree, build_tree, to_the_next_deal
from bot.leaf_queries import play_source
from runtime.arrays import Floats
from runtime.cores import use_one_thread
from solver.cfr import Solver
from valuenet.inference import NetValues
from valuenet.samples.situations import Origin, made_up_situations, random_board, street_end
from valuenet.weights import load_nets

_POTS = {TURN: (600, 1800, 1800, 5400), FLOP: (5400, 10_800, 10_800, 16_200)}
_MADE_UP = (Origin.POLARISED, Origin.NARROW, Origin.RANDOM)
_STREET_ITERATIONS = 500
_TARGET = 0.002  # of the pot: the exploitability of an "exact" solve


def spot(
    street: int, number: int, values: NetValues, seed: int, stack: int
) -> tuple[HoldemState, Floats, Origin]:
    """The start of a street, with ranges from the end of the one before."""
    rng = np.random.default_rng([seed, street, number])
    board = random_board(street, True, rng)
    pots = _POTS[street]
    while max(pots) > 1.5 * stack:  # a short stack has room for fewer pot-sized bets
        pots = tuple(max(pot // 3, 200) for pot in pots)
    before = street_end(board[: BOARD_SIZES[street - 1]], pots[number // 2 % 4])
    source, origin = (
        (made_up_situations, _MADE_UP[number // 2 % 3])
        if number % 2
        else (play_source(values, stack), Origin.PLAY)
    )
    drawn = (situation for _ in itertools.count() for situation in source(before.board, 1, rng))
    ranges = next(situation.ranges for situation in drawn if situation.origin is origin)
    root = HoldemState(before.betting._replace(stack=stack), board)
    return root, ranges / ranges.max(axis=1, keepdims=True) * root.possible_hands(), origin


def exact(tree: Tree, ranges: Floats, pot: int, **options: Any) -> Solver:
    solver = Solver(tree, ranges, **options)
    solver.run(50)
    while solver.exploitability() > _TARGET * pot and solver.iterations < 1000:
        solver.run(solver.iterations // 3)
    return solver


def by_street(root: HoldemState, ranges: Floats, values: NetValues) -> Solver:
    solver = Solver(build_tree(root, to_the_next_deal), ranges, values)
    solver.run(_STREET_ITERATIONS)
    return solver


def turn_exploitability(street: Solver, whole: Tree, ranges: Floats, pot: int) -> float:
    """The mean, in chips, that each seat gives up by this turn strategy, if it plays the river perfectly."""
    nodes = {state: node for node, state in enumerate(whole.states) if state.kind is Kind.DECISION}
    results = []
    for seat in (0, 1):
        ours = street.tree.decisions(seat)
        fixed = {nodes[street.tree.states[node]]: street.strategy(node).probabilities for node in ours}
        results.append(exact(whole, ranges, pot, fixed=fixed).value())
    return (results[1] - results[0]) / 2


def hand_error(root: HoldemState, ranges: Floats, values: NetValues) -> float:
    """In chips, range-weighted: the net at the end of this street, as if both had checked."""
    end = street_end(root.board, root.betting.pot)
    end = HoldemState(end.betting._replace(stack=root.betting.stack), end.board)
    solved, net = exact(build_tree(end), ranges, end.betting.pot), by_street(end, ranges, values)
    gaps = np.abs([solved.best_values(seat) - net.expected_values(seat) for seat in (0, 1)])
    return float((ranges * gaps).sum() / (2 * ranges[0] @ end.opposing_weight(ranges[1])))


def measure(root: HoldemState, ranges: Floats, values: NetValues) -> list[float]:
    whole, pot = build_tree(root), root.betting.pot
    value = exact(whole, ranges, pot).value()
    solves = [by_street(root, ranges, leaves) for leaves in (values, NetValues({}))]
    chips = [abs(solve.value() - value) for solve in solves]
    if root.betting.street == TURN:
        chips += [turn_exploitability(solve, whole, ranges, pot) for solve in solves]
    else:
        chips += [hand_error(root, ranges, leaves) for leaves in (values, NetValues({}))]
    return [100 * each / pot for each in chips]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--turns", type=int, default=16)
    parser.add_argument("--flops", type=int, default=8)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--stack", type=int, default=STACK)
    parser.add_argument("--nets", type=Path)
    parser.add_argument("--json", action="store_true", help="print only each street's means")
    options = parser.parse_args()
    use_one_thread()
    nets, means = NetValues(load_nets(options.nets)), {}
    show = partial(print, sep=" | ", flush=True, file=sys.stderr if options.json else sys.stdout)
    for street, count, second in (TURN, options.turns, "exploitability"), (FLOP, options.flops, "hand error"):
        if not count:
            continue
        show(f"\n| ranges | pot | root error: net | check down | {second}: net | check down |\n{'|---' * 6}|")
        rows = []
        for number in range(count):
            root, ranges, origin = spot(street, number, nets, options.seed, options.stack)
            rows.append(measure(root, ranges, nets))
            show("", origin.name.lower(), root.betting.pot, *(f"{x:.2f}" for x in rows[-1]), "")
        mean = np.mean(rows, axis=0)
        show("", "mean", "", *(f"{x:.2f}" for x in mean), "")
        means[second] = {"net": mean[2], "check_down": mean[3]}
    if options.json:
        print(json.dumps(means))


if __name__ == "__main__":
    main()
