import itertools

import numpy as np
import pytest

from abstraction.cards import HAND_CARDS, HANDS, card_names, parse_hand, possible_hands
from abstraction.game import Strategy
from abstraction.holdem import HoldemState, parse_state
from bot.blueprint.player import Blueprint
from bot.evaluation.lbr import MANY_SIZES, LocalBestResponse
from bot.simple import Caller
from tests.peer_evaluator import evaluate_cards


def choice(player, state, hand):
    strategy = player.strategy(state)
    return strategy.actions[strategy.probabilities[:, hand].argmax()]


class FoldsAbove:
    def __init__(self, most):
        self.most = most

    def strategy(self, state):
        action = "f" if state.betting.to_call > self.most else state.betting.check_or_call
        return Strategy((action,), np.ones((1, HANDS)))


def by_the_paper(opponent, state, reach, hand):
    """The paper's pseudocode for one hand, with an outside evaluator: each action's utility."""
    held = [*state.board, *HAND_CARDS[hand].tolist()]
    others = np.flatnonzero(possible_hands(held))
    wins = np.zeros(len(others))
    for place, other in enumerate(others):
        cards = HAND_CARDS[other].tolist()
        deck = sorted(set(range(52)) - {*held, *cards})
        results = [
            np.sign(evaluate_cards(*state.board, *rest, *cards) - evaluate_cards(*held, *rest))
            for rest in itertools.combinations(deck, 5 - len(state.board))
        ]
        wins[place] = (1 + np.mean(results)) / 2
    belief = reach[others] / reach[others].sum()
    pot, asked = state.betting.pot, state.betting.to_call
    utilities = {state.betting.check_or_call: (wins @ belief) * pot - (1 - wins @ belief) * asked}
    for action in state.moves():
        if action[0] == "b":
            raised = int(action[1:]) - state.betting.level
            folds = opponent.strategy(state.child(action)).probability_of("f")[others]
            rest = belief * (1 - folds)
            wp, fp = wins @ rest / rest.sum(), belief @ folds
            utilities[action] = fp * pot + (1 - fp) * (wp * (pot + raised) - (1 - wp) * (asked + raised))
    return utilities | {"f": 0}


@pytest.mark.parametrize(
    ("action", "board", "hands"), [("b200c/kk/kk/k", "Ks9h5d2c7s", 25), ("b200c/kk/k", "Ks9h5h2c", 4)]
)
def test_it_takes_the_action_that_the_papers_formula_prefers(action, board, hands):
    opponent = Blueprint()
    state = parse_state(action, board).child("b200")
    reach = np.ones(HANDS)
    here = HoldemState()
    for move in state.history:
        if here.actor == 1 and move[0] in "kcb":
            reach = reach * opponent.strategy(here).probability_of(move)
        here = here.child(move)
    lbr, chosen = LocalBestResponse(opponent), set()
    sample = np.random.default_rng(0).choice(np.flatnonzero(state.possible_hands()), hands - 2)
    for hand in [*sample, parse_hand("KhKd"), parse_hand("3c8d")]:
        utilities = by_the_paper(opponent, state, reach, hand)
        chosen.add(taken := choice(lbr, state, hand))
        assert utilities[taken] == pytest.approx(max(utilities.values()), abs=0.01), card_names(
            HAND_CARDS[hand]
        )
    assert len(chosen) > 1


def test_against_a_caller_it_is_all_in_exactly_with_the_favourites():
    lbr = LocalBestResponse(Caller())
    # Published equities against a random hand: 50.3%, 50.1%, 49.99% and 34.6%.
    chosen = [choice(lbr, HoldemState(), parse_hand(hand)) for hand in ("2h2d", "Qh5d", "Jh5h", "7h2d")]
    assert chosen == ["b20000", "b20000", "c", "c"]


def test_it_only_calls_before_its_first_street():
    lbr = LocalBestResponse(Caller(), first_street=2)
    assert lbr.strategy(HoldemState()).actions == ("c",)
    assert lbr.strategy(parse_state("ck/", "Ks9h5d")).actions == ("k",)
    assert lbr.strategy(parse_state("ck/kk/", "Ks9h5d2c")).actions == ("k", "b19900")


def test_with_many_sizes_it_finds_the_largest_bet_that_is_called_and_bluffs_above_it():
    lbr, state = LocalBestResponse(FoldsAbove(1000), MANY_SIZES), parse_state("ck/kk/kk/", "Ks9h5d2c7s")
    assert 1000 / 1.15 < int(choice(lbr, state, parse_hand("8h6h"))[1:]) <= 1000
    assert int(choice(lbr, state, parse_hand("4h3h"))[1:]) > 1000


def test_an_action_that_the_opponent_never_takes_leaves_his_range_alone():
    lbr, state = LocalBestResponse(Caller()), parse_state("b20000")
    assert [choice(lbr, state, parse_hand(hand)) for hand in ("AhAd", "7h2d")] == ["c", "f"]
