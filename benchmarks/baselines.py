"""Compare AIVAT's two baselines on the same hands: python -m benchmarks.baselines PLAYER HANDS SEED

The preset `slumbot` plays PLAYER at `cdbr table`, without learning or the guard, so that every hand has the
first model. The same command resumes the match, whose log is in runs/baselines.
"""

import json
import sys
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np

import cdbr
from abstraction.rules import BIG_BLIND
from bot.evaluation.win_rate import MBB_PER_CHIP, WinRate
from cdbr.cli.processes import running
from clients.match.aivat import adjusted_fields

RESAMPLED_MATCHES = 1000


def both_baselines(player, line):
    started = time.process_time()
    by_model = adjusted_fields(player, line)
    seconds = time.process_time() - started
    by_formula = adjusted_fields(player, line | {"adjusted": None})
    return by_model | {"formula": by_formula["adjusted"], "seconds": seconds, "clock": time.process_time()}


def play(player, hands, seed):
    log = Path(f"runs/baselines/{Path(player).stem}-{seed}.jsonl")
    log.parent.mkdir(parents=True, exist_ok=True)
    done = len(finished(log)) if log.exists() else 0
    if done < hands:
        # A new table starts its deals again, so a resumed match takes another seed for them.
        command = ["table", "--player", player, "--port", "0", "--seed", str(seed * 10**6 + done)]
        with (
            running(command, log.with_suffix(".table")) as table,
            patch("clients.match.tables.adjusted_fields", both_baselines),
        ):
            cdbr.run_match(table.url, hands, log, seed=seed, preset="slumbot", learn=False, guard=False)
    return finished(log)


def finished(log):
    return [line for line in map(json.loads, log.read_text().splitlines()) if "winnings" in line]


def coverage(chips, hands):
    """Return how often the interval holds the mean of `chips`, in matches that are drawn from them."""
    rng, truth = np.random.default_rng(0), MBB_PER_CHIP * chips.mean()
    intervals = (WinRate.of(rng.choice(chips, hands).tolist()).ci95 for _ in range(RESAMPLED_MATCHES))
    return np.mean([low <= truth <= high for low, high in intervals])


def main(player, hands, seed):
    lines = play(player, int(hands), int(seed))
    raw, formula, model, seconds, clock = (
        np.array([line[key] for line in lines])
        for key in ("winnings", "formula", "adjusted", "seconds", "clock")
    )
    print(f"{len(lines):,} hands against {player}; a hand's SD in big blinds, and the win rate in mbb/h")
    rows = {"raw": raw, "equity formula": formula, "model": model, "model less formula": model - formula}
    for name, chips in rows.items():
        rate = WinRate.of(chips.tolist())
        print(f"{name:20}{chips.std(ddof=1) / BIG_BLIND:6.2f}{rate.mbb_per_hand:+8.0f} ± {rate.margin:.0f}")
    print(
        f"The model's baseline takes {seconds[1:].sum() / np.diff(clock).clip(0).sum():.0%} of the CPU time."
    )
    print(f"Its interval is trusted from {WinRate.of(model.tolist()).hands_to_trust:,} hands.")
    for count in (1000, 3000):
        print(f"It covers the mean in {coverage(model, count):.1%} of resampled matches of {count:,} hands.")


if __name__ == "__main__":
    main(*sys.argv[1:])
