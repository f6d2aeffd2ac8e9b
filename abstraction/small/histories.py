"""Games as trees of histories, which can also hide a player's actions from the other."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from abstraction.game import Game, Kind, PublicState, Ranking
from runtime.arrays import Floats

CHANCE = -1
UNSEEN = "?"


class Turn(NamedTuple):
    """A history at which somebody moves. Equal parts of a game may share one object."""

    actor: int  # a seat, or CHANCE
    steps: Sequence["Transition"]
    starts_round: bool = False


class Transition(NamedTuple):
    move: str  # the player who makes it always knows it
    then: Turn | float  # the next turn or, at the end of the game, what seat 0 wins
    public: str = UNSEEN  # what both players see
    private: tuple[str, str] = ("", "")  # what each seat sees in private
    probability: float = 1.0  # of a move by chance


# The private deals that open a game. No part of them is public, and they do not count as moves.
HistoryGame = Sequence[Transition]


def without_deal(root: Turn) -> HistoryGame:
    return [Transition("", root)]


def meetings(state: PublicState) -> Floats:
    """Return a matrix [hand, opposing hand] that is 1 where the two hands can be held at once."""
    return np.array([state.opposing_weight(one) for one in np.eye(len(state.possible_hands()))])


def pair_payoffs(state: PublicState) -> Floats:
    """Return what seat 0 wins at a terminal [seat 0's hand, seat 1's hand], or 0 for hands that clash."""
    fixed, stake, showdown = state.payoff()
    meet = meetings(state)
    if isinstance(showdown, Ranking):
        result = np.sign(showdown.strength[:, None] - showdown.strength).astype(float)
    else:
        result = np.zeros_like(meet)
        result[np.ix_(showdown.hands, showdown.hands)] = showdown.scale * showdown.margins
    return np.asarray((fixed + stake * result) * meet)


def histories(game: Game) -> HistoryGame:
    """Unfold a small public game into a tree for each pair of hands. Each seat sees its own hand's index."""
    weights = np.outer(*game.ranges) * meetings(game.root) / game.total_weight()
    pairs = [(int(first), int(second)) for first, second in np.argwhere(weights > 0)]
    return [
        Transition("", then, private=(str(first), str(second)), probability=float(weights[first, second]))
        for (first, second), then in zip(pairs, _unfold(game.root, pairs, False), strict=True)
    ]


def _unfold(state: PublicState, pairs: list[tuple[int, int]], after_deal: bool) -> Iterator[Turn | float]:
    """Yield the tree of histories below `state` for each pair of hands."""
    if state.kind is Kind.TERMINAL:
        payoffs = pair_payoffs(state)
        return (float(payoffs[pair]) for pair in pairs)
    is_deal = state.kind is Kind.DEAL
    probability = state.deal_probability() if is_deal else 1.0
    steps: dict[tuple[int, int], list[Transition]] = {pair: [] for pair in pairs}
    for move in state.moves():
        child = state.child(move)
        possible = child.possible_hands()
        left = [pair for pair in pairs if possible[pair[0]] and possible[pair[1]]]
        for pair, then in zip(left, _unfold(child, left, is_deal), strict=True):
            steps[pair].append(Transition(move, then, move, probability=probability))
    return (Turn(CHANCE if is_deal else state.actor, steps[pair], after_deal) for pair in pairs)
