"""Solves situations to get the net's training targets."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abstraction.holdem import HoldemState
from abstraction.rules import RIVER, Betting
from abstraction.suit_isomorphism import class_means
from abstraction.tree import build_tree, to_the_next_deal
from runtime.arrays import Floats
from solver.cfr import Solver
from valuenet.flop_luck import flop_luck, prospects
from valuenet.inference import NetValues
from valuenet.samples.situations import Situation, street_end

_SHOWDOWN_FOR_ONE_CHIP = Betting(spent=(1, 1), over=True)


class StreetSolves:
    """Solves streets from their start. Rivers with the same pot share one layout."""

    def __init__(self, values: NetValues | None) -> None:
        self._values = values
        self._rivers: dict[Betting, Solver] = {}

    def solved(self, state: HoldemState, ranges: Floats, iterations: int) -> Floats:
        """Return best responses' counterfactual values [seat, hand], which hands outside a range have too."""
        if solver := self._rivers.get(state.betting):
            solver.move_to(state)
            solver.restart(ranges)
        else:
            solver = Solver(build_tree(state, to_the_next_deal), ranges, self._values)
            if len(state.board) == 5:
                self._rivers[state.betting] = solver
        solver.run(iterations)
        return np.array([solver.best_values(seat) for seat in (0, 1)], np.float64)


def _iterations(state: HoldemState, effort: float) -> int:
    """Choose the number of iterations. Small pots get more, because deep stacks converge slowly."""
    depth = (600 / state.betting.pot) ** 0.4
    return round(effort * min(max((140 if state.betting.street == RIVER else 70) * depth, 30), 200))


class Targets(NamedTuple):
    """Each hand's value above checking down, in pots, or NaN if the hand has no value there."""

    mean: Floats  # [situation, seat, hand]
    by_deal: Floats  # [situation, deal, seat, hand]


def solve_targets(
    board: tuple[int, ...],
    situations: Sequence[Situation],
    deals: Sequence[Sequence[str]],
    values: NetValues,
    effort: float = 1.0,
) -> Targets:
    """Solve each situation on its own `deals` [situation, deal], which are next cards or flops.

    A few random deals are enough, because the luck of the cards is mostly in the value of checking down,
    which is subtracted. Before the flop, `flop_luck` removes most of the remaining luck.
    """
    extra, weight = np.zeros((2, len(situations), len(deals[0]), *situations[0].ranges.shape))
    solves = StreetSolves(values)
    dealt = np.array(deals)
    on_flops = {}
    for deal in np.unique(dealt).tolist():  # one deal at a time, so that its board is prepared once
        showdown = None
        if not board:
            on_flops[deal] = prospects(street_end(board, situations[0].pot).child(deal).board)
        for index, place in np.argwhere(dealt == deal).tolist():
            pot, ranges, _ = situations[index]
            state = street_end(board, pot).child(deal)
            ranges = ranges * state.possible_hands()
            opposed = state.opposing_weight(ranges[::-1])
            if (pairs := ranges[0] @ opposed[0]) < 1e-6:
                continue
            solved = solves.solved(state, ranges, _iterations(state, effort))
            # An inexact solve lets both best responses gain. The game is zero-sum, so remove that surplus.
            solved -= opposed * (ranges * solved).sum() / (2 * pairs)
            showdown = showdown or Solver(
                build_tree(HoldemState(_SHOWDOWN_FOR_ONE_CHIP, state.board)), ranges
            )
            showdown.restart(ranges)
            checked_down = np.array([showdown.expected_values(seat) for seat in (0, 1)]) / 2
            extra[index, place], weight[index, place] = solved / pot - checked_down, opposed
    totals = [array.sum(axis=1) if board else class_means(array.sum(axis=1)) for array in (extra, weight)]
    mean, by_deal = _per_unit(*totals), _per_unit(extra, weight)
    for index, seat in np.ndindex(mean.shape[:2]) if not board else ():
        gaps = by_deal[index, :, seat] - mean[index, seat]
        mean[index, seat] -= flop_luck(
            np.array([on_flops[deal] for deal in deals[index]]),
            gaps,
            weight[index, :, seat] * np.isfinite(gaps),
            situations[index].ranges[seat],
        )
    return Targets(mean, by_deal)


def _per_unit(values: Floats, weight: Floats) -> Floats:
    enough = weight > 1e-3 * weight.max(axis=-1, keepdims=True)
    return np.asarray(np.divide(values, weight, out=np.full_like(values, np.nan), where=enough))
