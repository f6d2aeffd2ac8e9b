import numpy as np
import pytest

from abstraction.betting_trees import SLUMBOT_TREE
from abstraction.cards import HAND_CLASS, HANDS, parse_cards, parse_hand
from abstraction.holdem import HOLDEM, parse_decision
from bot.model.actions import CALL, FOLD, KINDS
from bot.model.files import FORMAT, PRIOR
from bot.model.fitting import fit_model
from bot.model.hands import ObservedHand, before_river
from bot.model.paths import tree_decisions
from bot.players import load_player
from runtime.errors import InputError
from runtime.tensor_files import read_tensor_file, write_tensor_file
from solver.choices import Gadget
from solver.resolving.subgame import ResponseProblem

BOARD = parse_cards("Ks9h5d2c7s")
FOLDS = HAND_CLASS % 2 == 1  # to b200b600, in the hands below


@pytest.fixture(scope="module")
def small_raises():
    """Replies to b200b300, which is taken for a call 60% of the time and for b200b600 otherwise."""
    rng, examples = np.random.default_rng(0), np.unique(HAND_CLASS, return_index=True)[1]
    folded = [(hand, FOLDS[hand] and rng.random() < 0.4) for hand in np.repeat(examples, 30).tolist()]
    return [ObservedHand("b200b300" + "cf"[int(fold)], (), 1, hand) for hand, fold in folded]


@pytest.fixture
def counts_only(monkeypatch):
    monkeypatch.setattr("bot.model.fitting._FEWEST_HANDS", 10**9)
    monkeypatch.setattr("bot.model.fitting._MOST_SCORED", 10)


def fitted(hands, path, **options):
    fit_model(hands, path, **options)
    return load_player(str(path))


def test_a_call_is_shared_out_among_the_nodes_by_bayes_rule():
    decisions = tree_decisions(SLUMBOT_TREE, [ObservedHand("b200c/b300c/", BOARD, 1, 0)])
    policy = np.full((3, KINDS), 0.1)
    rows = {decisions.nodes[node].action: row for row, node in enumerate(decisions.node_of)}
    policy[rows["b200c/b200"], CALL], policy[rows["b200c/b400"], CALL] = 0.8, 0.2
    expected, half = decisions.expected_actions(policy), 3 / 7  # the pseudo-harmonic mapping of ¾ pot
    assert expected[rows["b200c/b200"], CALL] == pytest.approx(half * 0.8 / (half * 0.8 + (1 - half) * 0.2))
    assert expected.sum() == pytest.approx(2)
    assert not expected[:, FOLD].any()


@pytest.mark.usefixtures("counts_only")
def test_off_tree_hands_give_the_reply_to_a_size_that_was_never_bet(small_raises, tmp_path):
    state = parse_decision("b200b600")
    model = fitted(small_raises, tmp_path / "model", tree="slumbot")
    assert abs(model.strategy(state).probability_of("f") - FOLDS).mean() < 0.02
    assert model.support(state) > 0.99
    assert fitted(small_raises, tmp_path / "unstructured").support(state) == 0


@pytest.mark.usefixtures("counts_only")
def test_a_second_fit_keeps_the_tree_and_adds_to_the_counts(small_raises, tmp_path):
    whole = fit_model(small_raises, tmp_path / "whole", tree="slumbot")
    fit_model(small_raises[:2400], tmp_path / "first", tree="slumbot")
    added = fit_model(small_raises[2400:], tmp_path / "added", start=tmp_path / "first")
    assert added.visits == pytest.approx(whole.visits, rel=1e-3)
    folds = load_player(str(tmp_path / "added")).strategy(parse_decision("b200b600")).probability_of("f")
    assert abs(folds - FOLDS).mean() < 0.02


@pytest.mark.usefixtures("counts_only")
def test_a_few_hands_overturn_a_chart_if_the_opponent_has_changed(tmp_path):
    aces = parse_hand("AhAd")
    model = fitted([ObservedHand("f", (), 1, aces)] * 4, tmp_path / "model", start="slumbot")
    folds = model.strategy(HOLDEM.root).probability_of("f")
    assert folds[aces] > 0.5
    assert folds[parse_hand("KhKd")] < 0.001


@pytest.mark.usefixtures("counts_only")
def test_a_tree_that_does_not_explain_the_hands_is_refused_or_dropped(tmp_path):
    limps = [ObservedHand("ck/", BOARD, 1, 0)] * 3
    with pytest.raises(InputError, match=r"does not explain .* 3 of 3 hands"):
        fit_model(limps, tmp_path / "model", tree="slumbot")
    assert fit_model([], tmp_path / "start", tree="slumbot").on_tree
    assert "c" in fitted(limps, tmp_path / "model", start=tmp_path / "start").strategy(HOLDEM.root).actions


def test_the_net_learns_a_node_from_the_bets_around_it(tmp_path, monkeypatch):
    for name, value in {
        "fitting._MOST_ROUNDS": 8,
        "fitting._PRIOR_ROWS": 2000,
        "fitting._PRIOR_BOARDS": 4,
    }.items():
        monkeypatch.setattr(f"bot.model.{name}", value)
    held = [hand for hand in range(0, HANDS, 3) if parse_decision("ck/", "Ks9h5d").possible_hands()[hand]]
    hands = [ObservedHand("b200c/b300c/", BOARD, 1, hand) for hand in held]
    state, prior = parse_decision("b200c/b400", "Ks9h5d"), load_player(str(PRIOR))
    folds = fitted(hands, tmp_path / "model", tree="slumbot").strategy(state).probability_of("f")
    assert folds[held].mean() < prior.strategy(state).probability_of("f")[held].mean() / 2


@pytest.mark.usefixtures("counts_only")
@pytest.mark.parametrize("tree", ["slumbot", None])
def test_an_unlisted_bet_has_the_nearest_range_with_less_weight(tree, tmp_path):
    def reach(model, bet):
        line = HOLDEM.path(parse_decision(f"b{bet}"))
        return ResponseProblem(HOLDEM, None, model, 1.0, Gadget.PATH).opponents(line, 0)[0].reach

    opens = [ObservedHand("f" if FOLDS[hand] else "b200", (), 1, hand) for hand in range(HANDS)]
    model = fitted(opens, tmp_path / "model", tree=tree)
    np.testing.assert_allclose(reach(model, 250), 0.5 * 2 / 3 * reach(model, 200), atol=1e-5)
    assert reach(model, 250).max() > 0.3
    assert reach(load_player(str(PRIOR)), 251).max() < 1e-5  # a file of version 1


def test_a_hand_is_cut_before_the_river():
    hand = ObservedHand("b200c/kk/kb200c/b400f", BOARD, 0, parse_hand("3c2h"))
    assert before_river(hand).action == "b200c/kk/kb200c"


@pytest.mark.usefixtures("counts_only")
@pytest.mark.parametrize(
    ("tensors", "metadata"),
    [
        ({}, {"tree": "other"}),
        ({"visits": np.array([-1], np.float32)}, {}),
        ({"visits": np.ones(2, np.float32)}, {}),
        ({"charts": np.full((1, 6, 169), np.nan, np.float32)}, {}),
        ({"nodes": np.frombuffer(b"kk\n", np.uint8)}, {}),
    ],
)
def test_a_damaged_file_is_refused_by_name(tmp_path, tensors, metadata):
    fit_model([ObservedHand("f", (), 1, 0)], tmp_path / "good", tree="slumbot")
    good_tensors, good_metadata = read_tensor_file(tmp_path / "good", {"format": FORMAT})
    write_tensor_file(tmp_path / "mine", good_tensors | tensors, good_metadata | metadata)
    with pytest.raises(InputError, match="mine is damaged"):
        load_player(str(tmp_path / "mine"))
