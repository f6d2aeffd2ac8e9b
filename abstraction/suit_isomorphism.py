"""Suit isomorphism: cards that differ only in the names of their suits play alike."""

import itertools
from collections import Counter
from collections.abc import Sequence
from functools import cache

import numpy as np

from abstraction.cards import HAND_CARDS, HAND_CLASS, HAND_INDEX
from runtime.arrays import Floats

# What each card and each hand becomes under the 24 permutations of the suits. The first changes nothing.
PERMUTED_CARDS = np.arange(52) // 4 * 4 + np.tile(list(itertools.permutations(range(4))), 13)  # [24, card]
PERMUTED_HANDS = HAND_INDEX[tuple(PERMUTED_CARDS[:, cards] for cards in HAND_CARDS.T)]  # [24, hand]
# Before the flop, the hands of a class such as AKs are isomorphic.
CLASS_MEMBERS = np.eye(169)[HAND_CLASS]  # [hand, class]
CLASS_EXAMPLES = CLASS_MEMBERS.argmax(axis=0)  # [class] -> one hand of it


def canonical_permutation(cards: Sequence[int]) -> int:
    """Return the index of the permutation that gives these cards, in any order, their canonical form."""
    return int((1 << 51 - PERMUTED_CARDS[:, list(cards)]).sum(axis=1).argmax())


def canonical_cards(cards: Sequence[int]) -> tuple[int, ...]:
    """Return the least of the sets of cards that are isomorphic to `cards`, in ascending order."""
    return tuple(sorted(PERMUTED_CARDS[canonical_permutation(cards), list(cards)].tolist()))


@cache
def canonical_flops() -> dict[tuple[int, ...], int]:
    """Map each of the 1,755 canonical flops to the number of flops that it stands for."""
    return Counter(map(canonical_cards, itertools.combinations(range(52), 3)))


def class_means(values: Floats) -> Floats:
    """Replace each hand's value [..., hand] with the mean of its class, such as AKs."""
    return np.asarray((values @ CLASS_MEMBERS / CLASS_MEMBERS.sum(axis=0))[..., HAND_CLASS])
