"""The answer to one leak: an equilibrium, but for a simple change next to the player's leaky decisions."""

from collections.abc import Iterator
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from abstraction.game import Kind, Strategy
from abstraction.holdem import HOLDEM, HoldemState, state_at
from abstraction.rules import replay
from bot.leaks.holdings import Holding, holdings
from bot.leaks.situations import Action, Move, Situation, situation_of
from bot.leaks.streets import Opponents, Street

_CACHED_STREETS = 256


class Place(IntEnum):
    """Where our decision lies, from the player's decision in the same street."""

    BEFORE = 0
    AFTER_BET = 1
    AFTER_CHECK = 2  # or after a limp


class Adjustment(NamedTuple):
    """At this place, next to the player's decisions in the situation, these classes of our hands switch."""

    situation: Situation
    place: Place
    moves: tuple[tuple[Holding, Move], ...]


class Switch(NamedTuple):
    """At our decision `node`, the probability of the moves numbered `sources` goes to the move `target`."""

    place: Place
    move: Move  # the kind of the target
    node: int
    sources: list[int]
    target: int


def switches(street: Street, decision: int) -> Iterator[Switch]:
    """Yield the changes that we could make next to one of the player's decisions."""
    tree = street.tree
    neighbours = [(Place.BEFORE, tree.parents[decision])] if decision else []
    for move, child in zip(tree.moves[decision], tree.children(decision), strict=True):
        if street.states[child].kind is Kind.DECISION:
            neighbours.append(
                (Place.AFTER_BET if Action.of(move) is Action.BET else Place.AFTER_CHECK, child)
            )
    for place, node in neighbours:
        kinds = [Move.of(street.states[node].betting, move) for move in tree.moves[node]]
        leading = decision - tree.first_child[node]  # before the decision, this is our move that leads to it
        for kind in dict.fromkeys(kinds):
            target = kinds.index(kind)
            if place is not Place.BEFORE or target == leading:
                yield Switch(place, kind, node, [at for at in range(len(kinds)) if at != target], target)
            elif min(kind, kinds[leading]) <= Move.CALL:  # a change of size belongs to the other size
                yield Switch(place, kind, node, [leading], target)


class Equilibrium:
    """Plays each street's equilibrium, given the range with which the player really comes to that street."""

    def __init__(self, opponents: Opponents) -> None:
        self._opponents = opponents
        self.locate = lru_cache(maxsize=_CACHED_STREETS)(self._locate)

    def strategy(self, state: HoldemState) -> Strategy:
        street, node = self.locate(state, 1 - state.actor)
        return Strategy(street.tree.moves[node], street.equilibrium[node])

    def _locate(self, state: HoldemState, seat: int) -> tuple[Street, int]:
        """Return the solve that holds a state, and its node there. `seat` is the player's."""
        earlier, _ = replay(state.betting.action, state.betting.stack)
        if not earlier:
            return Street(self._opponents, seat, state, HOLDEM.ranges), 0
        betting, move = earlier[-1]
        street, node = self.locate(state_at(betting, state.board), seat)
        if move not in street.tree.moves[node]:
            played = {state_at(at, state.board): each for at, each in earlier}
            street = Street(self._opponents, seat, street.states[0], street.reaches[0], played)
            node = street.states.index(state_at(betting, state.board))
        child = street.tree.first_child[node] + street.tree.moves[node].index(move)
        if street.tree.is_leaf(child):
            return Street(self._opponents, seat, state, street.reaches[child]), 0
        return street, child


class LeakResponse:
    """A player who responds to one leak alone. A leak's price is what it wins beyond the `equilibrium`."""

    def __init__(self, equilibrium: Equilibrium, adjustment: Adjustment) -> None:
        self._equilibrium, self._adjustment = equilibrium, adjustment

    def strategy(self, state: HoldemState) -> Strategy:
        street, node = self._equilibrium.locate(state, 1 - state.actor)
        (situation, place, moves), probabilities = self._adjustment, street.equilibrium[node].copy()
        for decision in street.player:
            if not situation.covers(situation_of(street.states[decision].betting)):
                continue
            for switch in switches(street, decision):
                if (switch.node, switch.place) == (node, place):
                    held = np.isin(holdings(state.board), [each for each, to in moves if to is switch.move])
                    probabilities[switch.target] += held * probabilities[switch.sources].sum(axis=0)
                    probabilities[switch.sources] *= ~held
        return Strategy(street.tree.moves[node], probabilities)
