"""What it costs an attacker to know an ordinary bot only by sampling or by learning.

    python -m benchmarks.ordinary_bots --hands 1000 --folder runs/ordinary

LBR attacks the example rule bot three times on the same deals: with its exact strategy, with a sample of it,
and with a learned model. It then attacks a bot that folds to half of all bets, by a coin. An attacker who saw
the coins that are played would win far more from the sample than from the exact strategy.
"""

import argparse
import json
import random
import time
from collections import defaultdict
from functools import lru_cache
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import cdbr
from abstraction.cards import HANDS, card_names
from abstraction.holdem import HoldemState
from bot.ordinary.bots import HOLE_CARDS, Act
from examples import rule_bot
from runtime.arrays import Floats
from runtime.cores import use_one_thread


def coin_bot(hole_cards: list[str], board: list[str], action: str) -> str:
    if action[-1:].isdigit():
        return "f" if random.random() < 0.5 else "c"
    return "k" if action else "c"


class Exact:
    """The whole strategy of a bot whose only chance is `random.random() < chance`."""

    def __init__(self, act: Act, chance: float) -> None:
        self._act, self._chance = act, chance
        self.strategy = lru_cache(maxsize=4096)(self._strategy)

    def _strategy(self, state: HoldemState) -> cdbr.Strategy:
        rows: dict[str, Floats] = defaultdict(lambda: np.zeros(HANDS, np.float32))
        board, possible = card_names(state.board), state.possible_hands()
        for draw, share in ((0.0, self._chance), (1.0, 1 - self._chance)):
            with patch("random.random", lambda draw=draw: draw):
                for hand in np.flatnonzero(possible).tolist():
                    rows[self._act(HOLE_CARDS[hand], board, state.betting.action)][hand] += share
        table = np.array(list(rows.values()))
        table[:, ~possible] = 1 / len(rows)
        return cdbr.Strategy(tuple(rows), table)


def attacks(act: Act, chance: float, estimates: list[str], options: argparse.Namespace) -> dict[str, Any]:
    """Return the adjusted result of each attack, and its difference from the attack on the exact strategy."""
    found, exact_log = {}, options.folder / f"{act.__name__}-exact.jsonl"
    for name in ("exact", *estimates):
        log = options.folder / f"{act.__name__}-{name}.jsonl"
        player, estimate = (Exact(act, chance), None) if name == "exact" else (act, name)
        started = time.process_time()
        cdbr.exploit(player, options.hands, log, estimate=estimate, seed=options.seed, from_street="turn")
        fields = cdbr.report(log, versus=None if name == "exact" else exact_log).fields()
        found[name] = {
            "wins": fields["adjusted"],
            "less_exact": fields.get("difference", {}).get("adjusted"),
            "cpu_seconds": round(time.process_time() - started),
        }
    return found


def rate_text(rate: dict[str, Any] | None) -> str:
    return f"{rate['mbb_per_hand']:+,.0f} ± {rate['ci95'][1] - rate['mbb_per_hand']:,.0f}" if rate else ""


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--hands", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--folder", type=Path, default=Path("runs", "ordinary"))
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    use_one_thread()
    results = {
        "rule bot": attacks(rule_bot.act, 0.4, ["sample", "learn"], options),
        "coin bot": attacks(coin_bot, 0.5, ["sample"], options),
    }
    lines = ["| bot | LBR knows | it wins, mbb/h | less the exact attack | CPU s |", "|---|---|---|---|---|"]
    for bot, found in results.items():
        for name, (wins, less, seconds) in ((name, each.values()) for name, each in found.items()):
            lines.append(f"| {bot} | {name} | {rate_text(wins)} | {rate_text(less)} | {seconds} |")
    print(json.dumps(results) if options.json else "\n".join(lines))
