"""Turns observed hands into examples for the net, and into counts.

An unstructured model takes each decision at its real betting. A structured model takes it at a node of the
opponent's betting tree. That node is hidden, so a hand's likelihood is a sum over its translations, and the
fit is expectation-maximisation: the E-step shares each decision out among the nodes where it may have been
made, and training the net on those examples is the M-step.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from abstraction.action_translation import ActionAbstraction, Translation, Translations
from abstraction.cards import HAND_CLASS
from abstraction.rules import BOARD_SIZES, PREFLOP, Betting, replay
from bot.model.actions import FIRST_SIZE, KINDS, kind_of, kinds_at
from bot.model.betting_features import BETTING_FEATURES, betting_features
from bot.model.card_features import CARD_FEATURES, card_features, with_canonical_flop
from bot.model.counts import CANDIDATES, CLASSES, log_likelihoods, posterior_strategy, with_decisions
from bot.model.files import TREES, PolicyWeights, StoredModel, TreeCounts
from bot.model.hands import ObservedHand, decisions_of
from bot.model.network import Examples, predictions
from bot.translating import Boards
from runtime.arrays import Floats, Ints, Mask
from runtime.errors import InputError

_MOST_PER_CHART = 1000  # examples kept of one preflop decision, since its chart counts all of them
_MOST_UNEXPLAINED = 0.05  # a tree is rejected if it fails to explain more than this share of the hands
_CHART_ROUNDS = 2
_MOST_CARRIED_OVER = 15  # nats kept of the start's chart, so that a few hands can overturn it
_LIKELY = 0.5  # less likely nodes are subsampled, so that no example has a tiny weight
_LEAST = 1e-12  # the least probability of an action, so that no hand is impossible

_Progress = Callable[[float], None]


def training_data(
    start: StoredModel,
    hands: Sequence[ObservedHand],
    tree: str | None,
    rng: np.random.Generator,
    report: _Progress,
) -> "TrainingData":
    """Prepare the hands for a structured model if a tree explains them, and else for an unstructured one."""
    if name := tree or (start.on_tree and start.on_tree.tree):
        decisions = tree_decisions(TREES[name], hands)
        if decisions.unexplained <= _MOST_UNEXPLAINED * len(hands):
            return _StructuredData(start, hands, name, decisions, rng, report)
        if tree:
            raise InputError(
                f"the tree {tree} does not explain the opponent's actions in {decisions.unexplained:,} of "
                f"{len(hands):,} hands: fit without --tree"
            )
    return _UnstructuredData(start, hands, rng, report)


class _UnstructuredData:
    def __init__(
        self, start: StoredModel, hands: Sequence[ObservedHand], rng: np.random.Generator, report: _Progress
    ) -> None:
        self.start, self._rng, self._report = replace(start, on_tree=None), rng, report
        self._decisions = list(decisions_of(hands))
        self.numbers = np.unique([d.number for d in self._decisions])  # the hands that have a decision
        self.decisions = len(self._decisions)
        self._examples: tuple[Examples, Ints] | None = None

    def examples(self, weights: PolicyWeights) -> tuple[Examples, Ints]:
        """Return the examples, and the index of each row's hand. Only a structured model needs `weights`."""
        if self._examples is None:
            seen = Counter(d.state.betting for d in self._decisions if d.state.betting.street == PREFLOP)
            kept = [
                d for d in self._decisions if self._rng.random() * seen[d.state.betting] < _MOST_PER_CHART
            ]
            cards = card_rows([d.state.board for d in kept], np.array([[d.hand] for d in kept]), self._report)
            targets = np.eye(KINDS, dtype=np.float32)[[kind_of(d.state.betting, d.action) for d in kept]]
            examples = make_examples(cards, [d.state.betting for d in kept], np.arange(len(kept)), targets)
            self._examples = examples, np.array([d.number for d in kept])
        return self._examples

    def model(self, weights: PolicyWeights, used: Mask) -> StoredModel:
        """Return a model with the counts of the start and of the hands that are `used` [hand]."""
        counts = with_decisions(self.start.counts, (d for d in self._decisions if used[d.number]))
        return StoredModel(weights, counts, {})


class TreeDecisions(NamedTuple):
    """Hands laid on a tree. A row is a node that a hand may have reached, and a path is one translation."""

    nodes: list[Betting]
    node_of: Ints  # [row]
    hand_of: Ints  # [row]: the index of its hand in the list of observed hands
    rounded_down: Mask  # [row]: reached only by a bet that the opponent translated into a check or call
    path_hands: Ints  # [path]
    path_probabilities: Floats  # [path]
    # A step is one of the opponent's choices along a path.
    step_paths: Ints  # [step]
    step_rows: Ints  # [step]
    step_kinds: Mask  # [step, kind of action]: the kinds that give the opponent's real action
    decisions: int  # how many decisions the opponent made at the real table
    unexplained: int  # hands with an action that no translation gives. They are used up to that action

    def expected_actions(self, policy: Floats) -> Floats:
        """Return the posterior probability [row, kind] of each action, if the opponent plays `policy`."""
        taken = np.maximum(policy[self.step_rows], _LEAST) * self.step_kinds
        chances = taken.sum(axis=1, dtype=np.float64)
        paths = np.exp(np.bincount(self.step_paths, np.log(chances), len(self.path_hands)))
        paths = np.maximum(paths * self.path_probabilities, 1e-300)
        paths /= np.bincount(self.path_hands, paths)[self.path_hands]
        shares = paths[self.step_paths] / chances
        columns = [np.bincount(self.step_rows, shares * column, len(policy)) for column in taken.T]
        return np.array(columns, np.float32).T.copy()


def _explained(tree: ActionAbstraction, action: str, seat: int) -> tuple[Translations, set[Betting], bool]:
    """Return the translations of a hand, up to the opponent's last action that the tree explains.

    Also return the nodes where the opponent was free to fold, and whether the tree explains the whole hand.
    """
    found: Translations = (Translation(),)
    kept, free = found, set[Betting]()
    for real, move in replay(action)[0]:
        if real.actor == seat:
            free.update(each.node for each in found if not each.after_call)
        found = tree.after(found, real, move, real.actor == seat)
        if found[0].unlisted:
            return kept, free, False
        if real.actor == seat:
            kept = found
    return kept, free, True


def tree_decisions(tree: ActionAbstraction, hands: Sequence[ObservedHand]) -> TreeDecisions:
    by_line: dict[tuple[str, int], list[int]] = defaultdict(list)
    for number, hand in enumerate(hands):
        by_line[hand.action, hand.seat].append(number)
    nodes: dict[Betting, int] = {}
    parts, rows, paths, unexplained, decisions = [], 0, 0, 0, 0
    for (action, seat), numbers in (by_line or {("", 0): []}).items():
        translations, free, whole = _explained(tree, action, seat)
        steps = [(path, *choice) for path, each in enumerate(translations) for choice in each.choices]
        here = list(dict.fromkeys(node for _, node, _ in steps))
        kinds = np.zeros((len(steps), KINDS), bool)
        for row, (_, node, places) in zip(kinds, steps, strict=True):
            row[[kind_of(node, tree.actions(node, True)[place]) for place in places]] = True
        count, copies = len(numbers), np.arange(len(numbers))[:, None]
        parts.append((
            np.tile(np.array([nodes.setdefault(node, len(nodes)) for node in here], int), count),
            np.repeat(np.array(numbers, int), len(here)),
            np.tile(np.array([node not in free for node in here], bool), count),
            np.repeat(np.array(numbers, int), len(translations)),
            np.tile([each.probability for each in translations], count),
            (paths + len(translations) * copies + np.array([path for path, _, _ in steps], int)).ravel(),
            (rows + len(here) * copies + np.array([here.index(node) for _, node, _ in steps], int)).ravel(),
            np.tile(kinds, (count, 1)),
        ))  # fmt: skip
        rows, paths = rows + count * len(here), paths + count * len(translations)
        decisions += count * len(translations[0].choices)
        unexplained += count * (not whole)
    return TreeDecisions._make(
        [list(nodes), *map(np.concatenate, zip(*parts, strict=True)), decisions, unexplained]
    )


class _StructuredData:
    """Has the methods of `_UnstructuredData`. Each call makes an E-step with the weights given."""

    def __init__(
        self,
        start: StoredModel,
        hands: Sequence[ObservedHand],
        name: str,
        decisions: TreeDecisions,
        rng: np.random.Generator,
        report: _Progress,
    ) -> None:
        self._before = start.on_tree or TreeCounts(name, {}, {})
        self.start = replace(start, counts={}, on_tree=self._before)
        self._tree_decisions, self._rng = decisions, rng
        self.numbers, self.decisions = np.unique(decisions.hand_of), decisions.decisions
        held = np.array([hand.hand for hand in hands], int)
        streets = np.array([node.street for node in decisions.nodes], int)[decisions.node_of]
        seen, card_row = np.unique(4 * decisions.hand_of + streets, return_inverse=True)
        boards = [hands[each // 4].board[: BOARD_SIZES[each % 4]] for each in seen.tolist()]
        cards = card_rows(boards, held[seen // 4, None], report)[card_row]
        no_targets = np.zeros((len(cards), 0))
        self._rows = make_examples(cards, decisions.nodes, decisions.node_of, no_targets, TREES[name])
        self._preflop = np.flatnonzero(streets == PREFLOP)
        self._charted, chart_of = np.unique(decisions.node_of[self._preflop], return_inverse=True)
        # [row before the flop] -> its column in the charts, side by side
        self._cells = CLASSES * chart_of + HAND_CLASS[held[decisions.hand_of[self._preflop]]]

    def _expected(self, weights: PolicyWeights, used: Mask) -> tuple[Floats, dict[Betting, Floats]]:
        """Return the expected actions [row, kind] in the hands that are `used`, and the updated charts."""
        decisions, rows = self._tree_decisions, self._preflop
        nodes, empty = [decisions.nodes[node] for node in self._charted], np.zeros((len(CANDIDATES), CLASSES))
        before = np.hstack([empty[:, :0], *(self._before.charts.get(node, empty) for node in nodes)])
        charts = before = np.maximum(before - before.max(axis=0), -_MOST_CARRIED_OVER)
        policy = predictions(weights, self._rows)
        guess = _by_class(policy[rows])
        for _ in range(_CHART_ROUNDS + 1):
            strategy = posterior_strategy(guess, charts[:, self._cells])
            policy[rows] = strategy[np.minimum(np.arange(KINDS), FIRST_SIZE)].T  # a node has one bet
            expected = decisions.expected_actions(policy) * used[decisions.hand_of, None]
            said = log_likelihoods(strategy, _by_class(expected[rows]))
            charts = before + [np.bincount(self._cells, each, before.shape[1]) for each in said]
        return expected, {node: charts[:, CLASSES * at : CLASSES * (at + 1)] for at, node in enumerate(nodes)}

    def examples(self, weights: PolicyWeights) -> tuple[Examples, Ints]:
        node_of, hand_of = self._tree_decisions.node_of, self._tree_decisions.hand_of
        expected = self._expected(weights, np.ones(hand_of.max() + 1, bool))[0]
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


def _by_class(by_kind: Floats) -> Floats:
    """Sum probabilities [row, kind] into [class, row], where the classes are fold, check or call, and bet."""
    return np.vstack([by_kind[:, :FIRST_SIZE].T, by_kind[:, FIRST_SIZE:].sum(axis=1)])


def card_rows(boards: Boards, hands: Sequence[Ints] | Ints, report: _Progress | None = None) -> Floats:
    """Return the features [row, card feature] of some hands on each board. `report` gets the share done."""
    starts = np.cumsum([0, *map(len, hands)])
    rows = np.empty((starts[-1], CARD_FEATURES), np.float16)
    canonical = {board: with_canonical_flop(board) for board in set(boards)}
    # In this order a board follows the shorter ones that it needs, while they are still cached.
    order = sorted(range(len(boards)), key=lambda place: canonical[boards[place]][0])
    done = 0
    for board, places in groupby(order, key=lambda place: canonical[boards[place]][0]):
        features = card_features(board)
        for place in places:
            rows[starts[place] : starts[place + 1]] = features[:, canonical[boards[place]][1][hands[place]]].T
            done += 1
        if report:
            report(done / len(boards))
    return rows


def make_examples(
    cards: Floats,
    bettings: Sequence[Betting],
    betting_of: Ints,
    targets: Floats,
    tree: ActionAbstraction | None = None,
) -> Examples:
    """Build examples. `betting_of` [row] indexes `bettings`, which are nodes if a `tree` is given."""
    places = {betting: place for place, betting in enumerate(dict.fromkeys(bettings))}
    legal = np.zeros((len(places), KINDS), bool)
    for betting, place in places.items():
        legal[place, kinds_at(betting, tree)] = True
    return Examples(
        cards,
        np.array([places[betting] for betting in bettings], np.int64)[betting_of],
        np.array([betting_features(betting) for betting in places], np.float32).reshape(-1, BETTING_FEATURES),
        legal,
        targets,
    )
