"""How a fit's time and memory grow with its hands: python benchmarks/fit_scale.py [--showdowns] [HANDS...]

Two scripted players write ACPC logs into runs/fit-scale. One bets any number of chips, as many of the
competition's bots do, so most bettings after the flop are new ones. That is the hard case for a fit.
With --showdowns, the logs hide the modelled player's cards in every hand that ends in a fold.
"""

import argparse
import json
import os
import random
import subprocess
import sys
from pathlib import Path

import numpy as np

from abstraction.bet_sizes import bet_of
from abstraction.cards import HAND_CARDS
from abstraction.holdem import deal_cards, state_at, winnings
from abstraction.rules import Betting
from clients.acpc.notation import betting_to_acpc, deal_to_acpc
from runtime.atomic_files import replacing

FOLDER = Path("runs/fit-scale")
NAMES = ("Modelled", "AnySize")


def action(name, betting, hand, board, rng):
    """High cards and pairs bet more, and fold less."""
    ranks = [card // 4 for card in HAND_CARDS[hand].tolist()]
    seen = [card // 4 for card in board[: betting.board_size]]
    strength = sum(ranks) / 48 + 0.4 * (ranks[0] == ranks[1] or any(rank in seen for rank in ranks))
    mood = strength + rng.gauss(0, 0.25)
    if betting.can_bet and mood > 0.45 + 0.3 * bool(betting.last_raise):
        return bet_of(betting, rng.choice([0.5, 1]) if name == "Modelled" else rng.uniform(0.3, 1.5))
    return "f" if betting.to_call and mood < 0.15 + 0.15 * bool(seen) else betting.check_or_call


def write_log(path, count, hides_folds=False):
    deals, rng = np.random.default_rng(0), random.Random(0)
    with replacing(path) as partial, partial.open("w") as file:
        for number in range(count):
            (hands, board), names, betting = deal_cards(deals), NAMES[:: -1 if number % 2 else 1], Betting()
            while not betting.over:
                betting = betting.after(
                    action(names[betting.actor], betting, hands[betting.actor], board, rng)
                )
            state = state_at(betting, board)
            won, is_hidden = winnings(state, 0, *hands), hides_folds and betting.folded
            shown = [
                None if is_hidden and name == NAMES[0] else hand
                for name, hand in zip(names, hands, strict=True)
            ]
            cards = deal_to_acpc(shown, state.board)
            print(
                "STATE",
                number,
                betting_to_acpc(betting),
                cards,
                f"{won}|{-won}",
                "|".join(names),
                sep=":",
                file=file,
            )


def measured(*arguments):
    """A command's seconds of CPU, and its peak memory in MB."""
    process = subprocess.Popen(
        [sys.executable, "-m", "cdbr", *map(str, arguments)], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"cdbr {arguments[0]} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("hands", type=int, nargs="*", default=[50_000, 500_000])
    parser.add_argument("--showdowns", action="store_true")
    parser.add_argument("--json", action="store_true")
    options, rows = parser.parse_args(), []
    FOLDER.mkdir(parents=True, exist_ok=True)
    for count in options.hands:
        log = FOLDER / f"{count}{'-showdowns' * options.showdowns}.log"
        model = log.with_suffix(".safetensors")
        if not log.exists():
            write_log(log, count, options.showdowns)
        for name, command in (("fit", ["model", "fit", log, "--out", model]), ("report", ["report", log])):
            seconds, memory = measured(*command, "--villain", NAMES[0])
            rows.append({"command": name, "hands": count, "seconds": seconds, "megabytes": memory})
            each = 1000 * seconds / count
            print(
                f"{name:>6} {count:>9,} hands {seconds:5.0f} CPU s {each:.2f} ms a hand {memory:6,.0f} MB",
                file=sys.stderr if options.json else sys.stdout,
                flush=True,
            )
    if options.json:
        print(json.dumps({"rows": rows}))


if __name__ == "__main__":
    main()
