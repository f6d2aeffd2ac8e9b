"""The CPU time of `cdbr report`, of resuming, and of `cdbr model score` on a long log, against other code.

git worktree add ../before 170cfae
python benchmarks/long_logs.py ../before

The log is made up: both players act at random, and its lines have the keys of a match against Slumbot.
Each time is that of a whole command, and the least of a few runs, since a first run may compile kernels.
"""

import argparse
import os
import random
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from abstraction.cards import HAND_CARDS, card_names
from abstraction.holdem import deal_cards, state_at, winnings
from abstraction.rules import Betting
from clients.log.writer import open_log
from clients.replies import View

ROOT = Path(__file__).parents[1]
SETTINGS = {"opponent": "http://127.0.0.1:1", "seed": 0}
SLUMBOTS_BETS = (0.33, 0.5, 0.75, 1, 1.5)  # in pots
RESUME = f"""
import pathlib, sys
from clients.log.writer import open_log
with open_log(pathlib.Path(sys.argv[1]), {SETTINGS!r}):
    pass
"""


def choices(betting: Betting, pots: float) -> dict[str, float]:
    """Return the legal actions, with weights that give hands of an ordinary length."""
    weights = {"f": 3.0} if betting.to_call else {}
    weights[betting.check_or_call] = 5.0
    if betting.can_bet:
        total = betting.level + round(pots * (betting.pot + betting.to_call))
        weights[f"b{min(max(total, betting.min_bet), betting.all_in)}"] = 3.0
        weights.setdefault(f"b{betting.all_in}", 0.02)
    return weights


def write_log(path: Path, hands: int) -> None:
    rng, cards_rng, total = random.Random(0), np.random.default_rng(0), 0
    with open_log(path, SETTINGS, durable=False) as log:
        for number in range(hands):
            (held, board), seat = deal_cards(cards_rng), number % 2
            betting, decisions, credits = Betting(), [], []
            log.playing(100)
            while not betting.over:
                is_ours = betting.actor == seat
                weights = choices(betting, 1 if is_ours else rng.choice(SLUMBOTS_BETS))
                [action] = rng.choices([*weights], [*weights.values()])
                betting = betting.after(action)
                credits.append(round(rng.gauss(0, 50), 1))
                if is_ours:
                    strategy = {each: round(rng.random(), 8) for each in weights}
                    decisions.append({"incr": action, "strategy": strategy})
                    if action[0] in "bc":
                        log.playing(betting.spent[seat])
            state = state_at(betting, board)
            total += (won := winnings(state, seat, held[seat], held[1 - seat]))
            log.append(
                {"hand": number, **View(state, seat, held[seat]).fields()}
                | {"bot_hole_cards": card_names(HAND_CARDS[held[1 - seat]]), "winnings": won}
                | {"baseline_winnings": 0, "session_num_hands": number + 1, "session_total": total}
                | {"time": 1_800_000_000 + 5 * number, "decisions": decisions, "credits": credits}
                | {"adjusted": round(won / 3, 3), "model": f"{number // 3000:02x}" * 32}
            )


def cpu_seconds(checkout: Path, arguments: list[str]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    subprocess.run(
        [sys.executable, *arguments], cwd=checkout, env=environment, check=True, capture_output=True
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("before", type=Path, help="a checkout of the code to compare with")
    parser.add_argument("--hands", type=int, default=100_000, help="in the log to report and resume")
    parser.add_argument("--scored", type=int, default=10_000, help="hands in the log to score")
    parser.add_argument("--runs", type=int, default=2)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        long, short = Path(folder, "long.jsonl"), Path(folder, "short.jsonl")
        write_log(long, options.hands)
        write_log(short, options.scored)
        commands = {
            f"report, {options.hands:,} hands": ["-m", "cdbr", "report", str(long)],
            f"resume, {options.hands:,} hands": ["-c", RESUME, str(long)],
            f"score, {options.scored:,} hands": ["-m", "cdbr", "model", "score", "slumbot", str(short)],
        }
        for name, arguments in commands.items():
            checkouts = (options.before.resolve(), ROOT)
            runs = [[cpu_seconds(each, arguments) for each in checkouts] for _ in range(options.runs)]
            before, now = np.min(runs, axis=0)
            print(f"{name:26}{before:6.1f} s before, {now:5.1f} s now: {before / now:.1f} times as fast")


if __name__ == "__main__":
    main()
