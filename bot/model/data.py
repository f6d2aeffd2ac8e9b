"""Turns observed hands into examples for the net, and into counts.

An unstructured model takes each decision at its real betting. A structured model takes it at a node of the
opponent's betting tree. That node is hidden, so a hand's likelihood is a sum over its translations, and the
fit is expectation-maximisation: the E-step shares each decision out among the nodes where it may have been
made, and training the net on those examples is the M-step.

Hidden cards are treated alike, by Monte Carlo EM: their E-step draws them from the posterior, and the
examples and the counts then take the drawn cards as if they had been shown.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from abstraction.cards import HAND_CLASS
from abstraction.rules import BOARD_SIZES, PREFLOP, STACK, Betting
from bot.model.actions import KINDS, kind_of
from bot.model.card_features import CARD_FEATURES
from bot.model.counts import CANDIDATES, CLASSES, by_class, log_likelihoods, with_chart, with_decisions
from bot.model.examples import Progress, card_rows, make_examples
from bot.model.files import TREES, PolicyWeights, StoredModel, TreeCounts
from bot.model.hands import ObservedHand, decisions_of
from bot.model.hidden_cards import HiddenCards
from bot.model.holdings import HOLDINGS, Charts
from bot.model.network import Examples, predictions
from bot.model.paths import TreeDecisions, tree_decisions
from bot.translating import Boards
from runtime.arrays import Floats, Ints, Mask
from runtime.errors import InputError

_MOST_PER_CHART = 1000  # examples kept of one preflop decision, since its chart counts all of them
_MOST_UNEXPLAINED = 0.05  # a tree is rejected if it fails to explain more than this share of the hands
_CHART_ROUNDS = 2
_MOST_CARRIED_OVER = 15  # nats kept of the start's chart, so that a few hands can overturn it
_LIKELY = 0.5  # less likely nodes are subsampled, so that no example has a tiny weight


class Prepared(NamedTuple):
    """The hands, with the starting model changed to the kind of model that is to be fitted."""

    start: StoredModel
    hands: Sequence[ObservedHand]
    on_tree: TreeDecisions | None  # only for a structured model

    def only(self, chosen: Ints) -> "Prepared":
        hands, tree = [self.hands[number] for number in chosen], self.start.tree
        return Prepared(self.start, hands, tree_decisions(tree, hands) if tree else None)


def prepare(start: StoredModel, hands: Sequence[ObservedHand], tree: str | None) -> Prepared:
    """Prepare the hands for a structured model if a tree explains them, and else for an unstructured one."""
    if name := tree or (start.on_tree and start.on_tree.tree):
        # A tree holds for one stack. A hand at another counts as unexplained, and has no decision in it.
        on_stack = [hand if hand.stack == STACK else ObservedHand("", (), 0, 0) for hand in hands]
        decisions, others = tree_decisions(TREES[name], on_stack), sum(hand.stack != STACK for hand in hands)
        if decisions.unexplained + others <= _MOST_UNEXPLAINED * len(hands):
            counts = start.on_tree or TreeCounts(name, {}, {})
            return Prepared(replace(start, counts={}, on_tree=counts, stacks=None), on_stack, decisions)
        if tree:
            cause = f"does not explain the opponent's actions in {decisions.unexplained + others:,}"
            if others > decisions.unexplained:
                cause = f"knows only stacks of {STACK:,}, but the stacks differ in {others:,}"
            raise InputError(f"the tree {tree} {cause} of {len(hands):,} hands: fit without --tree")
    seen = {hand.stack for hand in hands} | set(start.stacks or [STACK] if start.counts else []) or {STACK}
    return Prepared(replace(start, on_tree=None, stacks=(min(seen), max(seen))), hands, None)


def training_data(
    prepared: Prepared, pilot: StoredModel | None, rng: np.random.Generator, report: Progress
) -> "TrainingData":
    """With a `pilot`, which is a model of some of the hands, hidden cards are drawn once from its ranges."""
    start, hands, decisions = prepared
    share = sum(hand.hand is None for hand in hands) / max(len(hands), 1)
    guide, count = (pilot, 1) if pilot else (start, HOLDINGS)
    cards = HiddenCards(hands, guide, count, rng, lambda done: report(share * done))

    def report_shown(done: float) -> None:
        report(share + (1 - share) * done)

    if decisions:
        return _StructuredData(start, hands, cards, decisions, rng, report_shown)
    return _UnstructuredData(start, hands, cards, rng, report_shown)


def _shown_rows(boards: Boards, hand_of: Ints, cards: HiddenCards, report: Progress) -> Floats:
    """Return the features [row, card feature] of the shown cards. A draw fills the other rows."""
    shown = ~cards.is_hidden[hand_of]
    found = card_rows(list(compress(boards, shown)), cards.held[hand_of[shown], None], report)
    if shown.all():
        return found
    rows = np.zeros((len(boards), CARD_FEATURES), np.float16)
    rows[shown] = found
    return rows


class _UnstructuredData:
    def __init__(
        self,
        start: StoredModel,
        hands: Sequence[ObservedHand],
        cards: HiddenCards,
        rng: np.random.Generator,
        report: Progress,
    ) -> None:
        self.start, self.cards, self._rng, self._report = start, cards, rng, report
        self._decisions = list(decisions_of(hands))
        self.numbers = np.unique([d.number for d in self._decisions])  # the hands that have a decision
        self.decisions = len(self._decisions)
        self._examples: tuple[Examples, Ints, Ints] | None = None

    def infer(self, weights: PolicyWeights, used: Mask) -> None:
        """Make the E-step for the hidden cards, with charts of the hands that are `used` [hand]."""
        if self.cards.needs_inference:
            used_and_shown = used & ~self.cards.is_hidden
            preflop = (d for d in self._decisions if not d.state.board and used_and_shown[d.number])
            shown = with_decisions(self.start.counts, preflop, self.cards.held)
            self.cards.infer_with_counts(weights, shown, used)

    def examples(self, weights: PolicyWeights) -> tuple[Examples, Ints]:
        """Return the examples, and the index of each row's hand. Only a structured model needs `weights`.

        Each call draws the hidden cards anew, in place.
        """
        if self._examples is None:
            seen = Counter(d.state.betting for d in self._decisions if d.state.betting.street == PREFLOP)
            kept = [
                d for d in self._decisions if self._rng.random() * seen[d.state.betting] < _MOST_PER_CHART
            ]
            hand_of, bettings = np.array([d.number for d in kept], int), [d.state.betting for d in kept]
            cards = _shown_rows([d.state.board for d in kept], hand_of, self.cards, self._report)
            targets = np.eye(KINDS, dtype=np.float32)[[kind_of(d.state.betting, d.action) for d in kept]]
            examples = make_examples(cards, bettings, np.arange(len(kept)), targets)
            self._examples = examples, hand_of, np.array([betting.street for betting in bettings], int)
        examples, hand_of, streets = self._examples
        self.cards.draw(examples.cards, hand_of, streets)
        return examples, hand_of

    def model(self, weights: PolicyWeights, used: Mask) -> StoredModel:
        """Return a model with the counts of the start and of the hands that are `used` [hand]."""
        if self.cards.is_hidden.any():
            self.examples(weights)  # draws the cards
        decisions = (d for d in self._decisions if used[d.number])
        counts = with_decisions(self.start.counts, decisions, self.cards.held)
        return StoredModel(weights, counts, {}, stacks=self.start.stacks)


class _StructuredData:
    """Has the methods of `_UnstructuredData`. Each call makes an E-step for the nodes with the weights given.

    Only shown cards enter the charts. A chart trusts a few hands, so drawn cards would confirm themselves.
    """

    def __init__(
        self,
        start: StoredModel,
        hands: Sequence[ObservedHand],
        cards: HiddenCards,
        decisions: TreeDecisions,
        rng: np.random.Generator,
        report: Progress,
    ) -> None:
        assert start.on_tree
        self.start, self.cards, self._before = start, cards, start.on_tree
        self._tree_decisions, self._rng = decisions, rng
        self.numbers, self.decisions = np.unique(decisions.hand_of), decisions.decisions
        self._streets = streets = np.array([node.street for node in decisions.nodes], int)[decisions.node_of]
        seen, card_row = np.unique(4 * decisions.hand_of + streets, return_inverse=True)
        boards = [hands[each // 4].board[: BOARD_SIZES[each % 4]] for each in seen.tolist()]
        features = _shown_rows(boards, seen // 4, cards, report)[card_row]
        no_targets = np.zeros((len(features), 0))
        self._rows = make_examples(features, decisions.nodes, decisions.node_of, no_targets, start.tree)
        self._preflop = np.flatnonzero(streets == PREFLOP)
        self._charted, self._chart_of = np.unique(decisions.node_of[self._preflop], return_inverse=True)

    def infer(self, weights: PolicyWeights, used: Mask) -> None:
        if self.cards.needs_inference:
            charts = self._before.charts | self._expected(weights, used)[1]
            self.cards.infer(weights, Charts(charts, len(CANDIDATES), lambda *each: with_chart(*each)[0]))

    def _expected(self, weights: PolicyWeights, used: Mask) -> tuple[Floats, dict[Betting, Floats]]:
        """Return the expected actions [row, kind] in the hands that are `used`, and the updated charts."""
        decisions, rows = self._tree_decisions, self._preflop
        self.cards.draw(self._rows.cards, decisions.hand_of, self._streets)
        # [row before the flop] -> its column in the charts, side by side
        cells = CLASSES * self._chart_of + HAND_CLASS[self.cards.held[decisions.hand_of[rows]]]
        shown = ~self.cards.is_hidden[decisions.hand_of[rows]]
        nodes, empty = [decisions.nodes[node] for node in self._charted], np.zeros((len(CANDIDATES), CLASSES))
        before = np.hstack([empty[:, :0], *(self._before.charts.get(node, empty) for node in nodes)])
        charts = before = np.maximum(before - before.max(axis=0), -_MOST_CARRIED_OVER)
        policy = predictions(weights, self._rows)
        guess = policy[rows]
        for _ in range(_CHART_ROUNDS + 1):
            policy[rows], strategy = with_chart(guess, charts[:, cells])
            expected = decisions.expected_actions(policy) * used[decisions.hand_of, None]
            said = log_likelihoods(strategy, by_class(expected[rows])) * shown
            charts = before + [np.bincount(cells, each, before.shape[1]) for each in said]
        return expected, {node: charts[:, CLASSES * at : CLASSES * (at + 1)] for at, node in enumerate(nodes)}

    def examples(self, weights: PolicyWeights) -> tuple[Examples, Ints]:
        node_of, hand_of = self._tree_decisions.node_of, self._tree_decisions.hand_of
        expected = self._expected(weights, np.ones(len(self.cards.held), bool))[0]
        likelihood = expected.sum(axis=1)
        sampled, thinned = np.minimum(likelihood / _LIKELY, 1), np.ones(len(expected))
        thinned[self._preflop] = np.bincount(node_of, likelihood)[node_of[self._preflop]] / _MOST_PER_CHART
        kept = self._rng.random(len(expected)) * np.maximum(thinned, 1) < sampled
        return self._rows.rows(kept)._replace(targets=expected[kept] / sampled[kept, None]), hand_of[kept]

    def model(self, weights: PolicyWeights, used: Mask) -> StoredModel:
        decisions, (name, visits, charts) = self._tree_decisions, self._before
        expected, new_charts = self._expected(weights, used)
        # After a bet that the opponent rounded down, the hands cannot tell a fold from a call.
        counted = np.bincount(decisions.node_of, expected.sum(axis=1) * ~decisions.rounded_down).tolist()
        added = {
            node: visits.get(node, 0) + count for node, count in zip(decisions.nodes, counted, strict=True)
        }
        return StoredModel(weights, {}, {}, TreeCounts(name, visits | added, charts | new_charts))


TrainingData = _UnstructuredData | _StructuredData
