"""The net's inputs that describe the betting, as the player to act sees it.

Bet sizes are continuous inputs, so that what is learned at one size carries over to its neighbours. Stored
models depend on every feature, so a change to one needs a new version of the model file.
"""

from functools import lru_cache
from math import log
from typing import NamedTuple

import numpy as np

from abstraction.bet_sizes import pot_fraction
from abstraction.rules import BIG_BLIND, PREFLOP, Betting, replay
from bot.model.hands import size_faced
from runtime.arrays import Floats

BETTING_FEATURES = 14 + 4 * 12


class StreetLine(NamedTuple):
    """One street's betting. Each pair is indexed by seat."""

    checked: tuple[bool, ...] = (False, False)  # or limped
    sizes: tuple[tuple[float, ...], ...] = ((), ())  # of the bets and raises, in pots
    aggressor: int | None = None  # the seat that made the last bet or raise


@lru_cache(maxsize=4096)
def street_lines(action: str, stack: int) -> tuple[StreetLine, ...]:
    """Summarise each street, up to the street of the decision that follows `action`."""
    decisions, end = replay(action, stack)
    checked = [[False, False] for _ in range(end.street + 1)]
    sizes: list[list[list[float]]] = [[[], []] for _ in checked]
    aggressors: list[int | None] = [None] * len(checked)
    for betting, move in decisions:
        if move.startswith("b"):
            sizes[betting.street][betting.actor].append(pot_fraction(betting, move))
            aggressors[betting.street] = betting.actor
        elif not betting.last_raise:
            checked[betting.street][betting.actor] = True
    return tuple(
        StreetLine(tuple(passive), tuple(map(tuple, bets)), aggressor)
        for passive, bets, aggressor in zip(checked, sizes, aggressors, strict=True)
    )


def _odds(size: float) -> float:
    """Return the equity that a call needs, scaled to be 0 at a tiny bet, 2 at the pot and 3 at a huge bet."""
    return 6 * size / (1 + 2 * size)


def _summary(line: StreetLine, seat: int) -> list[float]:
    values: list[float] = []
    for each in (seat, 1 - seat):
        sizes = line.sizes[each]
        values += [line.checked[each], bool(sizes), len(sizes) > 1, line.aggressor == each]
        values += [_odds(sizes[0]) - 1.5, _odds(sizes[-1]) - 1.5] if sizes else [0, 0]
    return values


def betting_features(betting: Betting) -> Floats:
    """Return float32 [feature]: the decision, then this street and the two before it, then preflop."""
    lines, seat, size = street_lines(betting.action, betting.stack), betting.actor, size_faced(betting)
    values: list[float] = [betting.street == street for street in range(4)]
    values += [seat, betting.to_call > 0, not betting.can_bet]
    values += [2 * _odds(size) - 3, log(size), min(size, 6) / 2] if size else [0, 0, 0]
    in_pot = max(betting.spent)
    values += [log(in_pot / BIG_BLIND) - 2, log(min(betting.spent) / BIG_BLIND) - 2]
    values += [3 * in_pot / betting.stack, 3 * min(betting.spent) / betting.stack]
    for back in range(3):
        street = betting.street - back
        values += _summary(lines[street] if street > PREFLOP or not back else StreetLine(), seat)
    values += _summary(lines[PREFLOP] if betting.street > PREFLOP else StreetLine(), seat)
    return np.array(values, np.float32)
