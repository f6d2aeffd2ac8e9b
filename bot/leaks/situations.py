"""Groups decisions as players do: by street, position, pot type, the bet in question and its size."""

import itertools
from bisect import bisect
from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple

from abstraction.bet_sizes import pot_fraction, street_bets
from abstraction.rules import FLOP, PREFLOP, TURN, Betting, tokens
from bot.model.hands import size_faced

BUTTON = 1  # the seat that is in position after the flop
_SIZE_LIMITS = (0.42, 0.6, 0.85, 1.25)  # fractions of the pot that separate the sizes
_POTS = ("limped", "single-raised", "3-bet", "4-bet")


class Action(IntEnum):
    FOLD = 0
    CALL = 1  # or check
    BET = 2  # or raise

    @classmethod
    def of(cls, move: str) -> "Action":
        return cls.FOLD if move == "f" else cls.BET if move[0] == "b" else cls.CALL


class Move(IntEnum):
    """An action, with bets told apart by their size."""

    FOLD = 0
    CALL = 1  # or check
    SMALL = 2
    HALF_POT = 3
    THREE_QUARTERS = 4
    POT = 5
    OVERBET = 6
    ALL_IN = 7  # only as an overbet: a smaller all-in counts by its size

    @classmethod
    def of(cls, betting: Betting, move: str) -> "Move":
        if move[0] != "b":
            return cls(Action.of(move))
        return cls.sized(pot_fraction(betting, move), move == f"b{betting.all_in}")

    @classmethod
    def sized(cls, fraction: float, is_all_in: bool) -> "Move":
        size = cls(cls.SMALL + bisect(_SIZE_LIMITS, fraction))
        return cls.ALL_IN if is_all_in and size is cls.OVERBET else size


class Situation(NamedTuple):
    """A kind of decision. A wider situation has None in some of the last four fields, which match any."""

    street: int
    bets: int  # how many bets and raises this street has had
    seat: int | None
    pot: str | None  # None before the flop
    line: str | None  # the name of the bet that is faced, or else of the bet that could be made
    size: Move | None  # of the bet that is faced

    def covers(self, other: "Situation") -> bool:
        return all(own is None or own == theirs for own, theirs in zip(self, other, strict=True))

    def widenings(self) -> list["Situation"]:
        """List the situations that cover this one. Before the flop, only the size may be left open."""
        fixed = 5 if self.street == PREFLOP else 2
        choices: list[list[Any]] = [[value] if at < fixed else [value, None] for at, value in enumerate(self)]
        return [Situation(*each) for each in dict.fromkeys(itertools.product(*choices))]


@lru_cache(maxsize=8192)
def situation_of(betting: Betting) -> Situation:
    """Return the situation of the player who is to act."""
    streets, bets = betting.action.split("/"), street_bets(betting)
    pot = _POTS[min(streets[0].count("b"), len(_POTS) - 1)] if betting.street > PREFLOP else None
    if not bets:
        return Situation(betting.street, 0, betting.actor, pot, _bet_name(streets, betting.actor), None)
    streets[-1] = streets[-1].rpartition("b")[0]
    size = Move.sized(size_faced(betting), not betting.can_bet)
    return Situation(betting.street, bets, betting.actor, pot, _bet_name(streets, 1 - betting.actor), size)


def _bet_name(streets: list[str], seat: int) -> str:
    """Name the bet or raise that this seat would make next. `streets` has the actions so far."""
    street, now = len(streets) - 1, streets[-1]
    bets = now.count("b")
    if street == PREFLOP:
        if now.startswith("c") and bets < 2:
            return "limp-raise" if bets else "raise over a limp"
        return f"{bets + 2}-bet" if bets else "open"
    if bets:
        return "re-raise" if bets > 1 else "check-raise" if now.startswith("k") else "raise"
    aggressor = _last_aggressor(streets, street - 1)
    if aggressor == seat:
        return "c-bet" if street == FLOP else "barrel"
    if aggressor is not None:
        return "stab" if seat == BUTTON else "donk bet"
    if street == TURN and _last_aggressor(streets, PREFLOP) == seat:
        return "delayed c-bet"
    return "probe" if street > FLOP and seat != BUTTON else "bet"


def _last_aggressor(streets: list[str], street: int) -> int | None:
    """Return the seat whose bet was called on a finished street, if there was a bet."""
    if "b" not in streets[street]:
        return None
    first = BUTTON if street == PREFLOP else 1 - BUTTON
    return (first + len(tokens(streets[street]))) % 2
