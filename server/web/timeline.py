"""What changes in the course of a match: the model in force, the guard's verdict, and so the settings."""

import math
from dataclasses import asdict
from typing import NamedTuple

from bot.players import BUILT_IN
from bot.settings import PER_REQUEST
from clients.log.alarm import Alarm, read_event
from clients.log.reader import Entry, Finished, Header, RangeEstimate, Record
from clients.log.settings import BOT_DEFAULTS, as_json
from clients.match.learning import model_named_in
from clients.model_files import is_hash
from runtime.text_files import printable
from server.bots import CUSTOM
from server.schemas import PublicSettings
from server.web.hands import Fields
from solver.choices import Method

_MOST_MARKS = 200  # of new models; the chart has no room for more


class InForce(NamedTuple):
    """What a hand was played with."""

    settings: Record | None = None  # of the log's header; None in a file that has no header
    model: object = None  # as the log names it: a built-in name, a hash, a path or a URL
    after_alarm: bool = False

    @property
    def has_bot(self) -> bool:
        """Whether our bot played the hand, and not `--bot PLAYER` or another program."""
        return self.settings is not None and "method" in self.settings and "bot" not in self.settings

    @property
    def public_model(self) -> str | None:
        """The model's built-in name or its hash, which is how a request names a model."""
        if isinstance(self.model, str) and (self.model in BUILT_IN or is_hash(self.model)):
            return self.model
        first = (self.settings or {}).get("model_hash")
        return first if is_hash(first) else None

    def request_options(self, service: PublicSettings) -> Fields:
        """Return the options with which a request asks the service for the same play."""
        if not (self.settings and self.has_bot):
            return {}
        played = BOT_DEFAULTS | ({"method": Method.RESOLVE} if self.after_alarm else self.settings)
        model = CUSTOM if self.public_model and self.public_model == service.model_hash else self.public_model
        options = {name: played[name] for name in PER_REQUEST} | {"model": model}
        return {name: value for name, value in options.items() if _is_plain(value)}

    def notes(self, service: PublicSettings) -> list[str]:
        """Say where the service cannot play as the match did. No note shows a path or a URL."""
        if not (self.settings and self.has_bot):
            return []
        played, served = BOT_DEFAULTS | self.settings, as_json(asdict(service))
        flags = [
            f"--{name} {printable(_flag_text(played[name]))}"
            for name in ("profile", "bets", "gadget")
            if played[name] != served[name]
        ]
        notes = []
        if self.after_alarm:
            notes.append("The guard had raised an alarm, so the bot played this hand without its model.")
        if flags:
            notes.append(f"For Explore to solve as this match did, start the service with {' '.join(flags)}.")
        if played.get("nets_hash") != service.nets_hash:
            notes.append("The match had other value nets than the service has.")
        if self.model and not self.public_model:
            notes.append("The match's model was not a file, so Explore cannot load it.")
        return notes


def _flag_text(value: object) -> str:
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)


def _is_plain(value: object) -> bool:
    return isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))


class Timeline:
    """Takes a log's entries in order. `in_force` is then what the latest hand was played with."""

    def __init__(self) -> None:
        self.in_force = InForce()
        self._after_alarm = False  # holds from the hand after the one that raised the alarm
        self._learned: list[int] = []
        self._guard: list[Fields] = []

    def add(self, entry: Entry, hands: int) -> None:
        """Take the next entry. `hands` counts the finished hands, this one included."""
        if isinstance(entry, Header):
            self.in_force, self._after_alarm = InForce(entry.settings, entry.settings.get("model")), False
        elif isinstance(entry, Finished | RangeEstimate) and self.in_force.has_bot:
            model = model_named_in(entry.line) or self.in_force.model
            if model != self.in_force.model and is_hash(model) and hands > 1:
                self._learned.append(hands - 1)
            self.in_force = InForce(self.in_force.settings, model, self._after_alarm)
        if isinstance(entry, Finished) and (event := read_event(entry)):
            self._after_alarm = isinstance(event, Alarm)
            kind = "alarm" if self._after_alarm else "recovery"
            self._guard.append({"kind": kind, "hands": hands, "text": f"The guard {event.text()}."})

    def marks(self) -> list[Fields]:
        """List the events for the chart, each with the number of `hands` that came before it."""
        shown = self._learned[:: math.ceil(len(self._learned) / _MOST_MARKS) or 1]
        learned: list[Fields] = [{"kind": "learned", "hands": hands} for hands in shown]
        return sorted(learned + self._guard, key=lambda mark: mark["hands"])
