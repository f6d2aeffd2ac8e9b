import numpy as np
import pytest

from abstraction.cards import parse_cards, parse_hand
from abstraction.game import Strategy
from abstraction.holdem import parse_decision
from bot.advice import compare, in_whole_percents
from bot.analysis import track_model
from bot.hand_groups import hand_group
from bot.players import load_player


@pytest.mark.parametrize(
    ("board", "groups"),
    [
        (
            "",
            {"TsTh": "big pairs", "9s9h": "small pairs", "AsTs": "suited broadways", "As9h": "offsuit aces"},
        ),
        ("", {"8s7s": "suited connectors", "Ks2h": "weak offsuit hands"}),
        ("Ks7s3d", {"AsAh": "overpairs", "Kh2h": "top pair", "QhQd": "middle pairs", "7h2h": "middle pairs"}),
        (
            "Ks7s3d",
            {"4h4d": "weak pairs", "Kh7h": "two pair", "3s3h": "sets and trips", "As2s": "flush draws"},
        ),
        ("Ks7s3d", {"6h5h": "straight draws", "AhQh": "ace-high", "Qs9h": "air"}),
        ("KsKh3d", {"Kd2c": "sets and trips", "Ah2h": "ace-high", "3s3h": "straights or better"}),
        ("Ks4h3d", {"Ah2h": "straight draws"}),
        ("9s8s7s6s", {"2h3d": "air", "2s3d": "straights or better"}),
        ("9s8s7h6d5c", {"2s3s": "hands that play the board", "Th2d": "straights or better"}),
        ("Ks7s3d2c9h", {"QsJs": "air"}),
    ],
)
def test_hands_are_grouped_as_players_name_them(board, groups):
    assert {hand: hand_group(parse_hand(hand), parse_cards(board)) for hand in groups} == groups


def test_whole_percents_sum_to_one_and_stay_within_a_point():
    exact = np.random.default_rng(0).dirichlet([0.2] * 5, 2000).T.astype(np.float32)
    percents = 100 * in_whole_percents(exact)
    assert percents == pytest.approx(percents.round())
    assert percents.sum(axis=0) == pytest.approx(100)
    assert np.abs(percents - 100 * exact).max() < 1


def test_a_change_earns_its_hands_share_of_the_gain():
    state, (king, seven, air) = (
        parse_decision("b300c/kb600", "Ks7h2d"),
        map(parse_hand, ("KdQd", "7d6d", "9c8c")),
    )
    folds, evs, weights = np.ones((2, 1326)), np.full((2, 1326), -300.0), np.zeros(1326)
    folds[:, king], folds[:, seven], folds[:, air] = (0, 0), (0.75, 0.25), (0, 1)
    evs[1, [king, seven, air]], weights[[king, seven, air]] = (900, 100, -340), (2, 1, 1)
    found = compare(
        state, *(Strategy(("f", "c"), np.array([each, 1 - each])) for each in folds), evs, weights
    )
    assert found.gains[[king, seven, air]].tolist() == [0, 200, 40]
    assert found.gain == 60
    changes = [
        (each.group, each.action, each.share, *each.frequencies, each.earns) for each in found.changes()
    ]
    assert changes == [("middle pairs", 1, 0.25, 0.25, 0.75, 50), ("air", 0, 0.25, 0, 1, 10)]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_changes_examples_are_the_hands_that_matter_most_to_its_gain_or_loss(sign):
    often, seldom, hardly = map(parse_hand, ("Ad9c", "AdTc", "AdQc"))
    weights = np.zeros(1326)
    weights[[often, seldom, hardly]] = 1, 0.5, 0.001
    folds, calls = (Strategy(("f", "c"), np.repeat([[p], [1 - p]], 1326, axis=1)) for p in (1.0, 0.0))
    evs = np.repeat([[-300.0], [-300.0 + sign * 50]], 1326, axis=1)
    [change] = compare(parse_decision("b300c/kb600", "Ks7h2d"), folds, calls, evs, weights).changes()
    assert (change.earns, change.hands.tolist()) == (sign * 50, [often, seldom])


def test_the_stray_all_ins_of_an_unfinished_solve_are_no_gain():
    actions, evs = ("k", "b19700"), np.repeat([[100.0], [-5000.0]], 1326, axis=1)
    usual, advised = (Strategy(actions, np.repeat([[1 - p], [p]], 1326, axis=1)) for p in (0.02, 0.0))
    assert compare(parse_decision("b300c/k", "Ks7h2d"), usual, advised, evs, np.ones(1326)).gain == 0


def test_a_size_that_a_fitted_model_never_uses_still_narrows_its_range():
    tracked = track_model(load_player("slumbot"), parse_decision("b300"), 1)
    assert tracked.unplayed == []
    assert tracked.reach[parse_hand("3s2h")] < 0.1 * tracked.reach[parse_hand("AsAh")]
