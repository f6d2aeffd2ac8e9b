"""What the solver needs to know of a two-player zero-sum game whose actions are public.

A game is a tree of public states. Each player holds one of a fixed list of private hands, and every
array over hands follows that list. A *reach* is a weight for each hand. A hand's *counterfactual value*
is its payoff summed over the opponent's hands, each weighted by its reach.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from runtime.arrays import Floats, Ints, Mask


class Kind(IntEnum):
    DECISION = 0
    DEAL = 1
    TERMINAL = 2


@dataclass(frozen=True, eq=False)
class Ranking:
    """A showdown that the stronger hand wins. Hands that share a card never meet."""

    strength: Ints  # [hand]; 0 for a hand that cannot be held here
    cards: Ints  # [hand, 2], each below 64; a one-card hand has a second card that is its own alone


class Matchups:
    """A showdown given pair by pair: seat 0 wins `scale * margins[seat 0's hand, seat 1's]` stakes."""

    def __init__(
        self,
        hands: Ints,  # [n], ascending: the hands that can be held here
        margins: Ints | Callable[[Ints], Ints],  # [n, n] int16, 0 for hands that never meet; or `among`
        scale: float = 1.0,
        seat_blind: bool = False,  # the margins are the same from either seat, which saves a copy
    ) -> None:
        self.hands, self._given, self.scale, self.seat_blind = hands, margins, scale, seat_blind

    def among(self, places: Ints) -> Ints:
        """Return the margins [m, m] among m places in `hands`."""
        return self._given(places) if callable(self._given) else self._given[np.ix_(places, places)]

    @cached_property
    def margins(self) -> Ints:
        return self.among(np.arange(len(self.hands)))


class Payoff(NamedTuple):
    """What seat 0 wins at a terminal: `fixed`, plus `stake` times the showdown's result."""

    fixed: float  # must be 0 with `Matchups`
    stake: float
    showdown: Ranking | Matchups  # terminals that share this object are evaluated together


class PublicState(Hashable, Protocol):
    """All that both players have seen. Immutable."""

    @property
    def kind(self) -> Kind: ...

    @property
    def actor(self) -> int:
        """The seat, 0 or 1, that acts at a decision."""

    @property
    def history(self) -> tuple[str, ...]:
        """The actions and deals so far."""

    def moves(self) -> tuple[str, ...]:
        """List the game's standard actions at a decision, or all outcomes of a deal."""

    def child(self, move: str) -> Self:
        """Return the state after any legal move, whether `moves` lists it or not."""

    def deal_probability(self) -> float:
        """Return the chance of one outcome of a deal, given two hands that allow it."""

    def payoff(self) -> Payoff: ...

    def possible_hands(self) -> Mask:
        """[hand]: the hands that the public cards leave."""

    def opposing_weight(self, reach: Floats) -> Floats:
        """[hand]: how much of the opponent's reach each hand can meet; 0 for an impossible hand."""


@dataclass(frozen=True)
class Abstraction:
    """An action abstraction: the moves that a solve considers. This one takes each state's own list."""

    def moves(self, state: PublicState) -> tuple[str, ...]:
        """List the moves that we expect of an equilibrium player."""
        return state.moves()

    def own_moves(self, state: Any, decision: Any) -> tuple[str, ...]:
        """List our moves at `state`, in the solve for `decision`."""
        return self.moves(state)

    def moves_like(self, move: str, listed: tuple[str, ...]) -> tuple[str, ...]:
        """Pick the listed moves that are made with the same hands as an unlisted `move`."""
        return listed


@dataclass(frozen=True, eq=False)
class Game:
    """A whole game, or an endgame from given ranges."""

    root: PublicState
    ranges: Floats  # [seat, hand]: weights at the root, on any scale

    def total_weight(self) -> float:
        """Return the weight of all pairs of hands, which turns counterfactual values into expectations."""
        return float(self.ranges[0] @ self.root.opposing_weight(self.ranges[1]))

    def path(self, state: PublicState) -> list[tuple[PublicState, str]]:
        """List the states from the root up to but not including `state`, each with the move made there."""
        steps = []
        here = self.root
        for move in state.history[len(self.root.history) :]:
            steps.append((here, move))
            here = here.child(move)
        return steps


class Strategy(NamedTuple):
    """What each hand does at one public state."""

    actions: tuple[str, ...]
    probabilities: Floats  # [action, hand]; every column sums to 1, an impossible hand's too

    def probability_of(self, action: str) -> Floats:
        """Return each hand's probability of the action, which is 0 if the action is not listed."""
        if action not in self.actions:
            return np.zeros(self.probabilities.shape[1], self.probabilities.dtype)
        return np.asarray(self.probabilities[self.actions.index(action)])


_State_contra = TypeVar("_State_contra", bound=PublicState, contravariant=True)


class Player(Protocol[_State_contra]):
    """An opponent, a model of one, or the bot itself."""

    def strategy(self, state: _State_contra) -> Strategy:
        """Return the strategy of the seat that acts at `state`. It must depend on nothing else."""
