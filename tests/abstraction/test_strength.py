import itertools

import numpy as np
import pytest

from abstraction.cards import HAND_CARDS, HOLDS_CARD, opposing_weight, parse_cards, parse_hand
from abstraction.equity import count_margins, matchups
from abstraction.strength import hand_strengths, strength_levels, strength_of, strengths_on
from tests.peer_evaluator import evaluate_cards

RARE_BOARDS = [
    "AsKsQsJsTs",
    "5h4h3h2hKd",
    "9c9d9h9s2c",
    "8c8d8hKsKd",
    "Ah2c3d4s9h",
    "7s6s5s4d4h",
    "QcQdJhJs2c",
]


def test_strengths_order_hands_as_phevaluator_does():
    rng = np.random.default_rng(0)
    boards = [
        *map(parse_cards, RARE_BOARDS),
        *(rng.permutation(52)[: 3 + i % 3].tolist() for i in range(120)),
    ]
    pairs = set()
    for board in boards:
        for cards, strength in zip(HAND_CARDS.tolist(), hand_strengths(board).tolist(), strict=True):
            if set(cards) & set(board):
                assert strength == 0
            else:
                assert strength == strength_of([*board, *cards])
                pairs.add((strength, -evaluate_cards(*board, *cards)))
    assert len(pairs) > 3000
    assert (np.diff(sorted(pairs), axis=0) > 0).all()


@pytest.mark.parametrize("text", ["Th9h2c", "AsAd7s6s"])
def test_all_in_margins_match_dealing_out_every_card(text):
    board, rng = parse_cards(text), np.random.default_rng(1)
    all_in = matchups(board)
    assert (all_in.margins == -all_in.margins.T).all()
    for first, second in [(0, -1), *rng.integers(len(all_in.hands), size=(25, 2))]:
        one, two = HAND_CARDS[all_in.hands[[first, second]]].tolist()
        rests = itertools.combinations(set(range(52)) - {*board, *one, *two}, 5 - len(board))
        results = [
            np.sign(evaluate_cards(*board, *r, *two) - evaluate_cards(*board, *r, *one)) for r in rests
        ]
        expected = 0 if set(one) & set(two) else np.mean(results)
        assert all_in.margins[first, second] * all_in.scale == pytest.approx(expected)


def test_levels_keep_the_order_of_strengths_on_every_kind_of_board():
    rng = np.random.default_rng(2)
    suited = [parse_cards(text) for text in ("Kh8h3h2c7d", "Kh8h3h2h7d", "9h8h7h3h2h", "AsKsQsJsTs")]
    strengths = strengths_on(np.array([*suited, *(rng.permutation(52)[:5] for _ in range(60))]), HAND_CARDS)
    expected = [np.unique(row, return_inverse=True)[1] for row in strengths]
    assert np.array_equal(strength_levels(strengths), expected)


def test_preflop_equities_are_the_well_known_ones():
    all_in = matchups(())
    against_anything = 0.5 + all_in.margins.sum(axis=1) * all_in.scale / 1225 / 2
    for hand, equity in {"AhAs": 0.8520, "AcKc": 0.6704, "7d2c": 0.3458, "3h2s": 0.3230}.items():
        assert against_anything[parse_hand(hand)] == pytest.approx(equity, abs=1e-4)
    assert (all_in.margins == -all_in.margins.T).all()


def test_the_counter_behind_the_preflop_table():
    rng, hand = np.random.default_rng(3), parse_hand("Td9d")
    boards = np.array([rng.permutation(52)[:5] for _ in range(200)])
    strengths = np.array([hand_strengths(board) for board in boards])
    results = np.sign(strengths[:, [hand]] - strengths) * (strengths > 0) * (strengths[:, [hand]] > 0)
    expected = results.sum(axis=0) * ~(HOLDS_CARD @ HOLDS_CARD[hand])
    assert (count_margins(np.array([hand]), boards)[0] == expected).all()


def test_compatible_weight_leaves_out_the_hands_that_share_a_card():
    weights = np.random.default_rng(2).random(1326)
    assert opposing_weight(weights) == pytest.approx(~(HOLDS_CARD @ HOLDS_CARD.T) @ weights)
