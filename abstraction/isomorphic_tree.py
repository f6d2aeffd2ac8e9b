"""Postflop hold'em trees in which one dealt card stands for all the cards that are isomorphic to it."""

from collections import Counter
from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np

from abstraction.cards import CARD_NAMES, card_names
from abstraction.game import Kind, PublicState
from abstraction.holdem import HoldemState
from abstraction.suit_isomorphism import PERMUTED_CARDS, PERMUTED_HANDS
from abstraction.tree import Expansion, Tree, build_tree
from runtime.arrays import Floats, Ints


class SuitSymmetry:
    """The permutations of the suits that change neither the root's board nor `ranges` [seat, hand]."""

    def __init__(self, root: HoldemState, ranges: Floats) -> None:
        board = sorted(root.board)
        keeps_board = (np.sort(PERMUTED_CARDS[:, board]) == board).all(axis=1)
        keeps_ranges = (ranges[:, PERMUTED_HANDS] == ranges[:, None]).all(axis=(0, 2))
        self._group, self._known = np.flatnonzero(keeps_board & keeps_ranges).tolist(), len(board)

    def deals(self, state: HoldemState) -> dict[str, int]:
        """Map one card of each class of isomorphic cards that `state` can deal to the size of its class."""
        return _card_classes(self._group_at(state), state.moves())

    def tree(self, root: HoldemState, expand: Expansion) -> Tree:
        """Build the tree. `expand` must follow every deal, and must choose actions regardless of suits."""

        def one_of_each(state: PublicState, depth: int) -> tuple[str, ...]:
            assert isinstance(state, HoldemState)
            return tuple(self.deals(state) if state.kind is Kind.DEAL else expand(state, depth) or ())

        tree = build_tree(root, one_of_each)
        for node, state in enumerate(tree.states):
            assert isinstance(state, HoldemState)
            if tree.moves[node] and len(state.board) < 5 and len(group := self._group_at(state)) > 1:
                tree.hand_classes[node] = _hand_classes(group)
                if state.kind is Kind.DEAL:
                    tree.class_sizes.update(zip(tree.children(node), self.deals(state).values(), strict=True))
        return tree

    def find(self, tree: Tree, moves: Sequence[str]) -> tuple[list[int], Ints]:
        """Return the nodes on the way that stands for `moves` in the tree, and each hand's stand-in there."""
        for permutation in self._group:
            renamed = dict(zip(CARD_NAMES, card_names(PERMUTED_CARDS[permutation]), strict=True))
            nodes = [0]
            for move in moves:
                if (child := tree.child(nodes[-1], renamed.get(move, move))) is None:
                    break
                nodes.append(child)
            else:
                return nodes, PERMUTED_HANDS[permutation]
        raise ValueError(f"the tree lacks {' '.join(moves)}")

    def _group_at(self, state: HoldemState) -> tuple[int, ...]:
        """Return the permutations that also leave unchanged each card that was dealt since the root."""
        dealt = state.board[self._known :]
        return tuple(at for at in self._group if all(PERMUTED_CARDS[at, card] == card for card in dealt))


@lru_cache(maxsize=128)
def _card_classes(group: tuple[int, ...], deck: tuple[str, ...]) -> dict[str, int]:
    images = PERMUTED_CARDS[np.ix_(group, [CARD_NAMES.index(card) for card in deck])]
    return Counter(CARD_NAMES[card] for card in images.max(axis=0))


@cache
def _hand_classes(group: tuple[int, ...]) -> Ints:
    return np.asarray(PERMUTED_HANDS[list(group)].min(axis=0))
