"""Compare AIVAT's two baselines on the same hands: python -m benchmarks.baselines PLAYER HANDS SEED

The preset `slumbot` plays PLAYER at `cdbr table`, without learning or the guard, so that every hand has the
first model. The same command resumes the match, whose log is in --folder.
"""

import argparse
import json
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


def play(player, hands, seed, folder):
    log = folder / f"{Path(player).stem}-{seed}.jsonl"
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


def sd_in_big_blinds(chips):
    """Return a hand's SD with its bootstrapped 95% interval, which a few large pots make wide."""
    rng = np.random.default_rng(0)
    resampled = [rng.choice(chips, len(chips)).std(ddof=1) / BIG_BLIND for _ in range(RESAMPLED_MATCHES)]
    return {"sd": chips.std(ddof=1) / BIG_BLIND, "ci95": np.percentile(resampled, [2.5, 97.5]).tolist()}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("player")
    parser.add_argument("hands", type=int)
    parser.add_argument("seed", type=int)
    parser.add_argument("--folder", type=Path, default=Path("runs/baselines"))
    parser.add_argument("--json", action="store_true", help="print only the SDs")
    options = parser.parse_args()
    player, lines = options.player, play(options.player, options.hands, options.seed, options.folder)
    raw, formula, model, seconds, clock = (
        np.array([line[key] for line in lines])
        for key in ("winnings", "formula", "adjusted", "seconds", "clock")
    )
    if options.json:
        estimates = {"raw": raw, "the equity formula": formula, "the model's baseline": model}
        print(json.dumps({name: sd_in_big_blinds(chips) for name, chips in estimates.items()}))
        return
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
    main()
