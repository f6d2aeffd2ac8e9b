import json
from functools import cache

import numpy as np
import pytest

from abstraction.game import Kind
from abstraction.spots import parse_spot
from cdbr import InputError, parse_hand, solve_spot
from cdbr.cli.main import main
from solver.kernels import layout
from tests.solver.locked_program import exact_value, lines_of

POLAR = {"board": "3c3d3h6c6d", "pot": 60, "stack": 60, "ranges": ["AA,JJ", "KK"]}
QUARTER = [{"after": "b60", "strategy": {"c": "KK:0.25"}}]
RIVER = {
    "board": "Ks9s5d2c7s",
    "pot": 100,
    "stack": 400,
    "ranges": ["AsQs, KhKd, AhKh, QhQd:0.5, JhTh, 4h3h", "JsTs, 9h9d, KcQc, ThTd, AdQd:0.7, AsJd"],
    "bets": [0.5],
    "raises": ["3x"],
}
# Hearts, diamonds and clubs are interchangeable here, until a lock tells them apart.
TURN = {
    "board": "Ks9s5s2s",
    "pot": 100,
    "stack": 150,
    "ranges": ["AA, 43s", "KK, QQ"],
    "bets": [0.5],
    "raises": [],
}
FOLDS_TOO_MUCH = {"after": "b50", "strategy": {"f": "KcQc, ThTd:0.8"}}
NO_RAISE = {"after": "kb50", "forbid": ["b150", "a"]}
CHECKS = {"after": "", "strategy": {"k": "KK, AsQs:0.6", "b50": "43s:0.3"}}
CASES = {
    "some hands": (RIVER, [FOLDS_TOO_MUCH], 1),
    "all hands": (RIVER, [{"after": "k", "strategy": {"b50": "JTs, 99, AQs:0.5", "k": "rest"}}], 1),
    "a forbidden action after a free decision": (RIVER, [NO_RAISE], 1),
    "one lock after another": (RIVER, [CHECKS, NO_RAISE], 1),
    "both players": (RIVER, [CHECKS, NO_RAISE, FOLDS_TOO_MUCH], 1),
    "a probability": (RIVER, [FOLDS_TOO_MUCH], 0.9),
    "a probability, after free decisions": (
        RIVER,
        [{"after": "b50b150", "strategy": {"f": 0.9}}, NO_RAISE],
        0.6,
    ),
    "one suit's hands": (TURN, [{"after": "b50", "strategy": {"f": "KhKd, QhQs"}}], 1),
    "two rivers": (
        TURN,
        [
            {"after": "kk Qh", "strategy": {"a": 1}},
            {"after": "b50c 3d ka", "forbid": "f"},
            {"after": "", "forbid": "a"},
        ],
        1,
    ),
    "a probability, across a deal": (
        TURN,
        [{"after": f"kk {rank}h a", "strategy": {"f": 1}} for rank in "AKQJT9"]
        + [{"after": "k", "strategy": {"k": "KK, QQ:0.5"}}],
        0.7,
    ),
}


@pytest.mark.parametrize(
    ("locks", "value"), [([], 15), (QUARTER, 22.5), ([{"after": "b60", "forbid": ["c"]}], 30)]
)
def test_a_locked_bluff_catcher_has_its_textbook_value(locks, value):
    solution = solve_spot({**POLAR, "locks": locks}, target=0.01)
    assert solution.value == pytest.approx(value, abs=0.01)
    assert solution.lock_cost == (pytest.approx(value - 15, abs=0.02) if locks else None)


@cache
def unlocked_value(text):
    return exact_value(parse_spot(json.loads(text)), {})


@pytest.mark.parametrize("case", CASES)
def test_a_locked_spot_has_the_value_of_its_linear_program(monkeypatch, case):
    monkeypatch.setattr(layout, "_LARGEST_TRUNK", 0)  # as in a large solve, rivers keep no values
    fields, locks, p = CASES[case]
    spot = parse_spot({**fields, "locks": locks})
    solution = solve_spot(spot, p=None if p == 1 else p, target=0.02)
    exact, unlocked = exact_value(spot, spot.locks, (p, p)), unlocked_value(json.dumps(fields))
    assert solution.exploitability <= 0.02
    assert (solution.value, solution.unlocked_value) == pytest.approx((exact, unlocked), abs=0.04)
    assert abs(solution.value - solution.unlocked_value - (exact - unlocked)) <= solution.margin <= 0.08
    assert abs(exact - unlocked) > 0.2, "the locks must matter"


@pytest.mark.parametrize(
    ("locks", "p"), [([FOLDS_TOO_MUCH], 0.4), ([CHECKS, NO_RAISE], 0.6), ([NO_RAISE], 1)]
)
def test_gain_and_risk_are_those_of_exact_best_responses(locks, p):
    spot = parse_spot({**RIVER, "locks": locks})
    solution = solve_spot(spot, p=p, iterations=40)  # far from converged, so nothing agrees by theory alone
    seat = ("first", "second").index(solution.locked_player)
    response = {
        line: solution.after(line.text).strategy.probabilities
        for line in lines_of(spot)
        if line.state.kind is Kind.DECISION and line.state.actor != seat
    }
    locked, free = (exact_value(spot, each | response) - solution.unlocked_value for each in (spot.locks, {}))
    sign = 1 - 2 * seat
    assert (solution.gain, solution.risk) == pytest.approx((-sign * locked, sign * free), abs=1e-3)


@pytest.mark.parametrize(("p", "gain", "risk"), [(0, 0, 0), (0.5, 0, 0), (0.8, 7.5, 15)])
def test_bluffing_every_time_needs_a_lock_that_is_likely_enough(p, gain, risk):
    """KK calls a quarter of the time when locked, so above p = 2/3 it cannot call half of the time in all."""
    solution = solve_spot({**POLAR, "locks": QUARTER}, p=p, target=0.03)
    assert (solution.gain, solution.risk) == pytest.approx((gain, risk), abs=0.2)
    assert solution.value == pytest.approx(max(15, 22.5 * p), abs=0.04)


def test_the_shown_strategy_keeps_to_the_locks():
    solution = solve_spot({**RIVER, "locks": [CHECKS, NO_RAISE]})
    first, later = solution.by_hand()["strategy"], solution.after("kb50")
    assert first["KhKd"] == {"k": pytest.approx(1), "b50": 0, "b400": 0}
    assert (first["AsQs"]["k"], first["4h3h"]["b50"]) == pytest.approx((0.6, 0.3), abs=1e-5)
    assert later.first_action["b150"] == later.first_action["b400"] == 0
    assert "KhKd" not in solution.after("b50b150").by_hand()["range"]


def test_play_is_solved_after_a_forbidden_action():
    solution = solve_spot(
        {**RIVER, "locks": [{"after": "", "forbid": ["b50"]}]}, after="b50b150", iterations=300
    )
    assert solution.frequency < 1e-6
    assert solution.strategy.probability_of("f")[parse_hand("AsQs")] < 0.01  # the nuts


def test_a_lock_holds_in_a_street_that_is_solved_with_the_net():
    fields = {"board": "Ks9h5d2c", "pot": 600, "stack": 1200, "ranges": ["99+, AQs, 87s", "KQs, JJ, T9s"]}
    fields["locks"] = [{"after": "b600", "strategy": {"f": 1}}]
    solution = solve_spot(fields, depth="street", iterations=100)
    assert solution.after("b600").first_action["f"] == pytest.approx(1)
    assert solution.value > 299  # betting every hand wins half the pot
    assert solution.lock_cost > 0
    assert solution.gain is solution.risk is None
    assert solution.after("k").next_lines == {"b600": "kb600", "b1200": "kb1200"}
    for wrong in (lambda: solution.after("kk Ah"), lambda: solve_spot(fields, depth="street", after="kk Ah")):
        with pytest.raises(InputError, match="past the one street"):
            wrong()


@pytest.mark.parametrize(
    ("locks", "p", "cause"),
    [
        ([], 0.5, "they lock nobody"),
        ([*QUARTER, {"after": "", "forbid": ["k"]}], 0.5, "they lock both players"),
        *((QUARTER, p, "from 0 to 1") for p in (1.5, np.nan, "0.5", True)),
    ],
)
def test_a_p_that_means_nothing_is_refused(locks, p, cause):
    with pytest.raises(InputError, match=cause):
        solve_spot({**POLAR, "locks": locks}, p=p)


def test_the_command_says_what_the_locks_cost_in_the_spots_unit(tmp_path, capsys):
    path = tmp_path / "spot.json"
    path.write_text(json.dumps({**POLAR, "pot": "60bb", "stack": "60bb", "locks": QUARTER}))
    command = ["solve", str(path), "--p", "0.8", "--target", "0.001"]
    assert main(command) == 0
    printed = capsys.readouterr().out
    assert "chips" not in printed
    for phrase in ("player: +18.00 big blinds", "locks: +15.00", "0.8, 3.00", "gains 7.50", "risks 15.00"):
        assert phrase in printed
    assert main([*command, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["unit"], result["locked_player"], result["p"]) == ("big blinds", "second", 0.8)
    figures = [result[key] for key in ("value", "unlocked_value", "lock_cost", "gain", "risk")]
    assert figures == pytest.approx([18, 15, 3, 7.5, 15], abs=0.01)
