"""Table 1 and the paper's plots. Unless a method's name says otherwise, its value function is optimal."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial

from experiments.exact.baselines import Contest
from experiments.exact.responses import ExactGadget, cdbr, cdrnr
from experiments.exact.ses import exp_strat, ses
from experiments.games import PUBLIC_GAMES, TabularPlayer, contest, plan_of, public_game
from experiments.small.abr import approximate_best_response
from experiments.small.continual import CFR_VALUES, cfr_response, leduc_net
from experiments.small.leduc_lbr import LeducLocalBestResponse
from experiments.study import Chart, Measures, Row, Study, Task
from runtime.arrays import Floats
from solver.choices import Method
from solver.lookahead import Lookahead

STEPS = 1, 3, 5
Responder = Callable[[Contest], Floats]

_contest = cache(contest)
_cdbr = cache(cdbr)


def _percent_of_best(game: str, seat: int, respond: Responder) -> Measures:
    match = _contest(game, "uniform", seat)
    best = match.gain(match.best_response())
    return {"percent": 100 * match.gain(respond(match)) / best if best > 1e-9 else 100.0}


def _gain(game: str, opponent: str, seat: int, respond: Responder) -> Measures:
    match = _contest(game, opponent, seat)
    return {"gain": match.gain(respond(match))}


def _score(game: str, opponent: str, seat: int, respond: Responder) -> Measures:
    match = _contest(game, opponent, seat)
    return match.score(respond(match))._asdict()


def _by_game(rows: Sequence[Row]) -> Mapping[str, object]:
    fields: dict[str, dict[str, float]] = {}
    for row in rows:
        fields.setdefault(str(row.setting["game"]), {})[row.method] = round(row.measures["percent"], 2)
    return fields


def table1(games: Sequence[str], seat: int, by_cfr: bool) -> Study:
    """Build Table 1. With `by_cfr`, the hold'em solver does the look-aheads, with CFR as value function."""
    tasks = []
    for game in games:
        methods: dict[str, Responder] = {"abr": approximate_best_response}
        for moves in STEPS:
            methods[f"cdbr{moves}"] = partial(cdbr, moves=moves)
            if by_cfr:
                public_game(game)
                lookahead = Lookahead(CFR_VALUES, 50, moves)
                methods[f"cdbr{moves}"] = partial(cfr_response, game, lookahead, Method.CDBR)
        methods["bne"] = Contest.best_equilibrium
        tasks += [
            Task({"game": game}, name, partial(_percent_of_best, game, seat, methods[name]))
            for name in methods
        ]
    title = f"Percent of the best response's gain, in seat {seat} against a uniform opponent"
    return Study(title, tasks, Chart("game", ("percent",), bars=True), decimals=2, fields=_by_game)


def _lbr(match: Contest) -> Floats:
    model = TabularPlayer("leduc", {1 - match.seat: match.model})
    return plan_of(LeducLocalBestResponse(model), "leduc", match.seat)


def _cdbr_with_net(match: Contest) -> Floats:
    return cfr_response("leduc", Lookahead(leduc_net(), 200, moves=1), Method.CDBR, match)


def gain_by_opponent(games: Sequence[str], opponents: Sequence[str], seat: int) -> Study:
    methods: dict[str, Responder] = {"br": Contest.best_response}
    methods |= {f"cdbr{moves}": partial(cdbr, moves=moves) for moves in STEPS}
    in_leduc = methods | {"lbr": _lbr, "cdbrnn": _cdbr_with_net}
    tasks = [
        Task({"game": game, "opponent": opponent}, name, partial(_gain, game, opponent, seat, respond))
        for game in games
        for opponent in opponents
        for name, respond in (in_leduc if game == "leduc" else methods).items()
    ]
    return Study(f"Gain in seat {seat}", tasks, Chart("opponent", ("gain",)))


def _robust_responses(p: float, moves: int | None) -> dict[str, Responder]:
    return {
        "rnr": partial(Contest.restricted_nash_response, p=p),
        "cdrnr": partial(cdrnr, p=p, moves=moves, gadget=ExactGadget.FULL_TOGETHER),
        "cdbr-ne": lambda match: match.mixed_with_equilibrium(_cdbr(match, moves), p),
        "ses": partial(ses, alpha=p, moves=moves),
        "exp-strat": partial(exp_strat, alpha=p, moves=moves),
    }


def _scored(
    games: Sequence[str],
    opponents: Sequence[str],
    weights: Sequence[float],
    seat: int,
    methods: Callable[[str, float], Mapping[str, Responder]],
) -> list[Task]:
    return [
        Task(
            {"game": game, "opponent": opponent, "p": p}, name, partial(_score, game, opponent, seat, respond)
        )
        for game in games
        for opponent in opponents
        for p in weights
        for name, respond in methods(game, p).items()
    ]


def tradeoff(games: Sequence[str], opponents: Sequence[str], weights: Sequence[float], seat: int) -> Study:
    best_equilibrium = cache(Contest.best_equilibrium)

    def methods(game: str, p: float) -> Mapping[str, Responder]:
        responses: dict[str, Responder] = {"br": Contest.best_response, "bne": best_equilibrium}
        responses |= _robust_responses(p, None)
        if game in PUBLIC_GAMES:
            responses["cdrnr-vf"] = partial(cfr_response, game, Lookahead(CFR_VALUES, 300), Method.CDRNR, p=p)
        return responses

    title = f"Gain / exploitability in seat {seat}, split by round"
    return Study(
        title, _scored(games, opponents, weights, seat, methods), Chart("p", ("gain", "exploitability"))
    )


def step_sizes(games: Sequence[str], opponents: Sequence[str], weights: Sequence[float], seat: int) -> Study:
    def at_step(moves: int) -> list[Task]:
        def methods(_: str, p: float) -> Mapping[str, Responder]:
            responses = _robust_responses(p, moves)
            return {name: responses[name] for name in ("rnr", "cdrnr", "ses")}

        tasks = _scored(games, opponents, weights, seat, methods)
        return [task._replace(setting={**task.setting, "moves": moves}) for task in tasks]

    tasks = [task for group in zip(*map(at_step, range(1, 6)), strict=True) for task in group]
    title = f"Gain / exploitability in seat {seat}, by the number of moves in the look-ahead"
    return Study(title, tasks, Chart("moves", ("gain", "exploitability")))


def repeated_rps(opponents: Sequence[str], weights: Sequence[float]) -> Study:
    def methods(_: str, p: float) -> Mapping[str, Responder]:
        gadgets = ExactGadget.RESOLVING, ExactGadget.MAXMARGIN
        others = {f"cdrnr {gadget}": partial(cdrnr, p=p, moves=None, gadget=gadget) for gadget in gadgets}
        return {**_robust_responses(p, None), **others}

    title = "Gain / exploitability in two rounds of biased rock-paper-scissors"
    chart = Chart("exploitability", ("gain",), along="p")
    return Study(title, _scored(["rps"], opponents, weights, 0, methods), chart)
