"""Counterfactual values, best responses and plain CFR in sequence form."""

from typing import NamedTuple

import numpy as np

from experiments.exact.form import SequenceForm
from runtime.arrays import Floats


class CounterfactualValues(NamedTuple):
    views: Floats  # [view]
    sequences: Floats  # [sequence]


def counterfactual_values(
    form: SequenceForm, seat: int, opposing: Floats, own: Floats | None = None, stakes: Floats | None = None
) -> CounterfactualValues:
    """Return the seat's values against the `opposing` strategy if it plays `own`, or else best responds."""
    views = form.seats[seat]
    stakes = form.stakes(seat) if stakes is None else stakes
    weights = stakes * form.seats[1 - seat].reach(opposing)[form.end_sequences[1 - seat]]
    values = np.bincount(form.ends[seat], weights, len(views.parent)).astype(float)
    action_values = np.zeros(len(views.owner))
    for depth, (level, sequences) in reversed(list(enumerate(views.levels))):
        owners = views.owner[sequences]
        if own is None:
            values[owners] = -np.inf
            np.maximum.at(values, owners, action_values[sequences])
        else:
            np.add.at(values, owners, own[sequences] * action_values[sequences])
        if depth:
            acted = views.owner[views.sequence[level]] == views.parent[level]
            np.add.at(action_values, views.sequence[level[acted]], values[level[acted]])
            np.add.at(values, views.parent[level[~acted]], values[level[~acted]])
    return CounterfactualValues(values, action_values)


def opposing_reach(form: SequenceForm, seat: int, opposing: Floats) -> Floats:
    """Return how likely chance and the opponent are to lead to each of the seat's views."""
    return counterfactual_values(form, seat, opposing, stakes=form.chance).views


def expected_value(form: SequenceForm, seat: int, opposing: Floats, own: Floats | None = None) -> float:
    """Return what the seat wins with the strategy `own`, or else with a best response."""
    roots = form.seats[seat].levels[0][0]
    return float(counterfactual_values(form, seat, opposing, own).views[roots].sum())


def greedy(form: SequenceForm, seat: int, scores: Floats) -> Floats:
    """Return the pure strategy that takes, at each view, the first action with the top score [sequence]."""
    group = form.seats[seat].owner + 1
    order = np.lexsort((-scores, group))
    strategy = np.zeros(len(group))
    strategy[order[np.unique(group[order], return_index=True)[1]]] = 1
    return strategy


def best_response(form: SequenceForm, seat: int, opposing: Floats) -> Floats:
    return greedy(form, seat, counterfactual_values(form, seat, opposing).sequences)


def cfr_strategies(form: SequenceForm, iterations: int) -> list[Floats]:
    """Return both seats' average strategies after `iterations` of vanilla CFR with alternating updates."""
    regrets = [np.zeros(len(views.owner)) for views in form.seats]
    totals = [np.zeros(len(views.owner)) for views in form.seats]
    for _ in range(iterations):
        for seat, views in enumerate(form.seats):
            own, opposing = (form.seats[each].normalised(regrets[each]) for each in (seat, 1 - seat))
            values = counterfactual_values(form, seat, opposing, own)
            regrets[seat] += values.sequences - values.views[views.owner]
            regrets[seat][np.abs(regrets[seat]) < 1e-14] = 0  # a tie must not be broken by rounding
            totals[seat] += views.reach(own)
    return [views.normalised(total) for views, total in zip(form.seats, totals, strict=True)]
