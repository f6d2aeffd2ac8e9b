"""Runs work in a child process, which uses one thread and ends when this process does.

This does not use `multiprocessing`, which would run the user's script again in the child.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Generic, TypeVar, cast

from runtime.cores import use_one_thread
from runtime.terminal import leave_terminal_to_parent
from runtime.waiting import Hung, wait_for

_Result = TypeVar("_Result")
_SECONDS_TO_DIE = 10


def start_child(script: str) -> subprocess.Popen[bytes]:
    """Start Python on the statements in `script`, with our import path. The child's output is discarded."""
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import _become_child; _become_child(); {script}"],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def _become_child() -> None:
    # The pipe closes when the parent ends. It must not stay our standard input: on Windows, loading NumPy
    # hangs while a thread reads descriptor 0 (NumPy's issue 24290).
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def exit_with_parent() -> None:
        os.read(pipe, 1)
        os._exit(0)

    threading.Thread(target=exit_with_parent, daemon=True).start()
    leave_terminal_to_parent()
    use_one_thread()


def has_ended(process: subprocess.Popen[bytes], seconds: float) -> bool:
    """Wait at most so many seconds for a process to end."""
    with suppress(subprocess.TimeoutExpired):
        process.wait(seconds)
    return process.returncode is not None


class BackgroundFailed(RuntimeError):
    """The work raised an exception, hung or was stopped, or its process died."""


class BackgroundCall(Generic[_Result]):
    """Calls `work` in a child process. `work` and its result must pickle, and the caller must call `close`.

    The child keeps our priority, because we may have to wait for its result.
    """

    def __init__(self, work: Callable[[], _Result], name: str = "a background process") -> None:
        self._name = name  # for the user
        # Windows cannot remove a file that a dying child still has open.
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        Path(self._folder.name, "work").write_bytes(pickle.dumps(work))
        self._child = start_child(f"from {__name__} import _work; _work({self._folder.name!r})")

    def is_done(self) -> bool:
        return self._child.poll() is not None

    def result(self, stopping: threading.Event | None = None) -> _Result:
        # Poll, because a signal handler that sets the event would deadlock with `Event.wait`.
        def is_over(seconds: float) -> bool:
            return bool(stopping and stopping.is_set()) or has_ended(self._child, seconds)

        try:
            wait_for(self._name, is_over, [self._child.pid])
        except Hung as error:
            raise BackgroundFailed(str(error)) from None
        if not self.is_done():
            raise BackgroundFailed("it was stopped")
        if status := self._child.returncode:
            raise BackgroundFailed(f"its process ended with status {status}")
        result, failure = pickle.loads(Path(self._folder.name, "result").read_bytes())
        if failure:
            raise BackgroundFailed(failure)
        return cast(_Result, result)

    def close(self) -> None:
        self._child.kill()
        has_ended(self._child, _SECONDS_TO_DIE)
        if self._child.stdin:
            self._child.stdin.close()
        self._folder.cleanup()


def _work(folder: str) -> None:
    tempfile.tempdir = folder  # the parent removes this folder, even if the child is killed
    try:
        outcome: tuple[object, str | None] = pickle.loads(Path(folder, "work").read_bytes())(), None
    except Exception as error:
        outcome = None, str(error) or type(error).__name__
    Path(folder, "result").write_bytes(pickle.dumps(outcome))
