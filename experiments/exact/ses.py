"""Safe exploitation search and its variant Exp-strat (Liu et al., 2022).

Both play an equilibrium in the first subgame. In each later one they maximise (1 − alpha) × the smallest
margin + alpha × the value against the model's range there, all per unit of reach. In SES the opponent who
enters with that range then best responds; in Exp-strat the opponent goes on following the model.
"""

import numpy as np
from scipy import sparse

from experiments.exact.baselines import Contest, equilibrium
from experiments.exact.program import Program, Solution
from experiments.exact.responses import ExactGadget, margins
from experiments.exact.subgames import NEGLIGIBLE, ExactSubgame, Inherited, play_through
from runtime.arrays import Floats


def ses(contest: Contest, alpha: float, moves: int | None) -> Floats:
    return _search(contest, alpha, moves, follows_model=False)


def exp_strat(contest: Contest, alpha: float, moves: int | None) -> Floats:
    return _search(contest, alpha, moves, follows_model=True)


def _search(contest: Contest, alpha: float, moves: int | None, follows_model: bool) -> Floats:
    form, seat = contest.form, contest.seat
    theirs = form.seats[1 - seat]
    model_reach = theirs.reach(contest.model)[theirs.sequence]

    def solve(here: ExactSubgame, inherited: Inherited) -> Solution:
        program = Program(form, seat, here.root, inherited.strategy)
        reach = inherited.reach[program.entries]
        safety = margins(program, ExactGadget.MAXMARGIN, inherited, 1 - alpha)
        per_reach = 1 / reach[reach > NEGLIGIBLE]
        terms = sparse.diags_array(per_reach) @ safety.terms
        safety = safety._replace(terms=terms, offsets=per_reach * safety.offsets)
        value = program.model_value(contest.model, here.in_view & follows_model)
        probability = np.maximum(reach @ model_reach[program.entries], NEGLIGIBLE)
        return program.maximise(alpha * value / probability, safety)

    return play_through(contest, moves, equilibrium(form, seat).strategy, solve)
