"""The bot behind a running service's `/v1/act`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bot.settings import PER_REQUEST, SETTINGS
from clients.log.settings import OPTIONAL
from clients.match.deciders import OPENING, Decision
from clients.replies import View
from runtime.backoff import Backoff, RetryPolicy
from runtime.errors import InputError, quoted
from runtime.transport import CallFailed, Failure, JsonServer

_LONGEST_WAIT = 1.0  # seconds
_LONGEST_START = 900.0  # seconds; ample for compiling the kernels


class RemoteBot:
    def __init__(self, server: JsonServer, wanted: Mapping[str, Any]) -> None:
        """`wanted` holds the bot's settings that the user chose; the service fills in the others."""
        self.settings = dict(wanted)
        self.server = server

    @property
    def options(self) -> dict[str, Any]:
        """The settings that go into every request."""
        return {key: self.settings[key] for key in PER_REQUEST if self.settings.get(key) is not None}

    def connect(self, unreachable: RetryPolicy, starting: RetryPolicy) -> None:
        """Wait for a first decision, and keep the settings that it was made with."""
        starting = replace(starting, limit=min(starting.limit, _LONGEST_START))
        silent, busy = Backoff(unreachable, _LONGEST_WAIT), Backoff(starting, _LONGEST_WAIT)
        while True:
            try:
                reply = self._ask(OPENING, 0)
                break
            except CallFailed as failure:
                if failure.kind is Failure.REJECTED and failure.status != 429:
                    raise InputError(f"the bot at {self.server.url} refused: {failure}") from None
                working = failure.kind is Failure.TIMED_OUT or failure.status in (429, 503)
                (busy if working else silent).wait(f"the bot is not ready: {failure}")
        self.settings |= self._checked_settings(reply)

    def decide(self, view: View, seed: int) -> Decision:
        reply = self._ask(view, seed)
        self._checked_settings(reply)
        incr, strategy = reply.get("incr"), reply.get("strategy", {})
        if not isinstance(incr, str) or not isinstance(strategy, dict):
            raise ValueError("the service's reply lacks incr or strategy")
        if not all(isinstance(share, int | float) and 0 <= share <= 1 for share in strategy.values()):
            raise ValueError("the service's strategy does not hold probabilities")
        return Decision(incr, strategy)

    def _ask(self, view: View, seed: int) -> dict[str, Any]:
        return self.server.call("v1/act", {**view.fields(), **self.options, "seed": seed})

    def _checked_settings(self, reply: Mapping[str, Any]) -> dict[str, Any]:
        """Return the settings in a reply. A service that restarted with others must not add to the log."""
        used = reply.get("settings")
        if not isinstance(used, dict):
            return {}
        used = OPTIONAL | used  # an older service plays the defaults of the settings that it lacks
        for key, value in self.settings.items():
            if used.get(key, value) != value:
                raise InputError(f"the service plays with {key} {quoted(used[key])}, not {quoted(value)}")
        return {key: used[key] for key in (*SETTINGS, "nets_hash", "model_hash") if key in used}
