"""Calling an ordinary bot, sampling it, and choosing between sampling and learning."""

import random
import secrets
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest

from abstraction.cards import HAND_NAMES, parse_hand
from abstraction.holdem import parse_decision
from abstraction.rules import parse_action
from bot.ordinary.inspection import code_fingerprint
from bot.players import player_ref
from runtime.errors import InputError

FACING_A_BET = parse_decision("b200c/b200", "Ks9h5d")
POSSIBLE = FACING_A_BET.possible_hands()
ACES = parse_hand("AsAh")


@pytest.fixture(autouse=True)
def short_trial(monkeypatch):
    monkeypatch.setattr("bot.ordinary.practice._MORE_HANDS", 10)


def passive(action):
    return "c" if action[-1:].isdigit() or not action else "k"


def folding(chance):
    return lambda hole_cards, board, action: "f" if action[-1:].isdigit() and chance() else passive(action)


def sampled(act):
    return player_ref(act).with_strategy("sample")


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ("k", "'k': cannot check with 200 to call. The legal actions are f, c and b400 to b19800"),
        (None, "None: an action is a string"),
        (["c"], "an action is a string"),
        ("b450.0", "a bet is a whole number of chips"),
        ("b300", "b300 is too small"),
        ("call", "'call' is not an action"),
        (lambda: {}["key"], r"raised KeyError: 'key' \(test_bots.py, line \d+\)"),
        (lambda: sys.exit(0), "raised SystemExit: 0"),
    ],
)
def test_a_fault_shows_the_hand(answer, cause):
    def act(hole_cards, board, action):
        if hole_cards == ["As", "Ah"]:
            hole_cards.clear(), board.clear()
            return answer() if callable(answer) else answer
        return np.str_("c")

    bot = player_ref(act).seat()
    for ask in (partial(bot.act, FACING_A_BET, ACES, 0), partial(bot.answers, FACING_A_BET, [0, ACES, 1], 0)):
        with pytest.raises(InputError, match=cause) as fault:
            ask()
        assert str(fault.value).startswith("python:act(['As', 'Ah'], ['Ks', '9h', '5d'], 'b200c/b200') r")


@pytest.mark.parametrize(
    "draw",
    [random.random, np.random.random, random.Random().random, np.random.default_rng().random],
)
def test_its_chance_follows_the_seed_and_the_users_generators_are_left_alone(draw):
    bot = player_ref(folding(lambda: draw() < 0.5)).seat()
    before = random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002
    with ThreadPoolExecutor(3) as threads:
        played = list(threads.map(partial(bot.act, FACING_A_BET, ACES), [*range(30)] * 2))
    assert played[:30] == played[30:]
    assert 5 < played[:30].count("f") < 25
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before  # noqa: NPY002


def test_a_bot_without_chance_is_sampled_exactly_and_silently_in_one_pass(capsys):
    asked = []

    def act(hole_cards, board, action):
        print(asked.append(action))
        return (
            "c"
            if hole_cards[0][0] == hole_cards[1][0] and action[-1:].isdigit()
            else folding(lambda: 1)(0, 0, action)
        )

    player = sampled(act).load()
    asked.clear()
    calls = player.strategy(FACING_A_BET).probability_of("c")
    assert (calls == [name[0] == name[2] for name in HAND_NAMES])[POSSIBLE].all()
    assert len(asked) == POSSIBLE.sum()
    assert capsys.readouterr() == ("", "")


def test_a_sample_has_the_bots_frequency_and_tells_nothing_of_the_draws_that_are_played():
    ref = sampled(folding(lambda: random.random() < 0.3))
    folds, again, other = (
        each.load().strategy(FACING_A_BET).probability_of("f")[POSSIBLE]
        for each in (ref, ref, replace(ref, seed=1))
    )
    bot = ref.source.seat()
    played = [bot.act(FACING_A_BET, hand, 0, hand) == "f" for hand in np.flatnonzero(POSSIBLE)[:400]]
    assert folds.mean() == pytest.approx(0.3, abs=0.03)
    assert (folds == again).all()
    assert abs(np.corrcoef(folds, other)[0, 1]) < 0.1
    assert abs(np.corrcoef(folds[:400], played)[0, 1]) < 0.15


def test_many_bet_sizes_are_merged_into_three():
    def act(hole_cards, board, action):
        if action != FACING_A_BET.betting.action:
            return passive(action)
        return "b19800" if hole_cards[0] == "As" else f"b{random.randint(400, 1000)}"

    player = sampled(act).load()
    *sizes, all_in = (int(bet[1:]) for bet in player.strategy(FACING_A_BET).actions)
    assert (sizes, all_in) == (pytest.approx([500, 700, 900], abs=25), 19800)
    assert player.unlisted(FACING_A_BET, "b401")[POSSIBLE].mean() > 0.1


class Counting:
    """Folds to every third bet that it has met."""

    bets = 0

    def act(self, hole_cards, board, action):
        self.bets += action[-1:].isdigit()
        return folding(lambda: self.bets % 3 == 0)(hole_cards, board, action)


@cache
def think(*cards):
    time.sleep(0.0005)


def slow(hole_cards, board, action):
    think(*hole_cards, *board)
    return passive(action)


@pytest.mark.parametrize(
    ("bot", "reason"),
    [
        (Counting(), "keeps state"),
        (folding(lambda: secrets.randbits(1)), "chance that cannot be seeded"),
        (lambda hole_cards, board, action, seen=[]: seen.append(action) or passive(action), "disturb"),
        (slow, "a call takes"),
    ],
)
def test_a_bot_that_sampling_would_not_suit_is_learned_unless_the_user_insists(bot, reason):
    ref = player_ref(bot)
    assert ref.plan().hands == 3000
    assert reason in ref.plan().text
    assert [ref.plan(estimate).hands for estimate in ("sample", "learn", 500, "500")] == [0, 3000, 500, 500]
    assert getattr(bot, "bets", 0) == 0  # the trial went to a copy


@pytest.mark.parametrize("stack", [20_000, 1500])
def test_practice_hands_are_legal_and_cover_both_seats_and_many_sizes(stack):
    hands = player_ref(folding(lambda: False), stack=stack).practice(60)
    assert all(parse_action(hand.action, stack).over and hand.stack == stack for hand in hands)
    assert sum(hand.seat for hand in hands) == 30
    assert len({hand.action for hand in hands}) > 45


def test_a_fingerprint_follows_the_code_and_its_settings_but_not_its_memory():
    def with_limit(limit, seen):
        return lambda hole_cards, board, action: seen.append(action) or len(action) > limit

    prints = [code_fingerprint(each) for each in (with_limit(1, []), with_limit(1, ["c"]), with_limit(2, []))]
    prints += [code_fingerprint(each) for each in (slow, partial(with_limit, 1), partial(with_limit, 2))]
    assert prints[0] == prints[1]
    assert len(set(prints)) == 5
