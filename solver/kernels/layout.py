"""Lay a tree out as the flat tables that the kernels run on.

Every reach and value is a row of one work array. The *trunk* keeps its rows. In a large tree, the subtrees
of the last round are packed into *chunks* of about one cache's worth, which take turns on scratch rows.
A seat's *span* is the columns that hold its hands. Its regrets and its average have no others.
"""

import itertools
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from abstraction.game import Kind, Matchups, Payoff, PublicState, Ranking
from abstraction.tree import Tree
from runtime.arrays import Floats, Ints, Mask
from runtime.simd import LANES, padded
from solver.kernels.showdown import ranking_table

# Columns of the node table. WEIGHTS is an offset into the regrets. REACH is seat 0's row; seat 1's follows.
ROLE, FIRST_CHILD, CHILDREN, WEIGHTS, FIXED, MODEL, LEAVING, CLASSES, VALUE, REACH = range(10)
DEAL, END = 2, 3  # roles besides the two seats
ZERO_ROW, SPARE_ROW = 0, 1  # what an unused lane reads, and where it writes

_LARGEST_TRUNK = 1 << 19  # floats; a smaller tree is not worth chunking
_CHUNK_TERMINALS = 2 * LANES


class Tables(NamedTuple):
    nodes: Ints  # [node, column]
    chance: Floats  # [node]: the probability of the deal that leads to it
    order: Ints  # inner nodes, section by section, parents first
    sections: Ints  # [section + 1, 2]: where each starts in `order` and in `batches`; the trunk is first
    spans: Ints  # [seat, 2]: its first column, and how many it has
    weight_starts: Ints  # [2 × section + seat]: where its strategy rows start; then an empty section
    batches: Ints  # [batch, 1 + lane]: a ranking, then its terminals (−1 in an unused lane)
    payoffs: Floats  # [batch, fixed or stake, lane], for seat 0
    rankings: Ints  # [ranking, place, 4]: see `ranking_table`
    classes: Ints  # [symmetry, 2, hand]: the first hand that is isomorphic to each, and how many are
    kept_rows: int
    scratch_rows: int  # for each thread


class Layout:
    def __init__(self, tree: Tree, hands: Ints, held: Mask | None = None, kept: Collection[int] = ()) -> None:
        """`held` [seat, n] marks the hands among `hands` that each seat needs; by default, all.

        The nodes `kept` stay in the trunk, with all of their last round, so that their values can be read.
        """
        self.hands = hands  # [n]: the hands that the rows hold, in order
        self.width = padded(len(hands))
        needed = [(0, len(hands) - 1)] * 2 if held is None else [np.flatnonzero(row)[[0, -1]] for row in held]
        self.spans = [slice(low - low % LANES, min(padded(high + 1), len(hands))) for low, high in needed]
        self.leaves: list[int] = []
        self.matchups: dict[Matchups, list[tuple[int, float]]] = defaultdict(list)  # terminals, with stakes
        self._tree, self._kept = tree, kept
        self._payoffs: dict[int, Payoff] = {}
        self._ranking_numbers: dict[Ranking, int] = {}
        self._batches: list[list[int]] = []
        self._batch_payoffs: list[list[tuple[float, float]]] = []
        self._roles = [self._classify(node) for node in range(len(tree))]
        self.tables = self._lay_out()

    def is_kept(self, node: int) -> bool:
        """Tell whether the node's rows can still be read after a pass."""
        return bool(self.tables.nodes[node, VALUE] < self.tables.kept_rows)

    def move_to(self, root: PublicState) -> None:
        """Swap the hands and the one ranking for those under another root with the same betting."""
        self.hands[:] = np.flatnonzero(root.possible_hands())
        while root.kind is not Kind.TERMINAL:
            root = root.child(root.moves()[0])
        ranking = root.payoff().showdown
        assert isinstance(ranking, Ranking)
        (table,) = self.tables.rankings
        table[:] = ranking_table(ranking, self.hands)

    def _classify(self, node: int) -> int:
        state = self._tree.states[node]
        kind = state.kind
        if self._tree.moves[node]:
            return DEAL if kind is Kind.DEAL else state.actor
        if kind is not Kind.TERMINAL:
            self.leaves.append(node)
        elif isinstance((payoff := state.payoff()).showdown, Matchups):
            self.matchups[payoff.showdown].append((node, payoff.stake))
        else:
            self._payoffs[node] = payoff
        return END

    def _subtree(self, root: int) -> list[int] | None:
        """List a subtree's nodes, parents first, if it has only decisions and ranked terminals, none kept."""
        nodes = [root]
        for node in nodes:
            if self._roles[node] < DEAL and node not in self._kept:
                nodes.extend(self._tree.children(node))
            elif node not in self._payoffs:
                return None
        return nodes

    def _chunks(self) -> list[list[int]]:
        if len(self._tree) * self.width <= _LARGEST_TRUNK:
            return []
        by_showdown = defaultdict(list)
        for deal in (node for node, role in enumerate(self._roles) if role == DEAL):
            for nodes in filter(None, map(self._subtree, self._tree.children(deal))):
                by_showdown[self._payoffs[nodes[-1]].showdown].append(nodes)
        chunks: list[list[int]] = []
        for subtrees in by_showdown.values():
            first, room = len(chunks), list[int]()
            for nodes in sorted(subtrees, key=len, reverse=True):
                terminals = sum(node in self._payoffs for node in nodes)
                fit = next((at for at, left in enumerate(room) if left >= terminals), len(room))
                if fit == len(room):
                    room.append(_CHUNK_TERMINALS)
                    chunks.append([])
                room[fit] -= terminals
                chunks[first + fit] += nodes
        return chunks

    def _lay_out(self) -> Tables:
        tree, roles = self._tree, self._roles
        chunks = self._chunks()
        scratched = {node for chunk in chunks for node in chunk if roles[tree.parents[node]] != DEAL}
        chunked = {node for chunk in chunks for node in chunk}
        values, reaches = [0] * len(tree), [[2] * len(tree), [3] * len(tree)]

        def assign_rows(nodes: list[int], row: int) -> int:
            for node in nodes:
                values[node] = row
                row += 1
                if (parent := tree.parents[node]) >= 0:
                    reaches[0][node], reaches[1][node] = reaches[0][parent], reaches[1][parent]
                    if roles[parent] != DEAL:
                        # A pass is done with the opponent's reach at a node before it values that node.
                        # Only a value function needs a reach, the seat's own, from the pass before.
                        reaches[roles[parent]][node] = row if self.leaves else values[node]
                        row += bool(self.leaves)
            return row

        kept_rows = assign_rows([node for node in range(len(tree)) if node not in scratched], 4)
        last_rows = [
            assign_rows([node for node in chunk if node in scratched], kept_rows) for chunk in chunks
        ]

        order: list[int] = []
        sections = [(0, 0)]
        for section in ([node for node in range(len(tree)) if node not in chunked], *chunks):
            order += [node for node in section if roles[node] != END]
            self._add_batches([node for node in section if node in self._payoffs])
            sections.append((len(order), len(self._batches)))

        # Strategy rows follow the order of the passes, so that memory is read in one stream.
        spans = [(span.start, padded(span.stop - span.start)) for span in self.spans]
        weights, size, weight_starts = [0] * len(tree), 0, []
        for (start, _), (stop, _) in itertools.pairwise(sections):
            for seat in (0, 1):
                weight_starts.append(size)
                for node in order[start:stop]:
                    if roles[node] == seat:
                        weights[node] = size
                        size += len(tree.moves[node]) * spans[seat][1]

        chance = np.ones(len(tree), np.float32)
        for node in (node for node in order if roles[node] == DEAL):
            chance[tree.children(node)] = [tree.chance(child) for child in tree.children(node)]
        counts, free, none = list(map(len, tree.moves)), [0] * len(tree), [-1] * len(tree)
        numbers, classes = self._symmetries()
        columns = [roles, tree.first_child, counts, weights, free, none, none, numbers, values, *reaches]
        rankings = [ranking_table(ranking, self.hands) for ranking in self._ranking_numbers]
        return Tables(
            np.array(columns, np.int64).T.copy(),
            chance,
            np.array(order, np.int64),
            np.array(sections, np.int64),
            np.array(spans, np.int64),
            np.array([*weight_starts, size, size, size], np.int64),
            np.array(self._batches, np.int64).reshape(-1, 1 + LANES),
            np.array(self._batch_payoffs, np.float32).reshape(-1, LANES, 2).transpose(0, 2, 1).copy(),
            np.array(rankings, np.uint16).reshape(-1, len(self.hands), 4),
            classes,
            kept_rows,
            max(last_rows, default=kept_rows) - kept_rows,
        )

    def _symmetries(self) -> tuple[list[int], Ints]:
        """Return each node's row in the table of classes, or −1, and that table."""
        distinct = {id(classes): classes for classes in self._tree.hand_classes.values()}
        table = np.empty((len(distinct), 2, len(self.hands)), np.uint16)
        for row, classes in zip(table, distinct.values(), strict=True):
            _, firsts, inverse = np.unique(classes[self.hands], return_index=True, return_inverse=True)
            if np.isin(classes, classes[self.hands]).sum() != len(self.hands):
                raise ValueError("the hands must include all that are isomorphic to them")
            row[0] = firsts[inverse]
            row[1] = np.bincount(row[0])[row[0]]
        numbers, rows = [-1] * len(self._tree), {key: row for row, key in enumerate(distinct)}
        for node, classes in self._tree.hand_classes.items():
            numbers[node] = rows[id(classes)]
        return numbers, table

    def _add_batches(self, terminals: list[int]) -> None:
        by_ranking = defaultdict(list)
        # Showdowns first: a batch of folds alone needs no sweep.
        for node in sorted(terminals, key=lambda node: self._payoffs[node].stake == 0):
            by_ranking[self._payoffs[node].showdown].append(node)
        for ranking, nodes in by_ranking.items():
            assert isinstance(ranking, Ranking)
            number = self._ranking_numbers.setdefault(ranking, len(self._ranking_numbers))
            for start in range(0, len(nodes), LANES):
                batch = nodes[start : start + LANES]
                unused = LANES - len(batch)
                self._batches.append([number, *batch, *[-1] * unused])
                self._batch_payoffs.append([self._payoffs[node][:2] for node in batch] + [(0, 0)] * unused)
