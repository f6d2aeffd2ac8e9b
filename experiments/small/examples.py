"""The paper's worked examples, and its comparisons of the gadgets on games made to break them."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from experiments.exact.baselines import Contest, equilibrium
from experiments.exact.program import Program
from experiments.exact.responses import ExactGadget, cdbr, margins, resolve
from experiments.exact.subgames import ExactSubgame, Inherited, inherit, subgame
from experiments.exact.values import expected_value
from experiments.games import form_of
from experiments.study import Chart, Measures, Study, Task
from runtime.arrays import Floats

PAPER_GADGETS = ExactGadget.FULL, ExactGadget.RESOLVING, ExactGadget.MAXMARGIN, ExactGadget.REACH_MAXMARGIN


def _after_an_equilibrium(contest: Contest) -> tuple[ExactSubgame, Inherited]:
    """Return the game's one subgame, and what it inherits from an equilibrium of the round before it."""
    form, seat = contest.form, contest.seat
    trunk = subgame(form, seat, 0, None)
    (root,) = trunk.successors
    return subgame(form, seat, root, None), inherit(contest, equilibrium(form, seat).strategy, trunk)


def coin_game_deviation(gadget: ExactGadget) -> float:
    """Return the gadget's estimate of what P, in place of the equilibrium's Q, wins from a best response."""
    form = form_of("coin")
    contest = Contest(form, 0, form.seats[1].favouring({"T": 1}))
    here, inherited = _after_an_equilibrium(contest)
    root = 0 if gadget is ExactGadget.FULL else here.root
    program = Program(form, 0, root, form.seats[0].favouring({"P": 1}), np.ones(len(form.nodes), bool))
    free_value = program.free_value()
    if gadget is ExactGadget.FULL:
        return program.maximise(free_value).objective
    return program.maximise(np.zeros_like(free_value), margins(program, gadget, inherited, 1)).objective


def twisted_pennies_value(method: str) -> float:
    """Return what `cdbr`, `equilibrium` or `br` wins from the model in the paper's appendix."""
    form = form_of("twisted_pennies")
    contest = Contest(form, 0, form.seats[1].favouring({"h": 2, "t": 1, "x": 1}))
    safe = equilibrium(form, 0).strategy
    strategies = {"cdbr": cdbr(contest, 1), "equilibrium": safe, "br": contest.best_response()}
    return expected_value(form, 0, contest.model, strategies[method])


def worked_examples() -> Study:
    def task(game: str, method: str, figure: Callable[[Any], float]) -> Task:
        return Task({"game": game}, method, lambda: {"value": figure(method)})

    tasks = [task("coin", gadget, coin_game_deviation) for gadget in PAPER_GADGETS]
    tasks += [task("twisted_pennies", each, twisted_pennies_value) for each in ("cdbr", "equilibrium", "br")]
    title = "Coin game: what deviating to P wins, by gadget. Matching pennies: the result against the model"
    return Study(title, tasks, Chart("game", ("value",), bars=True))


def counterexample(game: str) -> Contest:
    form = form_of(game)
    return Contest(form, 0, form.seats[1].favouring({"model": 1}))


def resolved_strategy(contest: Contest, p: float, gadget: ExactGadget) -> Floats:
    return resolve(contest, p, gadget, *_after_an_equilibrium(contest)).strategy


def gadget_counterexamples(weights: Sequence[float]) -> Study:
    def score(game: str, p: float, gadget: ExactGadget) -> Measures:
        contest = counterexample(game)
        return contest.score(resolved_strategy(contest, p, gadget))._asdict()

    tasks = [
        Task({"game": game, "p": p}, gadget, partial(score, game, p, gadget))
        for game in ("against_maxmargin", "against_resolving")
        for p in weights
        for gadget in PAPER_GADGETS
    ]
    title = "Gain / exploitability of the action that each gadget picks, of five on the Pareto frontier"
    return Study(title, tasks, Chart("exploitability", ("gain",), along="p"), decimals=1)
