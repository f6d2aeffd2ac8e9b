"""Reads a match log, or Slumbot's replies in any JSON. docs/reference/formats.md gives the format."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from clients.log.json_records import JsonRecords, whole_line
from clients.log.nested_replies import BARE, Copies, Place, is_whole, replies_in
from clients.replies import AnyView, disagreement, is_final, read_view, whole_number
from runtime.errors import InputError, quoted

FORMAT = "cdbr-match-log"
VERSION = 2
# These settings need version 2. A log without them is written as version 1, which older releases read.
VERSION_2_SETTINGS = {"whole_ranges", "stack"}

LAST_TIME = 2**33  # Unix seconds
_FIRST_TIME = 10**9  # a smaller fraction is more likely how long the hand took

Record = dict[str, Any]

_PLAYING = re.compile(
    r'\{"event": "playing", "hand": (?:0|[1-9]\d{0,11}), "chips_in": ([1-9]\d{0,8})\}\n', re.ASCII
)


class Header(NamedTuple):
    settings: dict[str, Any]
    defaults: dict[str, Any] | None = None  # the defaults of the settings when the log began
    line: Record = {}  # noqa: RUF012 (never changed)


class Finished(NamedTuple):
    winnings: float  # chips; a whole number, unless an all-in was paid by equity
    view: AnyView | None  # None only with a mismatch: the table's last reply made no sense as a hand
    mismatch: str | None
    fallbacks: int  # decisions where a check or fold was played because the bot gave no answer
    line: Record

    @property
    def imitation(self) -> bool:
        """Whether the table said that its player is the imitation of Slumbot."""
        return self.line.get("imitation") is True

    @property
    def time(self) -> int | None:
        """When the hand was played, in Unix seconds. Another client may log fractions, or milliseconds."""
        time: Any = self.line.get("time")
        if type(time) is int and 0 < time < LAST_TIME:
            return time
        if type(time) not in (int, float) or not _FIRST_TIME < time < 1000 * LAST_TIME:
            return None
        seconds = int(time if time < LAST_TIME else time / 1000)
        return seconds if seconds > _FIRST_TIME else None


class Abandoned(NamedTuple):
    chips_in: int
    unseen: bool = False  # we asked for the hand but never saw its cards, so it may not have been dealt


class RangeEstimate(NamedTuple):
    """One seat's expected winnings on one board, averaged over both players' whole ranges."""

    chips: float
    seat: int
    line: Record


Entry = Header | Finished | Abandoned | RangeEstimate


def read_estimate(line: Record) -> RangeEstimate:
    chips, seat = line.get("chips"), whole_number(line, "client_pos")
    if type(chips) not in (int, float) or not abs(line["chips"]) < 1e9 or seat not in (0, 1):
        raise InputError("an estimate needs a number of chips, and a client_pos of 0 or 1")
    return RangeEstimate(line["chips"], seat, line)


def _fallbacks(line: Record) -> int | None:
    """Count the fallbacks among a line's decisions, or return None if they are not a list of objects."""
    decisions, count = line.get("decisions") or [], 0
    if not isinstance(decisions, list):
        return None
    for decision in decisions:
        if not isinstance(decision, dict):
            return None
        if decision.get("fallback"):
            count += 1
    return count


def read_finished(line: Record) -> Finished:
    won = whole_number(line, "winnings")
    flagged = str(line["mismatch"]) if line.get("mismatch") else None
    try:
        view = read_view(line)
    except InputError:
        if not flagged:
            raise
        view = None
    if (fallbacks := _fallbacks(line)) is None:
        raise InputError(f"decisions must be a list of objects, not {quoted(line['decisions'])}")
    return Finished(won, view, flagged or (disagreement(view, won) if view else None), fallbacks, line)


@lru_cache(maxsize=1024)
def _in_flight(chips_in: str) -> Abandoned:
    return Abandoned(int(chips_in))


def _count_keys(line: Record) -> int:
    """Count the keys of a line, of its decisions, and of their strategies."""
    count, decisions = len(line), line.get("decisions")
    for decision in decisions if type(decisions) is list else ():
        if type(decision) is dict and type(strategy := decision.get("strategy")) is dict:
            count += len(decision) + len(strategy)
    return count


def _read_header(line: Record) -> Header:
    version, settings = whole_number(line, "version"), line.get("settings")
    if version > VERSION:
        raise InputError(
            f"the log has format version {version}, and this cdbr reads up to {VERSION}: upgrade"
        )
    if not isinstance(settings, dict):
        raise InputError(f"settings must be an object, not {quoted(settings)}")
    return Header(settings, line["defaults"] if isinstance(line.get("defaults"), dict) else None, line)


class LogReader:
    """Iterates once over a log's entries, in constant memory. The attributes are complete after that."""

    def __init__(self, path: Path, lines: Iterable[tuple[int, str]] | None = None) -> None:
        self.path = path
        self.records = JsonRecords(path, lines)
        self.in_flight: Abandoned | None = None  # a hand that has a start and no end
        self.line = 0  # where the latest entry starts
        self.is_done = False
        self._empty = True
        self._has_header = self._has_nested = False
        self._copies = Copies()
        self._skipped = 0
        self._first_skipped = 0

    def __iter__(self) -> Iterator[Entry]:
        for number, line in self.records:
            self.line = number
            try:
                entries = self._entries(line) if self._has_header else list(self._any_entries(line))
            except InputError as error:
                raise InputError(f"{self.path}, line {self.line}: {error}") from None
            if entries:
                self._empty = False
                yield from entries
        self.is_done = True
        if self.in_flight:
            yield self.in_flight
        elif self._empty:
            cause = f": {self.warnings()[0]}" if self.warnings() else ""
            raise InputError(f"{self.path} holds no hands{cause}")

    def finished(self) -> Iterator[Finished]:
        return (entry for entry in self if isinstance(entry, Finished))

    def warnings(self) -> list[str]:
        found = []
        if torn := self.records.torn_line:
            found.append(f"line {torn}, the last, is cut short or not JSON, and was left out")
        if skipped := self._skipped:
            found.append(f"{skipped:,} line(s) with no whole hand left out, from line {self._first_skipped}")
        return found

    def _read_own_line(self, text: str) -> Record | None:
        """Read a line quickly if our writer spelt it. Most lines only say that a hand is in play."""
        if playing := _PLAYING.fullmatch(text):
            self.in_flight = _in_flight(playing[1])
            return {}
        return whole_line(text, _count_keys)

    def _any_entries(self, record: Record) -> Iterator[Entry]:
        """Yield the entries of a record that follows no header of ours, so may be from another client."""
        place = tuple(self.records.place)
        replies = replies_in(record, place)
        self._has_nested |= any(where not in BARE and is_whole(reply) for where, reply in replies)
        for where, reply in replies:
            if not is_final(reply):
                self._copies.note_reply()
            elif is_whole(reply) or (where in BARE and not self._has_nested):
                yield from self._unless_copy(reply, where)
            else:
                self._skip()
        has_hand = any(is_final(reply) for _, reply in replies)
        is_ours = record.get("format") == FORMAT or not (self._has_nested or (replies and place))
        if place in BARE and is_ours and not has_hand:
            yield from self._entries(record)

    def _unless_copy(self, reply: Record, place: Place) -> Iterator[Entry]:
        self.in_flight = None
        # Another client may use these keys of ours for something else. Only a local deal has a `stack`.
        foreign = {"decisions": _fallbacks(reply) is None, "stack": "deal" not in reply}
        hand = read_finished({key: value for key, value in reply.items() if not foreign.get(key)})
        if not (hand.view and self._copies.is_copy(hand.view, reply, place)):
            yield hand

    def _entries(self, line: Record) -> Sequence[Entry]:
        event = line.get("event")
        if line.get("format") == FORMAT:
            left_open = [self.in_flight] if self.in_flight else []  # if two logs were joined
            self.in_flight, self._has_header = None, True
            self.records.read_line = self._read_own_line
            return [*left_open, _read_header(line)]
        if is_final(line):
            self.in_flight = None
            return [read_finished(line)]
        if event == "playing":
            self.in_flight = Abandoned(whole_number(line, "chips_in"))
        elif event == "estimate":
            return [read_estimate(line)]
        elif event == "abandoned":
            self.in_flight = None
            return [Abandoned(whole_number(line, "chips_in"), bool(line.get("unseen")))]
        elif event == "not_dealt":
            self.in_flight = None
        elif event is None:  # other events are left for later versions to add
            self._skip()
        return ()

    def _skip(self) -> None:
        self._skipped += 1
        self._first_skipped = self._first_skipped or self.line


def read_header(path: Path) -> Header | None:
    """Return a log's header, or None if the file does not start like a match log."""
    try:
        first = next(iter(LogReader(path))) if os.path.isfile(path) else None  # noqa: PTH113
    except InputError:
        return None
    return first if isinstance(first, Header) else None
