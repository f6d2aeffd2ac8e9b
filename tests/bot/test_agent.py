from collections import UserString
from pathlib import Path

import numpy as np
import pytest

from abstraction.cards import parse_cards, parse_hand
from abstraction.game import Game
from abstraction.holdem import parse_decision, state_at
from abstraction.rules import Betting
from bot.agent import Bot
from bot.evaluation.lbr import LocalBestResponse
from bot.profiles import profile_lookahead
from bot.settings import BotSettings, Profile
from runtime.errors import InputError
from solver.cache import SolveCache
from solver.responses import Response

BOARD = "Ks9h5d2c7s"
ODD_SIZES = parse_decision("b237c/kb111c/kb999c/kb1234", BOARD)


def fast(method="resolve", gadget="path", cache=None):
    return Bot(
        BotSettings(method, 0.5, None if method == "resolve" else "maniac", gadget, Profile.FAST), cache=cache
    )


def assert_sound(strategy, state):
    assert strategy.actions == state.moves()
    assert (strategy.probabilities >= 0).all()
    assert strategy.probabilities.sum(axis=0) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    ("method", "gadget"),
    [
        ("resolve", "path"),
        ("cdbr", "path"),
        ("cdbr-ne", "path"),
        *(("cdrnr", gadget) for gadget in ("path", "resolving", "full", "maxmargin")),
    ],
)
def test_every_method_plays_through_a_hand_of_odd_sizes(method, gadget):
    # Under `full` he must learn the whole way to the river, and the fast profile is too short for that.
    profile = Profile.DEFAULT if gadget == "full" else Profile.FAST
    strategy = Bot(
        BotSettings(method, 0.5, None if method == "resolve" else "maniac", gadget, profile)
    ).strategy(ODD_SIZES)
    assert_sound(strategy, ODD_SIZES)
    assert strategy.probability_of("f")[parse_hand("8c6c")] < 0.02  # the nuts
    assert strategy.probability_of("c")[parse_hand("4h3d")] < 0.05  # the worst hand


def test_settings_may_be_plain_text():
    assert BotSettings(profile="fast").profile is Profile.FAST
    with pytest.raises(InputError, match="unknown profile 'quick'"):
        BotSettings(profile="quick")


def test_the_python_example_in_the_docs_runs(capsys):
    page = (Path(__file__).parents[2] / "docs" / "reference" / "python.md").read_text()
    exec(page.split("```python")[1].split("```")[0])
    assert "'b400'" in capsys.readouterr().out


def test_a_replay_without_the_cache_gives_the_same_strategy(no_preflop_cache):
    warm = fast("cdrnr")
    warm.strategy(parse_decision("b237c/kb474", BOARD[:6]))
    warm.strategy(parse_decision("b237c/kb111c/", BOARD[:8]))
    cold = fast("cdrnr", cache=SolveCache(max_bytes=0))
    assert np.array_equal(warm.strategy(ODD_SIZES).probabilities, cold.strategy(ODD_SIZES).probabilities)


def test_one_solve_serves_a_street_until_something_unexpected_comes():
    cache = SolveCache()
    bot, solves = fast(cache=cache), []
    for action in ("b300c/", "b300c/kb600", "b300c/kb601"):
        bot.strategy(parse_decision(action, BOARD[:6]))
        solves.append(cache.misses)
    assert solves == [2, 2, 3]


def test_one_solve_answers_all_his_openings_from_the_menu_as_their_own_would():
    cache = SolveCache()
    bot, solves = fast("cdrnr", cache=cache), []
    for action in ("b300c/k", "b300c/b600", "b300c/b19700", "b300c/b601", "b300c/"):
        state = parse_decision(action, BOARD[:6])
        alone = fast("cdrnr").strategy(state)
        assert np.array_equal(bot.strategy(state).probabilities, alone.probabilities)
        solves.append(cache.misses)
    # An odd bet needs its own solve, and the other seat needs its own on both streets.
    # The all-in and the odd bet are rare, so each is then solved again.
    assert solves == [2, 2, 3, 5, 7]


def test_a_hundred_minimum_raises_cost_no_more_solves_than_an_ordinary_hand():
    betting = Betting().after("c").after("k")
    for _ in range(100):
        betting = betting.after(f"b{betting.min_bet}")
    state, cache = state_at(betting, parse_cards(BOARD)), SolveCache()
    assert_sound(fast("cdrnr", cache=cache).strategy(state), state)
    assert cache.misses == 2
    assert cache.nbytes < 3_000_000


@pytest.mark.parametrize("gadget", ["path", "full"])
def test_any_legal_history_gets_an_answer(gadget):
    rng, bot, answered = np.random.default_rng(3), fast("cdrnr", gadget), 0
    while answered < 8:
        betting = Betting()
        for _ in range(rng.integers(2, 12)):
            if not betting.over:
                bets = [
                    f"b{min(betting.min_bet + extra, betting.all_in)}" for extra in (0, 170)
                ] * betting.can_bet
                betting = betting.after(rng.choice([betting.check_or_call] * 3 + bets).item())
        if not betting.over:
            state = state_at(betting, parse_cards(BOARD))
            assert_sound(bot.strategy(state), state)
            answered += 1


def test_it_plays_sensibly_before_the_flop():
    bot = Bot()
    opening, facing_all_in = (bot.strategy(parse_decision(action)) for action in ("", "b20000"))
    assert opening.probability_of("f")[parse_hand("AhAs")] < 0.001
    assert opening.probability_of("f").mean() < 0.4
    assert opening.probability_of("b20000").mean() < 0.01
    assert facing_all_in.probability_of("c")[parse_hand("AhAs")] > 0.99
    assert facing_all_in.probability_of("c").mean() < 0.1  # any wider, and shoving aces would pay


def test_strong_solves_a_large_turn_to_the_end_and_goes_on_to_the_river():
    root = parse_decision("b300b900b2700c/b5400c/", BOARD[:8])
    # Without a value function, any leaf would raise an error.
    response = Response(Game(root, np.ones((2, 1326))), profile_lookahead(Profile.STRONG, None))
    river = root.child("k").child("k").child("7s").child("k").child("b5000")
    assert response.strategy(river).probability_of("f")[parse_hand("8c6c")] < 0.01


def test_a_new_bot_reads_its_models_file_again_once_that_has_changed(tmp_path, monkeypatch):
    models, path = [], tmp_path / "model"
    monkeypatch.setattr("bot.players._read_player", lambda path: UserString(path.read_text()))
    monkeypatch.setattr("bot.agent.Response", lambda *arguments: models.append(arguments[3]))
    settings = BotSettings("cdrnr", model=str(path))
    for content in ("fitted", "fitted again"):
        path.write_text(content)
        Bot(settings)
        Bot(settings)
    assert models == ["fitted", "fitted", "fitted again", "fitted again"]
    assert models[2] is models[3]


def test_an_odd_bet_does_not_win_back_what_earlier_checks_gave_up():
    state = parse_decision("b300c/kk/kk/k", BOARD)
    values = LocalBestResponse(fast()).values(state, (*state.moves(), "b150", "b300", "b1200"))
    gain = values.max(axis=0) - values[: len(state.moves())].max(axis=0)
    assert gain[state.possible_hands()].mean() < 0.02 * state.betting.pot
