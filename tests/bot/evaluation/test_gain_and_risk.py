import numpy as np
import pytest

from abstraction.cards import parse_hand
from abstraction.game import Game
from abstraction.holdem import parse_decision
from abstraction.tree import build_tree
from bot.evaluation.gain_and_risk import ev_against, exploitability
from bot.simple import Caller, Maniac, RandomPlayer
from solver.evaluation import expected_value

BOARD = "Ks9h5d2c7s"


@pytest.mark.parametrize("action", ["ck/kk/kk/", "ck/kk/kk/k"])
def test_the_evs_against_a_model_average_to_the_exact_value(action):
    state = parse_decision(action, BOARD, 1000)
    ranges = np.random.default_rng(0).random((2, 1326)) * state.possible_hands()
    players, seat = (RandomPlayer(), Maniac()), state.actor
    ev = ev_against(players[seat].strategy, players[1 - seat].strategy, state, ranges, None)
    ev = (ev * players[seat].strategy(state).probabilities).sum(axis=0)
    weights = ranges[seat] * state.opposing_weight(ranges[1 - seat])
    exact = expected_value(Game(state, ranges), build_tree(state), *players)
    assert np.nansum(ev * weights) / weights.sum() == pytest.approx((1 - 2 * seat) * exact, abs=0.01)


def test_a_bluff_catcher_that_always_calls_gives_up_the_textbook_amount():
    # Nuts or air, half and half, with one pot behind. The bettor's share rises from 3/4 of the pot to all.
    state = parse_decision("b400c/kk/kk/b800", BOARD, 1200)
    ranges = np.zeros((2, 1326))
    ranges[0, [parse_hand("KhKd"), parse_hand("4h3h")]] = ranges[1, parse_hand("QcQd")] = 1
    assert exploitability(Caller().strategy, state, ranges, None) == pytest.approx(800 / 4, abs=1)
