"""A spot's bet sizes, as solvers write them: `0.5` or `50%` of the pot, `3x` the last bet, `e` and `a`."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from abstraction.bet_sizes import abstract_actions, street_bets
from abstraction.rules import RIVER, Betting
from runtime.errors import InputError, quoted

MAX_SIZES = 12
SMALLEST_SIZE, LARGEST_SIZE = 0.01, 10  # pots
LARGEST_MULTIPLE = 100

_ALL_IN = ("a", "allin", "all-in")
_NUMBER = r"[0-9]{1,9}(?:\.[0-9]{0,20})?"
_MULTIPLE = re.compile(rf"({_NUMBER})[x×]")
_GEOMETRIC = re.compile(rf"([1-9]?)e(?:({_NUMBER})%)?")


@dataclass(frozen=True)
class Multiple:
    """A raise to so many times the bet that it faces."""

    times: float

    def pot_fraction(self, betting: Betting) -> float:
        return (self.times - 1) * betting.level / (betting.pot + betting.to_call)


@dataclass(frozen=True)
class Geometric:
    """The fraction of the pot that puts the stacks in if it is bet and called on each of `streets`."""

    streets: int | None = None  # None stands for all that are left
    limit: float = float("inf")  # pots

    def pot_fraction(self, betting: Betting) -> float:
        # As in postflop-solver, each raise that has been made on this street counts as one of the streets.
        raises = max(street_bets(betting) - 1, 0)
        streets = max((self.streets or RIVER + 1 - betting.street) - raises, 1)
        growth: float = (betting.stack / max(betting.spent)) ** (1 / streets)  # of the pot, on each street
        return min((growth - 1) / 2, self.limit)


Size = float | Multiple | Geometric  # a plain number is a fraction of the pot after calling


@lru_cache(maxsize=8192)  # a tree repeats the same betting under every card
def sized_actions(betting: Betting, sizes: tuple[Size, ...]) -> tuple[str, ...]:
    fractions = (
        size.pot_fraction(betting) if isinstance(size, Multiple | Geometric) else size for size in sizes
    )
    return abstract_actions(betting, fractions)


def read_sizes(key: str, given: object) -> tuple[Size, ...]:
    """Read the `bets` or `raises` of a spot, such as `0.5`, `[0.5, "3x"]` or `"50%, e, a"`."""
    if given is None:
        return (1.0,)
    items: list[object] = []
    for item in given if isinstance(given, list | tuple) else [given]:
        if isinstance(item, str):
            text = re.sub(r"\s(?=[%x×])", "", " ".join(item.lower().split())).replace("all in", "a")
            items += [word for word in re.findall(r"[^,; ]+", text) if word not in _ALL_IN]
        else:
            items.append(item)
    sizes = dict.fromkeys(_size(key, item) for item in items)
    if len(sizes) > MAX_SIZES:
        raise InputError(f"{key} takes at most {MAX_SIZES} sizes, not {len(sizes):,}")
    fractions = sorted(size for size in sizes if isinstance(size, float))
    return (*fractions, *(size for size in sizes if not isinstance(size, float)))


def _size(key: str, item: object) -> Size:
    fraction = item
    if isinstance(item, str):
        if match := _MULTIPLE.fullmatch(item):
            if key != "raises":
                raise InputError(f"{quoted(item)} multiplies the bet that it faces, so it belongs in raises")
            if not 1 < float(match[1]) <= LARGEST_MULTIPLE:
                raise InputError(f"a raise is above 1x and at most {LARGEST_MULTIPLE}x, not {quoted(item)}")
            return Multiple(float(match[1]))
        if (match := _GEOMETRIC.fullmatch(item)) and float(match[2] or "inf") >= 100 * SMALLEST_SIZE:
            return Geometric(int(match[1]) if match[1] else None, float(match[2] or "inf") / 100)
        with suppress(ValueError):
            fraction = float(item.removesuffix("%")) / (100 if "%" in item else 1)
    if (
        isinstance(fraction, bool)
        or not isinstance(fraction, int | float)
        or not SMALLEST_SIZE <= fraction <= LARGEST_SIZE
    ):
        raise InputError(
            f"{key} are fractions of the pot from {SMALLEST_SIZE} to {LARGEST_SIZE}, such as 0.5 or "
            f'"50%", not {quoted(item)}; "e" is geometric, "3x" triples a bet, and all-in is always there'
        )
    return float(fraction)
