"""The bot's settings as a user gives them, and the defaults of those left out. This module is light."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from bot.settings import DEFAULT_P, BotSettings, Depth, Profile, default_method
from clients.opponents import IMITATION
from runtime.errors import InputError, quoted
from solver.choices import Fill, Gadget, Method

DEFAULT_MODEL = IMITATION
DEFAULT_MODELS_FOLDER = Path("runs", "models")
DEFAULT_LEARN_EVERY = 500  # hands

_DEFAULTS = BotSettings()
_NAMED_BETS = {"quarter": 1 / 4, "third": 1 / 3, "half": 1 / 2, "pot": 1.0, "fcpa": 1.0}
_NUMBER = r"(\d{1,9}(?:\.\d{0,20})?|\.\d{1,20})"
_BET = re.compile(rf"{_NUMBER}(?:/([1-9]\d{{0,8}})|(%)|x)?")


def parse_bets(text: str | Sequence[float]) -> tuple[float, ...]:
    """From sizes such as `0.5`, `1/2`, `50%` or `half`. All-in may be listed, and is always there anyway."""
    if not isinstance(text, str):
        return BotSettings(bets=tuple(text)).bets
    bets = []
    for word in text.lower().replace(",", " ").split():
        if word in _NAMED_BETS:
            bets.append(_NAMED_BETS[word])
        elif number := _BET.fullmatch(word):
            bets.append(float(number[1]) / (100 if number[3] else int(number[2] or 1)))
        elif word not in ("all-in", "allin"):
            raise InputError(
                f"--bets takes fractions of the pot, as in 0.5,1 or half,pot, not {quoted(word)}"
            )
    return BotSettings(bets=tuple(bets)).bets


class BotFlags(NamedTuple):
    """None is a flag that was not given."""

    method: Method | None = None
    p: float | None = None
    model: str | None = None
    gadget: Gadget | None = None
    profile: Profile | None = None
    bets: str | Sequence[float] | None = None
    depth: Depth | None = None
    nets: Path | str | None = None
    fill: Fill | None = None
    explore: float | None = None

    def settings(self) -> BotSettings:
        model = self.model or (None if self.method == Method.RESOLVE else DEFAULT_MODEL)
        return BotSettings(
            self.method or default_method(model),
            DEFAULT_P if self.p is None else self.p,
            model,
            self.gadget or _DEFAULTS.gadget,
            self.profile or _DEFAULTS.profile,
            _DEFAULTS.bets if self.bets is None else parse_bets(self.bets),
            self.depth or _DEFAULTS.depth,
            None if self.nets is None else str(self.nets),
            self.fill or _DEFAULTS.fill,
            _DEFAULTS.explore if self.explore is None else self.explore,
        )

    def warn_of_unused_fill(self, played: Mapping[str, object], warn: Callable[[str], None]) -> None:
        """`played` are the settings that came of these flags."""
        is_filled = (played.get("method"), played.get("fill")) == (Method.CDBR, Fill.EQUILIBRIUM)
        if not is_filled and (self.fill == Fill.EQUILIBRIUM or self.explore):
            warn("fill and explore are ignored: they need the method cdbr and the fill equilibrium")


# The defaults of a match against Slumbot. They trust the model further than is safe against one who adapts.
SLUMBOT_SETTINGS = BotSettings(
    method=Method.CDBR,
    p=0.9,
    model=DEFAULT_MODEL,
    profile=Profile.FAST,
    depth=Depth.GAME,
    fill=Fill.EQUILIBRIUM,
    explore=0.1,
)
RESPONSE_KEYS = ("method", "p", "gadget", "depth")  # a flag for one of these sets those defaults aside
LIVE_KEYS = (*RESPONSE_KEYS, "profile", "bets", "fill", "explore")  # the model and nets are the usual ones
