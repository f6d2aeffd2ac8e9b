"""Importance sampling over the cards that a player may have held, for the E-step of a fit with hidden cards.

A hand's likelihood is a sum over up to 1,225 holdings. A few dozen are drawn once, and stand for them all
under any net: each is weighted by the chance that it is dealt, over the chance that it was drawn.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import torch

from abstraction.cards import HAND_CLASS, HANDS
from abstraction.rules import BOARD_SIZES, PREFLOP, Betting
from bot.model.actions import KINDS
from bot.model.card_features import CARD_FEATURES, card_features, with_canonical_flop
from bot.model.counts import CLASSES, by_class
from bot.model.examples import Progress, make_examples
from bot.model.files import PolicyWeights, StoredModel
from bot.model.hands import ObservedHand
from bot.model.network import Examples, PolicyNet
from bot.model.paths import real_decisions, tree_decisions
from bot.model.player import model_player
from bot.model.ranges import agreeing_with_showdown, dealable, follow_range
from bot.model.stacks import in_band
from runtime.arrays import Floats, Ints

HOLDINGS = 32  # how many stand for one hand's range
_UNIFORM = 0.5  # the share of the draws that ignore the guide, which may be quite wrong about the player
_CHUNK = 3072  # holdings predicted at once


class Charts(NamedTuple):
    """Corrections to the net before the flop."""

    tables: Mapping[Betting, Floats]  # decision -> [entry, class of hand]
    entries: int
    corrected: Callable[[Floats, Floats], Floats]  # the net's [n, kind], and entries [entry, n] -> [n, kind]


class Holdings:
    """`count` holdings for each of these hands, mostly from the range that the model `guide` gives it.

    A single holding cannot be reweighted, so it is drawn from the guide's range alone.
    """

    def __init__(
        self,
        hands: Sequence[ObservedHand],
        guide: StoredModel,
        count: int,
        rng: np.random.Generator,
        report: Progress,
    ) -> None:
        self._paths = paths = tree_decisions(guide.tree, hands) if guide.tree else real_decisions(hands)
        self._streets = np.array([node.street for node in paths.nodes], int)[paths.node_of]  # [row]
        self._tree = guide.tree
        needed = np.zeros((len(hands), len(BOARD_SIZES)), bool)
        needed[paths.hand_of, self._streets] = self._streets > PREFLOP
        # [hand, street] -> its place in `_features`, which begins with all the holdings before the flop
        self._places = HANDS + count * (np.cumsum(needed).reshape(needed.shape) - 1)
        self._features = np.empty((HANDS + count * needed.sum(), CARD_FEATURES), np.float16)
        self._features[:HANDS] = card_features(()).T
        self.cards = np.zeros((len(hands), count), np.int64)  # [hand, holding], with the suits renamed
        self._weights = np.ones((len(hands), count))
        player, renamed = model_player(guide), list(map(_with_canonical_flop, hands))
        # In this order a board follows the shorter ones that it needs, while they are still cached.
        for done, number in enumerate(sorted(range(len(hands)), key=lambda each: renamed[each].board), 1):
            observed, streets = renamed[number], np.flatnonzero(needed[number])
            features = [card_features(observed.board[: BOARD_SIZES[each]]) for each in (PREFLOP, *streets)]
            if observed.hand is None:
                reach, strength = follow_range(player, observed)[1], features[-1][0]
                self.cards[number], self._weights[number] = _drawn(observed, reach, strength, count, rng)
            else:
                self.cards[number] = observed.hand
            for place, on_street in zip(self._places[number, streets], features[1:], strict=True):
                self._features[place : place + count] = on_street[:, self.cards[number]].T
            report(done / len(hands))
        self._preflop = np.flatnonzero(self._streets == PREFLOP)  # rows
        nodes = [in_band(paths.nodes[node]) for node in paths.node_of[self._preflop]]
        self._charted = {node: place for place, node in enumerate(dict.fromkeys(nodes))}
        chart_of = np.array([self._charted[node] for node in nodes], int)
        # [row before the flop, holding] -> its column in the charts, side by side
        self._cells = CLASSES * chart_of[:, None] + HAND_CLASS[self.cards[paths.hand_of[self._preflop]]]

    @cached_property
    def _rows(self) -> Examples:
        """The rows' bettings, without cards or targets. Holdings that are only drawn never need them."""
        return make_examples(np.zeros(0), self._paths.nodes, self._paths.node_of, np.zeros(0), self._tree)

    def policy(self, weights: PolicyWeights) -> Floats:
        """Return the net's probabilities [row, holding, kind of action]."""
        net, paths, holdings = PolicyNet(weights), self._paths, np.arange(self.cards.shape[1])
        policy = np.empty((len(paths.hand_of), len(holdings), KINDS), np.float32)
        for rows in np.array_split(np.arange(len(policy)), 1 + len(policy) * len(holdings) // _CHUNK):
            cards = self.features(paths.hand_of[rows, None], self._streets[rows, None], holdings)
            nodes = self._rows.betting_of[rows, None]
            betting, legal = map(torch.from_numpy, (self._rows.bettings[nodes], self._rows.legal[nodes]))
            policy[rows] = net.policy(torch.from_numpy(cards).float(), betting, legal)
        return policy

    def likelihoods(self, policy: Floats, charts: Charts | None = None) -> Floats:
        """Return terms [hand, holding] whose sum is a hand's likelihood, up to a constant factor."""
        if charts and self._charted:
            empty = np.zeros((charts.entries, CLASSES))
            tables = np.hstack([charts.tables.get(node, empty) for node in self._charted])
            policy, guess = policy.copy(), policy[self._preflop]
            corrected = charts.corrected(guess.reshape(-1, KINDS), tables[:, self._cells.ravel()])
            policy[self._preflop] = corrected.reshape(guess.shape)
        return np.asarray(self._weights * self._paths.likelihoods(policy))

    def preflop_counts(self, shares: Floats) -> dict[Betting, Floats]:
        """Count the real actions [action, class] before the flop, where each holding has these `shares`."""
        paths, size = self._paths, CLASSES * len(self._charted)
        actions = by_class(paths.step_kinds[self._preflop].astype(float))  # [action, row]
        taken = actions[:, :, None] * shares[paths.hand_of[self._preflop]]
        counts: Floats = np.array(
            [np.bincount(self._cells.ravel(), each.ravel(), size) for each in taken], float
        )
        return {node: counts[:, CLASSES * at : CLASSES * (at + 1)] for node, at in self._charted.items()}

    def features(self, hands: Ints, streets: Ints, holdings: Ints) -> Floats:
        """Return the card features [..., feature] of these holdings on these streets. All are broadcast."""
        postflop = self._places[hands, streets] + holdings
        return self._features[np.where(streets == PREFLOP, self.cards[hands, holdings], postflop)]


def _with_canonical_flop(observed: ObservedHand) -> ObservedHand:
    """Rename the suits, so that more hands share a flop, and with it the work on its features."""
    if not observed.board:
        return observed
    board, renamed = with_canonical_flop(observed.board)
    held = observed.hand, observed.opposing_hand
    hand, other = (None if each is None else int(renamed[each]) for each in held)
    return observed._replace(board=board, hand=hand, opposing_hand=other)


def _drawn(
    observed: ObservedHand, reach: Floats, strength: Floats, count: int, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Draw holdings at even steps of strength, which is systematic sampling. Also return their weights."""
    possible = dealable(observed, observed.board) & agreeing_with_showdown(observed)
    order = np.flatnonzero(possible)[np.argsort(strength[possible], kind="stable")]
    uniform = _UNIFORM * (count > 1)
    chances = (1 - uniform) * reach[order] / reach[order].sum() + uniform / len(order)
    steps = (np.arange(count) + rng.random()) / count
    places = np.searchsorted(np.cumsum(chances)[:-1], steps, "right")
    return order[places], 1 / (chances[places] * len(order) * count)
