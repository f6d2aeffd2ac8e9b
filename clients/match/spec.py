"""The spec of a match, resolved once from its flags, its preset, and the first line of its log.

A flag that is given always holds. Every other setting has the value that its preset had when the log began,
so the same command resumes the same match after an upgrade.
"""

import json
import re
import zlib
from dataclasses import dataclass
from pathlib import Path

from bot.presets import PRESETS, SAFE, SLUMBOT
from bot.settings import SETTINGS
from clients.log.reader import Header, Record, read_header
from clients.log.settings import OPTIONAL, as_json, as_logged, differences, without_hashes
from clients.match import compatibility
from clients.match.bots import MatchBot
from clients.match.flags import DEFAULT_LEARN_EVERY, MatchFlags
from clients.match.learning import LIVE_SCHEDULE, Schedule
from clients.match.python_players import could_have_played
from clients.match.tables import Table
from runtime.errors import InputError
from runtime.monitor import Monitor
from solver.choices import Fill


@dataclass(frozen=True)
class MatchSpec:
    """Everything that decides the hands of a match."""

    table: Table
    bot: MatchBot
    learning: Schedule | None = None
    guard: bool = False

    def logged(self) -> Record:
        """Return the `settings` of the log's first line."""
        learning = self.learning.logged() if self.learning else {}
        return as_logged(self.table.logged() | self.bot.logged() | learning | {"guard": self.guard or None})

    def default_log(self) -> Path:
        return _log_named_after(self.logged())

    def has_players_of(self, log: Path) -> bool:
        """Check any Python player against the hands of a log, because its fingerprint is only a sample."""
        opponent = self.table.local_opponent
        seed = self.table.logged()["seed"] if opponent else None
        if opponent and not could_have_played(opponent, log, True, seed):
            return False
        return not self.bot.is_other_player or could_have_played(self.bot.player(), log, False, seed)

    def check_players_of(self, log: Path) -> None:
        header = read_header(log)
        if header and not differences(header, self.logged()) and not self.has_players_of(log):
            raise InputError(f"{log} was played by another Python player: give this one another log")


def _log_named_after(settings: Record) -> Path:
    """Name a log. The name omits hashes, so a retrained file finds the same log, which then refuses it."""
    name = re.sub(r"[^a-z0-9]+", "-", str(settings.get("opponent")).lower())[:40].strip("-")
    checksum = zlib.crc32(json.dumps(without_hashes(settings), sort_keys=True).encode())
    return Path("runs", f"{name}-{checksum:08x}.jsonl")


class Resolver:
    """Applies the preset, or the defaults that a log records, to the settings that no flag gives."""

    def __init__(self, flags: MatchFlags, table: Table, bot: MatchBot, monitor: Monitor) -> None:
        self._flags, self._table, self._bot, self._monitor = flags, table, bot, monitor
        self._selecting_safe = compatibility.flags_that_select_safe(flags)
        self._preset, self._can_learn = self._todays_preset(), True

    @property
    def preset_name(self) -> str:
        """The preset that the bot's settings start from. It is empty if they start from none."""
        if self._bot.is_other_player or (self._flags.service and "method" not in self._preset):
            return ""
        return SAFE if self._selecting_safe else self._flags.preset

    def defaults(self) -> Record:
        """Return the `defaults` of a new log's first line, from which that match will be resumed."""
        named = {"preset": SAFE if self._selecting_safe else self._flags.preset} if self._preset else {}
        live = {"live": self._preset} if self._preset and self._flags.preset == SLUMBOT else {}
        return compatibility.SAFE_DEFAULTS | named | live

    def drop_learning(self) -> None:
        """Take learning out of the preset, for this match and for every later run that resumes it."""
        self._preset["learning"] = None
        self._can_learn = False

    def resolve(self) -> tuple[Path, MatchSpec]:
        """Choose the log, and return it with the spec that starts or resumes it."""
        today = self._spec_for(None)
        log = self._flags.log or self._earlier_log(today.default_log()) or today.default_log()
        if not (header := read_header(log)):
            return log, today
        spec = self._spec_for(header)
        spec.check_players_of(log)
        resumed, fresh = OPTIONAL | spec.logged(), OPTIONAL | today.logged()
        if kept := [key for key in (*SETTINGS, "learning", "guard") if resumed.get(key) != fresh.get(key)]:
            listed = ", ".join(
                f"{key} {'none' if resumed.get(key) is None else resumed[key]}" for key in kept
            )
            self._monitor.notify(
                f"{log} keeps the defaults that it was started with: {listed}. A new --log gets today's."
            )
        return log, spec

    def _todays_preset(self) -> Record:
        """Return the preset's values under the keys that a log has for them, or nothing if none apply."""
        flags = self._flags
        if self._bot.is_other_player or (flags.preset == SAFE and not flags.bot_flags.preset):
            return {}  # the embedded bot has the preset safe already, and a service has settings of its own
        preset = PRESETS[flags.preset]
        values = as_json(preset.values())
        unset = self._not_given(values)
        may_keep_its_own = flags.service and not (flags.bot_flags.preset or self._selecting_safe)
        if self._selecting_safe and unset:
            self._monitor.notify(
                f"With {', '.join(self._selecting_safe)}, the other settings are those of the preset {SAFE}. "
                f"To change only one setting of the preset {SLUMBOT}, add --preset {SLUMBOT}."
            )
        elif may_keep_its_own and compatibility.service_keeps_its_settings(
            self._bot, unset, self._monitor.warn
        ):
            values = {}
        return values | as_json(LIVE_SCHEDULE.logged() | {"guard": True}) if preset.adapts else values

    def _earlier_log(self, todays: Path) -> Path | None:
        """Find the log that the same command started under other defaults, and so under another name."""
        for log in sorted(todays.parent.glob(f"{todays.stem.rpartition('-')[0]}-????????.jsonl")):
            if log != todays and (header := read_header(log)) and _log_named_after(header.settings) == log:
                spec, hashless = self._spec_for(header), Header(without_hashes(header.settings))
                if not differences(hashless, spec.logged()) and spec.has_players_of(log):
                    return log
        return None

    def _spec_for(self, header: Header | None) -> MatchSpec:
        """Resolve the flags under the defaults that a log records, or under today's without a header."""
        flags, preset = self._flags, self._preset
        if header and preset and flags.preset == SLUMBOT:
            recorded = compatibility.recorded_preset(header, flags)
            preset = preset if recorded is None else recorded
        bot = self._bot if self._selecting_safe else self._bot.changed(self._not_given(preset))
        if header:
            bot = bot.changed(compatibility.earlier_safe_defaults(header, flags.bot_flags, bot.logged()))
        # Whole ranges leave no hands to learn from or to guard.
        if flags.whole_ranges or (
            self._selecting_safe and flags.bot_flags.given.get("fill") != Fill.EQUILIBRIUM
        ):
            preset = {}
        learning = Schedule((), flags.learn_every or DEFAULT_LEARN_EVERY) if flags.learn else None
        if flags.learn is None and self._can_learn and preset.get("learning"):
            learning = Schedule.of(preset["learning"])
        guard = bool(preset.get("guard")) and bot.uses_model if flags.guard is None else flags.guard
        return MatchSpec(self._table, bot, learning, guard)

    def _not_given(self, preset: Record) -> Record:
        """Return the preset's values for the settings of the bot that no flag gives."""
        given = self._flags.bot_flags.given
        return {name: value for name, value in preset.items() if name in SETTINGS and name not in given}
