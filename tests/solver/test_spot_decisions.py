import json
import pickle
from functools import cache

import numpy as np
import pytest

from abstraction.cards import CARD_NAMES
from abstraction.game import Kind
from abstraction.spots import parse_spot
from cdbr import InputError, solve_spot
from cdbr.cli.main import main
from solver.cfr import Solver
from solver.kernels import layout
from tests.solver.locked_program import cards_of, pairs_of, payoff

POLAR = {"board": "3c3d3h6c6d", "pot": 60, "stack": 60, "ranges": ["AA,JJ", "KK"]}
# Hearts, diamonds and clubs are interchangeable, so the tree holds one card for three.
SPADES = {"pot": 5.5, "stack": 8, "ranges": ["AA, 43s", "QQ, T9s:0.5"], "bets": [0.5], "raises": []}


def played_out(spot, solution, line):
    """Return a decision's EVs [action, hand] and weights, from the strategies alone and pair by pair."""
    strategy = cache(lambda text: solution.after(text).strategy.probabilities)

    def value(line, pair):
        state = line.state
        if state.kind is Kind.TERMINAL:
            return payoff(spot, state, pair)
        if state.kind is Kind.DEAL:
            deck = set(range(52)) - set(state.board) - cards_of(pair[0]) - cards_of(pair[1])
            return np.mean([value(spot.after_card(line, CARD_NAMES[card]), pair) for card in deck])
        shares = strategy(line.text)[:, pair[state.actor]]
        return sum(share * value(spot.after_action(line, at), pair) for at, share in enumerate(shares))

    pairs, seat, earlier = pairs_of(spot, line.state.board), line.state.actor, spot.read_line("")
    starting = sum(pairs.values())
    for move in line.moves:
        if earlier.state.kind is Kind.DEAL:
            earlier = spot.after_card(earlier, move)
            continue
        at = spot.moves(earlier.state).index(move)
        shares = strategy(earlier.text)[at].astype(float)
        pairs = {pair: weight * shares[pair[earlier.state.actor]] for pair, weight in pairs.items()}
        earlier = spot.after_action(earlier, at)
    totals, weights = np.zeros_like(strategy(line.text), float), np.zeros(1326)
    for pair, weight in pairs.items():
        weights[pair[seat]] += weight
        for at in range(len(totals)):
            totals[at, pair[seat]] += weight * (1 - 2 * seat) * value(spot.after_action(line, at), pair)
    return totals / np.where(weights > 0, weights, np.nan), weights / weights.sum(), weights.sum() / starting


@pytest.mark.parametrize(
    ("board", "trunk", "lines"),
    [
        ("Ks9s5s2s", 0, ["b2.75", "kk Qc", "kk Ad k", "kb2.75c 4h b5.25", "kk 3s"]),
        ("Ks9s5s2s", 1 << 30, ["kk Qc kb2.75"]),
        ("Ks9s5s", 0, ["kk Qc kk Ad k", "kk 4d kk Qc"]),
    ],
)
def test_a_later_decision_agrees_with_playing_its_strategies_out(monkeypatch, board, trunk, lines):
    monkeypatch.setattr(layout, "_LARGEST_TRUNK", trunk)
    spot = parse_spot({**SPADES, "board": board, **({"bets": []} if len(board) == 6 else {})})
    solution = solve_spot(spot, iterations=5)  # so that every line is still played
    monkeypatch.setattr(Solver, "run", None)
    for line in map(spot.read_line, lines):
        ev, weights, frequency = played_out(spot, solution, line)
        shown = solution.after(line.text)
        held = shown.weights > 0
        assert shown.weights == pytest.approx(weights, abs=1e-5)
        assert shown.frequency == pytest.approx(frequency, rel=1e-4)
        assert shown.ev[:, held] == pytest.approx(ev[:, held], abs=2e-3)


def test_the_bluff_catcher_is_indifferent_and_calls_half_of_the_time():
    solution = solve_spot(POLAR, after="b60", target=0.005)
    assert (solution.player, solution.pot, solution.next_lines) == ("second", 120, {})
    assert solution.by_hand()["ev"]["KsKh"] == pytest.approx({"f": -30, "c": -30}, abs=0.1)
    assert solution.first_action == pytest.approx({"f": 0.5, "c": 0.5}, abs=0.01)
    assert (solution.value, solution.range_ev, solution.frequency) == pytest.approx((15, -30, 0.75), abs=0.02)
    assert solution.after("").range_ev == pytest.approx(solution.value, abs=1e-4)
    assert solution.after("kb60").by_hand()["range"]["JsJh"] == pytest.approx(0.5, abs=0.01)


def test_a_line_whose_card_leaves_a_player_no_hand_has_no_figures(tmp_path, capsys):
    path = tmp_path / "spot.json"
    path.write_text(json.dumps({**POLAR, "board": "3c3d3h6c", "ranges": ["AsAh", "KK"]}))
    command = ["solve", str(path), "--iterations", "2", "--after", "kk As", "--after", "kk As k"]
    assert main(command) == 0
    assert capsys.readouterr().out.count("No two hands") == 2
    assert main([*command, "--json"]) == 0
    for decision in json.loads(capsys.readouterr().out)["decisions"]:
        assert (decision["range_ev"], decision["frequency"], decision["strategy"]) == (None, 0, {})


def test_a_pickled_solution_keeps_its_figures_but_not_its_tree():
    solution = solve_spot({**POLAR, "board": "3c3d3h6c"}, after=["k"], iterations=2, threads=2)
    copy = pickle.loads(pickle.dumps(solution))
    assert copy.fields() == solution.fields()
    with pytest.raises(InputError, match="pickled"):
        copy.after("k")


def test_the_command_shows_each_line_and_its_json_has_the_results_attributes(tmp_path, capsys):
    fields = {**SPADES, "board": "Ks9s5s2s"}
    (path := tmp_path / "spot.json").write_text(json.dumps(fields))
    command = ["solve", str(path), "--iterations", "20", "--after", "K", "--after", "kk/Qh/b2.75"]
    assert main(command) == 0
    printed = capsys.readouterr().out
    assert "After kk Qh b2.75, the second player acts on Ks 9s 5s 2s Qh." in printed
    assert "--after: 'kk 2c', kb2.75, kb8 (the new card is an example)" in printed
    assert " f  fold   c  call   a  all-in 8" in printed
    assert main([*command, "--json"]) == 0
    result, solution = json.loads(capsys.readouterr().out), solve_spot(fields, iterations=20)
    assert [each["line"] for each in result["decisions"]] == ["k", "kk Qh b2.75"]
    assert result["decisions"][0].items() <= result.items()
    assert result["decisions"][1]["ev"] == solution.after("kk Qh b2.75").by_hand()["ev"]
    assert all(hasattr(solution, key) for key in result)


def test_a_wrong_line_is_refused_before_the_solve(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(Solver, "run", None)
    (path := tmp_path / "spot.json").write_text(json.dumps(POLAR))
    assert main(["solve", str(path), "--after", "kb50"]) == 2
    assert "after 'k': 'b50' is not an action there: choose from k, b60" in capsys.readouterr().err
