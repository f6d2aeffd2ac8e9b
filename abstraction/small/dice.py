"""Liar's Dice with one four-sided die each. A hand's index is its face minus one. Fours are wild."""

from functools import cache
from typing import NamedTuple

import numpy as np

from abstraction.game import Game, Kind, Matchups, Payoff
from runtime.arrays import Floats, Mask
from runtime.errors import InputError, quoted

SIDES = 4
LIAR = "liar"
BIDS = tuple(f"{count}-{face}" for count in (1, 2) for face in range(1, SIDES + 1))


class DiceState(NamedTuple):
    history: tuple[str, ...] = ()

    @property
    def kind(self) -> Kind:
        return Kind.TERMINAL if LIAR in self.history else Kind.DECISION

    @property
    def actor(self) -> int:
        return len(self.history) % 2

    def moves(self) -> tuple[str, ...]:
        if not self.history:
            return BIDS
        return () if self.kind is Kind.TERMINAL else (*BIDS[BIDS.index(self.history[-1]) + 1 :], LIAR)

    def child(self, move: str) -> "DiceState":
        if move not in self.moves():
            raise InputError(f"{quoted(move)} is not one of the moves here: {', '.join(self.moves())}")
        return DiceState((*self.history, move))

    def deal_probability(self) -> float:
        raise ValueError("Liar's Dice has no public deal")

    def payoff(self) -> Payoff:
        return Payoff(0, 1, _challenge(self.history[-2], bidder=self.actor))

    def possible_hands(self) -> Mask:
        return np.ones(SIDES, bool)

    def opposing_weight(self, reach: Floats) -> Floats:
        return np.full_like(reach, reach.sum())


@cache
def _challenge(bid: str, bidder: int) -> Matchups:
    count, face = map(int, bid.split("-"))
    matches = np.isin(np.arange(1, SIDES + 1), (face, SIDES)).astype(int)
    is_true = matches[:, None] + matches >= count
    margins = np.where(is_true == (bidder == 0), 1, -1).astype(np.int16)
    return Matchups(np.arange(SIDES), margins)


LIARS_DICE = Game(DiceState(), np.ones((2, SIDES)))
