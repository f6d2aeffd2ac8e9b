"""Lays observed hands on the opponent's betting tree, where a hand may have taken several paths."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abstraction.action_translation import ActionAbstraction, Translation, Translations
from abstraction.rules import Betting, replay
from bot.model.actions import KINDS, kind_of
from bot.model.hands import ObservedHand, decisions_of
from runtime.arrays import Floats, Ints, Mask

_LEAST = 1e-12  # the least probability of an action, so that no hand is impossible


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

    def likelihoods(self, policy: Floats) -> Floats:
        """Return the likelihood [hand, holding] of the actions, under a policy [row, holding, kind]."""
        chances = np.einsum("shk,sk->sh", policy[self.step_rows], self.step_kinds.astype(np.float32))
        paths = np.zeros((len(self.path_hands), policy.shape[1]))
        np.add.at(paths, self.step_paths, np.log(np.maximum(chances, _LEAST), dtype=np.float64))
        hands = np.zeros((self.path_hands.max() + 1, policy.shape[1]))
        np.add.at(hands, self.path_hands, np.exp(paths) * self.path_probabilities[:, None])
        return np.maximum(hands, 1e-300)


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


def real_decisions(hands: Sequence[ObservedHand]) -> TreeDecisions:
    """Return the same arrays for an unstructured model. A hand then has one path: its real betting."""
    decisions, nodes = list(decisions_of(hands)), dict[Betting, int]()
    node_of = np.array([nodes.setdefault(each.state.betting, len(nodes)) for each in decisions], int)
    hand_of, rows = np.array([each.number for each in decisions], int), np.arange(len(decisions))
    kinds = np.eye(KINDS, dtype=bool)[[kind_of(each.state.betting, each.action) for each in decisions]]
    paths = np.arange(len(hands)), np.ones(len(hands))
    return TreeDecisions(list(nodes), node_of, hand_of, rows < 0, *paths, hand_of, rows, kinds, len(rows), 0)
