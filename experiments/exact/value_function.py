"""The optimal value function of a small public game, as a `ValueFunction` for the solver."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from abstraction.game import Game, PublicState
from abstraction.small.histories import histories
from experiments.exact.form import SequenceForm, sequence_form
from experiments.exact.program import Program
from experiments.exact.values import counterfactual_values
from runtime.arrays import Floats, Ints
from solver.values import LeafValues


class ExactValues:
    """Values each hand by its best response to the opponent's equilibrium, with a linear program a leaf."""

    def covers(self, state: PublicState) -> bool:
        return True

    def bind(self, states: Sequence[PublicState], hands: Ints) -> LeafValues:
        def leaf_values(seat: int, reaches: Floats) -> Floats:
            ranges = np.zeros((2, len(states), len(states[0].possible_hands())))
            ranges[:, :, hands] = reaches
            values = [optimal_values(state, seat, ranges[:, leaf]) for leaf, state in enumerate(states)]
            return np.array(values, np.float32)[:, hands]

        return leaf_values


def optimal_values(state: PublicState, seat: int, ranges: Floats) -> Floats:
    """Return the seat's counterfactual values [hand], given `ranges` [seat, hand]."""
    form, hands_at_end = _subgame(state)
    totals = ranges.sum(axis=1)
    shares = ranges / np.where(totals > 0, totals, 1)[:, None]
    own, opposing = (shares[each, hands_at_end[each]] for each in (seat, 1 - seat))
    weighted = replace(form, chance=form.chance * own * opposing)
    program = Program(weighted, 1 - seat, 0, form.seats[1 - seat].favouring({}))
    opponent = program.maximise(program.free_value()).strategy
    by_view = counterfactual_values(form, seat, opponent, stakes=form.stakes(seat) * opposing).views
    roots = form.seats[seat].levels[0][0]
    values = np.zeros(ranges.shape[1])
    values[[int(form.seats[seat].private[view]) for view in roots]] = by_view[roots]
    return np.asarray(values * totals[1 - seat])


@lru_cache(maxsize=1024)
def _subgame(state: PublicState) -> tuple[SequenceForm, Ints]:
    """Return the rest of the game, with weight 1 on each pair of hands, and the hands [seat, terminal]."""
    game = Game(state, np.ones((2, len(state.possible_hands()))))
    form = sequence_form(histories(game))
    hands = [np.array(views.private, int)[ends] for views, ends in zip(form.seats, form.ends, strict=True)]
    return replace(form, chance=form.chance * game.total_weight()), np.array(hands)
