"""The model's baseline must add no bias, however wrong the model is, and must help when it is right."""

import numpy as np
import pytest

from abstraction.cards import CARD_NAMES, HAND_CARDS, HANDS, parse_cards, parse_hand, possible_hands
from abstraction.game import Game, Kind, Strategy
from abstraction.holdem import HOLDEM, HoldemState, parse_state, winnings
from bot.blueprint.player import Blueprint
from bot.evaluation.aivat import PlayedMove, ShownHand, estimate
from bot.evaluation.duplicate import adjusted_against_unknown, play_hand
from bot.evaluation.model_baseline import ModelBaseline, _flop_weight, adjusted_by_model
from bot.evaluation.win_rate import MBB_PER_CHIP, WinRate
from bot.simple import Caller, Maniac

HAND = parse_hand("QhJh")
OURS = {parse_hand(name): weight for name, weight in [("AcAd", 1), ("Kh9h", 2), ("8s6s", 3), ("7s7d", 0.5)]}


def reaches_of(shown, ours):
    reaches = np.zeros((2, HANDS))
    reaches[shown.seat, shown.hand], reaches[1 - shown.seat] = 1, ours
    return reaches


class BetsSomeHands:
    """Bets the pot with a share of each hand that depends on the hand, and never faces a bet."""

    def strategy(self, state):
        if state.betting.to_call:
            return Caller().strategy(state)
        shares = (np.arange(HANDS) * (len(state.board) + 1) % 5 / 5).astype(np.float32)
        return Strategy(state.moves()[:2], np.array([1 - shares, shares]))


def every_line(state, hand, steps=()):
    """Yield the chance, steps and end of each way for seat 0's `hand` to go on against a random caller."""
    if state.kind is Kind.TERMINAL:
        yield 1.0, steps, state
        return
    strategy = None
    if state.kind is Kind.DEAL:
        cards = np.setdiff1d(range(52), [*state.board, *HAND_CARDS[[hand, HAND]].ravel()])
        moves = {CARD_NAMES[card]: 1 / len(cards) for card in cards}
    elif state.actor == 0:
        strategy = BetsSomeHands().strategy(state)
        moves = dict(zip(strategy.actions, strategy.probabilities[:, hand].tolist(), strict=True))
    else:
        moves = {"f": 0.25, "c": 0.75} if state.betting.to_call else {"k": 1.0}
    for move, share in moves.items():
        for chance, *rest in every_line(state.child(move), hand, (*steps, PlayedMove(move, strategy))):
            yield share * chance, *rest


@pytest.fixture(scope="module")
def from_the_turn():
    """Every hand from one turn on, when the model is a maniac: its chance, raw chips and adjusted chips."""
    shown, ours = ShownHand(1, HAND), np.zeros(HANDS)
    ours[list(OURS)] = list(OURS.values())
    game = Game(parse_state("b300c/kk/", "Ah7h2c9d"), reaches_of(shown, ours))
    adjusted, rows = {}, []
    for hand, weight in OURS.items():
        for chance, steps, end in every_line(game.root, hand):
            if chance and end not in adjusted:
                baseline = ModelBaseline(shown, BetsSomeHands(), Maniac())
                baseline.hand_luck = lambda *_: 0.0  # the shown hand is given here, not dealt
                adjusted[end] = estimate(game, steps, baseline, shown).value
            if chance:
                rows.append([chance * weight / ours.sum(), winnings(end, 0, hand, HAND), adjusted[end]])
    return np.array(rows).T


def test_the_exact_expectation_from_the_turn_is_that_of_the_chips_though_the_model_is_wrong(from_the_turn):
    chances, raw, adjusted = from_the_turn
    assert chances.sum() == pytest.approx(1)
    assert chances @ abs(adjusted - raw) > 100
    assert chances @ adjusted == pytest.approx(chances @ raw, abs=0.01)


def test_the_interval_of_those_hands_covers_the_truth_95_times_in_100(from_the_turn):
    chances, raw, adjusted = from_the_turn
    truth, rng = MBB_PER_CHIP * chances @ raw, np.random.default_rng(0)
    matches = rng.choice(adjusted, (600, 1000), p=chances / chances.sum())
    intervals = [WinRate.of(match.tolist()).ci95 for match in matches]
    assert 0.925 <= np.mean([low <= truth <= high for low, high in intervals]) <= 0.975


@pytest.mark.parametrize("seat", [0, 1])
def test_the_luck_of_the_turn_card_averages_exactly_zero(seat):
    state = HoldemState(parse_state("b300c/kk/", "Ah7h2c9d").betting, parse_cards("Ah7h2c"))
    shown = ShownHand(seat, HAND)
    ours = np.random.default_rng(3).random(HANDS) ** 6 * possible_hands([*state.board, *HAND_CARDS[HAND]])
    cards = np.setdiff1d(range(52), [*state.board, *HAND_CARDS[HAND]])
    chances = np.array([ours @ possible_hands([card]) for card in cards])
    baseline = ModelBaseline(shown, Caller(), Maniac())
    luck = np.array([baseline.deal_luck(state, reaches_of(shown, ours), CARD_NAMES[card]) for card in cards])
    assert np.average(luck, weights=chances) == pytest.approx(0, abs=1e-3)
    assert luck[cards == parse_cards("Kh")[0]] * (1 - 2 * seat) > 600  # the nuts wins more than the pot


def test_a_flops_weight_undoes_the_blocking_by_our_range():
    """The table of mean prospects is over equally likely flops, so weighted flops must be equally likely."""
    rng = np.random.default_rng(0)
    ours = rng.random(HANDS) ** 6 * (HAND_CARDS[:, 0] > 40) * possible_hands(HAND_CARDS[HAND].tolist())
    ours /= ours.sum()
    for flop in ("AsAdKc", "7h4d2c", "Ks9h5d"):
        after = parse_state("b300c/", flop)
        unblocked = [hand for hand in range(HANDS) if not set(HAND_CARDS[hand]) & set(after.board)]
        assert ours[unblocked].sum() / 17_296 * _flop_weight(ours, after) == pytest.approx(1 / 19_600)
    aces = np.all(HAND_CARDS >= 48, axis=1) / 6  # a flop of three aces can never come
    assert _flop_weight(aces, parse_state("b300c/", "7h4d2c")) == 0


@pytest.mark.parametrize("seat", [0, 1])
def test_the_luck_of_the_shown_hand_averages_zero(seat, monkeypatch):
    by_hand = ModelBaseline(ShownHand(seat, 0), Blueprint(), Maniac())._follow_street(
        HOLDEM.root, HOLDEM.ranges
    )
    monkeypatch.setattr(ModelBaseline, "_follow_street", lambda *_: by_hand)  # it is the same for all hands
    shown = [ShownHand(seat, hand) for hand in range(HANDS)]
    luck = [
        ModelBaseline(each, Caller(), Maniac()).hand_luck(HOLDEM.root, HOLDEM.ranges, each) for each in shown
    ]
    assert np.mean(luck) == pytest.approx(0, abs=1e-6)
    assert luck[parse_hand("AhAd")] * (1 - 2 * seat) > 300


def test_a_right_model_of_a_pure_opponent_leaves_less_noise_than_the_formula():
    blueprint, by_model, by_formula = Blueprint(), [], []
    for number in range(0, 90, 3):
        played = play_hand(blueprint, Caller(), 2, number)
        shown = ShownHand(1 - played.seat, played.hands[1 - played.seat])
        by_model.append(adjusted_by_model(played.steps, shown, blueprint, Caller()).chips)
        by_formula.append(adjusted_against_unknown(played.steps, shown).chips)
    assert np.std(by_model) < 0.8 * np.std(by_formula)
