from functools import cache

import numpy as np
import pytest

from abstraction.bet_sizes import abstract_actions
from abstraction.game import Game, Strategy
from abstraction.holdem import parse_decision
from abstraction.small.poker import LimitRules, LimitState
from abstraction.tree import build_tree
from bot.profiles import HoldemLookahead
from bot.simple import Caller, Maniac
from runtime.errors import InputError
from solver.cfr import Solver
from solver.choices import Gadget
from solver.evaluation import best_response_value, expected_value
from solver.gadget_games import FollowOrTerminate
from solver.lookahead import Lookahead
from solver.resolving import subgame
from solver.resolving.algorithm import solve_subgame
from solver.responses import Response
from solver.solved_values import SolvedValues
from valuenet.inference import NetValues

LOOKAHEAD = Lookahead(SolvedValues(1), iterations=1000)
RIVERS = {"dry": ("b300c/kk/kk/", "Ks9h5d2c7s"), "flush": ("b300c/b600c/kk/", "AsTs6s3sJd")}


@cache
def river(name, seat):
    """The game, its tree, and the seat's value in equilibrium."""
    root = parse_decision(*RIVERS[name])
    weights = np.ones((2, 1326)) if name == "dry" else np.random.default_rng(0).random((2, 1326))
    game, tree = Game(root, weights * root.possible_hands()), build_tree(root)
    solver = Solver(tree, game.ranges)
    solver.run(4000)
    return game, tree, solver.value() * (1 - 2 * seat)


def gain_and_exploitability(name, seat, method, p=0.5):
    """Against `maniac`, in pots."""
    game, tree, value = river(name, seat)
    response = Response(game, LOOKAHEAD, method, Maniac(), p)
    players = (Maniac(), response) if seat else (response, Maniac())
    gain = expected_value(game, tree, *players) * (1 - 2 * seat) - value
    return np.array([gain, best_response_value(game, tree, response, seat) + value]) / game.root.betting.pot


@pytest.mark.parametrize("seat", [0, 1])
@pytest.mark.parametrize("name", RIVERS)
def test_the_responses_on_a_river_against_maniac(name, seat):
    game, tree, value = river(name, seat)
    best = (best_response_value(game, tree, Maniac(), 1 - seat) - value) / game.root.betting.pot
    cdbr, resolving = (gain_and_exploitability(name, seat, method) for method in ("cdbr", "resolve"))
    assert cdbr[0] == pytest.approx(best, rel=1e-4)
    assert resolving[1] < 0.005
    assert resolving[0] > 0
    for p in (0.05, 0.3, 0.7):
        robust = gain_and_exploitability(name, seat, "cdrnr", p)
        assert (resolving < robust).all()
        assert (robust <= cdbr + 1e-4).all()
        assert robust[1] <= robust[0] * p / (1 - p)


def test_cdbr_ne_mixes_gain_linearly():
    cdbr, resolving, mixed = (
        gain_and_exploitability("flush", 0, m, 0.3) for m in ("cdbr", "resolve", "cdbr-ne")
    )
    line = 0.3 * cdbr + 0.7 * resolving
    assert mixed[0] == pytest.approx(line[0], rel=1e-3)
    assert mixed[1] <= line[1] + 1e-4


@pytest.mark.parametrize("gadget", ["path", "resolving", "full"])
@pytest.mark.parametrize("seat", [0, 1])
def test_bets_off_the_tree_win_little_from_resolving(gadget, seat):
    game, _, _ = river("flush", seat)

    def wider_for_him(state, depth):
        return state.moves() if state.actor == seat else abstract_actions(state.betting, (0.4, 1, 2.5))

    tree = build_tree(game.root, wider_for_him)
    exact = Solver(tree, game.ranges)
    exact.run(2000)
    conceded = best_response_value(game, tree, Response(game, LOOKAHEAD, gadget=gadget), seat)
    assert (conceded + exact.value() * (1 - 2 * seat)) / game.root.betting.pot < 0.03


def test_cdbr_goes_on_with_the_free_copy_after_what_the_model_never_does():
    game, _, _ = river("dry", 0)
    state = game.root.child("k").child("b600")
    answer = Response(game, LOOKAHEAD, "cdbr", Caller()).strategy(state)
    assert np.array_equal(answer.probabilities, Response(game, LOOKAHEAD).strategy(state).probabilities)


def test_a_model_with_too_many_sizes_is_refused(monkeypatch):
    monkeypatch.setattr(subgame, "MAX_MODELLED", 3)
    game, _, _ = river("dry", 0)
    with pytest.raises(InputError, match="too many bet sizes"):
        Response(game, LOOKAHEAD, "cdrnr", Maniac()).strategy(game.root)


def test_the_model_s_own_sizes_are_in_the_tree():
    class BetsSmallThenFolds:
        def strategy(self, state):
            return Strategy(("f" if state.betting.to_call else "b150",), np.ones((1, 1326)))

    game, _, _ = river("dry", 0)
    response = Response(game, LOOKAHEAD, "cdbr", BetsSmallThenFolds())
    possible = game.root.possible_hands()
    assert (response.strategy(game.root).probability_of("k")[possible] == 1).all()
    raises = response.strategy(game.root.child("k").child("b150")).probabilities[2:].sum(axis=0)
    assert raises[possible].mean() > 0.99


def test_forced_entry_picks_a_good_strategy_where_every_hand_would_stay_out():
    game, tree, value = river("flush", 0)
    slack = game.root.betting.pot * 3 * game.root.opposing_weight(game.ranges[0])

    def pots_lost(share):
        gadget = FollowOrTerminate(1, game.root.possible_hands()[None], slack[None], share * game.ranges[1])
        solver = Solver(tree, game.ranges, gadget=gadget)
        solver.run(300)
        fixed = {node: solver.strategy(node).probabilities for node in tree.decisions(0)}
        against = Solver(tree, game.ranges, fixed=fixed)
        against.run(1)
        return (value + game.ranges[1] @ against.best_values(1) / game.total_weight()) / game.root.betting.pot

    assert pots_lost(0.5) < 0.02 < 0.1 < pots_lost(0)


@pytest.mark.parametrize(("bet", "like"), [("b900", ("b1800", "b19100")), ("b1800", ("b1800",))])
def test_the_hands_expected_behind_a_bet_are_those_that_bet_in_the_last_solve(bet, like):
    game, _, _ = river("flush", 0)
    checked = game.root.child("k")
    state = checked.child(bet).child("b7200").child("b15000") if bet == "b1800" else checked.child(bet)
    line = [*game.path(state), (state, "")]
    problem = subgame.ResponseProblem(
        game, HoldemLookahead(LOOKAHEAD.values, by_street=(50,) * 4), None, 0, Gadget.PATH
    )
    first = solve_subgame(problem, line[:1], game.ranges[0], None)
    nodes = first.nodes_along(line)
    expected = game.ranges[1] * sum(map(first.strategies[nodes[1]].probability_of, like))
    if bet == "b1800":
        expected *= 1 - sum(map(first.strategies[nodes[3]].probability_of, "fc"))
    second = solve_subgame(problem, line, game.ranges[0], first)
    assert second.expected == pytest.approx(expected, abs=2e-3)
    assert (second.ranges[1] >= 0.499 * second.expected).all()


def river_opened_with(bet, model=None):
    """The solves for our check on the turn, and for our answer to his bet on the river."""
    turn = parse_decision("b300c/b600c/k", "Qd8h7h3c")
    game = Game(parse_decision("b300c/b600c/", "Qd8h7h3c"), np.ones((2, 1326)) * turn.possible_hands())
    state = turn.child("k").child("2s").child(bet)
    line = [*game.path(state), (state, "")]
    lookahead = HoldemLookahead(NetValues({}), by_street=(20,) * 4)
    steps = []
    for gadget in (Gadget.PATH, Gadget.RESOLVING):
        problem = subgame.ResponseProblem(game, lookahead, model, 0.5 if model else 0, gadget)
        first = solve_subgame(problem, line[:2], game.ranges[1], None)
        steps.append(solve_subgame(problem, line, game.ranges[1], first))
    return steps


class ChecksThenBetsSmall:
    def strategy(self, state):
        opens_river = len(state.board) == 5 and not state.betting.to_call
        return Strategy(("b500" if opens_river else state.betting.check_or_call,), np.ones((1, 1326)))


@pytest.mark.parametrize(
    ("bet", "model", "is_foreseen"),
    [
        ("b1800", None, True),
        ("b500", None, False),
        ("b500", ChecksThenBetsSmall(), True),
        ("b600", ChecksThenBetsSmall(), False),
    ],
)
def test_a_street_opened_with_an_unforeseen_size_hands_back_no_gifts(bet, model, is_foreseen):
    with_gifts, without = river_opened_with(bet, model)
    gifts = with_gifts.threshold - without.threshold
    assert gifts.max() > 10 if is_foreseen else not gifts.any()


@pytest.mark.parametrize(
    ("action", "iterations"),
    [("", 4), ("b5400", 4), ("kb5400", 4), ("b900", 12), ("kb900", 12)],
)
def test_only_the_answer_to_an_off_tree_bet_gets_the_reply_effort(monkeypatch, action, iterations):
    runs, run = [], Solver.run
    monkeypatch.setattr(Solver, "run", lambda solver, count: runs.append(count) or run(solver, count))
    root = parse_decision("b300b900c/b1800c/", "Qd8h7h3c")
    game = Game(root, np.ones((2, 1326)) * root.possible_hands())
    lookahead = HoldemLookahead(NetValues({}), by_street=(4,) * 4, reply_effort=3)
    Response(game, lookahead).strategy(parse_decision(root.betting.action + action, "Qd8h7h3c"))
    assert runs[-1] == iterations


@pytest.mark.parametrize("gadget", [Gadget.PATH, Gadget.FULL])
def test_a_rare_decision_below_another_rare_one_gets_its_own_solve(monkeypatch, gadget):
    roots, run = [], Solver.run
    monkeypatch.setattr(
        Solver, "run", lambda solver, count: roots.append(solver.tree.states[0].history) or run(solver, count)
    )
    game = Game(LimitState(LimitRules(("J", "Q", "K"), raise_sizes=(1,), max_raises=4)), np.ones((2, 3)))
    lookahead = Lookahead(SolvedValues(1), iterations=50, rare=0.99)  # any raise of the opponent's is rare
    Response(game, lookahead, gadget=gadget).strategy(game.root.child("r").child("r").child("r"))
    assert roots == [(), ("r",), ("r", "r", "r")]
