"""Support and looking past the round, on Leduc, where gain and exploitability are exact."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from abstraction.game import Strategy
from abstraction.small.poker import LEDUC
from abstraction.tree import build_tree
from experiments.games import TabularPlayer, contest, plan_of
from runtime.errors import InputError
from solver.cache import SolveCache
from solver.cfr import Solver
from solver.choices import Gadget
from solver.lookahead import Exploration, Lookahead, PlayedOut
from solver.resolving.algorithm import solve_subgame
from solver.resolving.subgame import ResponseProblem
from solver.responses import Response
from solver.solved_values import SolvedValues

LOOKAHEAD = Lookahead(SolvedValues(30), 100)
MATCHES = [contest("leduc", "cfr:3", seat) for seat in (0, 1)]
TRUTH = TabularPlayer("leduc", {1 - seat: match.model for seat, match in enumerate(MATCHES)})


class Supported:
    def __init__(self, support, model=TRUTH):
        self.support, self.strategy = support, model.strategy


def faces_a_late_bet(state):
    return bool(state.board and state.raises)


class FoldsToLateBets:
    def strategy(self, state):
        return Strategy(("f",), np.ones((1, 6))) if faces_a_late_bet(state) else TRUTH.strategy(state)


def best_response_playout(model, support, seat, leaves):
    results = []
    for leaf, bound in leaves.items():
        tree = build_tree(leaf)
        fixed = {node: model.strategy(tree.states[node]).probabilities for node in tree.decisions(1 - seat)}
        results.append(
            PlayedOut(1.0, Solver(tree, np.array([bound.reach] * 2), fixed=fixed).best_values(seat))
        )
    return results


PLAYING_OUT = replace(LOOKAHEAD, playout=best_response_playout)


def score(model, p, seat=0, method="cdrnr", lookahead=LOOKAHEAD):
    response = Response(LEDUC, lookahead, method, model, p)
    return MATCHES[seat].score(plan_of(response, "leduc", seat))


plain = cache(lambda p: score(TRUTH, p))


def keeps_the_bound(result, p):
    return result.exploitability - plain(0).exploitability <= result.gain * p / (1 - p)


def test_full_confidence_changes_nothing():
    assert score(Supported(lambda state: 1.0), 0.5) == plain(0.5)


@pytest.mark.parametrize(("p", "support"), [(0.9, 0), (1, 0.5)])
def test_even_support_is_a_smaller_p(p, support):
    # At 100 iterations, a change of 0.001 in p alone moves the exploitability by 0.04.
    assert score(Supported(lambda state: support), p) == pytest.approx(tuple(plain(p * support)), abs=0.05)


def test_a_model_that_is_wrong_only_where_it_has_no_support_costs_nothing():
    def support(state):
        return float(not faces_a_late_bet(state))

    wary = score(Supported(support, FoldsToLateBets()), 0.9)
    assert wary == pytest.approx(tuple(score(Supported(support), 0.9)), abs=0.01)
    trusting = score(FoldsToLateBets(), 0.9)
    assert wary.gain > max(trusting.gain, plain(0).gain + 0.1)
    assert wary.exploitability < trusting.exploitability / 2


def test_the_bound_holds_when_support_falls_along_the_hand():
    result = score(Supported(lambda state: 0.8 ** len(state.history)), 0.2)
    assert result.gain > plain(0).gain
    assert keeps_the_bound(result, 0.2)


@pytest.mark.parametrize("p", [0, 0.2, 0.5])
def test_the_bound_holds_with_forced_entry(p):
    result = score(TRUTH, p, lookahead=replace(LOOKAHEAD, forced_entry=0.5))
    assert result != plain(p)
    assert keeps_the_bound(result._replace(exploitability=result.exploitability - 0.01), p)


def test_a_group_is_owed_only_the_gifts_made_after_it_left_the_model():
    state = LEDUC.root.child("r").child("r").child("c").child("Js").child("c")
    line = [*LEDUC.path(state), (state, "")]
    problem = ResponseProblem(LEDUC, LOOKAHEAD, TRUTH, 0.5, Gadget.PATH, lambda state: 1 / (1 + state.raises))
    step = solve_subgame(problem, line[:2], np.ones(6), None)
    _, groups = problem.opponents(line[:4], 1)
    assert list(groups) == [-1, 2]
    always, later = step.resolving_state(line[:5], groups).gifts
    opening = step.resolving_state(line[:2], {-1: groups[-1]}).gifts[0]
    assert opening.max() > 0.01
    assert always - later == pytest.approx(opening)


def test_cdbr_ignores_support_and_shares_no_solve_with_cdrnr():
    solves, model, state = SolveCache(), Supported(lambda state: 0.0), LEDUC.root
    wary, pure = (Response(LEDUC, LOOKAHEAD, m, model, 1, cache=solves) for m in ("cdrnr", "cdbr"))
    trusting = Response(LEDUC, LOOKAHEAD, "cdbr", TRUTH).strategy(state).probabilities
    assert not np.allclose(wary.strategy(state).probabilities, trusting, atol=0.1)
    assert np.array_equal(pure.strategy(state).probabilities, trusting)


@pytest.mark.parametrize("support", [-0.1, 1.5, float("nan")])
def test_support_outside_its_range_is_refused(support):
    with pytest.raises(InputError, match="support must be between 0 and 1"):
        Response(LEDUC, LOOKAHEAD, "cdrnr", Supported(lambda state: support)).strategy(LEDUC.root)


@pytest.mark.parametrize("moves", [None, 1])
@pytest.mark.parametrize("seat", [0, 1])
def test_cdbr_that_looks_past_the_limit_is_the_best_response(seat, moves):
    # Without a value function, any leaf that is not played out would raise an error.
    result = score(TRUTH, 1, seat, "cdbr", Lookahead(None, 1, moves, playout=best_response_playout))
    assert result.gain == pytest.approx(MATCHES[seat].gain(MATCHES[seat].best_response()), abs=1e-4)


def test_cdrnr_that_looks_past_the_round_gains_within_the_bound():
    result = score(TRUTH, 0.5, lookahead=Lookahead(SolvedValues(30), 100, playout=best_response_playout))
    assert result.gain > plain(0).gain + 0.1
    assert keeps_the_bound(result, 0.5)


def filled(model, p=0.5, lookahead=PLAYING_OUT):
    return Response(LEDUC, lookahead, "cdbr", model, p, fill="equilibrium")


def filled_gain(model, seat=0, match=None, **options):
    return (match or MATCHES[seat]).gain(plan_of(filled(model, **options), "leduc", seat))


@pytest.mark.parametrize("seat", [0, 1])
def test_with_no_gaps_to_fill_it_is_the_best_response(seat):
    best = MATCHES[seat].gain(MATCHES[seat].best_response())
    assert filled_gain(Supported(lambda state: 1.0), seat) == pytest.approx(best, abs=1e-4)
    assert filled_gain(Supported(lambda state: 0.01), seat, p=1) == pytest.approx(best, abs=1e-4)


def test_a_fill_hides_a_model_where_it_has_no_support_and_gains_more_than_an_adversary_allows():
    def support(state):
        return float(not faces_a_late_bet(state))

    wrong = Supported(support, FoldsToLateBets())
    gain = filled_gain(wrong, lookahead=LOOKAHEAD)
    assert gain == pytest.approx(filled_gain(Supported(support), lookahead=LOOKAHEAD), abs=0.01)
    assert gain > score(wrong, 1, method="cdbr").gain + 0.1
    assert gain > score(wrong, 1).gain


@pytest.mark.parametrize("seat", [0, 1])
def test_a_model_with_no_support_loses_next_to_nothing_to_sound_play(seat):
    sound, model = contest("leduc", "cfr:1000", seat), Supported(lambda state: 0.0)
    assert filled_gain(model, seat, sound, lookahead=LOOKAHEAD) > -0.02
    assert sound.gain(plan_of(Response(LEDUC, LOOKAHEAD, "cdbr", model), "leduc", seat)) < -0.1


def test_exploring_tries_the_cheap_actions_whose_answer_is_unknown():
    state = LEDUC.root.child("c").child("c").child("Js")
    lookahead = replace(LOOKAHEAD, exploration=Exploration(0.2, 0.3), keeps_evs=True)
    known, unknown = (
        Supported(lambda at, late=late: late if faces_a_late_bet(at) else 1.0) for late in (1, 0)
    )
    best = filled(known, lookahead=lookahead).strategy(state).probabilities
    assert set(best[:, state.possible_hands()].ravel()) == {0, 1}
    (actions, probabilities), evs = filled(unknown, lookahead=lookahead).play(state)
    bets, price = probabilities[actions.index("r")], evs[actions.index("c")] - evs[actions.index("r")]
    tried = 0.2 * np.exp(-price / 0.3)
    assert (price > 0).any()
    assert bets[price > 0] == pytest.approx(tried[price > 0], abs=0.005)
    assert (bets[price < 0] == 1).all()


def test_fills_with_another_p_share_no_solve():
    solves, model = SolveCache(), Supported(lambda state: 0.5)
    wary, trusting = (
        Response(LEDUC, LOOKAHEAD, "cdbr", model, p, cache=solves, fill="equilibrium") for p in (0, 1)
    )
    assert not np.allclose(wary.play(LEDUC.root).ev, trusting.play(LEDUC.root).ev, atol=0.1)
