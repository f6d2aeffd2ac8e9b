"""Players that ignore their cards."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from abstraction.bet_sizes import bet_of
from abstraction.cards import HANDS
from abstraction.game import Strategy
from abstraction.holdem import HoldemState


def _evenly(actions: Sequence[str]) -> Strategy:
    counts = Counter(actions)
    shares = np.array(list(counts.values()), np.float32) / len(actions)
    return Strategy(tuple(counts), np.repeat(shares[:, None], HANDS, axis=1))


class Caller:
    """Always checks or calls."""

    def strategy(self, state: HoldemState) -> Strategy:
        return _evenly([state.betting.check_or_call])


class RandomPlayer:
    """Picks each legal FCPA action equally often."""

    def strategy(self, state: HoldemState) -> Strategy:
        return _evenly(state.moves())


class Maniac:
    """Calls or raises the pot, half and half."""

    def strategy(self, state: HoldemState) -> Strategy:
        betting = state.betting
        return _evenly([betting.check_or_call, *([bet_of(betting, 1.0)] if betting.can_bet else [])])
