"""Runs work in a child process, which uses one thread and ends when this process does.

This does not use `multiprocessing`, which would run the user's script again in the child.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Generic, TypeVar, cast

from runtime.cores import use_one_thread

_Result = TypeVar("_Result")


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
    def exit_with_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=exit_with_parent, daemon=True).start()
    use_one_thread()


class BackgroundFailed(RuntimeError):
    """The work raised an exception or was stopped, or its process died."""


class BackgroundCall(Generic[_Result]):
    """Calls `work` in a child process. `work` and its result must pickle, and the caller must call `close`.

    The child keeps our priority, because we may have to wait for its result.
    """

    def __init__(self, work: Callable[[], _Result]) -> None:
        self._folder = tempfile.TemporaryDirectory()
        Path(self._folder.name, "work").write_bytes(pickle.dumps(work))
        self._child = start_child(f"from {__name__} import _work; _work({self._folder.name!r})")

    def is_done(self) -> bool:
        return self._child.poll() is not None

    def result(self, stopping: threading.Event | None = None) -> _Result:
        # Poll, because a signal handler that sets the event would deadlock with `Event.wait`.
        while not self.is_done():
            if stopping and stopping.is_set():
                raise BackgroundFailed("it was stopped")
            time.sleep(0.05)
        if status := self._child.returncode:
            raise BackgroundFailed(f"its process ended with status {status}")
        result, failure = pickle.loads(Path(self._folder.name, "result").read_bytes())
        if failure:
            raise BackgroundFailed(failure)
        return cast(_Result, result)

    def close(self) -> None:
        with self._child:
            self._child.kill()
        self._folder.cleanup()


def _work(folder: str) -> None:
    tempfile.tempdir = folder  # the parent removes this folder, even if the child is killed
    try:
        outcome: tuple[object, str | None] = pickle.loads(Path(folder, "work").read_bytes())(), None
    except Exception as error:
        outcome = None, str(error) or type(error).__name__
    Path(folder, "result").write_bytes(pickle.dumps(outcome))
