"""`solve_spot`, which is the command `cdbr solve` as a Python function."""

import warnings
from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

from abstraction.spot_game import Spot
from abstraction.spots import parse_spot, read_spot
from cdbr.arguments import PathName, require_whole
from runtime.errors import InputError, quoted
from solver import spots
from solver.discounting import CFR_PLUS, DCFR
from valuenet.inference import NetValues
from valuenet.weights import load_nets

_DEFAULT_TARGET = 0.3  # percent of the pot
_STREET_ITERATIONS = 1000
_ALGORITHMS = {"dcfr": DCFR, "cfr+": CFR_PLUS}


def solve_spot(
    spot: Mapping[str, Any] | PathName | Spot,
    *,
    after: str | Sequence[str] = (),
    p: float | None = None,
    depth: str = "game",
    target: float | None = None,
    iterations: int | None = None,
    threads: int = 1,
    algorithm: str = "dcfr",
    nets: PathName | None = None,
    report: spots.Report = lambda iterations, exploitability: None,
) -> spots.SpotSolution:
    """Solve a spot, given as a dict or as its file. `report` gets the progress, in percent of the pot."""
    require_whole(1, iterations=iterations, threads=threads)
    if target is not None and not 0 < target <= 100:
        raise InputError(f"--target must be above 0 and at most 100 percent, not {target}")
    if p is not None and (isinstance(p, bool) or not isinstance(p, Real) or not 0 <= p <= 1):
        raise InputError(f"--p must be a number from 0 to 1, not {quoted(p)}")
    for name, given, choices in (("depth", depth, ("game", "street")), ("algorithm", algorithm, _ALGORITHMS)):
        if given not in choices:
            raise InputError(f"unknown {name} {quoted(given)}: choose from {', '.join(choices)}")
    if not isinstance(spot, Spot):
        spot = parse_spot(dict(spot)) if isinstance(spot, Mapping) else read_spot(Path(spot))
        for message in spot.notes:
            warnings.warn(message, stacklevel=2)
    if iterations is None and depth == "street":
        iterations = _STREET_ITERATIONS
    return spots.solve_spot(
        spot,
        NetValues(load_nets(Path(nets) if nets else None)) if depth == "street" else None,
        after=[after] if isinstance(after, str) else list(after or ()),
        p=None if p is None else float(p),
        target=target or (None if iterations else _DEFAULT_TARGET),
        iterations=iterations or spots.MAX_ITERATIONS,
        discounting=_ALGORITHMS[algorithm],
        threads=threads,
        report=report,
    )
