"""Where bets outside the bot's menu hurt it: what LBR expects to gain from them, over its best FCPA action.

    python benchmarks/odd_bets.py --profile fast --boards 12

The pot was raised, called and then checked. The gain is the mean over all its hands, in percent of the pot.
"""

import argparse
from collections import defaultdict

import numpy as np

from abstraction.game import Kind
from abstraction.holdem import HoldemState, state_at
from abstraction.menu import bet_of, menu
from abstraction.rules import RIVER, STREET_NAMES, TURN
from bot.agent import Bot
from bot.lbr import FCPA, MANY_SIZES, LocalBestResponse
from bot.settings import BotSettings, Profile
from solver.jobs import use_one_thread

_SIZES = MANY_SIZES[10:34:4]  # six, from a fifth of the pot to three pots


def gain(lbr: LocalBestResponse, state: HoldemState) -> float:
    best = [lbr.values(state, menu(state.betting, sizes)).max(axis=0) for sizes in (FCPA, (*FCPA, *_SIZES))]
    return 100 * float((best[1] - best[0])[state.possible_hands()].mean()) / state.betting.pot


def street_start(street: int, board: list[int]) -> HoldemState:
    """After a raise and a call, and checks since."""
    state = HoldemState().child("b300").child("c")
    while state.kind is Kind.DEAL or state.betting.street < street:
        state = state_at(state.betting, board) if state.kind is Kind.DEAL else state.child("k")
    return state


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--profile", type=Profile, default=Profile.FAST)
    parser.add_argument("--boards", type=int, default=12)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    use_one_thread()
    lbr, gains = LocalBestResponse(Bot(BotSettings(profile=options.profile))), defaultdict(list)
    for number in range(options.boards):
        board = np.random.default_rng([options.seed, number]).permutation(52)[:5].tolist()
        for street in (TURN, RIVER):
            start = street_start(street, board)
            for name, state in (
                ("he opens", start),
                ("he bets after our check", start.child("k")),
                ("he raises our bet", start.child(bet_of(start.betting, 1))),
            ):
                gains[STREET_NAMES[street], name].append(gain(lbr, state))
    print("| street | action | gain | its standard error |\n|---|---|---|---|")
    for (street_name, name), found in gains.items():
        print(f"| {street_name} | {name} | {np.mean(found):.1f} | {np.std(found) / len(found) ** 0.5:.1f} |")
