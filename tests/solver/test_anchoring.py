"""The anchored response: on Leduc and on one hold'em river, where results are exact, and in whole hands."""

from dataclasses import replace

import numpy as np
import pytest

from abstraction.bet_sizes import bet_of
from abstraction.cards import parse_hand
from abstraction.game import Game, Kind
from abstraction.holdem import HoldemState, deal_cards, parse_decision, state_at
from abstraction.small.poker import LEDUC
from abstraction.tree import build_tree
from bot.agent import Bot
from bot.players import load_player
from bot.presets import SLUMBOT_SETTINGS
from bot.profiles import HoldemLookahead
from bot.simple import Maniac
from experiments.games import TabularPlayer, contest, plan_of
from solver.anchoring import FLOOR
from solver.cache import SolveCache
from solver.evaluation import expected_value
from solver.lookahead import Lookahead
from solver.responses import Response
from solver.solved_values import SolvedValues

RIVER = parse_decision("b300c/b600c/kk/", "Ks9h5d2c7s")
ENDGAME = Game(RIVER, np.ones((2, 1326)) * RIVER.possible_hands())
MANIAC = Maniac()


def on_the_river(cache=None, **anchor):
    lookahead = HoldemLookahead(None, by_street=(100,) * 4, **anchor)
    return Response(ENDGAME, lookahead, "cdbr", MANIAC, cache=cache, fill="equilibrium")


def test_a_higher_temperature_gains_less_and_risks_less():
    match, cache = contest("leduc", "cfr:3", 0), SolveCache()
    model, scores = TabularPlayer("leduc", {1: match.model}), []
    for temperature in (0, 1, 100):
        lookahead = Lookahead(SolvedValues(30), 100, temperature=temperature)
        response = Response(LEDUC, lookahead, "cdbr", model, cache=cache, fill="equilibrium")
        scores.append(match.score(plan_of(response, "leduc", 0)))
    greedy, warm, hot = scores
    assert greedy.gain > warm.gain > hot.gain + 0.05
    assert greedy.exploitability > warm.exploitability > hot.exploitability


def test_the_evs_are_what_the_anchored_strategy_really_wins():
    won = []
    for bot in (on_the_river(), on_the_river(temperature=0.3, risk_price=0.2)):
        (_, probabilities), evs = bot.play(RIVER)
        won.append(expected_value(ENDGAME, build_tree(RIVER), bot, MANIAC))
        assert (probabilities * evs).sum(axis=0)[RIVER.possible_hands()].mean() == pytest.approx(
            won[-1], rel=1e-3
        )
    assert won[0] > won[1] + 100


def test_a_call_must_gain_its_risk_price():
    facing = RIVER.child("b1800").child("b7200").child("b19100")
    (actions, probabilities), (folding, calling) = on_the_river(risk_price=0.5).play(facing)
    margin = (calling - folding - 0.5 * 11_900**2 / 20_000)[RIVER.possible_hands()]
    calls = probabilities[actions.index("c"), RIVER.possible_hands()]
    assert ((calling > folding)[RIVER.possible_hands()] & (margin < 0)).sum() > 20
    assert np.array_equal(calls, margin > 0)


def test_settings_that_differ_only_in_anchoring_share_their_solve(monkeypatch):
    cache = SolveCache()
    first = on_the_river(cache, temperature=0.03).strategy(RIVER)
    monkeypatch.delattr("solver.cfr.Solver.run")
    second = on_the_river(cache, temperature=0.3, risk_price=0.1, keeps_evs=True).strategy(RIVER)
    assert not np.allclose(first.probabilities, second.probabilities, atol=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_no_hand_gives_away_much_against_its_own_evs_on_any_line(seed):
    """Random lines are mostly ones that neither the bot nor its model would take."""
    rng, state = np.random.default_rng(seed), HoldemState()
    bot, board = Bot(replace(SLUMBOT_SETTINGS, depth="street", risk_price=0)), deal_cards(rng)[1]
    while state.kind is not Kind.TERMINAL:
        (_, probabilities), evs = bot.strategy_and_ev(state)
        lost = evs.max(axis=0) - (probabilities * evs).sum(axis=0)
        # Later decisions' divergence from the equilibrium counts too, so this is twice one decision's bound.
        assert np.nanmax(lost) < 2 * SLUMBOT_SETTINGS.temperature * np.log(1 / FLOOR) * state.betting.pot
        betting = state.betting
        bets = [bet_of(betting, size) for size in (0.3, 1, 2)] if betting.can_bet else []
        state = state_at(betting.after(str(rng.choice([*[betting.check_or_call] * 4, *bets]))), board)


def test_the_preset_folds_an_off_range_hand_to_an_all_in_and_seldom_overbets():
    bot = Bot(replace(SLUMBOT_SETTINGS, depth="street"))
    folds = bot.strategy(parse_decision("b300b20000")).probability_of("f")
    assert folds[[parse_hand("7d2s"), parse_hand("AdAs")]].tolist() == [1, 0]
    flop = parse_decision("b300c/k", "3dQs7h")
    assert bot.strategy(flop).probability_of("b19700")[flop.possible_hands()].mean() < 0.005


def test_an_anchored_playout_foresees_the_bots_own_sizes():
    turn, cache = parse_decision("b300c/kk/", "Ks9h5d2c"), SolveCache()
    game, model, checks = Game(turn, np.ones((2, 1326)) * turn.possible_hands()), load_player("blueprint"), []
    wide = Bot(replace(SLUMBOT_SETTINGS, bets=(0.5, 1))).lookahead
    older = Bot(replace(SLUMBOT_SETTINGS, bets=(0.5, 1), temperature=0)).lookahead
    for playout in (wide.playout, older.playout):
        lookahead = replace(older, playout=playout, risk_price=0)
        checks.append(
            Response(game, lookahead, "cdbr", model, cache=cache, fill="equilibrium").play(turn).ev[0]
        )
    assert np.nanmin(checks[0] - checks[1]) > -1
    assert np.nanmax(checks[0] - checks[1]) > 10
