"""Respond to a model that always calls in Leduc, and print the exact gain and exploitability."""

import numpy as np

from abstraction.game import PublicState, Strategy
from experiments.games import contest, plan_of, public_game
from solver.lookahead import Lookahead
from solver.responses import Response
from solver.solved_values import SolvedValues


class Caller:
    def strategy(self, state: PublicState) -> Strategy:
        return Strategy(("c",), np.ones((1, 6)))  # [action, hand]


bot = Response(public_game("leduc"), Lookahead(SolvedValues(50), 100), "cdrnr", Caller(), p=0.5)
print(contest("leduc", Caller()).score(plan_of(bot, "leduc", seat=0)))
