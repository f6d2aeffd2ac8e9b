import pickle

import numpy as np
import pytest

from abstraction.bet_sizes import bet_of
from abstraction.betting_trees import SLUMBOT_TREE
from abstraction.cards import HANDS, parse_cards, parse_hand, possible_hands
from abstraction.holdem import parse_decision, state_at
from abstraction.rules import Betting
from abstraction.strength import hand_strengths
from bot.model.actions import kinds_at
from bot.model.card_features import HeldFeatures, card_features
from bot.model.examples import card_rows, make_examples
from bot.model.files import PRIOR, read_start
from bot.model.network import predictions
from bot.model.player import LearnedModel
from bot.players import load_player


@pytest.fixture(scope="module", params=["slumbot", str(PRIOR)], ids=["slumbot", "prior"])
def shipped(request):
    return load_player(request.param)


def chance(player, action, board, hand, move):
    return player.strategy(parse_decision(action, board)).probability_of(move)[parse_hand(hand)]


@pytest.mark.parametrize("board", ["Ks9h5d", "8h7h2hAs", "QcQd4s9sTs"])
def test_the_percentile_is_the_share_of_hands_beaten(board):
    cards = parse_cards(board)
    held = hand_strengths(cards)[possible_hands(cards)]
    beaten = (np.sign(held[:, None] - held).mean(axis=1) + 1) / 2
    np.testing.assert_allclose(card_features(cards)[0, possible_hands(cards)], 4 * beaten - 2, atol=1e-4)


def test_training_sees_the_features_of_play_although_it_renames_the_suits():
    rng = np.random.default_rng(0)
    boards = [tuple(rng.permutation(52)[:size].tolist()) for size in (0, 3, 3, 3, 4, 4, 4, 5, 5, 5)]
    hands = [np.flatnonzero(possible_hands(board)) for board in boards]
    in_play = np.concatenate([card_features(b)[:, h].T for b, h in zip(boards, hands, strict=True)])
    np.testing.assert_allclose(card_rows(boards, hands), in_play, atol=5e-3)


@pytest.mark.parametrize("per_board", [3, 40], ids=["compared", "ranked"])
def test_the_features_of_held_hands_are_those_of_all_hands(per_board):
    rng = np.random.default_rng(2)
    boards = [tuple(rng.permutation(52)[:5].tolist()) for _ in range(20)] + [parse_cards("AhKh9h9d2h")]
    hands = [rng.choice(np.flatnonzero(possible_hands(board)), per_board, replace=False) for board in boards]
    held = HeldFeatures(
        [b for b in boards for _ in range(per_board)], np.concatenate(hands), lambda done: None
    )
    for size in (3, 4, 5):
        wanted = np.hstack([card_features(b[:size])[:, h] for b, h in zip(boards, hands, strict=True)])
        np.testing.assert_allclose(held.of(np.arange(wanted.shape[1]), size), wanted, atol=1e-3)


@pytest.mark.parametrize("name", ["slumbot", str(PRIOR)], ids=["slumbot", "prior"])
@pytest.mark.parametrize(
    ("action", "board"),
    [("b200c/b100", "Ks9h5d"), ("b500c/kk/", "8h7h2hAs"), ("b200c/kk/kk/b19800", "QcQd4s9sTs")],
)
def test_the_kernel_agrees_with_torch(name, action, board):
    state, stored = parse_decision(action, board), read_start(name)
    cards = card_features(state.board).T.copy()
    examples = make_examples(cards, [state.betting], np.zeros(HANDS, int), np.zeros((HANDS, 0)), stored.tree)
    expected, strategy = predictions(stored.weights, examples), load_player(name).strategy(state)
    if stored.tree:
        kinds = kinds_at(state.betting, stored.tree)
        np.testing.assert_allclose(strategy.probabilities, expected[:, kinds].T, atol=3e-3)
    np.testing.assert_allclose(strategy.probability_of("f"), expected[:, 0], atol=3e-3)
    np.testing.assert_allclose(
        strategy.probability_of(state.betting.check_or_call), expected[:, 1], atol=3e-3
    )


def test_every_strategy_is_legal_and_lists_few_sizes(shipped):
    rng = np.random.default_rng(1)
    for _ in range(60):
        betting, board = Betting(), rng.permutation(52)[:5].tolist()
        while not betting.over:
            state = state_at(betting, board)
            actions, probabilities = shipped.strategy(state)
            assert len({betting.after(action) for action in actions}) == len(actions)
            places = 1 if isinstance(shipped, LearnedModel) else len(SLUMBOT_TREE.translations(betting))
            assert len(set(actions) - {"f", "c", "k", f"b{betting.all_in}"}) <= 2 * places
            assert probabilities.shape == (len(actions), HANDS)
            assert probabilities.min() >= 0
            np.testing.assert_allclose(probabilities.sum(axis=0), 1, atol=1e-5)
            assert 0 <= shipped.support(state) < 1
            bets = betting.can_bet and rng.random() < 0.5
            betting = betting.after(
                bet_of(betting, rng.lognormal(-0.5, 2)) if bets else betting.check_or_call
            )


def test_many_boards_at_once_and_a_copy_for_a_worker_give_the_same(shipped):
    states = [parse_decision("b300c/kk/b300", board) for board in ("Ks9h5d2c", "Ks9h5dKd", "8h7h2hAs")]
    actions, together = shipped.strategies(states[0].betting, [state.board for state in states])
    copy = pickle.loads(pickle.dumps(shipped))
    for place, state in enumerate(states):
        assert copy.strategy(state).actions == actions
        np.testing.assert_allclose(copy.strategy(state).probabilities, together[:, place], atol=1e-6)


@pytest.mark.parametrize(
    ("action", "board", "best", "worst"),
    [
        ("b20000", "", "AhAd", "9h4d"),
        ("b200b600", "", "AhAd", "8h3d"),
        ("b200c/b400", "Ks9h5d", "KhKd", "3c2h"),
        ("b200c/b19800", "Ks9h5d", "KhKd", "Jc7h"),
        ("b300c/kb600c/kb1800", "Ks9h5d2c", "KhKd", "Jc7h"),
        ("b300c/kb600c/kb1800c/kb17300", "Ks9h5d2c7s", "8h6h", "QcJh"),
        ("b200c/kb200b1000", "Ks9h5d", "9c9d", "3c2h"),
    ],
)
def test_it_meets_pot_bets_and_all_ins_soundly(shipped, action, board, best, worst):
    assert chance(shipped, action, board, best, "f") < 0.03
    assert chance(shipped, action, board, worst, "f") > 0.85


def test_slumbot_plays_its_charts_exactly():
    """The shares are those that were published with the hands."""
    slumbot = load_player("slumbot")
    for action, shares in {"": {"f": 0.1, "b200": 0.9}, "b300": {"f": 0.41, "c": 0.45, "b900": 0.14}}.items():
        strategy = slumbot.strategy(parse_decision(action))
        assert strategy.probabilities.max(axis=0).min() > 0.999
        for move, share in shares.items():
            assert strategy.probability_of(move).mean() == pytest.approx(share, abs=0.02)


def test_slumbot_is_supported_where_it_was_seen():
    slumbot = load_player("slumbot")
    seen, unlisted, far = (
        slumbot.support(parse_decision(action, "Ks9h5d2c"))
        for action in ("b200c/kb200c/k", "b200c/kb300c/k", "b300c/kb600c/kb19100")
    )
    assert (seen > 0.9, 0.45 < unlisted < 0.5, far) == (True, True, 0)
    assert slumbot.support(parse_decision("b200b600")) > 0.99
    assert slumbot.support(parse_decision("b20000")) < 0.05


@pytest.mark.parametrize(("action", "tolerance"), [("b300c/kk/k", 1e-6), ("b200b300c/b450c/b1000", 1e-5)])
def test_slumbot_plays_a_sample_of_hands_as_it_plays_them_all(action, tolerance):
    slumbot, state = load_player("slumbot"), parse_decision(action, "Td8d3c4c")
    boards, hands = [state.board, parse_cards("Td8d3cAd")], [np.arange(700, 1000, 2), np.array([5, 900])]
    actions, rows = slumbot.strategies(state.betting, boards)
    wanted = np.hstack([rows[:, board, some] for board, some in enumerate(hands)])
    assert slumbot.for_hands(boards, hands)(state.betting) == (actions, pytest.approx(wanted, abs=tolerance))
