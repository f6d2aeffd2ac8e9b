"""No hand gives away much against the bot's own EVs, even on lines that neither player would take."""

from dataclasses import asdict
from functools import cache

import numpy as np
import pytest

from abstraction.cards import parse_cards, parse_hand
from abstraction.holdem import parse_decision, state_at
from abstraction.rules import hand_start
from bot.agent import Bot
from bot.analysis import track_range
from bot.presets import SLUMBOT_SETTINGS
from bot.settings import BotSettings

BOARD = "Ks7h2d9h4c"  # one board for all, because a new flop's equities take longer than its solves
BOTS = {
    "resolve": {},
    "cdrnr": {"method": "cdrnr", "model": "call"},
    "cdrnr with confidence": {"method": "cdrnr", "model": "slumbot", "p": 0.75},
    "resolving gadget": {"method": "cdrnr", "model": "maniac", "gadget": "resolving"},
    "max-margin gadget": {"gadget": "maxmargin"},
    "full gadget": {"method": "cdrnr", "model": "call", "gadget": "full"},
    "cdbr": {"method": "cdbr", "model": "maniac"},
    "cdbr-ne": {"method": "cdbr-ne", "model": "call"},
    "live": asdict(SLUMBOT_SETTINGS),
}


@cache
def bot(name):
    return Bot(BotSettings(**BOTS[name] | {"profile": "fast"}))


def odd_decisions(count):
    """Draw decisions from raised pots in which both seats act at random, and a fifth of bets are off-tree."""
    rng = np.random.default_rng(0)
    for _ in range(count):
        betting, states = hand_start(20000).after("b300"), []
        while not betting.over:
            states.append(state_at(betting, parse_cards(BOARD)))
            moves = [move for move in states[-1].moves() if move != "f"]
            weights = np.array([3, 2, 1][: len(moves)])
            move = rng.choice(moves, p=weights / weights.sum()).item()
            if move[0] == "b" and rng.random() < 0.2:
                move = f"b{rng.integers(betting.min_bet, int(move[1:]) + 1)}"
            betting = betting.after(move)
        yield from states[-2:]


def given_away(player, state):
    """Return what each hand's strategy loses against its best action, in pots after a call."""
    strategy, ev = player.strategy_and_ev(state)
    loss = ev.max(axis=0) - (strategy.probabilities * ev).sum(axis=0)
    return loss[state.possible_hands()] / (2 * max(state.betting.spent))


@pytest.mark.parametrize("name", BOTS)
def test_no_hand_gives_away_much_on_odd_lines(name):
    losses = [given_away(bot(name), state) for state in odd_decisions(8)]
    worst = [loss.max() for loss in losses]
    # The 36 iterations of a flop or turn leave some error everywhere, so the bounds are not near zero.
    assert max(worst) < 0.6
    assert np.median(worst) < (0.1 if name == "live" else 0.05)  # the live response mixes on purpose
    assert max(loss.mean() for loss in losses) < 0.13


def test_a_hand_that_we_would_not_have_opened_folds_to_an_all_in():
    strategy = bot("resolve").strategy(parse_decision("b300b2000", stack=2000))
    assert strategy.probability_of("f")[parse_hand("7d2s")] > 0.999


def test_middle_pair_calls_a_bet_that_the_model_never_makes():
    state = parse_decision("b300c/kb600", BOARD[:6])
    assert bot("cdrnr").strategy(state).probability_of("f")[parse_hand("Qs7d")] < 0.02
    assert given_away(bot("cdrnr"), state).mean() < 0.04


@pytest.mark.parametrize("name", ["resolve", "cdrnr", "full gadget"])
def test_few_hands_call_a_rare_all_in(name):
    """A bluff of 33 pots breaks even if 3% of hands call. More calls would pay off the best hands."""
    state = parse_decision("b300c/kb19700", BOARD[:6])
    reach = track_range(bot(name).strategy, state, state.actor).reach * state.possible_hands()
    most = 0.1 if name == "full gadget" else 0.06  # that gadget needs more iterations than `fast` has
    assert np.average(bot(name).strategy(state).probability_of("c"), weights=reach) < most
    assert given_away(bot(name), state).max() < 0.05


@pytest.mark.parametrize("action", ["b200c/k", "b250c/k"])
def test_no_hand_shoves_the_flop_after_our_own_off_tree_open(action):
    state = parse_decision(action, BOARD[:6])
    assert bot("resolve").strategy(state).probabilities[-1, state.possible_hands()].max() < 0.02
    assert given_away(bot("resolve"), state).mean() < 0.04
