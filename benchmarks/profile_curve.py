"""Exploitability against time, from which the profiles' iterations are chosen.

    python benchmarks/profile_curve.py

The bot plays eight turn-and-river endgames as it would in a hand (p = 0, the `path` gadget), and an exact
best response to all of its strategy measures it. The rivers are always solved by the bot.
"""

import argparse
import json
import sys
import time
from dataclasses import replace
from functools import partial

import numpy as np

from bot.profiles import HoldemLookahead, profile_lookahead
from bot.settings import Profile
from experiments.holdem.endgames import ENDGAMES, TIGHT, WIDE, Endgame
from runtime.cores import use_one_thread
from solver.evaluation import best_response_value
from solver.responses import Response
from valuenet.inference import NetValues
from valuenet.weights import load_nets

MORE_ENDGAMES = (
    Endgame("Ks9h5d2c", 5400, ("uniform", "uniform")),
    Endgame("Qh7h3h2s", 5400, (WIDE, TIGHT)),
    Endgame("Td9d6s5s", 1800, (WIDE, WIDE)),
    Endgame("AcQd7s4c", 5400, (TIGHT, TIGHT)),
    Endgame("7c6d5hKh", 16200, (WIDE, TIGHT)),
)


def exploitability(lookahead: HoldemLookahead, endgame: Endgame) -> float:
    """The mean over the two seats, in percent of the pot."""
    response = Response(endgame.game, lookahead)
    conceded = sum(best_response_value(endgame.game, endgame.tree, response, seat) for seat in (0, 1))
    return 50 * conceded / endgame.pot


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("efforts", nargs="*", default=["fast", "default"], help="profiles, or as 300,1200")
    parser.add_argument("--json", action="store_true", help="print only each effort's mean")
    options = parser.parse_args()
    use_one_thread()
    values, means = NetValues(load_nets()), {}
    show = partial(print, flush=True, file=sys.stderr if options.json else sys.stdout)
    show("| turn, river iterations | mean exploitability, % of the pot | by endgame | CPU, s |")
    show("|---|---|---|---|")
    for effort in options.efforts:
        if effort in list(Profile):
            lookahead = profile_lookahead(Profile(effort), values)
        else:
            turn, river = map(int, effort.split(","))
            lookahead = replace(profile_lookahead(Profile.FAST, values), by_street=(0, 0, turn, river))
        started = time.process_time()
        percents = [exploitability(lookahead, endgame) for endgame in (*ENDGAMES, *MORE_ENDGAMES)]
        counts, each = lookahead.by_street[2:], ", ".join(f"{percent:.2f}" for percent in percents)
        seconds, means[effort] = time.process_time() - started, np.mean(percents)
        show(f"| {counts[0]}, {counts[1]} | {means[effort]:.2f} | {each} | {seconds:.0f} |")
    if options.json:
        print(json.dumps(means))
