"""How long the bot takes to decide, in CPU time, alone or beside another checkout.

python benchmarks/decision_speed.py --against ../release [--avx2]

The bot plays seeded hands against its own model. Each checkout runs in a process of its own, and they take
turns on the same decisions. Those before the flop are solved once and cached, so they are timed apart.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import numpy as np
from avx2 import AVX2

_DECK = [rank + suit for rank in "23456789TJQKA" for suit in "cdhs"]
Decision = tuple[str, list[str]]  # the action so far, and the board
Settings = dict[str, object]


def serve() -> None:
    """Play the hands that standard input asks for. It uses only names that every release has."""
    if features := os.environ.get("NUMBA_CPU_FEATURES"):
        from numba.core import codegen

        codegen.get_host_cpu_features = lambda: features  # the kernels choose their tiling by it
    from abstraction.cards import parse_hand
    from abstraction.holdem import parse_decision
    from abstraction.rules import parse_action
    from bot.agent import Bot
    from bot.players import load_player
    from bot.settings import BotSettings

    def dealt(number: int) -> Iterator[Decision]:
        rng = np.random.default_rng(number)
        cards, betting = rng.permutation(_DECK).tolist(), parse_action("")
        while not betting.over:
            decision = betting.action, cards[4 : (4, 7, 8, 9)[betting.street]]
            if ours := betting.actor == number % 2:
                yield decision
            actions, rows = (bot if ours else opponent).strategy(parse_decision(*decision))
            odds = rows[:, parse_hand(cards[betting.actor : 4 : 2])].astype(float)
            betting = betting.after(actions[rng.choice(len(odds), p=odds / odds.sum())])

    for request in map(json.loads, sys.stdin):
        timed = []
        if isinstance(request, dict):
            bot, opponent = Bot(BotSettings(**request)), load_player(request["model"])
        else:
            for decision in dealt(request) if isinstance(request, int) else request:
                started = time.process_time()
                bot.strategy(parse_decision(*decision))
                timed.append((decision, time.process_time() - started))
        print(json.dumps(timed), flush=True)


class Checkout:
    def __init__(self, folder: Path, avx2: bool) -> None:
        fixed = {"PYTHONPATH": str(folder.resolve()), "OMP_NUM_THREADS": "1", "CDBR_SOLVE_CACHE": "off"}
        self._process = subprocess.Popen(
            [sys.executable, __file__, "--serve"],
            env=os.environ | fixed | (AVX2 if avx2 else {}),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def ask(self, request: Settings | int | list[Decision]) -> list[tuple[Decision, float]]:
        """Take new settings, play the hand of that number, or repeat these decisions."""
        assert self._process.stdin
        assert self._process.stdout
        print(json.dumps(request), file=self._process.stdin, flush=True)
        return list(json.loads(self._process.stdout.readline()))


def time_decisions(
    checkouts: list[Checkout], settings: Settings, hands: int
) -> tuple[np.ndarray, np.ndarray]:
    """The street [decision], and the seconds [decision, checkout]."""
    for checkout in checkouts:
        checkout.ask(settings)
        # Untimed, to compile or load the kernels.
        checkout.ask([("b200c/kk/kk/k", ["Ks", "9h", "5d", "2c", "7s"]), ("b200c/kb200", ["Qh", "7h", "3h"])])
    streets, seconds = [], []
    for number in range(hands):
        first = checkouts[-1].ask(number)
        decisions = [decision for decision, _ in first]
        answers = [*(checkout.ask(decisions) for checkout in checkouts[:-1]), first]
        streets += [action.count("/") for action, _ in decisions]
        seconds += zip(*([taken for _, taken in answer] for answer in answers), strict=True)
    return np.array(streets), np.array(seconds)


def summary(checkout: Checkout, settings: Settings, hands: int) -> dict[str, float]:
    """The count and the CPU seconds of all decisions, from a start with no preflop solve cached."""
    _, times = time_decisions([checkout], settings, hands)
    return {"decisions": len(times), "median": np.median(times), "mean": times.mean(), "slowest": times.max()}


def measure(checkouts: list[Checkout], settings: Settings, hands: int) -> None:
    street, times = time_decisions(checkouts, settings, hands)
    rows = {f"a decision on the {name}": street == at for at, name in enumerate(("flop", "turn", "river"), 1)}
    rows |= {"a decision after the flop": street > 0}
    means = {f"{name} ({mask.sum()})": times[mask].mean(axis=0) for name, mask in rows.items() if mask.any()}
    means["the slowest of those"] = times[street > 0].max(axis=0, initial=0)
    means["a whole hand, with the preflop cached"] = times[street > 0].sum(axis=0) / hands
    means["a whole hand, with its share of the preflop"] = times.sum(axis=0) / hands
    print(f"\n{hands} hands with {settings}\n")
    print("| what | mean, s | the other's, s | ratio |\n|---|---|---|---|")
    for name, (ours, *others) in means.items():
        beside = f"{others[0]:.3f} | {others[0] / ours:.2f}" if others else "|"
        print(f"| {name} | {ours:.3f} | {beside} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--against", type=Path, help="another checkout; it then chooses the bot's actions")
    parser.add_argument("--avx2", action="store_true", help="build the kernels without AVX-512")
    parser.add_argument("--model", default="slumbot", help="a name, or a file that both checkouts can read")
    parser.add_argument("--profile", default="default")
    parser.add_argument("--hands", type=int, default=80, help="of cdrnr, or of the preset")
    parser.add_argument("--game-hands", type=int, default=36, help="of cdbr at the depth game")
    parser.add_argument("--preset", help="time only this preset, in this checkout")
    parser.add_argument(
        "--live", action="store_const", const="slumbot", dest="preset", help="--preset slumbot"
    )
    parser.add_argument("--json", action="store_true", help="with --preset")
    options = parser.parse_args()
    folders = [Path(__file__).parents[1], *filter(None, [options.against])]
    checkouts = [Checkout(folder, options.avx2) for folder in folders]
    if options.preset:
        from bot.presets import PRESETS

        found = summary(checkouts[0], asdict(PRESETS[options.preset].settings), options.hands)
        print(json.dumps(found) if options.json else ", ".join(f"{key} {found[key]:.3g}" for key in found))
        return
    shared = {"model": options.model, "profile": options.profile}
    if options.hands:
        measure(checkouts, {"method": "cdrnr", "p": 0.75, **shared}, options.hands)
    if options.game_hands:
        measure(checkouts, {"method": "cdbr", "depth": "game", **shared}, options.game_hands)


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["--serve"] else main()
