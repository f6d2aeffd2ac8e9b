"""One finished solve of a continual response, and what the next one needs of it."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from abstraction.game import Kind, PublicState, Strategy
from abstraction.tree import Tree
from runtime.arrays import Floats

# The states of one hand, from the game's root to our decision, and the moves between them.
Line = list[tuple[PublicState, str]]

_BYTES_PER_NODE = 600  # a state and its entries in the tree's lists


def per_unit(values: Floats, state: PublicState, own_reach: Floats) -> Floats:
    """Convert the opponent's counterfactual values to chips, given that our reach leads here."""
    weight = state.opposing_weight(own_reach)
    # Below this share of the reach, the quotient would be rounding noise.
    met = weight > 1e-6 * own_reach.sum()
    return np.asarray(np.divide(values, weight, out=np.zeros(len(values)), where=met))


class ResolvingState(NamedTuple):
    """The unrestricted opponent, at the deepest state of the hand's line that a solve knows."""

    position: int  # in the line
    reach: Floats  # [hand]
    expected: Floats  # [hand]: that reach, had no gadget let the opponent choose again
    values: Floats  # [hand], per unit of our reach: the counterfactual best-response values
    gifts: Floats  # [group, hand], per unit: what each group gave up since it left the model
    correction: Floats  # [hand], per unit: a leaf's mean value over the iterations, less its final value


@dataclass(frozen=True)
class SolvedSubgame:
    seat: int
    tree: Tree
    root_index: int  # where the tree's root is in the line
    decision_index: int  # and where the decision is that it was solved for
    ranges: Floats  # [seat, hand] at the root: ours, and the unrestricted opponent's
    expected: Floats  # [hand]: the opponent's range at the root, by its strategies in the earlier solves
    threshold: Floats | None  # [group, hand], per unit: what the gadget paid for terminating
    strategies: dict[int, Strategy]
    values: dict[int, Floats]  # node -> [hand]: the opponent's best-response values; empty if unused
    corrections: dict[int, Floats]  # leaf -> [hand]
    evs: dict[int, Floats]  # our decision -> [action, hand], in chips; empty unless asked for
    # Only against a filled model: decision -> [move, hand], the opponent's play, and ours as it expects it.
    assumed: dict[int, Floats] = field(default_factory=dict)
    equilibrium: dict[int, Floats] = field(default_factory=dict)  # likewise: our side of the fill's solve
    rare: list[int] = field(default_factory=list)  # our decisions that the solve reached too seldom to learn

    @property
    def nbytes(self) -> int:
        arrays = [*(s.probabilities for s in self.strategies.values()), *self.values.values()]
        arrays += [*self.corrections.values(), *self.evs.values(), *self.assumed.values()]
        arrays += self.equilibrium.values()
        return sum(array.nbytes for array in arrays) + _BYTES_PER_NODE * len(self.tree)

    def assumed_reaches(self) -> dict[int, Floats]:
        """Return both reaches [seat, hand] at each node, if both seats play as in `assumed`."""
        reaches = {0: self.ranges}
        for node, state in enumerate(self.tree.states):
            for place, child in enumerate(self.tree.children(node)):
                reaches[child] = reaches[node] * self.tree.states[child].possible_hands()
                if node in self.assumed:
                    reaches[child][state.actor] *= self.assumed[node][place]
        return reaches

    def nodes_along(self, line: Line) -> list[int]:
        """List the nodes of the line's states from the tree's root on, as far as the tree holds them."""
        nodes = [0]
        for _, move in line[self.root_index : -1]:
            if (child := self.tree.child(nodes[-1], move)) is None:
                break
            nodes.append(child)
        return nodes

    def holds(self, line: Line) -> bool:
        """Tell whether the line's last decision is in the tree, and in the round that was solved for."""
        in_tree = self.root_index + len(self.nodes_along(line)) == len(line)
        return in_tree and all(state.kind is not Kind.DEAL for state, _ in line[self.decision_index :])

    def is_rare(self, line: Line) -> bool:
        """Tell whether the line's last decision is one of the `rare`, which need a solve of their own."""
        return bool(self.rare) and self.holds(line) and self.nodes_along(line)[-1] in self.rare

    def with_subtree(self, part: "SolvedSubgame") -> "SolvedSubgame":
        """Return this solve with the strategies and EVs of a later solve of one of its subtrees."""
        nodes, states = {state: node for node, state in enumerate(self.tree.states)}, part.tree.states
        strategies = self.strategies | {nodes[states[node]]: each for node, each in part.strategies.items()}
        evs = self.evs | {nodes[states[node]]: each for node, each in part.evs.items()}
        return replace(self, strategies=strategies, evs=evs, values={}, corrections={}, rare=[])

    def resolving_state(self, line: Line, groups: Mapping[int, Floats]) -> ResolvingState:
        """Follow the line, collecting the gifts of reach subgame solving (Brown and Sandholm, 2017).

        `groups` is the unrestricted opponent: place in the line -> the reach that left the model there.
        """
        nodes = [node for node in self.nodes_along(line) if node in self.values]
        own, free = self.ranges[self.seat], np.array([self.ranges[1 - self.seat], self.expected])
        gifts, left_at = np.zeros((len(groups), len(own))), np.array(list(groups))
        if self.threshold is not None:
            entering = per_unit(self.values[0], self.tree.states[0], own)
            gifts[: len(self.threshold)] = np.maximum(self.threshold - entering, 0)
        for at, (node, child) in enumerate(itertools.pairwise(nodes), self.root_index):
            state, move = line[at]
            if state.kind is Kind.DEAL:
                continue
            share = self.strategies[node].probability_of(move)
            if state.actor == self.seat:
                own = own * share
            else:
                free = (free + groups.get(at, 0)) * share
                given_up = per_unit(self.values[node] - self.values[child], state, own)
                gifts[left_at <= at] += np.maximum(given_up, 0)
        last, state = nodes[-1], self.tree.states[nodes[-1]]
        position = self.root_index + len(nodes) - 1
        reach, expected = free + sum(reach for at, reach in groups.items() if at >= position)
        values = per_unit(self.values[last], state, own)
        correction = per_unit(self.corrections.get(last, np.zeros(len(own))), state, own)
        return ResolvingState(position, reach, expected, values, gifts, correction)
