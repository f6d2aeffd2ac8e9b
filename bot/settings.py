"""The bot's settings, each declared once.

The command line's flags and environment variables, the options of an HTTP request, and the keys of a match
log all derive from the fields of `BotSettings`. This module imports nothing heavy, so `--help` is quick.
"""

import os
import re
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from enum import StrEnum
from numbers import Real
from typing import Any, NamedTuple

from runtime.errors import InputError, quoted
from solver.choices import Fill, Gadget, Method

MAX_BETS = 4  # a tree grows much faster than the number of its bet sizes
SMALLEST_BET, LARGEST_BET = 0.1, 10.0  # pots; smaller bets would make very long streets

_NAMED_BETS = {"quarter": 1 / 4, "third": 1 / 3, "half": 1 / 2, "pot": 1.0, "fcpa": 1.0}
_NUMBER = r"(\d{1,9}(?:\.\d{0,20})?|\.\d{1,20})"
_BET = re.compile(rf"{_NUMBER}(?:/([1-9]\d{{0,8}})|(%)|x)?")


class Profile(StrEnum):
    FAST = "fast"
    DEFAULT = "default"
    STRONG = "strong"


class Depth(StrEnum):
    """How far a solve follows the model. Beyond that, the opponent is assumed to play perfectly."""

    STREET = "street"
    GAME = "game"


def python_name(player: object) -> str:
    """Name a function or an object, for logs and messages."""
    return f"python:{getattr(player, '__name__', type(player).__name__)}"


class NamedBot(str):
    """The name of an ordinary bot, which carries the bot along. Settings can so hold a function as text."""

    bot: Any

    def __deepcopy__(self, memo: object) -> "NamedBot":
        return self


class Setting(NamedTuple):
    """The declaration of one setting. The type of `default` says whether it is a choice, a number or text."""

    default: Any
    help: str
    per_request: bool = False  # an HTTP request may set it; otherwise only the service's operator may
    bounds: tuple[float, float] = (0, 1)  # of a number
    metavar: str | None = None  # what the help calls a value that is given as text
    parse: Callable[[Any], Any] | None = None  # reads and checks a value that is none of those three kinds

    @property
    def kind(self) -> type:
        """The type that a flag or a request gives."""
        return type(self.default) if isinstance(self.default, StrEnum | float) else str

    def checked(self, name: str, given: Any) -> Any:
        """Return the value in its one stored form, or raise an `InputError` that names the setting."""
        if self.parse:
            return self.parse(given)
        if issubclass(self.kind, StrEnum):
            if given not in list(self.kind):
                raise InputError(f"unknown {name} {quoted(given)}: choose from {', '.join(self.kind)}")
            return self.kind(given)
        if self.kind is float:
            return _number_between(name, given, *self.bounds)
        if self.metavar == "PLAYER" and callable(getattr(given, "act", given)):
            named = NamedBot(python_name(given))
            named.bot = given
            return named
        if given is not None and not (isinstance(given, str | os.PathLike) and os.fspath(given)):
            raise InputError(f"{name} must name a {str(self.metavar).lower()}, not {quoted(given)}")
        return given and os.fspath(given)


def _setting(default: Any, help: str, **details: Any) -> Any:
    return field(default=default, metadata={"setting": Setting(default, help, **details)})


def _number_between(name: str, given: Any, low: float, high: float) -> float:
    if isinstance(given, bool) or not isinstance(given, Real) or given < low or not given <= high:
        raise InputError(f"{name} must be a number between {low:g} and {high:g}, not {quoted(given)}")
    return float(given)


def parse_bets(given: object) -> tuple[float, ...]:
    """Return ascending fractions of the pot, from a list of numbers or from text such as `1/3,half,75%`."""
    if isinstance(given, str):
        words = given.lower().replace(",", " ").split()
        given = [_pot_fraction(word) for word in words if word not in ("all-in", "allin")]
    if isinstance(given, bytes) or not isinstance(given, Iterable):
        raise InputError(f"bets must be fractions of the pot, such as 0.5 and 1, not {quoted(given)}")
    bets = {_number_between("a bet's fraction of the pot", bet, SMALLEST_BET, LARGEST_BET) for bet in given}
    if not 1 <= len(bets) <= MAX_BETS:
        raise InputError(f"bets takes 1 to {MAX_BETS} sizes besides all-in, not {len(bets)}")
    return tuple(sorted(bets))


def _pot_fraction(word: str) -> float:
    if number := _BET.fullmatch(word):
        return float(number[1]) / (100 if number[3] else int(number[2] or 1))
    if word not in _NAMED_BETS:
        raise InputError(f"--bets takes fractions of the pot, as in 0.5,1 or half,pot, not {quoted(word)}")
    return _NAMED_BETS[word]


@dataclass(frozen=True)
class BotSettings:
    """Everything that decides the bot's strategy at a public state.

    A new setting goes last, and its default must leave play unchanged, because older logs do not record it.
    """

    method: Method = _setting(Method.RESOLVE, "How the bot responds to the model.", per_request=True)
    p: float = _setting(0.5, "The model's weight, in cdrnr, cdbr-ne and with --fill.", per_request=True)
    model: str | None = _setting(
        None,
        "The model of the opponent. Default: a local opponent itself, else slumbot.",
        per_request=True,
        metavar="PLAYER",
    )
    gadget: Gadget = _setting(
        Gadget.PATH, "The gadget that keeps a re-solve safe. maxmargin is unsafe when p is above 0."
    )
    profile: Profile = _setting(Profile.DEFAULT, "How many iterations each solve gets.")
    bets: tuple[float, ...] = _setting(
        (1.0,),
        "Bet sizes besides all-in, as fractions of the pot: 0.5,1 or half,pot. Default: pot.",
        metavar="LIST",
        parse=parse_bets,
    )
    depth: Depth = _setting(Depth.STREET, "How far a solve follows the model.", per_request=True)
    nets: str | None = _setting(
        None, "Use the value nets in this folder in place of the shipped ones.", metavar="FOLDER"
    )
    fill: Fill = _setting(
        Fill.NONE,
        "In cdbr, what the opponent is assumed to play where the model is unsure.",
        per_request=True,
    )
    explore: float = _setting(
        0.0, "With --fill, the most probability spent on cheap actions that gather data.", per_request=True
    )
    temperature: float = _setting(
        0.0,
        "With --fill, how closely the bot keeps to the equilibrium, in pots; 0 is a plain best response.",
        per_request=True,
    )
    risk_price: float = _setting(
        0.0,
        "With --fill, about the share of a stack that an all-in must gain to be worth its risk.",
        per_request=True,
    )

    def __post_init__(self) -> None:
        if isinstance(self.bets, str):  # only a flag gives them as text
            raise InputError(f"bets must be a list of fractions of the pot, not {quoted(self.bets)}")
        for name, setting in SETTINGS.items():
            object.__setattr__(self, name, setting.checked(name, getattr(self, name)))

    @property
    def is_filled(self) -> bool:
        return self.method is Method.CDBR and self.fill is Fill.EQUILIBRIUM

    def warn_of_unused_model(self, model: object = None) -> None:
        if self.method is Method.RESOLVE and (model is not None or self.model is not None):
            message = 'the method resolve ignores the model: to use it, pass BotSettings(method="cdrnr")'
            warnings.warn(message, stacklevel=3)


SETTINGS: dict[str, Setting] = {each.name: each.metadata["setting"] for each in fields(BotSettings)}
PER_REQUEST = tuple(name for name, setting in SETTINGS.items() if setting.per_request)
