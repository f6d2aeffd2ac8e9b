"""Looking past the street in hold'em, and our wider menus."""

import numpy as np
import pytest

from abstraction.cards import opposing_weight, parse_cards, parse_hand, possible_hands
from abstraction.game import Game, Kind, Strategy
from abstraction.holdem import HoldemState, parse_decision
from abstraction.strength import hand_strengths
from abstraction.tree import build_tree
from bot.agent import Bot
from bot.blueprint.player import Blueprint
from bot.playout import best_response
from bot.playout.best_response import HoldemPlayout
from bot.playout.card_abstraction import Columns, flush_keys
from bot.playout.runouts import runouts_from
from bot.profiles import settings_lookahead
from bot.settings import BotSettings
from bot.showdown import checkdown_margins
from bot.simple import Caller
from runtime.errors import InputError
from solver.cache import SolveCache
from solver.cfr import Solver
from solver.confidence import RestrictedOpponent, full_confidence
from solver.responses import Response
from valuenet.inference import NetValues
from valuenet.weights import load_nets

BLUEPRINT = Blueprint()
PLAYOUT = HoldemPlayout((17, 20))
RANGES = np.random.default_rng(0).random((2, 1326))
TURN_LEAF = parse_decision("b300b900c/b1800c/k", "Ks9h5h2c").child("k")
FLOP_LEAF = parse_decision("b300b900b2700c/k", "Td8d3c").child("k")


class OneBoardAtATime:
    strategy = BLUEPRINT.strategy


def exact_values(root, model, seat):
    """Our best response in the solver's own tree to the end of the hand."""
    strategies = {}

    def expand(state, depth):
        if state.kind is Kind.DEAL or state.actor == seat:
            return state.moves()
        strategies[state] = model.strategy(state)
        return strategies[state].actions

    tree = build_tree(root, expand)
    fixed = {node: strategies[tree.states[node]].probabilities for node in tree.decisions(1 - seat)}
    return Solver(tree, RANGES * root.possible_hands(), fixed=fixed).best_values(seat)


def played_out(leaf, model, seat, support=full_confidence):
    return PLAYOUT(model, support, seat, {leaf: RestrictedOpponent(RANGES[1 - seat])})[0]


def in_pots(values, leaf, seat):
    possible = leaf.possible_hands()
    return values[possible] / leaf.opposing_weight(RANGES[1 - seat])[possible] / leaf.betting.pot


@pytest.mark.parametrize(("model", "seat"), [(BLUEPRINT, 0), (OneBoardAtATime(), 1)])
def test_from_the_turn_it_is_the_exact_best_response(model, seat):
    error = played_out(TURN_LEAF, model, seat).values - exact_values(TURN_LEAF, model, seat)
    assert np.abs(in_pots(error, TURN_LEAF, seat)).max() < 1e-4


def test_buckets_on_the_rivers_change_the_turn_little():
    asked = {TURN_LEAF: RestrictedOpponent(RANGES[1])}
    bucketed = HoldemPlayout((17, 20), buckets_rivers=True)(BLUEPRINT, full_confidence, 0, asked)[0]
    error = in_pots(bucketed.values - exact_values(TURN_LEAF, BLUEPRINT, 0), TURN_LEAF, 0)
    assert 0 < np.abs(error).mean() < 0.02


class Defender:
    """Checks, and calls a river bet with just enough of his best hands to make a bluff break even."""

    def strategy(self, state):
        if not state.betting.to_call:
            return Strategy(("k",), np.ones((1, 1326)))
        his, ours = sorted(state.betting.spent)
        order = np.argsort(hand_strengths(state.board), kind="stable")
        below = np.empty(1326)
        below[order] = np.cumsum((RANGES[0] * state.possible_hands())[order])
        folds = below / below.max() < (ours - his) / (ours + his)
        return Strategy(("f", "c"), np.array([folds, ~folds], float))


def test_without_data_he_defends_so_that_value_bets_win_and_bluffs_do_not():
    def support(state):
        return float(not state.betting.to_call)

    defending = played_out(TURN_LEAF, Caller(), 1, support).values
    passive = TURN_LEAF.betting.settled * checkdown_margins(
        TURN_LEAF.board, RANGES[0] * TURN_LEAF.possible_hands()
    )
    exact = exact_values(TURN_LEAF, Defender(), 1)
    errors = [np.abs(in_pots(values - exact, TURN_LEAF, 1)).mean() for values in (defending, passive)]
    assert errors[0] < min(0.02, errors[1] / 3)


def test_from_the_flop_it_is_near_the_exact_best_response():
    leaf = parse_decision("b300b900b2700c/b5400", "Td8d3c").child("c")
    exact = exact_values(leaf, BLUEPRINT, 1)
    checkdown = leaf.betting.settled * checkdown_margins(leaf.board, RANGES[0] * leaf.possible_hands())
    errors = [in_pots(each - exact, leaf, 1) for each in (played_out(leaf, BLUEPRINT, 1).values, checkdown)]
    assert np.abs(errors[0]).mean() < min(0.03, np.abs(errors[1]).mean() / 4)


@pytest.mark.parametrize("board", [(), FLOP_LEAF.board])
def test_the_sample_does_not_tell_a_hand_which_cards_will_come(board):
    state = HoldemState(board=board)
    reach, possible = RANGES[0] * state.possible_hands(), state.possible_hands()
    sampled = runouts_from(board, 17).margins(len(board) // 3, reach[possible].astype(np.float32))
    errors = (sampled - checkdown_margins(board, reach)[possible]) / state.opposing_weight(reach)[possible]
    assert errors.std() < 0.05  # a plain mean over 17 runouts errs by about 0.15


@pytest.mark.parametrize("river", ["Ks9h5d2c7s", "Qh7h3h2s2d", "Qh7h3h2h7d", "Td8d3c4cKd"])
def test_buckets_of_like_hands_meet_and_beat_what_their_hands_do(river):
    board = parse_cards(river)
    columns, possible = Columns([board], flush_keys([board[:4]])), possible_hands(board)
    by_hand = (RANGES[0] ** 4)[columns.of_hand[0]] * possible
    reach = np.bincount(columns.of_hand[0, possible], by_hand[possible]).astype(np.float32)
    assert len(reach) < 300
    exact = opposing_weight(by_hand), checkdown_margins(board, by_hand)
    for found, wanted in zip((columns.opposing(reach), columns.margins(reach)), exact, strict=True):
        errors = (found[columns.of_hand[0]] - wanted)[possible] / reach.sum()
        assert np.abs(errors).mean() < (0.008 if river == "Td8d3c4cKd" else 0.001)


def test_a_bet_wins_from_the_model_only_as_far_as_its_support():
    none, some, trusting = (
        in_pots(
            played_out(TURN_LEAF, Caller(), 0, lambda at, s=s: s if at.betting.to_call else 1).values,
            TURN_LEAF,
            0,
        )
        for s in (0, 0.25, 1)
    )
    # The best action may change with the support, so the value is convex in it.
    assert (some <= 0.75 * none + 0.25 * trusting + 1e-4).all()
    assert none.mean() + 0.01 < some.mean() < trusting.mean() - 0.1


def test_a_street_without_support_is_left_to_the_nets():
    share, values = played_out(TURN_LEAF, BLUEPRINT, 0, lambda state: 0.0)
    assert share == 0
    assert not values.any()


def test_a_model_with_too_many_bettings_is_refused(monkeypatch):
    monkeypatch.setattr(best_response, "MAX_BETTINGS", 3)
    with pytest.raises(InputError, match="too many bet sizes"):
        played_out(FLOP_LEAF, BLUEPRINT, 0)


@pytest.mark.parametrize("method", ["cdbr", "cdrnr"])
def test_a_replay_that_samples_runouts_gives_the_same_strategy(method):
    root = parse_decision("b300b900b2700c/", "Td8d3c")
    values = NetValues(load_nets())

    def strategy(depth):
        runouts_from.cache_clear()
        lookahead = settings_lookahead(BotSettings(profile="fast", depth=depth), values)
        response = Response(Game(root, RANGES * root.possible_hands()), lookahead, method, BLUEPRINT, 0.9)
        return response.strategy(root.child("k")).probabilities

    first = strategy("game")
    assert np.array_equal(first, strategy("game"))
    assert not np.allclose(first, strategy("street"), atol=0.3)


def test_a_wider_menu_is_played_and_followed_to_the_river():
    solves = SolveCache()
    narrow, wide = (Bot(BotSettings(profile="fast", bets=bets), cache=solves) for bets in ([1], [1, 0.5, 2]))
    opening = parse_decision("")
    assert narrow.strategy(opening).actions == ("f", "c", "b300", "b20000")
    assert wide.strategy(opening).actions == ("f", "c", "b200", "b300", "b500", "b20000")
    # One solve serves the street, so our half-pot bet was no stray; and a third bet is the pot.
    assert wide.strategy(parse_decision("b200b600")).actions == ("f", "c", "b1800", "b20000")
    assert solves.misses == 2
    river = wide.strategy(parse_decision("b200c/kb200c/kk/b800", "Ks9h5d2c7s"))
    assert river.actions == ("f", "c", "b2000", "b3200", "b5600", "b19600")
    assert river.probability_of("f")[parse_hand("8c6c")] < 0.02


def test_more_sizes_win_more_on_a_river():
    root = parse_decision("b300c/kk/kk/", "Ks9h5d2c7s")

    def value(bets):
        lookahead = settings_lookahead(BotSettings(bets=bets), None)
        tree = build_tree(
            root, lambda s, _: s.moves() if s.actor == 0 else lookahead.abstraction.own_moves(s, root)
        )
        solver = Solver(tree, np.ones((2, 1326)) * root.possible_hands())
        solver.run(500)
        return -solver.value()

    assert value((0.5, 1)) > value((1,)) + 0.5


@pytest.mark.parametrize(
    "fields",
    [
        *({"bets": bets} for bets in ((), "1", 1, (0,), (11,), (float("nan"),), (True,), (1, 2, 3, 4, 5))),
        {"depth": "river"},
        {"nets": ""},
    ],
)
def test_bad_settings_are_refused(fields):
    with pytest.raises(InputError, match=r"bet|depth|nets"):
        BotSettings(**fields)
