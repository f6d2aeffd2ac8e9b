"""Scores and fits of hands whose cards were not shown, against sums over all the holdings."""

from types import SimpleNamespace

import numpy as np
import pytest

from abstraction.cards import HAND_CARDS, HANDS, parse_cards, parse_hand, possible_hands
from abstraction.game import Strategy
from abstraction.hand_evaluator import strength_of
from abstraction.holdem import parse_decision
from bot.model.files import PRIOR, read_start
from bot.model.fitting import fit_model
from bot.model.hands import ObservedHand, decisions_of
from bot.model.holdings import Holdings
from bot.model.scoring import score_player
from bot.players import load_player

BOARD, OURS = parse_cards("Ks9h5d2c7s"), parse_hand("9c8c")
HIGH_CARD = HAND_CARDS[:, 0] // 4


def bets_high_cards_on_the_river(state):
    bets = HIGH_CARD / 13 * (len(state.board) == 5)
    return Strategy((state.betting.check_or_call, "b200"), np.array([1 - bets, bets]))


@pytest.mark.parametrize("showdown", [None, -1, 1])
def test_the_score_of_a_hidden_hand_is_its_marginal_likelihood(showdown):
    hand = ObservedHand("ck/kk/kk/b200c", BOARD, 0, None, OURS, showdown=showdown)
    score = score_player(SimpleNamespace(strategy=bets_high_cards_on_the_river), list(decisions_of([hand])))
    held = np.flatnonzero(possible_hands([*BOARD, *HAND_CARDS[OURS]]))
    ours, *theirs = (strength_of([*BOARD, *HAND_CARDS[each].tolist()]) for each in (OURS, *held))
    agrees = [showdown in (None, (each > ours) - (each < ours)) for each in theirs]
    assert 4 * score.overall.log_loss == pytest.approx(-np.log(np.mean(HIGH_CARD[held] / 13 * agrees)))
    assert score.hidden == score.overall


def test_a_right_model_is_calibrated_although_the_shown_hands_never_fold():
    folds = (HIGH_CARD < 9).astype(float)
    player = SimpleNamespace(strategy=lambda state: Strategy(("f", "b300"), np.array([folds, 1 - folds])))
    hands = [
        ObservedHand("f", (), 1, None) if folds[h] else ObservedHand("b300", (), 1, h) for h in range(HANDS)
    ]
    score = score_player(player, list(decisions_of(hands)))
    rate = score.folds_by_street["preflop"]
    assert (rate.predicted, rate.observed) == pytest.approx((folds.mean(), folds.mean()))
    assert rate.margin95 > 0.02  # predictions from the cards would leave nothing to chance
    assert score.overall.log_loss == pytest.approx(-folds.mean() * np.log(folds.mean()), abs=1e-4)


@pytest.mark.parametrize("start", [None, "slumbot"])
def test_a_few_holdings_stand_for_the_sum_over_all(start):
    model, rng = read_start(start), np.random.default_rng(0)
    mucked = ObservedHand("b200c/kb200c/kk/kb400c", BOARD, 0, None, OURS, showdown=-1)
    held = np.flatnonzero(possible_hands([*BOARD, *HAND_CARDS[OURS]]))
    strengths = [strength_of([*BOARD, *HAND_CARDS[each].tolist()]) for each in (OURS, *held)]
    losers = [mucked._replace(hand=hand) for hand in held[np.less(strengths[1:], strengths[0])].tolist()]

    def mean_likelihood(hands, count):
        holdings = Holdings(hands, model, count, rng, lambda done: None)
        return holdings.likelihoods(holdings.policy(model.weights)).sum(axis=1).mean()

    assert mean_likelihood([mucked] * 30, 32) == pytest.approx(mean_likelihood(losers, 1), rel=0.05)


@pytest.mark.parametrize(("tree", "most_inferred"), [(None, 1000), (None, 100), ("slumbot", 1000)])
def test_a_fit_learns_the_folds_that_no_shown_hand_has(tmp_path, monkeypatch, tree, most_inferred):
    short = {"_MOST_ROUNDS": 12 if tree else 6, "_PRIOR_ROWS": 1000, "_PRIOR_BOARDS": 2, "_PRIOR_LINES": 20}
    for name, value in (short | {"_MOST_INFERRED": most_inferred}).items():
        monkeypatch.setattr(f"bot.model.fitting.{name}", value)
    folds = HIGH_CARD < 9  # 47% of the hands
    dealt = np.random.default_rng(0).integers(HANDS, size=400).tolist()
    hands = [ObservedHand("f", (), 1, None) if folds[h] else ObservedHand("b200", (), 1, h) for h in dealt]
    fit_model(hands, tmp_path / "model", tree=tree)
    before, after = (
        load_player(str(path)).strategy(parse_decision("")).probability_of("f")
        for path in (PRIOR, tmp_path / "model")
    )
    assert abs(after.mean() - folds.mean()) < 0.05 < 0.2 < folds.mean() - before.mean()
    assert after[~folds].mean() < 0.2 < 0.75 < after[folds].mean()


@pytest.mark.parametrize("start", [None, "slumbot"])
def test_hidden_hands_without_a_decision_change_nothing(tmp_path, start):
    model = fit_model([ObservedHand("f", (), 0, None, OURS)] * 3, tmp_path / "model", start)
    assert (model.recipe["decisions"], model.visits) == (0, read_start(start).visits)
