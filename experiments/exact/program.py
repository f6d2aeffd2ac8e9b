"""The sequence-form linear program (Koller, Megiddo and von Stengel, 1996) of one subgame, for HiGHS.

Its variables are our reach of each sequence and, at each of the opponent's decisions, what we win there
against a best response. Past a depth limit, the program therefore acts as the optimal value function.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from experiments.exact.form import SequenceForm
from runtime.arrays import Floats, Ints, Mask

Sparse = Any  # scipy's sparse arrays carry no types
_SIMPLEX_LIMIT = 50_000  # non-zeros; past this the interior-point method is faster


class Margins(NamedTuple):
    """Extra variables of a program. Each is at most all of its rows of `terms @ entry values - offsets`."""

    terms: Sparse  # [row, entry]
    offsets: Floats  # [row]
    variable: Ints  # [row]
    weight: float  # of each variable in the objective
    bounds: tuple[float, float] = (-np.inf, np.inf)


class Solution(NamedTuple):
    strategy: Floats
    objective: float


def _matrix(values: Floats | float, rows: Ints, columns: Ints, shape: tuple[int, int]) -> Sparse:
    return sparse.csr_array((np.broadcast_to(values, len(rows)), (rows, columns)), shape)


class Program:
    """The program of the game below `root`. We keep to `strategy` above the root and at the `fixed` nodes.

    The *entries* are the opponent's views at the root. An entry's value is our payoff, weighted by chance
    and our own reach but not by the opponent's.
    """

    def __init__(self, form: SequenceForm, seat: int, root: int, strategy: Floats, fixed: Mask | None = None):
        self._ours, self._theirs = ours, theirs = form.seats[seat], form.seats[1 - seat]
        self._strategy = strategy
        self._root = root
        inside = form.below(root)
        self._free = np.flatnonzero(ours.sequences_at(inside if fixed is None else inside & ~fixed))
        self._replies = np.flatnonzero(theirs.sequences_at(inside))
        self._decisions, decision_of_reply = np.unique(theirs.owner[self._replies], return_inverse=True)
        self.entries = np.flatnonzero(theirs.node == root)

        # Columns are our sequences, then their decisions. `_outcomes` has their sequences, then the entries.
        ends = np.flatnonzero(inside[theirs.node[form.ends[1 - seat]]])
        choices, choice_of_free = np.unique(ours.owner[self._free], return_inverse=True)
        played = form.end_sequences[seat, ends]
        self._sequences = np.unique(np.concatenate([self._free, ours.sequence[choices], played]))
        width = len(self._sequences) + len(self._decisions)
        self._decision_columns = np.arange(len(self._sequences), width)
        self._free_columns = np.searchsorted(self._sequences, self._free)

        shape = len(self._replies) + len(self.entries), width
        self._outcomes = _matrix(
            form.stakes(seat)[ends],
            self._rows(form.ends[1 - seat, ends]),
            np.searchsorted(self._sequences, played),
            shape,
        ) + _matrix(1.0, self._rows(self._decisions), self._decision_columns, shape)

        replies = np.arange(len(self._replies))
        caps = _matrix(1.0, replies, self._decision_columns[decision_of_reply], (len(replies), width))
        self._best_responding = caps - self._outcomes[: len(replies)]

        shape = len(choices), width
        before = np.searchsorted(self._sequences, ours.sequence[choices])
        self._flow = _matrix(1.0, choice_of_free, self._free_columns, shape)
        self._flow -= _matrix(1.0, np.arange(len(choices)), before, shape)

        self._bounds = np.tile([-np.inf, np.inf], (width, 1))
        self._bounds[: len(self._sequences)] = ours.reach(strategy)[self._sequences, None]
        self._bounds[self._free_columns] = 0, np.inf

    def _rows(self, views: Ints) -> Ints:
        """Return the row of each opposing view: its last sequence in the subgame, or else its entry."""
        theirs = self._theirs
        entry = views.copy()
        while (deeper := theirs.node[entry] != self._root).any():
            entry[deeper] = theirs.parent[entry[deeper]]
        return np.where(
            theirs.sequence[views] == theirs.sequence[entry],
            len(self._replies) + np.searchsorted(self.entries, entry),
            np.searchsorted(self._replies, theirs.sequence[views]),
        )

    def free_value(self) -> Floats:
        """Return the objective of our value against a best response that enters with every view."""
        return np.asarray(self._outcomes[len(self._replies) :].sum(axis=0))

    def model_value(self, model: Floats, bound: Mask) -> Floats:
        """Return the objective of our value against `model`, followed to the root and at `bound` nodes."""
        theirs = self._theirs
        reach = theirs.reach(model)
        follows = reach[self._replies] * theirs.sequences_at(bound)[self._replies]
        value = np.concatenate([follows, reach[theirs.sequence[self.entries]]]) @ self._outcomes
        value[self._decision_columns[bound[theirs.node[self._decisions]]]] = 0
        return np.asarray(value)

    def maximise(self, objective: Floats, margins: Margins | None = None) -> Solution:
        at_most, limits = self._best_responding, np.zeros(len(self._replies))
        flow, bounds = self._flow, self._bounds
        if margins is not None and len(margins.variable):
            rows, count = np.arange(len(margins.variable)), int(margins.variable.max()) + 1
            terms = margins.terms @ self._outcomes[len(self._replies) :]
            own = _matrix(1.0, rows, margins.variable, (len(rows), count))
            at_most = sparse.block_array([[at_most, None], [-terms, own]])
            limits = np.concatenate([limits, -margins.offsets])
            flow = sparse.hstack([flow, sparse.csr_array((flow.shape[0], count))])
            bounds = np.vstack([bounds, [margins.bounds] * count])
            objective = np.concatenate([objective, np.full(count, margins.weight)])
        # A subgame that is rarely reached has tiny weights, which HiGHS would take for zeros.
        scale = np.abs(objective).max() or 1.0
        method = "highs-ds" if at_most.nnz < _SIMPLEX_LIMIT else "highs-ipm"
        result = linprog(-objective / scale, at_most, limits, flow, np.zeros(flow.shape[0]), bounds, method)
        if not result.success:
            raise RuntimeError(f"HiGHS did not solve the linear program: {result.message}")
        weights = self._strategy.copy()
        weights[self._free] = result.x[self._free_columns]
        return Solution(self._ours.normalised(weights), float(-result.fun * scale))
