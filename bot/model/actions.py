"""The kinds of action that a model tells apart: fold, check or call, a few ranges of size, and all-in."""

from bisect import bisect
from collections.abc import Iterable, Mapping
from math import log

import numpy as np

from abstraction.action_translation import ActionAbstraction
from abstraction.bet_sizes import pot_fraction
from abstraction.cards import HANDS
from abstraction.game import Strategy
from abstraction.rules import Betting
from runtime.arrays import Floats

# Fractions of the pot after calling. Each range is played as its default size until hands show another.
DEFAULT_SIZES = (0.1, 0.25, 0.5, 0.75, 1.0, 1.5, 2.5)
_EDGES = (0.19, 0.39, 0.6, 0.85, 1.2, 2.0)
FOLD, CALL, FIRST_SIZE = range(3)
ALL_IN = FIRST_SIZE + len(DEFAULT_SIZES)
KINDS = ALL_IN + 1
BET_KINDS = KINDS - FIRST_SIZE
UNLISTED_CONFIDENCE = 0.5  # the share of confidence that remains after a bet that the model did not list
_LEAST_SHARE, _LEAST_ALL_IN_SHARE = 0.1, 0.02  # a size needs this share of a decision's bets to be listed


def kind_of(betting: Betting, action: str) -> int:
    if not action.startswith("b"):
        return FOLD if action == "f" else CALL
    if int(action[1:]) == betting.all_in:
        return ALL_IN
    return FIRST_SIZE + bisect(_EDGES, pot_fraction(betting, action))


def kinds_at(betting: Betting, tree: ActionAbstraction | None) -> list[int]:
    """Return the kinds of action that the tree offers here, in its order; with no tree, all legal kinds."""
    if tree:
        return [kind_of(betting, action) for action in tree.actions(betting, True)]
    return list(range(FOLD if betting.to_call else CALL, KINDS if betting.can_bet else FIRST_SIZE))


def random_size(rng: np.random.Generator) -> float:
    """Draw a size in pots: mostly ½, ¾ or 1, and otherwise anything from 0.1 to 6."""
    draw = rng.random()
    if draw < 0.7:
        return 0.5 if draw < 0.3 else 1.0 if draw < 0.62 else 0.75
    return float(np.exp(rng.uniform(np.log(0.1), np.log(6))))


def listed_bets(betting: Betting, shares: Mapping[str, float]) -> dict[str, float]:
    """Choose the few bets that a model lists, in ascending order, and add the others' shares to them.

    Every listed bet is a branch of each look-ahead, so there are two sizes at most, besides all-in.
    """
    all_in, whole = f"b{betting.all_in}", sum(shares.values())
    most = 1 if betting.action.rpartition("/")[2].count("b") > 1 else 2
    sized = sorted((bet for bet in shares if bet != all_in), key=lambda bet: (-shares[bet], bet))
    listed = [bet for bet in sized[:most] if shares[bet] >= _LEAST_SHARE * whole]
    if not listed and sum(map(shares.__getitem__, sized)) >= _LEAST_SHARE * whole:
        listed = sized[:1]
    if shares.get(all_in, 0) >= _LEAST_ALL_IN_SHARE * whole:
        listed.append(all_in)
    taken = dict.fromkeys(sorted(listed, key=lambda bet: int(bet[1:])), 0.0)
    for bet, share in shares.items():
        taken[nearest_bet(bet, taken)] += share
    return taken


def like_listed(betting: Betting, action: str, strategy: Strategy) -> Floats:
    """Give an unlisted bet the range [hand] of the nearest listed bet, with less weight if it is far off."""
    if action[0] != "b" or not (bets := [each for each in strategy.actions if each[0] == "b"]):
        return np.zeros(HANDS, np.float32)
    nearest = nearest_bet(action, bets)
    smaller, larger = sorted(pot_fraction(betting, each) for each in (action, nearest))
    return UNLISTED_CONFIDENCE * smaller / larger * strategy.probability_of(nearest)


def nearest_bet(bet: str, listed: Iterable[str]) -> str:
    return min(listed, key=lambda other: abs(log(int(other[1:]) / int(bet[1:]))))
