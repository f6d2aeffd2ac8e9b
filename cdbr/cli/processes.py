"""Runs `cdbr serve` and `cdbr table` as child processes on loopback, for the demo and the tests."""

import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from runtime.background import has_ended
from runtime.waiting import wait_for

CDBR = (sys.executable, "-m", "cdbr")

_SECONDS_TO_STOP = 30
# Windows ignores `start_new_session`, and needs this flag for the same effect.
_NEW_GROUP: int = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)


class RunningServer(NamedTuple):
    process: subprocess.Popen[bytes]
    url: str


@contextmanager
def running(arguments: Sequence[str], output: Path) -> Iterator[RunningServer]:
    """Start a server, wait until it listens, and stop it afterwards. Its log goes to `output`."""
    with output.open("wb") as file:
        # In its own session the server misses the terminal's Ctrl-C, so a match can finish its hand.
        process = subprocess.Popen(
            [*CDBR, *arguments], stdout=file, stderr=file, start_new_session=True, creationflags=_NEW_GROUP
        )
    try:
        yield RunningServer(process, _announced_url(process, output))
    finally:
        process.terminate()
        if not has_ended(process, _SECONDS_TO_STOP):
            process.kill()
            has_ended(process, _SECONDS_TO_STOP)


def _announced_url(process: subprocess.Popen[bytes], output: Path) -> str:
    def announcements() -> list[str]:
        lines = output.read_text("utf-8", "replace").splitlines()
        return [line for line in lines if '"listening"' in line and line.endswith("}")]

    def has_answered(seconds: float) -> bool:
        return any(announcements() or has_ended(process, seconds / 20) for _ in range(20))

    wait_for(f"the server that logs to {output}", has_answered, [process.pid])
    if process.poll() is not None:
        raise RuntimeError(f"a server did not start: {output.read_text('utf-8', 'replace').strip()[-300:]}")
    return str(json.loads(announcements()[0])["url"])
