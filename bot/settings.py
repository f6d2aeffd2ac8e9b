"""The bot's settings. This module is light, so that the command line can import it at once."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from numbers import Real

from runtime.errors import InputError, quoted
from solver.choices import Fill, Gadget, Method

DEFAULT_P = 0.75  # of the command line, chosen with `cdbr paper trust`
# A tree grows faster than its sizes, and small bets make long streets.
MAX_BETS = 4
SMALLEST_BET, LARGEST_BET = 0.1, 10.0  # pots


class Profile(StrEnum):
    FAST = "fast"
    DEFAULT = "default"
    STRONG = "strong"


class Depth(StrEnum):
    """How far a solve follows the model. Past that, it takes him to play perfectly."""

    STREET = "street"
    GAME = "game"


_CHOICES = {"method": Method, "gadget": Gadget, "profile": Profile, "depth": Depth, "fill": Fill}


@dataclass(frozen=True)
class BotSettings:
    """All that decides the bot's strategy at a public state."""

    method: Method = Method.RESOLVE
    p: float = 0.5  # the weight of the model, in `cdrnr` and `cdbr-ne`, and in `cdbr` with a fill
    model: str | None = None
    gadget: Gadget = Gadget.PATH
    profile: Profile = Profile.DEFAULT
    bets: tuple[float, ...] = (1.0,)  # our sizes besides all-in, as fractions of the pot; kept ascending
    depth: Depth = Depth.STREET
    nets: str | None = None  # a folder of value nets, in place of the shipped ones
    fill: Fill = Fill.NONE  # in `cdbr`: what stands in for the model, as far as its confidence falls short
    explore: float = 0.0  # with a fill: the most probability that goes to cheap actions with little data

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (given := getattr(self, name)) not in list(choices):
                raise InputError(f"unknown {name} {quoted(given)}: choose from {', '.join(choices)}")
            object.__setattr__(self, name, choices(given))
        for name in ("p", "explore"):
            if not 0 <= (given := getattr(self, name)) <= 1:
                raise InputError(f"{name} must be between 0 and 1, not {given}")
        object.__setattr__(self, "bets", _checked_bets(self.bets))
        if self.nets is not None:
            if not isinstance(self.nets, str | os.PathLike) or not os.fspath(self.nets):
                raise InputError(f"nets must name a folder, not {quoted(self.nets)}")
            object.__setattr__(self, "nets", os.fspath(self.nets))

    @property
    def is_filled(self) -> bool:
        return self.method is Method.CDBR and self.fill is Fill.EQUILIBRIUM

    def warn_of_unused_model(self, model: object = None) -> None:
        if self.method is Method.RESOLVE and (model is not None or self.model is not None):
            message = 'the method resolve ignores the model: to use it, pass BotSettings(method="cdrnr")'
            warnings.warn(message, stacklevel=3)


def _checked_bets(given: object) -> tuple[float, ...]:
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputError(
            f"bets must be a list of fractions of the pot, such as 0.5 and 1, not {quoted(given)}"
        )
    bets = set()
    for bet in given:
        if isinstance(bet, bool) or not isinstance(bet, Real) or bet < SMALLEST_BET or not bet <= LARGEST_BET:
            raise InputError(
                f"a bet is a fraction of the pot from {SMALLEST_BET:g} to {LARGEST_BET:g}, not {quoted(bet)}"
            )
        bets.add(float(bet))
    if not 1 <= len(bets) <= MAX_BETS:
        raise InputError(f"bets takes 1 to {MAX_BETS} sizes besides all-in, not {len(bets)}")
    return tuple(sorted(bets))


def default_method(model: str | None) -> Method:
    return Method.RESOLVE if model is None else Method.CDRNR
