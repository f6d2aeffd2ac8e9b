"""Where a report's hands come from: the versions that played them, their presets, and their dates."""

import json
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from bot.presets import DEFAULT_MODEL, DEFAULT_P, PRESETS, SAFE, SLUMBOT
from bot.settings import SETTINGS
from clients.log.reader import LAST_TIME, Entry, Finished, Header
from solver.choices import Method

_UNSTATED = {"learning": None, "learn_every": None, "guard": None}  # a log omits these when they are off


@dataclass
class Origin:
    versions: list[str] = field(default_factory=list)  # of cdbr, when each log began
    presets: list[dict[str, Any]] = field(default_factory=list)  # each has a `name` and its `changes`
    _started: float = LAST_TIME  # Unix seconds
    _ended: float = 0

    def add(self, entry: Entry) -> None:
        if isinstance(entry, Finished):
            if time := entry.time:
                if time < self._started:
                    self._started = time
                if time > self._ended:
                    self._ended = time
        elif isinstance(entry, Header):
            if isinstance(version := entry.line.get("cdbr"), str) and version not in self.versions:
                self.versions.append(version)
            if (preset := _preset(entry)) and preset not in self.presets:
                self.presets.append(preset)
            with suppress(ValueError, OverflowError, OSError):
                created = datetime.fromisoformat(str(entry.line.get("created"))).timestamp()
                self._started = min(self._started, created) if created > 0 else self._started

    @property
    def started(self) -> datetime | None:
        """When the first log began, or the first hand ended."""
        return datetime.fromtimestamp(self._started, UTC) if self._started < LAST_TIME else None

    @property
    def ended(self) -> datetime | None:
        """When the last hand ended. A local match's hands have no time."""
        return datetime.fromtimestamp(self._ended, UTC) if self._ended else None

    def fields(self) -> dict[str, Any]:
        dates = {"started": self.started, "ended": self.ended}
        return {"versions": self.versions, "presets": self.presets} | {
            key: date and date.isoformat(timespec="seconds") for key, date in dates.items()
        }


def _preset(header: Header) -> dict[str, Any] | None:
    """Name a log's preset, and list the settings that differ from the values that the preset had then."""
    settings, defaults = header.settings, header.defaults or {}
    if "bot" in settings or settings.get("method") not in list(Method):
        return None  # another player had our seat
    live = defaults["live"] if isinstance(defaults.get("live"), dict) else {}
    # Version 0.7.0 named no preset, and played `safe` if one of these settings was given.
    follows_live = all(settings.get(key) == live.get(key, "") for key in ("method", "p", "gadget", "depth"))
    name = str(defaults.get("preset") or (SLUMBOT if follows_live else SAFE))
    if name not in PRESETS:
        return {"name": name, "changes": {}}
    unstated = {key: setting.default for key, setting in SETTINGS.items()} | _UNSTATED
    if name == SAFE:
        values = PRESETS[SAFE].values() | {"p": defaults.get("p", DEFAULT_P)}
    else:
        values = live if "method" in live else PRESETS[name].values() | live
    values = unstated | {"model": defaults.get("model", DEFAULT_MODEL)} | values
    as_logged = json.dumps([values, unstated | settings])  # with strings for enums, and lists for tuples
    values, played = json.loads(as_logged, parse_constant=lambda nan: None)
    return {
        "name": name,
        "changes": {key: played.get(key) for key in values if played.get(key) != values[key]},
    }
