"""The E-step for hidden cards: their posterior under the current model, and draws from it."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from abstraction.rules import PREFLOP, Betting
from bot.model.counts import CLASSES, ActionCounts, with_counts
from bot.model.examples import Progress
from bot.model.files import PolicyWeights, StoredModel
from bot.model.hands import ObservedHand
from bot.model.holdings import Charts, Holdings
from bot.model.ranges import class_of
from runtime.arrays import Floats, Ints, Mask

_NET_WEIGHTS = (0.3, 1, 3, 10, 30, 100, 1000)  # how many decisions the net's guess may count for in a chart
_CHART_ROUNDS = 3


class HiddenCards:
    """The modelled player's cards in each hand: those that were shown, and else a draw from the posterior.

    Each hidden hand gets `count` holdings from the model `guide`. With only one, there is nothing to infer.
    """

    def __init__(
        self,
        hands: Sequence[ObservedHand],
        guide: StoredModel,
        count: int,
        rng: np.random.Generator,
        report: Progress,
    ) -> None:
        self.is_hidden = np.array([hand.hand is None for hand in hands], bool)  # [hand]
        self.held = np.array([hand.hand or 0 for hand in hands], np.int64)  # [hand]
        self._rng, self._place = rng, np.cumsum(self.is_hidden) - 1  # [hand] -> its place among the hidden
        hidden = [hand for hand in hands if hand.hand is None]
        self._holdings = Holdings(hidden, guide, count, rng, report) if hidden else None
        self._posterior = np.ones((len(hidden), count))
        self.needs_inference = bool(hidden) and count > 1
        self._counts: dict[Betting, Floats] = {}  # expected, before the flop: [action, class of hand]
        self._net_weight: float = _NET_WEIGHTS[len(_NET_WEIGHTS) // 2]

    def infer(self, weights: PolicyWeights, charts: Charts) -> None:
        """Weigh each hidden hand's holdings by how well they explain its actions."""
        assert self._holdings
        self._weigh(self._holdings.likelihoods(self._holdings.policy(weights), charts))

    def infer_with_counts(self, weights: PolicyWeights, shown: ActionCounts, used: Mask) -> None:
        """Infer for an unstructured model, whose charts count the hidden hands that are `used` [hand] too."""
        assert self._holdings
        policy, known = self._holdings.policy(weights), _preflop_counts(shown)
        for _ in range(_CHART_ROUNDS):
            self._weigh(self._holdings.likelihoods(policy, self._count_charts(self._net_weight)))
            expected = self._holdings.preflop_counts(self._posterior * used[self.is_hidden, None])
            self._counts = known | {node: known.get(node, 0) + each for node, each in expected.items()}

    def held_back_loss(self, held_back: Holdings, weights: PolicyWeights) -> float:
        """Return the mean negative log likelihood of hands that the counts leave out.

        The net's weight in the charts is set to the one that predicts those hands best.
        """
        policy = held_back.policy(weights)

        def loss(net_weight: float) -> float:
            terms = held_back.likelihoods(policy, self._count_charts(net_weight) if self._counts else None)
            return float(-np.log(terms.sum(axis=1)).mean())

        least, self._net_weight = min((loss(each), each) for each in _NET_WEIGHTS)
        return least

    def draw(self, cards: Floats, hand_of: Ints, streets: Ints) -> None:
        """Draw the hidden cards anew, and write their features into their rows of `cards` [row, feature]."""
        if self._holdings:
            totals = np.cumsum(self._posterior, axis=1)
            chosen = (totals < self._rng.random((len(totals), 1)) * totals[:, -1:]).sum(axis=1)
            self.held[self.is_hidden] = self._holdings.cards[np.arange(len(chosen)), chosen]
            rows = self.is_hidden[hand_of]
            places = self._place[hand_of[rows]]
            cards[rows] = self._holdings.features(places, streets[rows], chosen[places])

    def _weigh(self, terms: Floats) -> None:
        self._posterior = terms / terms.sum(axis=1, keepdims=True)

    def _count_charts(self, net_weight: float) -> Charts:
        return Charts(self._counts, 3, partial(with_counts, net_weight=net_weight))


def _preflop_counts(by_betting: ActionCounts) -> dict[Betting, Floats]:
    """Return the counts before the flop as [action, class of hand], with all sizes of bet together."""
    tables: dict[Betting, Floats] = {
        betting: np.zeros((3, CLASSES)) for betting in by_betting if betting.street == PREFLOP
    }
    for betting, table in tables.items():
        for action, count in by_betting[betting].items():
            table[class_of(action)] += count
    return tables
