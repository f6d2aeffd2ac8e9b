"""Kuhn poker with an ace added. Facing a bet, the jack never calls and the ace always does."""

import numpy as np

from abstraction.game import Game
from abstraction.small.poker import LimitRules, LimitState
from solver.lookahead import Lookahead
from solver.responses import Response
from solver.solved_values import SolvedValues

game = Game(
    LimitState(LimitRules(deck=("J", "Q", "K", "A"), raise_sizes=(1,), max_raises=1)), np.ones((2, 4))
)
bot = Response(game, Lookahead(SolvedValues(50), iterations=500))
print(bot.strategy(game.root.child("r")).probability_of("c")[[0, 3]].round())
