"""Chooses which of the local table's calls go wrong, and how. It imports little, so `--help` stays fast."""

import random
from collections.abc import Sequence
from enum import StrEnum

from runtime.errors import InputError, quoted


class Fault(StrEnum):
    """`before` and `after` say whether the call had been applied when the fault struck."""

    SLOW_BEFORE = "slow-before"  # the reply is delayed
    SLOW_AFTER = "slow-after"
    DROP_BEFORE = "drop-before"  # the connection is closed with no reply
    DROP_AFTER = "drop-after"
    GARBAGE_BEFORE = "garbage-before"  # HTML comes in place of JSON
    GARBAGE_AFTER = "garbage-after"
    HTTP_400 = "400"  # this status, like 401, 429 and 5xx, lasts for one to four calls
    DATABASE_BEFORE = "database-before"  # HTTP 400, as when Slumbot's database fails
    DATABASE_AFTER = "database-after"
    HTTP_401 = "401"
    HTTP_429 = "429"
    HTTP_5XX = "5xx"
    HTTP_5XX_AFTER = "5xx-after"
    TOKEN = "token"  # the reply carries a new token
    DEAD_TOKEN = "dead-token"  # `act` refuses the token
    NEW_VISIT = "new-visit"  # a new token, with its totals reset
    REFUSAL = "refusal"  # an `error_msg` for a legal action
    IDLE_CLOSE = "idle-close"  # a connection that was idle for 3 s closes as the next call arrives
    TLS_RESET = "tls-reset"  # these three fail the handshake, so they need --certificate
    TLS_EOF = "tls-eof"
    TLS_STALL = "tls-stall"


IN_HANDSHAKE = (Fault.TLS_RESET, Fault.TLS_EOF, Fault.TLS_STALL)
_ONLY_ON = {Fault.REFUSAL: "act", Fault.DEAD_TOKEN: "act", Fault.NEW_VISIT: "new_hand"}
_IN_SPELLS = (Fault.HTTP_400, Fault.HTTP_401, Fault.HTTP_429, Fault.HTTP_5XX)
_LONGEST_SPELL = 4  # calls


def parse_faults(text: str, tls: bool = False) -> list[Fault]:
    names = text.lower().replace(",", " ").split()
    for name in names:
        if name != "all" and name not in list(Fault):
            raise InputError(f"unknown fault {quoted(name)}: choose from all, {', '.join(Fault)}")
        if name in IN_HANDSHAKE and not tls:
            raise InputError(f"the fault {name} needs TLS: give --certificate")
    chosen = [fault for fault in Fault if fault in names or "all" in names]
    return [fault for fault in chosen if tls or fault not in IN_HANDSHAKE]


class FaultPlan:
    """Gives a fault to the share `rate` of all calls. Some faults last for a spell of several calls."""

    def __init__(self, faults: Sequence[Fault] = (), rate: float = 0, seed: int = 0) -> None:
        self.calls = 0
        self.faulted = 0
        self.handshakes: list[Fault] = []  # the faults that the next TLS handshakes will meet
        self.closes_idle = Fault.IDLE_CLOSE in faults  # this fault strikes after idle time, not at random
        self._faults = [fault for fault in faults if fault is not Fault.IDLE_CLOSE]
        self._rate = rate
        self._random = random.Random(seed)
        self._spell: list[Fault] = []

    def next_fault(self, route: str) -> Fault | None:
        self.calls += 1
        faults = [fault for fault in self._faults if _ONLY_ON.get(fault, route) == route]
        if faults and not self._spell:
            lengths = [(1 + _LONGEST_SPELL) / 2 if fault in _IN_SPELLS else 1 for fault in faults]
            mean_length = sum(lengths) / len(faults)
            if self._random.random() < self._rate / (mean_length * (1 - self._rate) + self._rate):
                fault = self._random.choice(faults)
                length = self._random.randint(1, _LONGEST_SPELL) if fault in _IN_SPELLS else 1
                self._spell = [fault] * length
        self.faulted += bool(self._spell)
        return self._spell.pop() if self._spell else None
