"""The folder of match logs that the page may show, and nothing outside it."""

import os
import stat
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from pathlib import Path, PurePosixPath

from clients.histories.formats import shows_hands
from clients.log.writer import is_being_written
from runtime.errors import InputError, quoted
from server.web.hands import Fields

_SUFFIXES = (".jsonl", ".ndjson", ".json", ".gz")  # always listed; other files only if they hold hands
_DEEPEST = 3  # levels of folders searched, counting the top one
_MOST_SEARCHED, _MOST_LISTED = 20_000, 200


@lru_cache(_MOST_SEARCHED)
def _shows_hands(path: Path, stamp: tuple[int, int]) -> bool:
    """Say whether a file holds hands. This is cached, because the page lists the logs every few seconds."""
    return shows_hands(path)


class LogFolder:
    """Finds logs by name. A log's name is its path within the folder, with forward slashes."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder.resolve()

    def listing(self) -> Fields:
        """List the logs, with the most recently written first."""
        names = list(islice(self._names(), _MOST_SEARCHED))
        found = [(name, status) for name in names if (status := self._status(name))]
        found.sort(key=lambda each: (-each[1].st_mtime, each[0]))
        found = list(islice((each for each in found if self._is_log(*each)), _MOST_LISTED + 1))
        logs = [
            {
                "name": name,
                "bytes": status.st_size,
                "written": status.st_mtime,
                "live": is_being_written(self._folder / name),
            }
            for name, status in found[:_MOST_LISTED]
        ]
        return {"logs": logs, "more": len(found) > _MOST_LISTED or len(names) == _MOST_SEARCHED}

    def path(self, name: str) -> Path:
        if (status := self._status(name)) is None or not self._is_log(name, status):
            raise InputError(f"the folder of logs has no log called {quoted(name, 200)}")
        return (self._folder / name).resolve()

    def _is_log(self, name: str, status: os.stat_result) -> bool:
        stamp = status.st_size, status.st_mtime_ns
        return name.lower().endswith(_SUFFIXES) or _shows_hands(self._folder / name, stamp)

    def _names(self) -> Iterator[str]:
        for parent, folders, names in os.walk(self._folder):
            within = Path(parent).relative_to(self._folder)
            folders[:] = [name for name in folders if name[0] != "." and len(within.parts) + 1 < _DEEPEST]
            yield from ((within / name).as_posix() for name in names)

    def _status(self, name: str) -> os.stat_result | None:
        """Return the status of an ordinary file that lies in the folder, after following links; or None."""
        given = PurePosixPath(name)
        hidden = any(part.startswith(".") for part in given.parts)
        if hidden or given.is_absolute() or not name.isprintable():
            return None
        try:
            path = (self._folder / name).resolve()
            status = path.stat()
        except (OSError, RuntimeError):  # a loop of links raises RuntimeError
            return None
        return status if path.is_relative_to(self._folder) and stat.S_ISREG(status.st_mode) else None


def log_folder(logs: Path | None) -> LogFolder:
    if logs is None:
        raise InputError("the service has no folder of logs: start it with --logs FOLDER")
    return LogFolder(logs)
