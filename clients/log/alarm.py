"""The guard's alarms and recoveries, which a log records in the line of the hand that brought each about."""

from enum import StrEnum
from typing import NamedTuple

from clients.log.reader import Finished, Record
from runtime.errors import InputError, quoted

_ALARM, _RECOVERY = "guard_alarm", "guard_recovery"
# An alarm sounds as soon as its threshold is passed. A recovery's e-value goes on growing during the wait.
_LARGEST_E_VALUE = {_ALARM: 1e9, _RECOVERY: 1e300}


class GuardTest(StrEnum):
    FIT = "fit"
    RESULT = "result"


_REASONS = {
    GuardTest.FIT: "the opponent's actions did not fit the model",
    GuardTest.RESULT: "the bot was losing",
}


class Alarm(NamedTuple):
    test: GuardTest
    hands: int  # the hands finished by then; the next hand was played with safe settings
    e_value: float

    def fields(self) -> Record:
        return {_ALARM: self._asdict()}

    def text(self) -> str:
        return (
            f"dropped to safe settings after {self.hands:,} hands: "
            f"{_REASONS[self.test]} (e-value {self.e_value:,.0f})"
        )


class Recovery(NamedTuple):
    hands: int  # the hands finished by then; the next hand exploited the model again
    e_value: float

    def fields(self) -> Record:
        return {_RECOVERY: self._asdict()}

    def text(self) -> str:
        return (
            f"trusted the model again after {self.hands:,} hands: a refitted model predicted new hands well"
        )


def read_event(hand: Finished) -> Alarm | Recovery | None:
    key = _RECOVERY if hand.line.get(_ALARM) is None else _ALARM
    if (found := hand.line.get(key)) is None:
        return None
    try:
        hands, e_value = int(found["hands"]), float(found["e_value"])
        if 0 < e_value < _LARGEST_E_VALUE[key] and 0 < hands < 1e12:
            return (
                Alarm(GuardTest(found["test"]), hands, e_value) if key == _ALARM else Recovery(hands, e_value)
            )
    except (TypeError, KeyError, ValueError, OverflowError):
        pass
    test = "a test, " if key == _ALARM else ""
    raise InputError(f"{key} needs {test}a number of hands and an e_value, not {quoted(found)}")
