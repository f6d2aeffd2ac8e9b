"""A heads-up no-limit hold'em bot that exploits a model of its opponent.

docs/reference/python.md lists these names. Each is imported on first use, so that `cdbr --help` is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cdbr.shadowing import refuse_shadowed

refuse_shadowed("runtime", "abstraction", "solver", "valuenet", "bot", "clients")

if TYPE_CHECKING:
    from abstraction.cards import HAND_NAMES as HAND_NAMES
    from abstraction.cards import parse_hand as parse_hand
    from abstraction.game import Player as Player
    from abstraction.game import Strategy as Strategy
    from abstraction.holdem import parse_decision as parse_decision
    from bot.agent import Bot as Bot
    from bot.players import load_player as load_player
    from bot.presets import SLUMBOT_SETTINGS as SLUMBOT_SETTINGS
    from bot.settings import BotSettings as BotSettings
    from cdbr.backtest import backtest_model as backtest_model
    from cdbr.leak_reports import leaks as leaks
    from cdbr.matches import MatchResult as MatchResult
    from cdbr.matches import exploit as exploit
    from cdbr.matches import report as report
    from cdbr.matches import run_match as run_match
    from cdbr.models import fit_model as fit_model
    from cdbr.spots import solve_spot as solve_spot
    from cdbr.verification import verify as verify
    from runtime.errors import InputError as InputError

_NAMES = {
    "abstraction.cards": ("HAND_NAMES", "parse_hand"),
    "abstraction.game": ("Player", "Strategy"),
    "abstraction.holdem": ("parse_decision",),
    "bot.agent": ("Bot",),
    "bot.players": ("load_player",),
    "bot.presets": ("SLUMBOT_SETTINGS",),
    "bot.settings": ("BotSettings",),
    "cdbr.backtest": ("backtest_model",),
    "cdbr.leak_reports": ("leaks",),
    "cdbr.matches": ("MatchResult", "exploit", "report", "run_match"),
    "cdbr.models": ("fit_model",),
    "cdbr.spots": ("solve_spot",),
    "cdbr.verification": ("verify",),
    "runtime.errors": ("InputError",),
}
_MODULES = {name: module for module, names in _NAMES.items() for name in names}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("cdbr-poker")
    if name not in _MODULES:
        raise AttributeError(f"module 'cdbr' has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
