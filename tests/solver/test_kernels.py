import os
import subprocess
import sys

import numpy as np
import pytest

from abstraction.bet_sizes import abstract_actions
from abstraction.cards import parse_cards
from abstraction.equity import matchups
from abstraction.holdem import parse_decision
from abstraction.tree import build_tree, to_the_next_deal
from runtime.products import PANEL, add_by_panels, add_by_vectors, as_panels
from solver.cfr import Solver
from solver.discounting import CFR_PLUS, DCFR
from solver.kernels import layout
from solver.kernels.matchup_product import MatchupProduct
from solver.kernels.traversal import Model

RIVER = parse_decision("b300c/b600c/kk/", "AsTs6s3sJd")
TURN = parse_decision("b300b900b2700c/kk/", "8h8dQc3h")


def many_sizes(state, depth):
    return abstract_actions(state.betting, (0.3, 0.5, 1) if depth < 2 else (1,))


def problem(root, hand_count, seed=0):
    rng = np.random.default_rng(seed)
    hands = np.sort(rng.choice(np.flatnonzero(root.possible_hands()), hand_count, replace=False))
    ranges = np.zeros((2, 1326))
    ranges[:, hands] = rng.random((2, hand_count))
    return ranges, hands


@pytest.mark.parametrize(
    ("name", "discounting", "with_model"),
    [("river", DCFR, False), ("river", CFR_PLUS, True), ("turn", DCFR, False), ("turn", DCFR, True)],
)
def test_the_kernels_match_their_numpy_twin(twin, monkeypatch, name, discounting, with_model):
    monkeypatch.setattr(layout, "_LARGEST_TRUNK", 0)  # so that the small turn is cut into chunks too
    tree = build_tree(RIVER, many_sizes) if name == "river" else build_tree(TURN)
    ranges, hands = problem(tree.states[0], 301 if name == "river" else 70)
    rng, model = np.random.default_rng(1), None
    if with_model:
        strategies = {
            node: rng.dirichlet(np.ones(len(tree.moves[node])), 1326).T for node in tree.decisions(1)
        }
        model = Model(1, rng.random(1326), strategies)
    solver = Solver(tree, ranges, model=model, hands=hands, discounting=discounting, threads=2)
    plain = twin(tree, ranges, hands, model)
    # Few iterations: CFR soon amplifies the rounding of float32.
    solver.run(3)
    for weights in discounting.schedule(1, 3).tolist():
        plain.iterate(weights)
    for seat in (0, 1):
        expected = plain.values(seat)
        assert solver.best_values(seat)[hands] == pytest.approx(expected, abs=2e-4 * np.abs(expected).max())
    average = plain.average[0]
    assert solver.strategy(0).probabilities[:, hands] == pytest.approx(
        average / average.sum(axis=0), abs=2e-3
    )


@pytest.mark.parametrize("shared", [0, 37])
@pytest.mark.parametrize("root", [RIVER, TURN])
def test_a_solve_within_the_ranges_matches_the_numpy_twin(twin, monkeypatch, root, shared):
    monkeypatch.setattr(layout, "_LARGEST_TRUNK", 0)
    tree, (ranges, hands) = build_tree(root), problem(root, 110)
    shuffled = np.random.default_rng(1).permutation(hands)
    ranges[0, shuffled[40 + shared :]] = ranges[1, shuffled[:40]] = 0
    solver, plain = Solver(tree, ranges, in_range=True, threads=2), twin(tree, ranges, hands)
    solver.run(2)  # later, rounding would pick among the actions that narrow ranges make tie
    for weights in DCFR.schedule(1, 2).tolist():
        plain.iterate(weights)
    for seat in (0, 1):
        expected = plain.values(seat) * (ranges[seat, hands] > 0)
        assert solver.best_values(seat)[hands] == pytest.approx(expected, abs=1e-5 * np.abs(expected).max())
    with pytest.raises(ValueError, match="no other hands"):
        solver.restart(ranges[::-1])


def test_threads_and_restarts_change_no_bit():
    tree = build_tree(TURN)
    ranges, hands = problem(TURN, 600)
    one, two = (Solver(tree, ranges, hands=hands, threads=threads) for threads in (1, 2))
    two.run(3)
    two.restart(ranges)
    one.run(8)
    two.run(5)
    two.run(3)
    assert not one.is_kept(len(tree) - 1)
    assert np.array_equal(one.best_values(0), two.best_values(0))


def test_a_solver_moved_to_another_river_gives_what_a_new_one_does():
    other = parse_decision("b300c/b600c/kk/", "AsTs6s3s3d")
    ranges = np.random.default_rng(0).random((2, 1326))
    moved, new = Solver(build_tree(RIVER), ranges), Solver(build_tree(other), ranges)
    moved.run(5)
    moved.move_to(other)
    moved.restart(ranges)
    for solver in (moved, new):
        solver.run(20)
    assert np.array_equal(moved.best_values(1), new.best_values(1))


def test_the_sparse_product_follows_reaches_that_change_and_shrink():
    all_in, rng = matchups(parse_cards("Th9h2c7d")), np.random.default_rng(0)
    dense = all_in.margins * all_in.scale
    product = MatchupProduct(all_in, all_in.hands, 3)
    reaches = rng.random((3, len(dense)), np.float32)
    reaches[2] *= 1e-9
    reaches[2, :40] = 1
    for _ in range(60):
        reaches[0, rng.integers(len(dense), size=20)] = rng.random(20)
        reaches[1] = rng.random(len(dense)) * (rng.random(len(dense)) < 0.05)
        reaches[2, :40] *= 0.6
        error = np.abs(product(1, reaches) - reaches @ dense.T).max(axis=1)
        # The bound of one float32 sum, at a reach up to four times as large as this one.
        assert (error < len(dense) * 2.0**-24 * 4 * reaches.sum(axis=1)).all()


@pytest.mark.parametrize("board", ["Th9h2c", "Th9h2c7d"])
def test_the_rounded_sparse_product_stays_within_half_a_step_of_each_reach(board):
    all_in, rng = matchups(parse_cards(board)), np.random.default_rng(0)
    dense = all_in.margins * all_in.scale
    product = MatchupProduct(all_in, all_in.hands, 6)
    reaches = rng.random((6, len(dense)), np.float32)
    reaches[2, 40:] *= 1e-9
    for turn in range(80):
        reaches[0, rng.integers(len(dense), size=21)] = rng.random(21)
        reaches[1] = rng.random(len(dense)) * (rng.random(len(dense)) < 0.05)
        reaches[2, :40] *= 0.6
        reaches[3] = 1.1 ** (turn % 9) * (turn % 5 > 0)  # the largest sums, and no reach at all
        reaches[4] += 2e-6  # too little to show at once
        reaches[5, 1:] *= 0.8  # the largest stays, and the total falls
        error = np.abs(product(1, reaches, may_round=True) - reaches @ dense.T).max(axis=1)
        assert (error <= len(dense) / 16_000 * reaches.max(axis=1)).all()
        # Unlike reaches are rounded either way.
        assert (error[[0, 4]] < 3e-6 * reaches[[0, 4]].sum(axis=1)).all()
    assert product(1, reaches)[0] == pytest.approx(reaches[0] @ dense.T, abs=1e-3)


def test_with_slack_small_changes_wait_and_never_add_up():
    all_in, rng, slack = matchups(parse_cards("Th9h2c7d")), np.random.default_rng(0), 1 / 16
    dense = all_in.margins * all_in.scale
    product = MatchupProduct(all_in, all_in.hands, 1, slack)
    reaches = 0.5 + rng.random((1, len(dense)), np.float32) / 2
    reaches[0, 0] = 1.2  # so that the step stays as it is
    first = product(1, reaches, may_round=True).copy()
    for turn in range(40):
        reaches[0, 1:50] -= 0.01
        values = product(1, reaches, may_round=True)
        assert np.array_equal(values, first) == (turn < 4)  # the slack is about 0.047
        assert np.abs(values - reaches @ dense.T).max() < 50 * slack * reaches.mean()
    assert product(1, reaches) == pytest.approx(reaches @ dense.T, abs=1e-3)


def test_leaf_values_of_the_wrong_shape_are_refused():
    class TooWide:
        def bind(self, states, hands):
            return lambda seat, reaches: np.zeros((len(states), 1326), np.float32)

    solver = Solver(build_tree(TURN, to_the_next_deal), np.ones((2, 1326)), TooWide())
    with pytest.raises(ValueError, match="one column for each hand"):
        solver.run(1)


def test_margins_that_could_overflow_are_not_rounded():
    all_in, reaches = matchups(()), np.ones((1, 1326), np.float32)
    values = MatchupProduct(all_in, all_in.hands, 1)(0, reaches, may_round=True)
    assert values[0] == pytest.approx(all_in.margins.sum(axis=1) * all_in.scale, abs=0.01)


@pytest.mark.parametrize("dtype", [np.int16, np.float32])
def test_the_products_for_wide_and_narrow_registers_agree_to_the_bit(dtype):
    rng = np.random.default_rng(0)
    matrix = rng.integers(-990, 990, (70, 2 * PANEL)).astype(dtype)
    inputs = rng.random((12, 70), np.float32) * (rng.random((12, 70)) < 0.2)
    wide, narrow = np.ones((2, 12, 2 * PANEL), np.float32)
    add_by_panels(wide, inputs, as_panels(matrix), 0.25)
    add_by_vectors(narrow, inputs, as_panels(matrix), 0.25)
    assert np.array_equal(wide, narrow)
    assert wide == pytest.approx(1 + 0.25 * inputs @ matrix, abs=1e-3)


def test_the_kernels_are_right_on_a_cpu_without_wide_vectors(tmp_path):
    selected = "numpy_twin or sparse_product or all_in_margins or matches_torch"
    nets = ["tests/valuenet/test_preflop.py", "tests/valuenet/test_postflop.py"]
    files = [__file__, "tests/abstraction/test_strength.py", *nets]
    generic = {**os.environ, "NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-k", selected, *files]
    result = subprocess.run(command, env=generic, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout
    assert "20 passed" in result.stdout


def test_regrets_too_small_to_divide_by_leave_the_solve_finite():
    solver = Solver(build_tree(RIVER), np.ones((2, 1326)) * RIVER.possible_hands())
    for node in solver.tree.decisions(1):
        solver._traversal.weights(node)[0][0] = 1e-42  # as after facing a range that has almost died out
    solver.run(2)
    assert np.isfinite(solver.value())
