"""The value estimate behind AIVAT in hold'em. It is fixed, and uses exact equities and no net.

A hand is worth what it wins if the bet is called and the board run out, plus a weighted sum of a few terms
for the betting still to come. `benchmarks/fit_baseline.py` fits the weights.
"""

from collections.abc import Sequence
from functools import cache
from typing import Protocol, cast, runtime_checkable

import numpy as np

from abstraction.cards import HAND_CARDS, HOLDS_CARD, possible_hands
from abstraction.equity import runouts
from abstraction.game import Kind
from abstraction.holdem import HoldemState
from abstraction.rules import BOARD_SIZES, STACK
from bot.blueprint.player import Blueprint
from bot.evaluation.aivat import Baseline, ShownHand, outcomes_of, probabilities
from bot.players import HoldemPlayer
from bot.showdown import checkdown_margins
from runtime.arrays import Floats

_POWERS = np.array([0, 1, 4, 16])[:, None]
TERMS = 4 * len(_POWERS) + 3 + 3

# The terms are four powers of the equity for each street, a slope for each deal, two for a bet, and the seat.
RANGE_WEIGHTS = np.concatenate(
    [
        [0.0, -0.61, -0.38, -0.04],
        [0.0, 0.07, 1.43, 0.43],
        [0.0, -0.34, 1.21, 0.79],
        [0.0, 0.16, 0.2, -0.02],
        [0.54, 0.83, 0.76],
        [0.68, 1.24, 0.11],
    ]
)
SHOWN_HAND_WEIGHTS = np.concatenate(
    [
        [-0.46, 0.59, 0.45, 0.04],
        [-0.57, 0.36, 1.41, 0.29],
        [-0.21, -0.72, 1.34, 0.72],
        [-0.21, 0.3, 0.02, 1.69],
        [1.63, 0.0, 0.0],
        [-0.04, 0.0, 0.09],
    ]
)

_blueprint = cache(Blueprint)


@runtime_checkable
class Costly(Protocol):
    is_costly: bool  # whether the player needs a new solve to answer each bet


class RangeBaseline(Baseline[HoldemState]):
    """The baseline for two known players: the mean of the state's values to their two ranges."""

    def __init__(self, players: Sequence[HoldemPlayer], weights: Floats = RANGE_WEIGHTS) -> None:
        self._players = players  # by seat
        self._weights = weights

    def guess(self, state: HoldemState, reaches: Floats) -> float:
        if not state.betting.last_raise:
            return self._static(state, reaches)
        # A bet's value depends on which hands fold to it, and a known player can be asked.
        outcomes = outcomes_of(state, reaches, self._answering(state).strategy(state))
        total = 0.0
        for place, share in probabilities(outcomes).items():
            child, narrowed = outcomes[place]
            ends = child.kind is Kind.TERMINAL or not child.betting.can_bet
            total = total + share * (self.value if ends else self._static)(child, narrowed)
        return total

    def _answering(self, state: HoldemState) -> HoldemPlayer:
        """Return the actor, or the blueprint if the actor is costly: its answers would hardly help more."""
        player = self._players[state.actor]
        is_costly = isinstance(player, Costly) and player.is_costly
        return _blueprint() if is_costly and state.betting.stack == STACK else player

    def _static(self, state: HoldemState, reaches: Floats) -> float:
        (first, shares), (second, other_shares) = (hand_margins(state, seat, reaches) for seat in (0, 1))
        terms = _terms(state, 0, first) @ shares - _terms(state, 1, second) @ other_shares
        return _value(state, first @ shares, terms / 2, self._weights)

    def deal_luck(self, state: HoldemState, reaches: Floats, deal: str) -> float:
        return _luck_of_margin(state, 0, reaches, deal, self._weights)


class ShownHandBaseline(Baseline[HoldemState]):
    """The baseline for an unknown opponent: the value of the hand that it showed, against our range."""

    def __init__(self, shown: ShownHand, weights: Floats = SHOWN_HAND_WEIGHTS) -> None:
        self._seat, self._hand = shown
        self._sign = 1 - 2 * shown.seat
        self._weights = weights

    def guess(self, state: HoldemState, reaches: Floats) -> float:
        staying = self._mean(state, hand_margins(state, self._seat, reaches)[0][[self._hand]], np.ones(1))
        if not state.betting.last_raise or state.actor != self._seat or state.betting.stack != STACK:
            return staying
        # The opponent does not know our range, so its folds are guessed from the blueprint, not its margin.
        folds = float(_blueprint().strategy(state).probability_of("f")[self._hand])
        return (1 - folds) * staying - folds * self._sign * state.betting.spent[self._seat]

    def hand_luck(self, root: HoldemState, ranges: Floats, shown: ShownHand) -> float:
        return self.guess(root, ranges) - self._mean(root, *hand_margins(root, self._seat, ranges))

    def deal_luck(self, state: HoldemState, reaches: Floats, deal: str) -> float:
        if not state.board:  # too many flops to try them all
            return self._sign * _luck_of_margin(state, self._seat, reaches, deal, self._weights)
        after = state.child(deal)
        margins, shares = self._after_each_card(state.board, reaches[1 - self._seat])
        return self._mean(after, margins[[after.board[-1]]], np.ones(1)) - self._mean(after, margins, shares)

    def _mean(self, state: HoldemState, margins: Floats, shares: Floats) -> float:
        terms = _terms(state, self._seat, margins) @ shares
        return self._sign * _value(state, margins @ shares, terms, self._weights)

    def _after_each_card(self, board: tuple[int, ...], ours: Floats) -> tuple[Floats, Floats]:
        """Return the shown hand's margin against our range after each next card, and each card's chance."""
        cards, strengths = runouts(board)
        possible = possible_hands(board)
        ours = (ours * possible_hands(HAND_CARDS[self._hand].tolist()))[possible]
        shown = strengths[:, np.count_nonzero(possible[: self._hand]), None]
        wins = (np.sign(shown - strengths) * (strengths > 0) * (shown > 0)) @ ours  # [runout]
        weights = ~HOLDS_CARD[possible].T @ ours  # [card]
        weights[[*board, *HAND_CARDS[self._hand]]] = 0
        # On the flop, a turn card leaves two hands 44 rivers.
        totals = np.bincount(cards.ravel(), wins.repeat(cards.shape[1]), 52) / (44 if len(board) == 3 else 1)
        return _ratio(totals, weights), weights / weights.sum()


def hand_margins(state: HoldemState, seat: int, reaches: Floats) -> tuple[Floats, Floats]:
    """Return each hand's margin (its chance to win minus its chance to lose), and its chance to be held."""
    opposing = state.opposing_weight(reaches[1 - seat])
    held = reaches[seat] * opposing
    return _ratio(checkdown_margins(state.board, reaches[1 - seat]), opposing), held / held.sum()


def _ratio(wins: Floats, weights: Floats) -> Floats:
    return np.clip(wins / np.maximum(weights, 1e-300), -1, 1)


def betting_room(state: HoldemState) -> float:
    """Return the scale of the betting to come, in chips. It grows with the pot until stacks run short."""
    stake = max(state.betting.spent)
    return stake * (1 - stake / state.betting.stack)


def _terms(state: HoldemState, seat: int, margins: Floats) -> Floats:
    """Return the terms [term, hand], in chips, for the seat's hands with these margins."""
    betting, equity = state.betting, (1 + margins) / 2
    own, other = betting.spent[seat], betting.spent[1 - seat]
    terms = np.zeros((TERMS, len(margins)))
    start = BOARD_SIZES.index(len(state.board)) * len(_POWERS)
    terms[start : start + len(_POWERS)] = betting_room(state) * equity**_POWERS
    terms[-1] = betting_room(state) * (2 * seat - 1)
    if own < other:  # the seat may fold a hand that would lose more by calling
        terms[-3] = np.maximum(-own - other * margins, 0)
    if own > other:  # the other seat folds just enough of its worst hands to make a bluff break even
        folds = (own - other) / (own + other)
        terms[-2] = folds * other + own * (2 * np.maximum(equity - folds, 0) - (1 - folds) - margins)
    return terms


def _value(state: HoldemState, margin: float | Floats, terms: Floats, weights: Floats) -> float:
    # No float() here, because the fit passes a matrix of weights and gets a value for each column.
    return cast(float, max(state.betting.spent) * margin + terms @ weights)


def _luck_of_margin(state: HoldemState, seat: int, reaches: Floats, deal: str, weights: Floats) -> float:
    """Return the seat's luck in a deal. Its margin is the mean of the later margins, so luck averages 0."""
    before, after = (np.dot(*hand_margins(each, seat, reaches)) for each in (state, state.child(deal)))
    terms = np.zeros(TERMS)
    terms[4 * len(_POWERS) + BOARD_SIZES.index(len(state.board))] = betting_room(state) * (after - before)
    return _value(state, after - before, terms, weights)
