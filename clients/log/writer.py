"""Appending to a match log: one writer at a time, and nothing lost whenever it is stopped."""

import json
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from importlib.metadata import version
from io import FileIO
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from bot.shipped import shipped_hashes
from clients.log.json_records import LONGEST_RECORD
from clients.log.reader import (
    FORMAT,
    VERSION_2_SETTINGS,
    Abandoned,
    Entry,
    Finished,
    Header,
    LogReader,
    Record,
    read_estimate,
    read_finished,
)
from clients.log.settings import differences
from clients.replies import is_final
from clients.report.tally import Tally
from runtime.errors import InputError
from runtime.text_files import is_plain_utf8

_HEADER_START = json.dumps({"format": FORMAT}).encode()[:-1]
_LOCK_WAIT = 0.25  # seconds; `is_being_written` holds the lock for an instant, and must not refuse a match


class MatchLog:
    """A log that is open for appending. `tally` counts all its hands, those of earlier runs too."""

    def __init__(self, path: Path, file: FileIO, durable: bool) -> None:
        self.path = path
        self.tally = Tally()
        self.model: str | None = None  # in a learning match, the model in force; each hand records it
        self.annotate: Callable[[Finished], Record] | None = None  # adds keys to a finished hand
        self._file = file
        self._durable = durable

    @property
    def next_hand(self) -> int:
        """The number of the next hand. Hands are numbered from 0, abandoned ones included."""
        return self.tally.hands + self.tally.abandoned

    def append(self, line: Record) -> None:
        if self.model and is_final(line):
            line = line | {"model": self.model}
        try:
            if self.annotate and is_final(line):
                line = line | self.annotate(read_finished(line))
        finally:  # the hand was played, so it is logged even if annotating fails
            self._write(json.dumps(line, allow_nan=False).encode() + b"\n")
        if is_final(line):
            self.tally.add(read_finished(line))
        elif line.get("event") == "estimate":
            self.tally.add(read_estimate(line))
        elif line.get("event") == "abandoned":
            self.tally.add(Abandoned(line["chips_in"], line.get("unseen", False)))

    def playing(self, chips_in: int) -> None:
        """Record what the next hand would cost if it were never finished, before those chips go in."""
        self.append({"event": "playing", "hand": self.next_hand, "chips_in": chips_in})

    def abandon(self, chips_in: int, reason: str, **seen: object) -> None:
        self.append(
            {"event": "abandoned", "hand": self.next_hand, "chips_in": chips_in, "reason": reason, **seen}
        )

    def _write(self, data: bytes) -> None:
        try:
            while data:
                data = data[self._file.write(data) :]
            if self._durable:
                os.fsync(self._file.fileno())
        except OSError as error:
            raise OSError(
                f"cannot write {self.path}: {error.strerror}. Its hands are safe; the same command resumes"
            ) from None

    def _begin(self, settings: Mapping[str, Any], defaults: Mapping[str, Any] | None) -> None:
        self._file.truncate(0)
        created = datetime.now(UTC).isoformat(timespec="seconds")
        # These are kept apart from the settings, which must match to resume: an upgrade may change them.
        about = {"cdbr": version("cdbr-poker"), "weights": shipped_hashes(), "created": created}
        needed = 2 if VERSION_2_SETTINGS & settings.keys() else 1
        self.append(
            {"format": FORMAT, "version": needed, "settings": settings, **about, "defaults": defaults}
        )

    def _resume(self, settings: Mapping[str, Any]) -> None:
        """Read the whole file, and only once it proves to be this match's log, repair its last line."""
        reader = LogReader(self.path)
        for index, entry in enumerate(reader):
            if isinstance(entry, Header) or index == 0:
                require_settings(self.path, entry, settings)
            if entry is not reader.in_flight:
                self.tally.add(entry)
        if reader.records.has_array or not is_plain_utf8(self.path):
            raise InputError(f"cannot append to {self.path}: save it as uncompressed UTF-8, a hand a line")
        start = self._file.seek(max(0, self._file.seek(0, os.SEEK_END) - 4 * LONGEST_RECORD))
        tail = self._file.read()
        if reader.records.torn_line:
            self._file.truncate(start + max(tail.rfind(b"\n"), tail.rfind(b"\r")) + 1)
        elif not tail.endswith(b"\n"):
            self._write(b"\n")
        if reader.in_flight:
            self.abandon(reader.in_flight.chips_in, "the client was stopped in mid-hand")


def require_settings(path: Path, first: Entry | None, settings: Mapping[str, Any]) -> None:
    """Refuse a log unless its `first` entry is a header with these settings."""
    if not isinstance(first, Header):
        raise InputError(f"{path} does not start with a match's settings: choose another --log")
    if other := "; ".join(differences(first, settings)):
        raise InputError(f"{path} was played with {other}: use the same, or another --log")


def _lock_path(log: Path) -> Path:
    return Path(f"{log.resolve()}.lock")


def is_being_written(path: Path) -> bool:
    """Say whether a match holds a log's lock. This writes nothing, so the folder may be read-only."""
    try:
        if sys.platform == "win32":
            return _lock_path(path).exists()  # there the lock's file goes when the lock is released
        import fcntl

        with os.fdopen(os.open(_lock_path(path), os.O_RDONLY | os.O_NONBLOCK), "rb") as lock:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold the lock that keeps a second match from writing a log."""
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(_lock_path(path), timeout=_LOCK_WAIT))
        except Timeout:
            raise InputError(f"another match is writing {path}: stop it, or choose another --log") from None
        yield


@contextmanager
def open_log(
    path: Path, settings: Mapping[str, Any], durable: bool = True, defaults: Mapping[str, Any] | None = None
) -> Iterator[MatchLog]:
    """Start a log, or resume one with the same settings. `durable` waits for the disk after each line."""
    with ExitStack() as stack:
        try:
            if path.suffix == ".gz" or (path.exists() and not path.is_file()):
                raise InputError(f"cannot append to {path}: a log must be an ordinary, uncompressed file")
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(path))
            file = stack.enter_context(FileIO(path, "a+"))
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        log = MatchLog(path, file, durable)
        file.seek(0)
        start = file.read(LONGEST_RECORD)
        if (
            b"\n" not in start
            and b"\r" not in start
            and _HEADER_START.startswith(start[: len(_HEADER_START)])
        ):
            log._begin(settings, defaults)  # empty, or stopped within its first line
        else:
            log._resume(settings)
        yield log
