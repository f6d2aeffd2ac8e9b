"""A value function that assumes that Leduc's second round splits the pot. The bot then never folds."""

from collections.abc import Callable, Sequence

import numpy as np

from abstraction.game import PublicState
from experiments.games import public_game
from solver.lookahead import Lookahead
from solver.responses import Response


class SplitPots:
    def covers(self, state: PublicState) -> bool:
        return True

    def bind(self, states: Sequence[PublicState], hands: np.ndarray) -> Callable[..., np.ndarray]:
        return lambda seat, reaches: np.zeros_like(reaches[seat])  # [seat, leaf, hand] -> [leaf, hand]


leduc = public_game("leduc")
bot = Response(leduc, Lookahead(SplitPots(), iterations=200))
print(bot.strategy(leduc.root.child("r")).probability_of("f").max().round(2))
