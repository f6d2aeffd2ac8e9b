"""Runs searches for leaks, which take minutes, and keeps their results.

One search runs at a time, in a child process with one thread, so the service's decisions never wait for it.
"""

import json
import tempfile
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import NamedTuple

from runtime.background import BackgroundCall, BackgroundFailed
from runtime.errors import InputError
from runtime.monitor import Monitor
from server.http.telemetry import logger
from server.web.hands import Fields

MOST_KEPT = 32  # results, in each worker


class Command(StrEnum):
    LOOK = "look"
    START = "start"  # unless the search has a result; the page repeats this until it has one
    RESTART = "restart"
    STOP = "stop"


class Search(NamedTuple):
    subject: Fields  # the model or the log, as the page's address names it
    work: Callable[[Monitor], Fields]  # it must pickle, and its InputErrors are shown to the user
    version: Hashable = None  # changes when the log does


class _Running:
    def __init__(self, search: Search) -> None:
        self.search = search
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._file, self._progress = Path(self._folder.name, "progress"), None
        self.call = BackgroundCall(partial(_search, search.work, self._file), "the search for leaks")

    def progress(self) -> Fields | None:
        with suppress(OSError, ValueError):  # the child has not yet written the file, or is writing it now
            self._progress = json.loads(self._file.read_bytes())
        return self._progress

    def outcome(self) -> Fields:
        try:
            return self.call.result()
        except BackgroundFailed as failure:  # its message may show the operator's paths
            logger.error(f"the search for leaks failed: {failure}")
            return {"state": "failed", "cause": "the search failed, and the service's log says why"}

    def close(self) -> None:
        self.call.close()
        self._folder.cleanup()


class Searches:
    """Threads may share this. Close it, to stop a search that is still running."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._running: _Running | None = None
        self._kept: OrderedDict[str, tuple[Hashable, Fields]] = OrderedDict()  # the version, and the outcome

    def ask(self, search: Search, command: Command) -> Fields:
        """Carry out the command, and give the search's `state`: idle, waiting, running, done or failed."""
        with self._lock:
            if self._running and self._running.call.is_done():
                self._end(self._running, self._running.outcome())
            if self._running and self._running.search.subject == search.subject:
                if command is not Command.STOP:
                    return {"state": "running", "progress": self._running.progress()}
                self._end(self._running, {"state": "failed", "cause": "the search was stopped"})
            if command is Command.RESTART:
                self._kept.pop(_key(search), None)
            if _key(search) in self._kept:
                version, outcome = self._kept[_key(search)]
                return outcome | {"outdated": version != search.version}
            if command in (Command.LOOK, Command.STOP):
                return {"state": "idle"}
            if self._running:
                return {"state": "waiting", "for": self._running.search.subject}
            self._running = _Running(search)
            return {"state": "running", "progress": None}

    def close(self) -> None:
        with self._lock:
            if self._running:
                self._running.close()
            self._running = None

    def _end(self, running: _Running, outcome: Fields) -> None:
        running.close()
        self._running, self._kept[_key(running.search)] = None, (running.search.version, outcome)
        if len(self._kept) > MOST_KEPT:
            self._kept.popitem(last=False)


def _key(search: Search) -> str:
    return json.dumps(search.subject)


def _search(work: Callable[[Monitor], Fields], progress_file: Path) -> Fields:
    """Run the work in the child process, and write its progress to the file."""

    @contextmanager
    def progress(unit: str, total: int | None, done: int) -> Iterator[Callable[[int, str], None]]:
        def update(done: int, status: str) -> None:
            progress_file.write_text(json.dumps({"unit": unit, "total": total, "done": done}), "ascii")

        update(done, "")
        yield update

    try:
        return {"state": "done"} | work(Monitor(progress=progress))
    except InputError as error:
        return {"state": "failed", "cause": str(error)}
