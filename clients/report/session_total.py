"""Checks a log against the table's running total, and infers the results of abandoned hands from it.

A finished hand has `session_num_hands` and `session_total`. They count one visit, which ends with a restart
or a lost token. A hand that is left in mid-play counts in the first, and adds nothing to the second.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from bot.evaluation.win_rate import WinRate
from clients.histories.reader import HandReader
from clients.log.reader import Abandoned, Entry, Finished
from clients.replies import whole_number
from runtime.errors import InputError

_MOST_LISTED = 1000  # implied results; the others are only summed


class ImpliedResult(NamedTuple):
    """The joint result of abandoned hands in a row. The running total cannot split it among them."""

    log: Path
    hands: range  # their numbers in the log
    chips: int


_Counters = tuple[int, int]  # the table's count of hands, and its total in chips


@dataclass
class _SinceLastHand:
    counters: _Counters | None = None  # the table's counters at the last finished hand
    next_number: int = 0
    abandoned: int = 0
    chips_in: int = 0  # of the abandoned hands: the most that they can have won or lost


@dataclass
class SessionCheck:
    agreeing: int = 0  # each finished hand counts as agreeing, differing or unchecked
    differing: int = 0
    unchecked: int = 0
    first_difference: str = ""
    implied: list[ImpliedResult] = field(default_factory=list)
    implied_count: int = 0
    implied_chips: int = 0
    with_implied: WinRate = field(default_factory=WinRate)  # the report adds the finished hands to it
    has_totals: bool = False
    _since: _SinceLastHand = field(default_factory=_SinceLastHand)

    @property
    def agrees(self) -> bool | None:
        """Whether the log agrees with the total. None means that no hand differs, but some are unchecked."""
        return False if self.differing else None if self.unchecked else True

    def add(self, reader: HandReader, entry: Entry) -> None:
        if isinstance(entry, Finished):
            self._add_finished(reader, entry)
        elif isinstance(entry, Abandoned):
            self._since.abandoned += 1
            self._since.chips_in += entry.chips_in
        else:
            self.end_log()

    def end_log(self) -> None:
        self._since = _SinceLastHand()

    def _add_finished(self, reader: HandReader, hand: Finished) -> None:
        since = self._since
        line: Any = hand.line
        number, hands, total = line.get("hand"), line.get("session_num_hands"), line.get("session_total")
        is_plain = type(number) is int and type(hands) is int and type(total) is int and not since.abandoned
        if is_plain and since.counters == (hands - 1, total - hand.winnings):  # true of nearly every hand
            since.counters, since.next_number = (hands, total), number + 1
            self.agreeing += 1
            return
        now, number = _counters(hand), _number(hand, "hand")
        numbers = range(since.next_number, since.next_number + since.abandoned)
        self._since = _SinceLastHand(now, (numbers.stop if number is None else number) + 1)
        if now is None:
            self.unchecked += 1
            return
        self.has_totals = True
        # If lines were taken out, the table's count may include a hand that is not among the abandoned.
        unfinished = since.abandoned if number in (None, numbers.stop) else 0
        # The visit either went on or began anew. For each case that fits the count of hands, find the chips
        # that this hand does not explain, and the most that the abandoned hands could explain.
        left_over = [
            (now[1] - start_total - round(hand.winnings), since.chips_in if between else 0)
            for start_hands, start_total in filter(None, (since.counters, (0, 0)))
            if 0 <= (between := now[0] - start_hands - 1) <= unfinished
        ]
        possible = {chips for chips, most in left_over if abs(chips) <= most}
        if left_over and not possible:
            self.differing += 1
            where = f"{reader.where}, by {left_over[0][0]:+,} chips"
            self.first_difference = self.first_difference or where
        elif len(possible) != 1:
            self.unchecked += 1
        else:
            self.agreeing += 1
            if chips := possible.pop():
                self._imply(ImpliedResult(Path(reader.file), numbers, chips))

    def _imply(self, result: ImpliedResult) -> None:
        self.implied_count += 1
        self.implied_chips += result.chips
        self.with_implied.add(result.chips)
        if len(self.implied) < _MOST_LISTED:
            self.implied.append(result)

    def fields(self) -> dict[str, Any]:
        return {
            "agrees": self.agrees,
            "agreeing": self.agreeing,
            "differing": self.differing,
            "unchecked": self.unchecked,
            "implied": [
                {"log": str(log), "hands": list(hands), "winnings": chips}
                for log, hands, chips in self.implied
            ],
            "implied_chips": self.implied_chips,
            "with_implied": self.with_implied.fields(),
        }

    def verdict(self) -> Iterator[str]:
        if self.differing:
            yield f"differs from the table's session_total at {self.differing:,} hand(s)"
            yield f"first in {self.first_difference}"
        elif self.agreeing:
            extent = f" in {self.agreeing:,} hands" if self.unchecked else ""
            yield f"agrees with the table's session_total to the chip{extent}"
        if self.unchecked:
            yield f"{self.unchecked:,} hand(s) cannot be checked: the table's counters are absent or skip"


def _counters(hand: Finished) -> _Counters | None:
    hands, total = _number(hand, "session_num_hands"), _number(hand, "session_total")
    return None if hands is None or total is None else (hands, total)


def _number(hand: Finished, key: str) -> int | None:
    try:
        return whole_number(hand.line, key) if key in hand.line else None
    except InputError:
        return None
