"""Which log a command means, and the settings that it goes on with when the defaults have changed since."""

import json
import re
import zlib
from pathlib import Path
from typing import Any, NamedTuple

from bot.settings import DEFAULT_P
from clients.log.reader import Header, read_header
from clients.log.settings import as_logged, without_hashes
from clients.match.bot_flags import DEFAULT_MODEL, BotFlags
from clients.opponents import LIVE
from solver.choices import Method

_Settings = dict[str, Any]

DEFAULTS: _Settings = {"model": DEFAULT_MODEL, "p": DEFAULT_P}  # a new log records them
FIRST_DEFAULTS: _Settings = {"model": None, "p": 0.5}  # of the logs that record none
LEARNING = "learning"  # the key of a schedule of fits
GUARD = "guard"


class LiveDefaults(NamedTuple):
    """Those of a match against Slumbot. A log against it that records none is older than they are."""

    values: _Settings = {}  # noqa: RUF012 (never changed)
    keys: frozenset[str] = frozenset()  # the settings that the command leaves to them

    def recorded(self) -> _Settings:
        return DEFAULTS | {"live": self.values} if self.values else DEFAULTS

    def applied(self, settings: _Settings, header: Header | None = None) -> _Settings:
        """With a header, as they were when its log began."""
        values = (header.defaults or {}).get("live") if header else self.values
        if values is None and settings["opponent"] != LIVE:  # that log was not asked to play them
            values = self.values
        if not self.keys or not isinstance(values, dict):
            return settings
        return as_logged(settings | {key: value for key, value in values.items() if key in self.keys})


USUAL = LiveDefaults()


def default_log(settings: _Settings) -> Path:
    """Hashes are no part of the name: other weights behind the same flags must be noticed."""
    name = re.sub(r"[^a-z0-9]+", "-", settings["opponent"].lower())[:40].strip("-")
    checksum = zlib.crc32(json.dumps(without_hashes(settings), sort_keys=True).encode())
    return Path("runs", f"{name}-{checksum:08x}.jsonl")


def choose_log(
    path: Path | None, settings: _Settings, flags: BotFlags, live: LiveDefaults = USUAL
) -> tuple[Path, _Settings]:
    """The same command resumes the same log, with the defaults that it was started under."""
    if not path:
        path = default_log(live.applied(settings))
        for earlier in sorted(path.parent.glob(f"{path.stem.rpartition('-')[0]}-????????.jsonl")):
            started = as_started(read_header(earlier), settings, flags, live)
            if earlier != path and default_log(started) == earlier:
                return earlier, started
    return path, as_started(read_header(path), settings, flags, live)


def as_started(header: Header | None, settings: _Settings, flags: BotFlags, live: LiveDefaults) -> _Settings:
    """Where a flag is not given, and the log has what was the default then, that stays."""
    if header is None or header.settings == live.applied(settings):
        return live.applied(settings)
    settings = live.applied(settings, header)
    defaults, logged = header.defaults or FIRST_DEFAULTS, header.settings
    settings = dict(settings) if header.defaults else without_hashes(settings)
    if flags.p is None and "p" in settings and logged.get("p") == defaults.get("p") != DEFAULT_P:
        settings["p"] = logged.get("p", DEFAULT_P)
    had_no_model = defaults.get("model") is None and logged.get("model") is None
    if had_no_model and (flags.model, flags.method, settings.get("model")) == (None, None, DEFAULT_MODEL):
        settings |= {"method": Method.RESOLVE.value, "model": None}
    return settings
