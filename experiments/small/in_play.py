"""The gadgets as they are used in play: one subgame at a time, measured by an exact best response."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial

from experiments.choices import Values
from experiments.exact.baselines import Score
from experiments.exact.responses import ExactGadget, cdrnr
from experiments.games import contest
from experiments.small.continual import CFR_VALUES, cfr_response, leduc_net
from experiments.study import KEEPS_BOUND, Chart, Measures, Setting, Study, Task
from solver.choices import Gadget, Method
from solver.lookahead import Lookahead

_LEDUC_TOLERANCE = 0.01  # chips: 0.5% of the pot at the start
_EXACT_TOLERANCE = 1e-5
_LEDUC_ITERATIONS = 200
CHART = Chart("p", ("gain", "exploitability"))
STARS = "A star marks a broken bound"


def gadget_tasks(
    setting: Setting,
    weights: Sequence[float],
    gadgets: Sequence[Gadget],
    score: Callable[[float, Gadget], Score],
    tolerance: float,
) -> Iterable[Task]:
    """Score each gadget and check its bound, whose error terms are taken to be what plain resolving loses."""
    remembered = cache(score)

    def measure(p: float, gadget: Gadget) -> Measures:
        gain, exploitability = remembered(p, gadget)
        excess = exploitability - remembered(0.0, Gadget.RESOLVING).exploitability - tolerance
        return {"gain": gain, "exploitability": exploitability, KEEPS_BOUND: (1 - p) * excess <= p * gain}

    return (Task({**setting, "p": p}, each, partial(measure, p, each)) for p in weights for each in gadgets)


def leduc_gadgets(
    opponents: Sequence[str], weights: Sequence[float], gadgets: Sequence[Gadget], seat: int, values: Values
) -> Study:
    def score(opponent: str, moves: int | None, p: float, gadget: Gadget) -> Score:
        match = contest("leduc", opponent, seat)
        if values is Values.EXACT:
            return match.score(cdrnr(match, p, moves, ExactGadget(gadget)))
        lookahead = Lookahead(leduc_net() if values is Values.NET else CFR_VALUES, _LEDUC_ITERATIONS, moves)
        return match.score(cfr_response("leduc", lookahead, Method.CDRNR, match, p, gadget))

    tasks = [
        task
        for split, moves in (("round", None), ("move", 1))
        for opponent in opponents
        for task in gadget_tasks(
            {"split": split, "opponent": opponent},
            weights,
            gadgets,
            partial(score, opponent, moves),
            _EXACT_TOLERANCE if values is Values.EXACT else _LEDUC_TOLERANCE,
        )
    ]
    return Study(
        f"Gain / exploitability in chips: Leduc, seat {seat}, {values} values. {STARS}", tasks, CHART
    )
