"""The guard's alarm, which a log records in the line of the hand that raised it."""

from enum import StrEnum
from typing import NamedTuple

from clients.log.reader import Finished, Record
from runtime.errors import InputError, quoted

_KEY = "guard_alarm"


class GuardTest(StrEnum):
    FIT = "fit"
    RESULT = "result"


_REASONS = {
    GuardTest.FIT: "the opponent's actions did not fit the model",
    GuardTest.RESULT: "the bot was losing",
}


class Alarm(NamedTuple):
    test: GuardTest
    hands: int  # the hands finished by then; all later hands were played with safe settings
    e_value: float

    def fields(self) -> Record:
        return {_KEY: self._asdict()}

    def text(self) -> str:
        return (
            f"dropped to safe settings after {self.hands:,} hands: "
            f"{_REASONS[self.test]} (e-value {self.e_value:,.0f})"
        )


def read_alarm(hand: Finished) -> Alarm | None:
    if (found := hand.line.get(_KEY)) is None:
        return None
    try:
        alarm = Alarm(GuardTest(found["test"]), int(found["hands"]), float(found["e_value"]))
        if 0 < alarm.e_value < 1e9 and 0 < alarm.hands < 1e12:
            return alarm
    except (TypeError, KeyError, ValueError, OverflowError):
        pass
    raise InputError(f"{_KEY} needs a test, a number of hands and an e_value, not {quoted(found)}")
