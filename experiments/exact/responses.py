"""CDBR and CDRNR (Milec, Kubíček and Lisý, 2024) with the optimal value function, and their gadgets."""

from enum import StrEnum
from functools import partial

import numpy as np
from scipy import sparse

from experiments.exact.baselines import Contest
from experiments.exact.program import Margins, Program, Solution
from experiments.exact.subgames import NEGLIGIBLE, ExactSubgame, Inherited, play_through, subgame
from runtime.arrays import Floats, Mask
from runtime.errors import InputError


class ExactGadget(StrEnum):
    """The solver's gadgets, and two that only the linear programs have."""

    PATH = "path"
    FULL = "full"
    RESOLVING = "resolving"
    MAXMARGIN = "maxmargin"
    REACH_MAXMARGIN = "reach-maxmargin"
    FULL_TOGETHER = "full-together"  # all subgames of a level in one solve, as the theorems need


def cdbr(contest: Contest, moves: int | None) -> Floats:
    return cdrnr(contest, 1.0, moves, ExactGadget.RESOLVING)  # at p = 1 the gadget has no weight


def cdrnr(contest: Contest, p: float, moves: int | None, gadget: ExactGadget) -> Floats:
    """Return our CDRNR strategy. A look-ahead is a decision and `moves` further moves, or a round if None."""
    if not 0 <= p <= 1:
        raise InputError(f"p must be between 0 and 1, not {p}")
    if gadget is ExactGadget.PATH and contest.form.hides_actions:
        raise InputError("the gadget path needs a game whose actions are public")
    form, seat = contest.form, contest.seat
    level = [subgame(form, seat, 0, moves)]
    seen, fixed = level[0].in_view, np.zeros(len(form.nodes), bool)
    strategy = _solve_from_the_root(contest, p, form.seats[seat].favouring({}), fixed, seen).strategy
    if gadget is not ExactGadget.FULL_TOGETHER:
        return play_through(contest, moves, strategy, partial(resolve, contest, p, gadget))
    while roots := [root for solved in level for root in solved.successors]:
        fixed = np.any([fixed, *(solved.kept for solved in level)], axis=0)
        level = [subgame(form, seat, root, moves) for root in roots]
        seen = np.any([seen, *(here.in_view for here in level)], axis=0)
        strategy = _solve_from_the_root(contest, p, strategy, fixed, seen).strategy
    return strategy


def resolve(
    contest: Contest, p: float, gadget: ExactGadget, here: ExactSubgame, inherited: Inherited
) -> Solution:
    """Solve one subgame. Except with `full`, safety is the opponent's margin over the last solve's values."""
    if gadget in (ExactGadget.FULL, ExactGadget.FULL_TOGETHER):
        seen = inherited.seen | here.in_view
        return _solve_from_the_root(contest, p, inherited.strategy, inherited.fixed, seen)
    program = Program(contest.form, contest.seat, here.root, inherited.strategy, inherited.fixed)
    against_model = p * program.model_value(contest.model, here.in_view)
    if p == 1:
        return program.maximise(against_model) if against_model.any() else Solution(inherited.strategy, 0.0)
    return program.maximise(against_model, margins(program, gadget, inherited, 1 - p))


def margins(program: Program, gadget: ExactGadget, inherited: Inherited, weight: float) -> Margins:
    """Let the opponent take a threshold instead of each entry (`resolving`, `path`), or pick one entry."""
    reached = np.flatnonzero(inherited.reach[program.entries] > NEGLIGIBLE)
    thresholds = inherited.values[program.entries[reached]]
    if gadget in (ExactGadget.PATH, ExactGadget.REACH_MAXMARGIN):
        thresholds = thresholds + inherited.gifts[program.entries[reached]]
    terms = sparse.eye_array(len(program.entries), format="csr")[reached]
    if gadget in (ExactGadget.PATH, ExactGadget.RESOLVING):
        return Margins(terms, -thresholds, np.arange(len(reached)), weight, (-np.inf, 0))
    return Margins(terms, -thresholds, np.zeros(len(reached), int), weight)


def _solve_from_the_root(contest: Contest, p: float, strategy: Floats, fixed: Mask, seen: Mask) -> Solution:
    program = Program(contest.form, contest.seat, 0, strategy, fixed)
    return program.maximise(p * program.model_value(contest.model, seen) + (1 - p) * program.free_value())
