"""The time from an empty kernel cache to the first decisions, on two cores, alone or beside another checkout.

git worktree add ../release 34e02da
python benchmarks/cold_start.py [../release]
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

ROOT = Path(__file__).absolute().parents[1]
DECISIONS = {"before the flop": "b200", "on the flop": "b200c/", "on the river": "b200c/kk/kk/"}
# Only released names, so that it runs in any checkout. It waits after each decision, while it is measured.
ONE_HAND = """
import sys
from abstraction.holdem import parse_decision
from bot.agent import Bot
from bot.settings import BotSettings

bot = Bot(BotSettings(method="cdrnr", model="slumbot"))
for action in sys.argv[1:]:
    bot.strategy(parse_decision(action, "Ks9h5d2c7s"[: (0, 6, 8, 10)[action.count("/")]]))
    print(flush=True)
    input()
"""


def cold_hand(checkout: Path) -> list[tuple[float, float]]:
    """For each decision, the seconds since the start: on the clock, and of CPU in all processes."""
    with TemporaryDirectory() as empty:
        variables = {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": empty, "XDG_CACHE_HOME": empty}
        command, started = [sys.executable, "-c", ONE_HAND, *DECISIONS.values()], time.perf_counter()
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
        with psutil.Popen(command, cwd=empty, env=os.environ | variables, **pipes) as process:
            times = []
            for _ in DECISIONS:
                if not process.stdout.readline():
                    sys.exit(f"the bot of {checkout} failed")
                cpu = sum(sum(each.cpu_times()[:4]) for each in (process, *process.children()))
                times.append((time.perf_counter() - started, cpu))
                process.stdin.write(b"\n")
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("checkout", type=Path, nargs="?", help="the one to compare with")
    parser.add_argument("--runs", type=int, default=3, help="of each, in turn; the medians are printed")
    parser.add_argument("--json", action="store_true", help="print only our seconds on the clock")
    options = parser.parse_args()
    if options.checkout and not (options.checkout / "bot" / "agent.py").is_file():
        parser.error(f"{options.checkout} is not a checkout of cdbr-poker")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    checkouts = [ROOT, *([options.checkout.absolute()] if options.checkout else [])]
    # [checkout, decision, clock or CPU]
    seconds = np.median([list(map(cold_hand, checkouts)) for _ in range(options.runs)], axis=0)
    if options.json:
        print(json.dumps(dict(zip(DECISIONS, seconds[0, :, 0], strict=True))))
        return
    print(f"{'first decision':16}{'ours, s':>11}{'CPU':>7}{'theirs, s':>11}{'CPU':>7}{'as fast':>10}")
    for name, (ours, *theirs) in zip(DECISIONS, seconds.swapaxes(0, 1), strict=True):
        beside = "".join(f"{clock:11.1f}{cpu:7.1f}{clock / ours[0]:9.2f}×" for clock, cpu in theirs)
        print(f"{name:16}{ours[0]:11.1f}{ours[1]:7.1f}{beside}")


if __name__ == "__main__":
    main()
