"""Fills an empty kernel cache on all cores.

The first process that finds a kernel missing starts helper processes, and goes on with its own work. They
run the steps of a warm-up, and so put into the cache the kernels that it is about to need. A lock on each
kernel keeps two processes from compiling the same one.
"""

import logging
import pkgutil
import subprocess
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from runtime.background import has_ended, start_child
from runtime.cores import available_cores
from runtime.waiting import Hung, wait_for

Step = Callable[[], object]  # a part of a warm-up: it calls some kernels, so that they are compiled

_MOST_HELPERS = 7  # the warm-up has too few steps to keep more helpers busy
_LONGEST_WAIT = 120  # seconds to wait for a kernel's lock, whose holder may be suspended
_SILENT_WAIT = 20  # seconds of that wait before the user is told
_FIRST_LINE, _BETWEEN_LINES = 2, 5  # seconds of compiling before each progress line

_waits = ContextVar("waits", default=True)


class _Busy(Exception):
    """Another process is compiling this kernel."""


class _Team:
    """This process's helpers and progress lines. Only the holder of numba's compiler lock may use it."""

    def __init__(self) -> None:
        self.steps: str | None = None
        self.is_helper = False
        self._reports = self._started = False
        self._cores, self._ready, self._seconds, self._next_line = 1, 0, 0.0, float(_FIRST_LINE)

    def lead(self, folder: Path) -> None:
        """Start the helpers and report progress, unless another process already does so for this cache."""
        if self.is_helper or self._started:
            return
        lock, helpers = FileLock(folder / "helpers.lock", blocking=False, thread_local=False), []
        with suppress(OSError, NotImplementedError):
            lock.acquire()
            self._reports = True
            if self.steps:
                self._started, count = True, min(available_cores() - 1, _MOST_HELPERS)
                for number in range(count):
                    # A helper's errors are not shown: they recur in the process that needs the kernel.
                    call = f"_help({self.steps!r}, {number}, {count})"
                    helpers.append(start_child(f"from {__name__} import _help; {call}"))
        self._cores += len(helpers)
        threading.Thread(target=_release_after, args=(helpers, lock), daemon=True).start()

    def count(self, seconds: float) -> None:
        if self._reports:
            self._ready, self._seconds = self._ready + 1, self._seconds + seconds
            if self._seconds >= self._next_line:
                self._next_line = self._seconds + _BETWEEN_LINES
                cores = f" on {self._cores} cores" if self._cores > 1 else ""
                line = "Compiling kernels%s, on first use only: %d ready after %.0f s"
                logging.getLogger(__name__).warning(line, cores, self._ready, self._seconds)


_team = _Team()
note_missing_kernel = _team.lead


def help_with(steps: str) -> None:
    """Name the sequence of steps, as `module:name`, that helpers run if a kernel turns out to be missing."""
    _team.steps = steps


@contextmanager
def turn_to_compile(lock_file: Path) -> Iterator[None]:
    """Hold a kernel's lock while compiling or loading it. Without file locks, each process compiles alone."""
    started = time.monotonic()
    with ExitStack() as stack:
        try:
            stack.enter_context(_acquired(FileLock(lock_file)))
        except Timeout:
            if not _waits.get():
                raise _Busy from None
        except (OSError, NotImplementedError):
            pass
        yield
    _team.count(time.monotonic() - started)


def _acquired(lock: BaseFileLock) -> AbstractContextManager[object]:
    if not _waits.get():
        return lock.acquire(0)
    with suppress(Timeout):
        return lock.acquire(min(_SILENT_WAIT, _LONGEST_WAIT))
    logging.getLogger(__name__).warning("Waiting for another process to compile a kernel")
    return lock.acquire(max(_LONGEST_WAIT - _SILENT_WAIT, 0))


def run_steps(steps: Iterable[Step]) -> None:
    """Run the steps. Postpone to the end any step whose kernel another process is compiling."""
    postponed, before = [], _waits.set(False)
    try:
        for step in steps:
            try:
                step()
            except _Busy:
                postponed.append(step)
    finally:
        _waits.reset(before)
    for step in postponed:
        step()


def _release_after(helpers: list[subprocess.Popen[bytes]], lock: FileLock) -> None:
    with suppress(Hung):
        for helper in helpers:
            wait_for("a compiler", partial(has_ended, helper), [helper.pid], quiet=True)
    for helper in helpers:
        helper.kill()  # a helper that has hung may hold a kernel's lock
    lock.release()


def _help(name: str, number: int, count: int) -> None:
    _team.is_helper = True
    steps = pkgutil.resolve_name(name)
    run_steps([*steps[number::count], *steps] if count > 1 else steps)
