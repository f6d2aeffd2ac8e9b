"""The solver's time and memory to 0.3% of the pot, beside an outside solver.

    python benchmarks/solver_speed.py --peer PATH [--avx2]

The peer is run as `PATH BOARD POT STACK PERCENT RANGE RANGE`, where a range may be `uniform`. It must solve
that FCPA spot on one core, checking every 5 iterations, and print a JSON object with `iterations`, `seconds`
and `bytes`. On both sides the seconds are CPU time without the set-up and the checks, the best of several
turns taken alternately, and the bytes are the peak resident memory above that of the idle process.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
import psutil
from avx2 import AVX2

from abstraction.spots import Spot, parse_spot
from runtime.cores import use_one_thread
from solver.cfr import Solver
from solver.spots import spot_tree

TARGET = 0.3
RANGES = {
    "uniform": ["uniform", "uniform"],
    "real": [
        "TT-22,AJs-A2s,KQs-K6s,Q9s+,J9s+,T8s+,97s+,86s+,76s,65s,AJo-A8o,KTo+,QTo+,JTo",
        "22+,A2s+,K9s+,QTs+,JTs,T9s,98s,87s,ATo+,KJo+",
    ],
}
SPOTS = [  # the board, the pot, the ranges, and how many turns each solver takes
    ("Ks9h5d2c7s", 600, "uniform", 15),
    ("Ks9h5d2c7s", 5400, "uniform", 15),
    ("Qs8h4h2cJd", 1200, "real", 15),
    ("Ks9h5d2c", 600, "uniform", 1),
    ("Ks9h5d2c", 5400, "uniform", 3),
    ("Ks9h5h2s", 5400, "uniform", 3),
    ("Qh7h3h2h", 5400, "uniform", 3),
    ("Ks9h5d2c", 1800, "real", 3),
    ("Ks9h5h", 5400, "real", 2),
    ("Qh7h3h", 5400, "real", 2),
]


class SolveCost(NamedTuple):
    seconds: float
    iterations: int
    bytes: int


def spot_of(board: str, pot: int, ranges: str) -> Spot:
    return parse_spot({"board": board, "pot": pot, "stack": 20_000 - pot // 2, "ranges": RANGES[ranges]})


def solver_of(spot: Spot, threads: int = 1) -> Solver:
    return Solver(spot_tree(spot), spot.ranges, in_range=True, threads=threads)


def seconds(work: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    started = clock()
    work()
    return clock() - started


def load_kernels() -> None:
    for board in ("AcAd8c3h", "AcAd8c3h4s"):
        solver = solver_of(spot_of(board, 30_000, "real"))
        solver.run(1)
        solver.exploitability()


def run_peer(command: str, board: str, spot: Spot, ranges: str) -> SolveCost:
    arguments = [command, board, str(spot.pot), str(spot.stack), str(TARGET), *RANGES[ranges]]
    result = json.loads(subprocess.run(arguments, capture_output=True, check=True, text=True).stdout)
    return SolveCost(*(result[name] for name in SolveCost._fields))


def measure(peer: str | None, board: str, pot: int, ranges: str, turns: int) -> tuple[float, list[SolveCost]]:
    """Our set-up's seconds, and the costs: ours, then any peer's. The process must be new, for its peak."""
    use_one_thread()
    load_kernels()
    spot, idle, started = spot_of(board, pot, ranges), psutil.Process().memory_info().rss, time.process_time()
    solver = solver_of(spot)
    set_up = time.process_time() - started
    while not solver.iterations or solver.exploitability() > TARGET / 100 * pot:
        solver.run(5)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    iterations, ours, theirs = solver.iterations, [], []
    for _ in range(turns):
        solver.restart(spot.ranges)
        ours.append(SolveCost(seconds(partial(solver.run, iterations)), iterations, peak - idle))
        theirs += [run_peer(peer, board, spot, ranges)] if peer else []
    return set_up, [min(costs) for costs in (ours, theirs) if costs]


def against_peer(peer: str | None, as_json: bool) -> None:
    show = partial(print, flush=True, file=sys.stderr if as_json else sys.stdout)
    show("| board | pot | ranges | iterations | ms | peer's ms | ratio | set-up, ms | MB | peer's MB |")
    show("|---" * 10 + "|")
    ratios, rows = [], []
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        pool.submit(load_kernels).result()  # compiling would raise the peak
        for board, pot, ranges, turns in SPOTS:
            set_up, (ours, *theirs) = pool.submit(measure, peer, board, pot, ranges, turns).result()
            cells = [board, f"{pot:,}", ranges, str(ours.iterations), f"{ours.seconds * 1e3:,.1f}", "", ""]
            memory = [f"{cost.bytes / 1e6:,.0f}" for cost in (ours, *theirs) if len(board) == 6]
            rows.append({"board": board, "set_up": set_up, "ours": ours._asdict()})
            for cost in theirs:
                ratios.append(cost.seconds / ours.seconds)
                cells[-2:] = f"{cost.seconds * 1e3:,.1f}", f"{ratios[-1]:.1f}"
                rows[-1]["peer"] = cost._asdict()
            show("|", " | ".join([*cells, f"{set_up * 1e3:,.1f}", *memory, "", ""][:10]), "|")
    if ratios:
        show(f"\nThe worst ratio is {min(ratios):.1f}, and the geometric mean {geometric_mean(ratios):.1f}.")
    if as_json:
        print(json.dumps({"rows": rows}))


def two_threads() -> None:
    spot = spot_of("Ks9h5d2c", 600, "uniform")
    runs = [partial(solver_of(spot, threads).run, 40) for threads in (1, 2)]
    one, two = np.min([[seconds(run, time.perf_counter) for run in runs] for _ in range(6)], axis=0)
    print(f"A turn solve on two cores against one: {one / two:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--peer", help="the outside solver's command")
    parser.add_argument("--avx2", action="store_true", help="compile for AVX2 alone; build the peer so too")
    parser.add_argument("--threads", action="store_true", help="only time two threads against one")
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    if options.threads:
        two_threads()
    else:
        os.environ.update(AVX2 if options.avx2 else {})  # for the processes that measure
        against_peer(options.peer, options.json)
