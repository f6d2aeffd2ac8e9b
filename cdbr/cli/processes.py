"""Runs `cdbr serve` and `cdbr table` as child processes on loopback, for the demo and the tests."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

CDBR = (sys.executable, "-m", "cdbr")

_SECONDS_TO_STOP = 30


class RunningServer(NamedTuple):
    process: subprocess.Popen[bytes]
    url: str


@contextmanager
def running(arguments: Sequence[str], output: Path) -> Iterator[RunningServer]:
    """Start a server, wait until it listens, and stop it afterwards. Its log goes to `output`."""
    with output.open("wb") as file:
        # In its own session the server misses the terminal's Ctrl-C, so a match can finish its hand.
        process = subprocess.Popen([*CDBR, *arguments], stdout=file, stderr=file, start_new_session=True)
    try:
        yield RunningServer(process, _announced_url(process, output))
    finally:
        process.terminate()
        try:
            process.wait(_SECONDS_TO_STOP)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _announced_url(process: subprocess.Popen[bytes], output: Path) -> str:
    while process.poll() is None:
        for line in output.read_text(errors="replace").splitlines():
            if '"listening"' in line and line.endswith("}"):
                return str(json.loads(line)["url"])
        time.sleep(0.05)
    raise RuntimeError(f"a server did not start: {output.read_text(errors='replace').strip()[-300:]}")
