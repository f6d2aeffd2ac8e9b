"""Responses computed on the whole game at once, and the two measures of any response."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from experiments.exact.form import SequenceForm
from experiments.exact.program import Margins, Program, Solution
from experiments.exact.values import best_response, expected_value
from runtime.arrays import Floats

_SAFETY_TOLERANCE = 1e-9  # without it, rounding in the game's value can leave no feasible strategy


class Score(NamedTuple):
    gain: float  # against the model, above the game's value
    exploitability: float  # what a best response wins above the game's value


def _whole_game(form: SequenceForm, seat: int) -> Program:
    return Program(form, seat, 0, form.seats[seat].favouring({}))


@cache
def equilibrium(form: SequenceForm, seat: int) -> Solution:
    """Return one of the seat's equilibrium strategies, and the game's value for that seat."""
    program = _whole_game(form, seat)
    return program.maximise(program.free_value())


@dataclass(frozen=True, eq=False)
class Contest:
    """A game, our seat in it, and a model, which is a strategy of the other seat."""

    form: SequenceForm
    seat: int
    model: Floats

    def gain(self, strategy: Floats) -> float:
        value = equilibrium(self.form, self.seat).objective
        return expected_value(self.form, self.seat, self.model, strategy) - value

    def score(self, strategy: Floats) -> Score:
        value = equilibrium(self.form, self.seat).objective
        return Score(self.gain(strategy), expected_value(self.form, 1 - self.seat, strategy) + value)

    def best_response(self) -> Floats:
        return best_response(self.form, self.seat, self.model)

    def restricted_nash_response(self, p: float) -> Floats:
        """Respond to an opponent who must play the model with probability p (Johanson et al., 2007)."""
        program = _whole_game(self.form, self.seat)
        return program.maximise(p * self._against_model(program) + (1 - p) * program.free_value()).strategy

    def best_equilibrium(self) -> Floats:
        """Return the unexploitable strategy that gains most against the model."""
        program = _whole_game(self.form, self.seat)
        value = equilibrium(self.form, self.seat).objective - _SAFETY_TOLERANCE
        total = sparse.csr_array(np.ones((1, len(program.entries))))
        safe = Margins(total, np.array([value]), np.zeros(1, int), weight=0, bounds=(0, 0))
        return program.maximise(self._against_model(program), safe).strategy

    def mixed_with_equilibrium(self, strategy: Floats, p: float) -> Floats:
        """Play `strategy` all game with probability p, else an equilibrium. With CDBR, this is CDBR-NE."""
        views = self.form.seats[self.seat]
        safe = equilibrium(self.form, self.seat).strategy
        return views.normalised(p * views.reach(strategy) + (1 - p) * views.reach(safe))

    def _against_model(self, program: Program) -> Floats:
        return program.model_value(self.model, np.ones(len(self.form.nodes), bool))
