"""The guard's scores and tests, without a match."""

import math
import os
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from abstraction.cards import HANDS, parse_cards
from abstraction.game import Strategy
from abstraction.holdem import state_at
from abstraction.rules import STACK, replay
from bot.evaluation.aivat import ShownHand
from bot.model.hands import ObservedHand
from bot.model.parts import Part
from bot.players import load_player
from clients.log.observed_hands import read_hands
from clients.match.e_process import EProcess
from clients.match.evidence import (
    FALSE_ALARMS,
    FIRST_WAIT,
    LEAST_MISFIT,
    MARGIN,
    MOST_MISFIT,
    Evidence,
    misfit,
    misfit_of_range,
)


class Model:
    """Folds, calls and raises before the flop with these probabilities."""

    def __init__(self, shares, confidence=1.0):
        self.shares, self.support = np.array(shares), lambda state: confidence

    def strategy(self, state):
        return Strategy(("f", "c", "b19000"), np.repeat(self.shares[:, None], HANDS, axis=1))


def score(model, action):
    """The small blind's."""
    return misfit(model, state_at(replay(action)[1], tuple(parse_cards("Ks9h5d2c7s"))), ShownHand(1, 0))


def first_alarm(hands):
    evidence = Evidence()
    return next(filter(None, (evidence.add(*hand) for hand in hands)), None)


def test_misfit_is_log_loss_beyond_entropy_and_averages_zero_for_a_right_model():
    shares = [0.5, 0.25, 0.25]  # an entropy of 1.5 bits
    scores = [score(Model(shares), action) for action in ("f", "cb300f", "b250f")]
    np.testing.assert_allclose(np.array(scores) / math.log(2), [-0.5, 0.5 - 0.5, 0.5], atol=1e-9)
    assert np.dot(shares, [scores[0], scores[2], scores[2]]) == pytest.approx(0)
    assert score(Model(shares, confidence=0.2), "f") == pytest.approx(0.2 * scores[0])


def test_where_folds_hide_the_cards_the_misfit_averages_zero_only_for_a_right_model():
    folds = np.where(np.arange(HANDS) % 2, 0.4, 0.9)
    model = SimpleNamespace(strategy=lambda state: Strategy(("f", "b300"), np.array([folds, 1 - folds])))

    def mean_misfit(true_folds):
        hidden = misfit_of_range(model, ObservedHand("f", (), 1, None))
        shown = [misfit_of_range(model, ObservedHand("b300", (), 1, hand)) for hand in (0, 1)]
        return np.mean(np.multiply(true_folds, hidden) + np.subtract(1, true_folds) * shown)

    assert mean_misfit(folds[:2]) == pytest.approx(0, abs=1e-9)
    assert mean_misfit([0.4, 0.9]) > 0.1  # it folds as often, but with other hands
    assert mean_misfit([0.1, 0.1]) > 0.1


def test_misfit_is_bounded():
    assert score(Model([0, 1, 0], confidence=0.5), "f") == MOST_MISFIT / 2
    assert score(Model([0, 1, 0]), "b200b400b20000c///") == MOST_MISFIT
    assert score(Model([0.15, 0.15, 0.7]), "b200b400b600b800b1000b1200b1400f") == LEAST_MISFIT


def test_the_bettors_start_with_a_capital_of_at_most_one():
    process = EProcess()
    for _ in range(45_000):
        process.add(0)
    assert process.e_value == pytest.approx(0.9)


def test_a_fair_score_leaves_the_expected_wealth_as_it_is():
    def wealth(scores):
        process = EProcess()
        for each in scores:
            process.add(each)
        return process.e_value

    paths = np.ndindex(*[2] * 6)  # +3 a quarter of the time, and else −1
    mean = sum(0.25 ** sum(up) * 0.75 ** (6 - sum(up)) * wealth(4 * np.array(up) - 1) for up in paths)
    assert mean == pytest.approx(wealth([0] * 6))


def test_false_alarms_are_rare_at_the_boundary_of_both_nulls(monkeypatch):
    """The scores are as wild as they can be, and most of the capital is staked within these short matches."""
    monkeypatch.setattr("clients.match.e_process._HALF_SPENT", 5)
    rng, matches, pairs = np.random.default_rng(0), 600, 60
    surprising = rng.random((matches, pairs)) < (MARGIN - LEAST_MISFIT) / (MOST_MISFIT - LEAST_MISFIT)
    nats = np.where(surprising, MOST_MISFIT, LEAST_MISFIT)
    chips = rng.choice([-STACK / 2, STACK / 2], (matches, pairs))
    alarms = [first_alarm(match.tolist()) for match in np.stack([nats, chips], axis=2).repeat(2, axis=1)]
    raised = [alarm.test for alarm in alarms if alarm]
    assert set(raised) == {"fit", "result"}
    assert len(raised) <= FALSE_ALARMS * matches


def test_a_bad_seat_and_small_losses_between_rare_large_wins_raise_no_alarm():
    assert first_alarm([(MARGIN - 1, -STACK), (MARGIN + 1, STACK)] * 500) is None
    assert first_alarm(([(0, -100)] * 199 + [(0, STACK)]) * 50) is None


@pytest.mark.parametrize(
    ("hands", "test", "most"),
    [([(4, 0), (0, 0), (0, 0)], "fit", 70), ([(0, -STACK), *[(0, 100)] * 39], "result", 1000)],
)
def test_a_change_after_10000_quiet_hands_is_seen(hands, test, most):
    alarm = first_alarm([(0, 100)] * 10_000 + hands * 100)
    assert alarm.test == test
    assert 10_000 < alarm.hands <= 10_000 + most


def events_of(scores, hands):
    """`scores` gives a hand's misfit from the alarm in force."""
    evidence = Evidence()
    return list(filter(None, (evidence.add(scores(evidence.alarm), 0) for _ in range(hands))))


def test_a_model_that_predicts_well_is_trusted_again_and_one_that_is_untested_or_poor_is_not():
    rng = np.random.default_rng(0)
    alarm, recovery, *_ = events_of(lambda alarm: rng.normal(0.05, 0.3) if alarm else MOST_MISFIT, 400)
    assert alarm.hands + FIRST_WAIT <= recovery.hands <= alarm.hands + 300
    for after in (None, MARGIN, 1.0):
        assert len(events_of(lambda alarm, after=after: after if alarm else MOST_MISFIT, 5000)) == 1


def test_an_opponent_who_attacks_whenever_trusted_gets_few_hands_to_do_so():
    events = events_of(lambda alarm: LEAST_MISFIT if alarm else 2.0, 20_000)
    alarms, recoveries = events[::2], events[1::2]
    assert [later.hands - alarm.hands for alarm, later in zip(alarms, recoveries, strict=False)] == [
        250,
        1000,
        4000,
    ]
    assert len(alarms) == 4
    assert alarms[-1].hands - 5250 < 150  # all the hands in which it was trusted
    assert [alarm.e_value >= 40 * 2**count for count, alarm in enumerate(alarms)] == [True] * 4


@pytest.mark.skipif(not os.environ.get("CDBR_TEST_DATA"), reason="needs real hands")
def test_real_hands_that_the_model_has_not_seen_are_well_within_the_margin():
    logged = read_hands([Path(os.environ["CDBR_TEST_DATA"], "hands", "equity-bettor.jsonl.gz")], [Part.TEST])
    model = load_player("slumbot")
    scores = [
        misfit(model, state_at(replay(hand.action)[1], hand.board), ShownHand(hand.seat, hand.hand))
        for hand in logged.hands[:400]
    ]
    assert abs(np.mean(scores)) < MARGIN / 3
    assert first_alarm((nats, 0) for nats in scores) is None
