"""Where off-tree bets hurt the bot: what a best response gains from them, over its best FCPA action.

    python benchmarks/odd_bets.py --profile fast --boards 12

The pot was raised, called and then checked. The gain is the opponent's mean, in percent of the pot.
It is exact on the river, and rests on the net at the end of the turn.
"""

import argparse
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from abstraction.bet_sizes import bet_of
from abstraction.game import Kind
from abstraction.holdem import HOLDEM, HoldemState, state_at
from abstraction.rules import RIVER, STREET_NAMES, TURN
from bot.agent import Bot
from bot.evaluation.lbr import MANY_SIZES
from bot.settings import BotSettings, Profile
from runtime.arrays import Floats
from runtime.cores import use_one_thread
from solver.cache import SolveCache
from solver.confidence import ALWAYS_FREE
from solver.resolving.solved_subgame import SolvedSubgame

_SIZES = MANY_SIZES[10:40:5]  # six, from a fifth of the pot to seven pots


class Watched(SolveCache):
    """Plays the bot, and sees which solve served each decision."""

    def __init__(self, profile: Profile) -> None:
        super().__init__()
        self._bot = Bot(BotSettings(profile=profile), cache=self, uses_disk=False)

    def get(self, key: Any, solve: Callable[[], Any]) -> Any:
        self._last: SolvedSubgame = super().get(key, solve)
        return self._last

    def conceded(self, state: HoldemState, decision: HoldemState) -> Floats:
        """Return the opponent's best-response chips [hand] at `state`, in the solve for our `decision`."""
        self._bot.strategy(decision)
        line = [*HOLDEM.path(state), (state, "")]
        return self._last.resolving_state(line, {ALWAYS_FREE: HOLDEM.ranges[0]}).values


def gain(bot: Watched, state: HoldemState) -> float:
    pot_bet, *odd_bets = (state.child(bet_of(state.betting, size)) for size in (1, *_SIZES))
    best = np.max([bot.conceded(bet, bet) for bet in odd_bets], axis=0)
    gains = np.maximum(best - bot.conceded(state, pot_bet), 0)
    return 100 * float(gains[state.possible_hands()].mean()) / state.betting.pot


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
    bot, gains = Watched(options.profile), defaultdict(list)
    for number in range(options.boards):
        board = np.random.default_rng([options.seed, number]).permutation(52)[:5].tolist()
        for street in (TURN, RIVER):
            start = street_start(street, board)
            for name, state in (
                ("the opponent opens", start),
                ("the opponent bets after our check", start.child("k")),
                ("the opponent raises our bet", start.child(bet_of(start.betting, 1))),
            ):
                gains[STREET_NAMES[street], name].append(gain(bot, state))
    print("| street | action | gain | its standard error |\n|---|---|---|---|")
    for (street_name, name), found in gains.items():
        print(f"| {street_name} | {name} | {np.mean(found):.2f} | {np.std(found) / len(found) ** 0.5:.2f} |")
