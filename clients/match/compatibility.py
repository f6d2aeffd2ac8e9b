"""The rules that keep the commands and the logs of earlier releases working as they did."""

from collections.abc import Callable
from typing import Any

from bot.presets import DEFAULT_MODEL, DEFAULT_P, PRESETS, SAFE, SLUMBOT, BotFlags
from clients.log.reader import Header, Record
from clients.log.settings import BOT_DEFAULTS
from clients.match.bots import MatchBot
from clients.match.flags import MatchFlags
from clients.opponents import LIVE
from runtime.errors import InputError
from solver.choices import Method

SAFE_DEFAULTS: Record = {"model": DEFAULT_MODEL, "p": DEFAULT_P}  # every new log records them
_FIRST_DEFAULTS: Record = {"model": None, "p": 0.5}  # of version 0.1.0, whose logs record none
_RESPONSE_SETTINGS = ("method", "p", "gadget", "depth")


def flags_that_select_safe(flags: MatchFlags) -> list[str]:
    """Without `--preset`, any of these four flags replaces the preset `slumbot` by the preset `safe`."""
    is_implied = flags.preset == SLUMBOT and not flags.bot_flags.preset
    return [f"--{name}" for name in _RESPONSE_SETTINGS if is_implied and name in flags.bot_flags.given]


def service_keeps_its_settings(service: MatchBot, wanted: Record, warn: Callable[[str], None]) -> bool:
    """Without `--preset`, a service keeps its own method, p, gadget or depth, or all if it refuses ours."""

    def differing_from(preset: str) -> list[str]:
        values = PRESETS[preset].values()
        return [name for name in _RESPONSE_SETTINGS if service.logged().get(name) != values[name]]

    own = differing_from(SAFE) if differing_from(SLUMBOT) else []
    try:
        if own:
            raise InputError(f"it has its own {', '.join(own)}")
        service.changed(wanted).check_settings()
    except InputError as cause:
        warn(f"Playing with the service's settings, and not those for Slumbot: {cause}")
        return True
    return False


def recorded_preset(header: Header, flags: MatchFlags) -> Record | None:
    """Return the values that the preset `slumbot` had when a log began, or None if today's apply."""
    defaults = header.defaults or {}
    if isinstance(values := defaults.get("live"), dict):
        # A setting that is newer than the log has the default that leaves play as it was.
        newer = {name: BOT_DEFAULTS[name] for name in PRESETS[SLUMBOT].values() if "method" in values}
        return newer | values
    is_older_than_preset = flags.opponent == LIVE and not flags.bot_flags.preset and "preset" not in defaults
    return {} if is_older_than_preset else None


def earlier_safe_defaults(header: Header, flags: BotFlags, today: Record) -> dict[str, Any]:
    """Return the defaults that a log was played with, where the preset `safe` has other values today."""
    defaults, logged, changes = header.defaults or _FIRST_DEFAULTS, header.settings, {}
    if "p" not in flags.given and "p" in today and logged.get("p") == defaults.get("p") != DEFAULT_P:
        changes["p"] = logged.get("p", DEFAULT_P)
    had_no_model = defaults.get("model") is None and logged.get("model") is None
    if had_no_model and today.get("model") == DEFAULT_MODEL and not flags.given.keys() & {"model", "method"}:
        changes |= {"method": Method.RESOLVE, "model": None}
    return changes
