"""A game in sequence form, as flat arrays.

A *node* is a public state. A *view* is all that one seat knows at a node: an information set if it acts
there, an augmented one if not. A *sequence* is an action at a view, and sequence 0 is "none yet".
A behavioural *strategy* [sequence] gives each action's probability at its view.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from abstraction.small.histories import CHANCE, HistoryGame, Transition, Turn
from runtime.arrays import Floats, Ints, Mask

NOBODY = -2  # the actor at a terminal


class Node(NamedTuple):
    parent: int  # -1 at the root, which is node 0; a node comes after its parent
    history: tuple[str, ...]  # what both players have seen
    actor: int  # a seat, CHANCE or NOBODY
    starts_round: bool


@dataclass(frozen=True, eq=False)
class Views:
    """One seat's tree of views."""

    parent: Ints  # [view]; -1 at the root node
    node: Ints  # [view]
    sequence: Ints  # [view]: the seat's last sequence before it
    private: list[str]  # [view]: what the seat has privately seen of the deals
    owner: Ints  # [sequence]: its view; -1 for sequence 0. A view's sequences are consecutive
    moves: list[str]  # [sequence]
    levels: Sequence[tuple[Ints, Ints]]  # for each depth: its views, and their sequences

    def sequences_at(self, nodes: Mask) -> Mask:
        """Return a mask [sequence] of the sequences that are played at these nodes."""
        return np.asarray(nodes[self.node[self.owner]] & (self.owner >= 0))

    def normalised(self, weights: Floats) -> Floats:
        """Return the strategy in proportion to `weights` [sequence], uniform where a view's are all 0."""
        group = self.owner + 1
        weights = np.maximum(weights, 0)
        weights = np.where(np.bincount(group, weights)[group] > 0, weights, 1.0)
        return np.asarray(weights / np.bincount(group, weights)[group])

    def reach(self, strategy: Floats) -> Floats:
        """Return for each sequence the product of the seat's own probabilities up to and including it."""
        reach = np.ones(len(strategy))
        for _, sequences in self.levels:
            reach[sequences] = strategy[sequences] * reach[self.sequence[self.owner[sequences]]]
        return reach

    def strategy(self, weight: Callable[[str, str], float]) -> Floats:
        """Return the strategy in proportion to `weight(what the seat saw of the deals, move)`."""
        pairs = zip(self.owner[1:], self.moves[1:], strict=True)
        return self.normalised(np.array([1.0, *(weight(self.private[view], move) for view, move in pairs)]))

    def favouring(self, weights: Mapping[str, float]) -> Floats:
        """Return the strategy that gives the named moves these weights, and other moves none."""
        return self.strategy(lambda _, move: weights.get(move, 0.0))


@dataclass(frozen=True, eq=False)
class SequenceForm:
    nodes: list[Node]
    seats: tuple[Views, Views]
    ends: Ints  # [seat, terminal history]: its view
    chance: Floats  # [terminal history]
    payoff: Floats  # [terminal history], for seat 0

    @cached_property
    def end_sequences(self) -> Ints:
        """Each seat's last sequence in each terminal history: [seat, terminal history]."""
        return np.stack([views.sequence[ends] for views, ends in zip(self.seats, self.ends, strict=True)])

    @cached_property
    def hides_actions(self) -> bool:
        """Whether some action is hidden, which shows as a node that is not named after the action."""
        return any(
            self.nodes[views.node[view]].history[-1] != views.moves[views.sequence[view]]
            for views in self.seats
            for view in np.flatnonzero((views.parent >= 0) & (views.owner[views.sequence] == views.parent))
        )

    def stakes(self, seat: int) -> Floats:
        """Return the seat's payoff times the chance probability of each terminal history."""
        return self.chance * self.payoff * (1 - 2 * seat)

    def below(self, root: int, enters: Callable[[Node], bool] = lambda _: True) -> Mask:
        """Return a mask [node] of `root` and all that it reaches through nodes that `enters` accepts."""
        inside = np.zeros(len(self.nodes), bool)
        inside[root] = True
        for index in range(root + 1, len(self.nodes)):
            inside[index] = inside[self.nodes[index].parent] and enters(self.nodes[index])
        return inside


class _ViewsBuilder:
    def __init__(self) -> None:
        self.index: dict[tuple[int, int, int, str], int] = {}  # by parent, node, sequence and what it saw
        self.first_sequence: dict[int, int] = {}
        self.owner = [-1]
        self.moves = [""]

    def view(self, parent: int, node: int, sequence: int, seen: str) -> int:
        return self.index.setdefault((parent, node, sequence, seen), len(self.index))

    def actions(self, view: int, turn: Turn) -> int:
        if view not in self.first_sequence:
            self.first_sequence[view] = len(self.owner)
            self.owner += [view] * len(turn.steps)
            self.moves += [step.move for step in turn.steps]
        return self.first_sequence[view]

    def finish(self, nodes: list[Node]) -> Views:
        parent, node, sequence = np.array([key[:3] for key in self.index]).T
        private: list[str] = []
        for above, _, _, seen in self.index:
            private.append(seen if above < 0 else private[above] + seen)
        owner = np.array(self.owner)
        depth = np.array([len(each.history) for each in nodes])[node]
        levels = [
            (np.flatnonzero(depth == level), np.flatnonzero((depth[owner] == level) & (owner >= 0)))
            for level in range(depth.max() + 1)
        ]
        return Views(parent, node, sequence, private, owner, self.moves, levels)


def sequence_form(game: HistoryGame) -> SequenceForm:
    nodes: list[Node] = []
    node_index: dict[tuple[int, str, int], int] = {}
    seats = _ViewsBuilder(), _ViewsBuilder()
    ends: list[tuple[int, int, float, float]] = []

    def visit(
        step: Transition, parent: int, above: tuple[int, int], sequences: list[int], chance: float
    ) -> None:
        turn = step.then if isinstance(step.then, Turn) else None
        actor = turn.actor if turn else NOBODY
        node = node_index.setdefault((parent, step.public, actor), len(nodes))
        if node == len(nodes):
            history = (*nodes[parent].history, step.public) if parent >= 0 else ()
            nodes.append(Node(parent, history, actor, parent < 0 or bool(turn and turn.starts_round)))
        views = (
            seats[0].view(above[0], node, sequences[0], step.private[0]),
            seats[1].view(above[1], node, sequences[1], step.private[1]),
        )
        chance *= step.probability
        if not isinstance(step.then, Turn):
            ends.append((*views, chance, step.then))
            return
        first = 0 if actor == CHANCE else seats[actor].actions(views[actor], step.then)
        sequences = sequences.copy()
        for sequence, next_step in enumerate(step.then.steps, first):
            if actor != CHANCE:
                sequences[actor] = sequence
            visit(next_step, node, views, sequences, chance)

    for deal in game:
        visit(deal, -1, (-1, -1), [0, 0], 1.0)
    table = np.array(ends).T
    views = seats[0].finish(nodes), seats[1].finish(nodes)
    return SequenceForm(nodes, views, table[:2].astype(np.int64), table[2].copy(), table[3].copy())
