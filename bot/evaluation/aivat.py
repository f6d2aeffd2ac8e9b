"""AIVAT (Burch et al., 2018): a hand's result with much of the luck taken out, and the same expectation.

The result is averaged over the private hands of each player whose strategy is known. Then the *luck* of
every deal, and of every action of such a player, is subtracted. Luck is a baseline's value after the move
that came, minus its mean over all possible moves. It averages zero for any baseline fixed before the hand.

Values are seat 0's, in chips. Nothing here is particular to hold'em.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from abstraction.game import Game, Kind, PublicState, Strategy
from bot.showdown import range_wins
from runtime.arrays import Floats

_State = TypeVar("_State", bound=PublicState)
_ROUNDING = 1e-12


class PlayedMove(NamedTuple):
    """A move of the hand, with the strategy that it was drawn from if that is known."""

    move: str
    strategy: Strategy | None = None


class ShownHand(NamedTuple):
    """The cards of the player whose strategy is unknown."""

    seat: int
    hand: int


class Estimate(NamedTuple):
    result: float  # the exact mean over the private hands that could have played this way
    luck: list[float]  # the luck of the opponent's hand, if it was shown, and then of each step
    # How far each action moves the luck-free value, up to the next action. These credits and the baseline's
    # value before the deal sum to the estimate.
    credits: list[float]

    @property
    def value(self) -> float:
        return self.result - sum(self.luck)


class Baseline(ABC, Generic[_State]):
    """A guess at the value of each state. A poor guess widens the interval, but adds no bias.

    `reaches` is [seat, hand] throughout. A subclass may replace an enumeration by anything with mean zero.
    """

    @abstractmethod
    def guess(self, state: _State, reaches: Floats) -> float:
        """Guess the expected result from a state that is not terminal."""

    def value(self, state: _State, reaches: Floats) -> float:
        if state.kind is not Kind.TERMINAL:
            return self.guess(state, reaches)
        fixed, stake, showdown = state.payoff()
        if not stake:
            return fixed
        return fixed + stake * float(range_wins(showdown, reaches[0]) @ reaches[1]) / _weight(state, reaches)

    def luck(self, outcomes: Sequence[tuple[_State, Floats]], came: int) -> float:
        """Return the luck of outcome number `came`. Each outcome is a state and the reaches there."""
        shares = probabilities(outcomes)
        if shares.keys() == {came}:
            return 0.0
        values = {place: self.value(*outcomes[place]) for place in {came, *shares}}
        return values[came] - sum(share * values[place] for place, share in shares.items())

    def deal_luck(self, state: _State, reaches: Floats, deal: str) -> float:
        deals = state.moves()
        return self.luck([(state.child(each), reaches) for each in deals], deals.index(deal))

    def hand_luck(self, root: _State, ranges: Floats, shown: ShownHand) -> float:
        hands = np.eye(ranges.shape[1])
        return self.luck([(root, _narrowed(ranges, shown.seat, hand)) for hand in hands], shown.hand)


def estimate(
    game: Game, steps: Sequence[PlayedMove], baseline: Baseline[_State], shown: ShownHand | None = None
) -> Estimate:
    """Adjust a finished hand. Every action needs its strategy, except those of the `shown` hand's seat."""
    state: _State = game.root  # type: ignore[assignment]
    reaches: Floats = game.ranges.astype(np.float64)
    luck, before = [], []
    if shown is not None:
        luck.append(baseline.hand_luck(state, reaches, shown))
        reaches = _narrowed(reaches, shown.seat, np.eye(1, reaches.shape[1], shown.hand)[0])
    for move, strategy in steps:
        if state.kind is Kind.DECISION:
            before.append(baseline.value(state, reaches) - sum(luck))
        if state.kind is Kind.DEAL:
            luck.append(baseline.deal_luck(state, reaches, move))
        elif shown is not None and state.actor == shown.seat:
            luck.append(0.0)
        elif strategy is None:
            raise ValueError(f"the strategy behind the action {move} is missing")
        else:
            outcomes = outcomes_of(state, reaches, strategy)
            came = strategy.actions.index(move)
            luck.append(baseline.luck(outcomes, came))
            reaches = outcomes[came][1]
        state = state.child(move)
    result = baseline.value(state, reaches)
    return Estimate(result, luck, [late - early for early, late in pairwise([*before, result - sum(luck)])])


def outcomes_of(state: _State, reaches: Floats, strategy: Strategy) -> list[tuple[_State, Floats]]:
    """Return the state and the reaches after each action."""
    return [
        (state.child(action), _narrowed(reaches, state.actor, row))
        for action, row in zip(strategy.actions, strategy.probabilities, strict=True)
    ]


def probabilities(outcomes: Sequence[tuple[PublicState, Floats]]) -> dict[int, float]:
    """Map the index of each possible outcome of a move to its probability."""
    weights = np.array([_weight(*outcome) for outcome in outcomes])
    shares = (weights / weights.sum()).tolist()
    return {place: share for place, share in enumerate(shares) if share > _ROUNDING}


def _weight(state: PublicState, reaches: Floats) -> float:
    """Return the total reach of the pairs of hands that can meet at a state."""
    return float(reaches[0] @ state.opposing_weight(reaches[1]))


def _narrowed(reaches: Floats, seat: int, shares: Floats) -> Floats:
    narrowed = reaches.copy()
    narrowed[seat] *= shares
    return narrowed
