from types import SimpleNamespace

import numpy as np
import pytest

from abstraction.cards import HANDS, HOLDS_CARD
from abstraction.game import Kind
from abstraction.holdem import HOLDEM, HoldemState, parse_decision
from abstraction.strength import hand_strengths
from benchmarks.planted_leaks import LEAKS, Planted
from bot.leaks.evidence import Estimate, Habit
from bot.leaks.holdings import Holding
from bot.leaks.ranking import Candidate, _distinct, confirmed_leaks
from bot.leaks.response import Adjustment, Equilibrium, LeakResponse, Place
from bot.leaks.situations import Action, Move, situation_of
from bot.leaks.streets import USUAL_SIZES, Opponents, Street
from bot.leaks.survey import CAUSED, REAL, SOUND, _decisions, _sampled_leaves
from bot.players import load_player

RIVER = parse_decision("b300c/kk/kk/", "Ks9h7d4c2h")
MEETS = (HOLDS_CARD @ HOLDS_CARD.T.astype(np.float32) == 0) * np.outer(*[RIVER.possible_hands()] * 2)
BEATS = np.sign(np.subtract.outer(*[hand_strengths(RIVER.board)] * 2)) * MEETS


def winnings(players, state=RIVER, reaches=(1.0, 1.0)):
    """Seat 0's chips, summed over all pairs of hands, with none of the solver's code."""
    if state.kind is Kind.TERMINAL:
        first, second = (reach * np.ones(HANDS) for reach in reaches)
        payoffs = (
            (MEETS, state.betting.winnings(0)) if state.betting.folded else (BEATS, state.betting.spent[0])
        )
        return np.einsum("i,ij->j", first, payoffs[0]) @ second * payoffs[1]
    total = 0.0
    for action, row in zip(*players[state.actor].strategy(state), strict=True):
        after = [reach * row if seat == state.actor else reach for seat, reach in enumerate(reaches)]
        total += winnings(players, state.child(action), after) if row.any() else 0
    return total


@pytest.mark.parametrize(
    ("name", "seen", "place", "moves"),
    [
        (
            "never-bluffs-the-river",
            "k",
            Place.AFTER_BET,
            ((Holding.MARGINAL, Move.FOLD), (Holding.GOOD, Move.FOLD)),
        ),
        ("calls-the-river", "b600", Place.BEFORE, ((Holding.WEAK, Move.CALL), (Holding.STRONG, Move.POT))),
    ],
)
def test_a_recorded_gain_is_what_the_response_wins_on_a_river(name, seen, place, moves):
    player = Planted(load_player("blueprint"), LEAKS[name])
    street = Street(Opponents(player, USUAL_SIZES), 1, RIVER, HOLDEM.ranges)
    equilibrium = Equilibrium(street.opponents)
    equilibrium.locate = lambda state, seat: (street, street.states.index(state))
    as_solved = SimpleNamespace(  # the player with its rarest sizes merged
        strategy=lambda state: (
            street.tree.moves[node := street.states.index(state)],
            street.player.get(node, street.equilibrium[node]),
        )
    )
    situation = situation_of(RIVER.child(seen).betting)._replace(size=None)
    response = LeakResponse(equilibrium, Adjustment(situation, place, moves))
    won = (winnings([response, as_solved]) - winnings([equilibrium, as_solved])) / MEETS.sum()

    found = [each for each in _decisions(street, 1 / MEETS.sum()) if situation.covers(each.situation)]
    gains = sum(each.gains[:, place, move, held] for each in found for held, move in moves)
    assert won > 2
    assert gains[REAL] == pytest.approx(won, rel=0.01)
    assert gains[SOUND] < 1  # no switch wins from the equilibrium
    assert gains[CAUSED] > won / 2


def test_the_sampled_lines_stand_for_all_lines():
    flop = parse_decision("b300c/", "Ks9h7d", stack=2000)
    street = Street(Opponents(load_player("maniac"), USUAL_SIZES), 1, flop, HOLDEM.ranges)

    def chips(leaf):
        state, (first, second) = street.states[leaf], street.reaches[leaf]
        return state.betting.pot * first @ HoldemState.opposing_weight(state, second)

    rng = np.random.default_rng(0)
    samples = [_sampled_leaves([(street, 1.0)], 1, rng) for _ in range(200)]
    estimates = [sum(weight * chips(leaf) for _, leaf, weight in sample) for sample in samples]
    exact = sum(chips(leaf) for leaf in range(len(street.tree)) if street.tree.is_leaf(leaf))
    assert np.mean(estimates) == pytest.approx(exact, rel=0.04)


@pytest.mark.parametrize(("tested", "claimed"), [(1, 1), (16, 0)])
def test_a_price_comes_from_the_other_half_and_allows_for_the_number_of_tests(monkeypatch, tested, claimed):
    situation = situation_of(RIVER.betting)
    candidate = Candidate(
        Habit(situation, Action.BET, None), True, Adjustment(situation, Place.BEFORE, ()), 99
    )
    monkeypatch.setattr("bot.leaks.ranking._distinct", lambda candidates: [candidate] * tested)
    pricing = SimpleNamespace(boards=32, price=lambda *asked: Estimate(5.0, 2.0))
    leaks = confirmed_leaks(SimpleNamespace(situations=[]), pricing)
    assert [(leak.mbb_per_hand, round(leak.margin)) for leak in leaks] == [(50, 41)] * claimed


@pytest.mark.parametrize(("too_often", "promises"), [(True, [30]), (False, [30, 29])])
def test_one_habit_at_two_sizes_is_one_leak_unless_it_runs_the_other_way(too_often, promises):
    def folds(bet, too_often, promise):
        situation = situation_of(RIVER.child(bet).betting)
        adjustment = Adjustment(situation, Place.BEFORE, ())
        return Candidate(Habit(situation, Action.FOLD, None), too_often, adjustment, promise)

    kept = _distinct([folds("b300", True, 30), folds("b600", too_often, 29)])
    assert [each.promise for each in kept] == promises
