"""Public trees, as lists over nodes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from abstraction.game import Kind, PublicState
from runtime.arrays import Ints

# The moves to follow from a state at a depth below the root. None makes the state a leaf.
Expansion = Callable[[PublicState, int], Sequence[str] | None]
# A deal's move that stands for all the outcomes which the tree does not follow. Its child is a leaf.
OTHER_DEALS = "*"


@dataclass
class Tree:
    """Node 0 is the root. A node comes after its parent, and its children are consecutive."""

    states: list[PublicState]
    parents: list[int] = field(default_factory=list)
    moves: list[tuple[str, ...]] = field(default_factory=list)  # empty at terminals and leaves
    first_child: list[int] = field(default_factory=list)
    # Only a tree with suit isomorphism has these. It serves only ranges that weigh isomorphic hands alike.
    class_sizes: dict[int, int] = field(default_factory=dict)  # a deal's child -> the cards it stands for
    hand_classes: dict[int, Ints] = field(default_factory=dict)  # node -> [hand]: the first isomorphic hand

    def __len__(self) -> int:
        return len(self.states)

    def children(self, node: int) -> range:
        return range(self.first_child[node], self.first_child[node] + len(self.moves[node]))

    def child(self, node: int, move: str) -> int | None:
        moves = self.moves[node]
        return self.first_child[node] + moves.index(move) if move in moves else None

    def is_leaf(self, node: int) -> bool:
        """Tell whether the tree stops here, though the game goes on."""
        return not self.moves[node] and self.states[node].kind is not Kind.TERMINAL

    def decisions(self, seat: int) -> list[int]:
        return [
            node
            for node, state in enumerate(self.states)
            if self.moves[node] and state.kind is Kind.DECISION and state.actor == seat
        ]

    def chance(self, node: int) -> float:
        """Return the probability of the deal that leads to a node, or 1 if an action leads there."""
        parent = self.parents[node]
        if parent < 0 or self.states[parent].kind is not Kind.DEAL:
            return 1.0
        moves = self.moves[parent]
        each = self.states[parent].deal_probability() * self.class_sizes.get(node, 1)
        return 1 - each * (len(moves) - 1) if moves[node - self.first_child[parent]] == OTHER_DEALS else each


def to_the_end(state: PublicState, depth: int) -> Sequence[str]:
    return state.moves()


def to_the_next_deal(state: PublicState, depth: int) -> Sequence[str] | None:
    return None if state.kind is Kind.DEAL else state.moves()


def build_tree(root: PublicState, expand: Expansion = to_the_end) -> Tree:
    tree = Tree([root], [-1])
    depths = [0]
    for node, state in enumerate(tree.states):  # the list grows as we go: breadth first
        parent = tree.parents[node]
        stops = state.kind is Kind.TERMINAL or (parent >= 0 and state is tree.states[parent])
        moves = () if stops else tuple(expand(state, depths[node]) or ())
        tree.moves.append(moves)
        tree.first_child.append(len(tree.states))
        if moves:
            tree.states.extend([state if move == OTHER_DEALS else state.child(move) for move in moves])
            tree.parents.extend([node] * len(moves))
            depths.extend([depths[node] + 1] * len(moves))
    return tree
