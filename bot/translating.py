"""A strategy on a betting tree, as a player at any legal state.

The random draw of action translation is never made here. The strategy is the mixture over the translations
of the betting, weighted for each hand by how well each explains the player's own actions so far. That is the
same play, as a function of the public state alone.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from abstraction.action_translation import ActionAbstraction, Translations
from abstraction.cards import HANDS
from abstraction.game import Strategy
from abstraction.holdem import HoldemState
from abstraction.rules import Betting, require_full_stack
from runtime.arrays import Floats

Boards = Sequence[tuple[int, ...]]
_Policy = Callable[[Betting], Floats]  # a node -> [action, ...], over the hands asked for

# Keeps a translation alive for a hand that would never have played this way.
_FLOOR = 1e-6


class TranslatingPlayer(ABC):
    _abstraction: ActionAbstraction
    _kind: str  # names the player in messages

    @abstractmethod
    def policy(self, node: Betting, boards: Boards) -> Floats:
        """Return the strategy [action, board, hand] at a node of the tree, on the cards dealt by then."""

    def strategy(self, state: HoldemState) -> Strategy:
        actions, probabilities = self.strategies(state.betting, [state.board])
        return Strategy(actions, probabilities[:, 0])

    def strategies(self, betting: Betting, boards: Boards) -> tuple[tuple[str, ...], Floats]:
        """Return the actions after one betting, and their probabilities [action, board, hand]."""
        return self._mixture(betting, lambda node: self.policy(node, boards), (len(boards), HANDS))

    def _mixture(
        self, betting: Betting, policy: _Policy, shape: tuple[int, ...]
    ) -> tuple[tuple[str, ...], Floats]:
        require_full_stack(self._kind, betting.stack)
        translations = self._abstraction.translations(betting)
        listed = [
            tuple(move.action for move in self._abstraction.moves(each.node, each.after_call, betting))
            for each in translations
        ]
        if len(listed) == 1 and 0 < len(listed[0]) == len(set(listed[0])):  # nearly all of a look-ahead
            return listed[0], policy(translations[0].node)
        policy, mixture = cache(policy), dict[str, Floats]()
        weights = _weights(translations, policy, shape)
        for each, actions, weight in zip(translations, listed, weights, strict=True):
            rows = policy(each.node) if actions else np.ones((1, *shape))
            for action, row in zip(actions or [betting.check_or_call], rows, strict=True):
                mixture[action] = mixture.get(action, 0) + weight * row
        ordered = sorted(mixture, key=lambda action: (action != "f", int(action[1:] or 0)))
        return tuple(ordered), np.array([mixture[action] for action in ordered], np.float32)


def _weights(translations: Translations, policy: _Policy, shape: tuple[int, ...]) -> Floats:
    """Return each translation's probability [translation, *shape], given the hand's own actions."""
    weights = np.multiply.outer([each.probability for each in translations], np.ones(shape))
    shared = set.intersection(*(set(each.choices) for each in translations))
    for weight, each in zip(weights, translations, strict=True):
        for node, places in (choice for choice in each.choices if choice not in shared):
            weight *= policy(node)[list(places)].sum(axis=0) + _FLOOR
    return np.asarray(weights / weights.sum(axis=0))
