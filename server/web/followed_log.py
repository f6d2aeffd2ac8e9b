"""Follows one match log as it grows, and reads a slice of it for each request."""

import math
import pickle
import threading
import zlib
from array import array
from collections.abc import Iterator
from copy import deepcopy
from enum import StrEnum
from itertools import islice
from pathlib import Path

import numpy as np

from clients.histories.formats import is_json
from clients.histories.reader import HandReader
from clients.histories.sides import NoSide, Sides
from clients.log.reader import Entry, Finished
from clients.report.summary import Report, report_fields
from clients.report.tally import Tally, cumulative_point
from clients.report.text import report_rows
from runtime.errors import InputError
from runtime.text_files import is_plain_utf8, printable
from server.schemas import PublicSettings
from server.web.growing_file import GrowingFile
from server.web.hands import Fields
from server.web.replay import LoggedHand, replay_fields, row_fields
from server.web.timeline import Timeline

_MOST_HANDS = 1_000_000
_PAGE = 20  # hands
_SLICE = 4000  # entries read for one request, so that a long log does not hold a thread for long
_MOST_POINTS = 800
_BLOCK = 128  # hands compressed together


class Order(StrEnum):
    LATEST = "latest"
    LOSSES = "losses"
    WINS = "wins"
    BIGGEST = "biggest"  # wins and losses alike


class _Hands:
    """The finished hands by position. They stay in memory, because a gzipped or indented log cannot seek."""

    def __init__(self) -> None:
        self._winnings = array("d")
        self._blocks: list[bytes] = []
        self._latest: list[LoggedHand] = []

    def __len__(self) -> int:
        return len(self._winnings)

    def append(self, logged: LoggedHand) -> None:
        if len(self) == _MOST_HANDS:
            raise InputError(f"the page shows logs of up to {_MOST_HANDS:,} hands: use cdbr report")
        self._winnings.append(logged.hand.winnings)
        self._latest.append(logged)
        if len(self._latest) == _BLOCK:
            try:
                self._blocks.append(zlib.compress(pickle.dumps(self._latest), 1))
            except RecursionError:
                raise InputError(f"a hand up to line {logged.line_number} is nested too deep") from None
            self._latest = []

    def get(self, position: int) -> LoggedHand:
        block, place = divmod(position, _BLOCK)
        full = block < len(self._blocks)
        hands: list[LoggedHand] = pickle.loads(zlib.decompress(self._blocks[block])) if full else self._latest
        return hands[place]

    def page(self, page: int, order: Order) -> list[Fields]:
        positions = np.arange(len(self))[::-1]
        if order is not Order.LATEST:
            won = np.array(self._winnings)
            keys = {Order.LOSSES: won, Order.WINS: -won, Order.BIGGEST: -np.abs(won)}
            positions = np.argsort(keys[order], kind="stable")
        shown = positions[(page - 1) * _PAGE : page * _PAGE].tolist()
        return [{"number": position + 1} | row_fields(self.get(position)) for position in shown]


class _Curve:
    """Cumulative winnings at evenly spaced hands; the spacing doubles whenever the points get too many."""

    def __init__(self) -> None:
        self._points: list[Fields] = []
        self._spacing = 1

    def note(self, tally: Tally) -> None:
        if tally.hands % self._spacing == 0:
            self._points.append(self._point(tally))
        if len(self._points) == _MOST_POINTS:
            self._points, self._spacing = self._points[1::2], 2 * self._spacing

    def points(self, tally: Tally, has_band: bool) -> list[Fields]:
        """Return the points. Their band takes each deal for a new one, so it is wrong if deals repeat."""
        points = self._points + ([self._point(tally)] if tally.hands % self._spacing else [])
        if has_band:
            return points
        return [each | {name: [each[name][0], None, None] for name in ("raw", "adjusted")} for each in points]

    @staticmethod
    def _point(tally: Tally) -> Fields:
        """Return the big blinds won so far, raw and adjusted, each with the two ends of its interval."""
        return {"hands": tally.hands} | {
            name: [None if math.isnan(value) else round(value, 2) for value in cumulative_point(rate)[1:]]
            for name, rate in (("raw", tally.raw), ("adjusted", tally.adjusted))
        }


class _Reading:
    """The state of one pass through a log, from its first line to the last line read."""

    def __init__(self, path: Path, name: str, sides: Sides) -> None:
        self.file = GrowingFile(path)
        can_grow = is_plain_utf8(path) and is_json(path)  # any other file is read anew when it changes
        self.reader = HandReader(path, sides, name, self.file if can_grow else None)
        self.unread: Iterator[Entry | None] | None = self.reader.steps()  # None at the end of the file
        self.report, self.hands, self.curve = Report(), _Hands(), _Curve()
        self.running = Tally()  # the report adds its hands up only at the end
        self.timeline = Timeline()
        self.damage = ""
        self.needs_hero = False

    def read_slice(self) -> None:
        count = 0
        for entry in islice(self.unread or (), _SLICE):
            count += 1
            if entry is not None and entry is not self.reader.in_flight:  # that hand may yet finish
                self.report.add(self.reader, entry)
                self.running.add(entry)
                self.timeline.add(entry, self.running.hands)
            if isinstance(entry, Finished):
                self.hands.append(LoggedHand(entry, self.reader.line, self.timeline.in_force))
                self.curve.note(self.running)
        if count < _SLICE:
            self.unread = None

    def report_so_far(self) -> Report:
        """Return the report of the hands read. At the end of the file, it equals that of `cdbr report`."""
        report = deepcopy(self.report)
        if self.unread is None:
            if self.reader.in_flight:
                report.add(self.reader, self.reader.in_flight)
            report.end_log(self.reader)
        return report


class FollowedLog:
    """A log that threads may share. Replies and errors call the file by `name`, never by its path."""

    def __init__(self, path: Path, name: str, hero: str | None = None) -> None:
        self._path, self._name, self._sides = path, name, Sides(hero)
        self._lock = threading.Lock()
        self._reading: _Reading | None = None

    def summary(self, page: int, order: Order) -> Fields:
        """Describe the log. While the reply's `reading` is true, it covers only the start: ask again.

        For a file that names its players, the reply has only `players` until a hero is chosen.
        """
        with self._lock:
            log = self._read_on()
            players = {"players": sorted(log.reader.names)}
            if log.needs_hero:
                return players
            report = log.report_so_far()
            pages = max(math.ceil(len(log.hands) / _PAGE), 1)
            return players | {
                "reading": log.unread is not None,
                "in_flight": log.reader.in_flight is not None,
                "report": report_fields(report),
                "rows": [(label, printable(text)) for label, text in report_rows(report)],
                "points": log.curve.points(log.running, has_band=not report.repeated),
                "marks": log.timeline.marks(),
                "page": min(page, pages),
                "pages": pages,
                "hands": log.hands.page(min(page, pages), order),
            }

    def replay(self, number: int, service: PublicSettings) -> Fields:
        """Describe a finished hand, numbered from 1. Ask again while the reply's `reading` is true."""
        with self._lock:
            log = self._read_on()
            if log.needs_hero:
                raise InputError(f"{self._name} names its players: choose one first")
            if number <= len(log.hands):
                return {"number": number} | replay_fields(log.hands.get(number - 1), service)
            if log.unread is not None:
                return {"reading": True}
            raise InputError(f"{self._name} has {len(log.hands):,} finished hands, so no hand {number:,}")

    def _read_on(self) -> _Reading:
        log, self._reading = self._reading, None  # a reading that fails in mid-slice must not be reused
        try:
            log = self._caught_up(log)
            try:
                log.read_slice()
            except NoSide:
                log.unread, log.needs_hero = None, True
            except InputError as error:
                log.unread, log.damage = None, str(error).replace(str(self._path), self._name)
        except OSError as error:
            raise InputError(f"cannot read {self._name}: {error.strerror}") from None
        self._reading = log
        if log.damage:
            raise InputError(log.damage)
        return log

    def _caught_up(self, log: _Reading | None) -> _Reading:
        if log and (log.unread is not None or not log.file.has_changed()):
            return log
        if log and not log.damage and log.file.has_only_grown():
            log.unread = log.reader.steps()
            return log
        return _Reading(self._path, self._name, self._sides)
