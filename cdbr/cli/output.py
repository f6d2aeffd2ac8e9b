"""Results go to standard output, and everything else to standard error."""

import json
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import timedelta
from threading import Event
from typing import Annotated

import typer

from runtime.monitor import Monitor

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]

_SECONDS_BETWEEN_LINES = 15
_SECONDS_BETWEEN_STATUSES = 5


def print_result(fields: Mapping[str, object], text: str, as_json: bool) -> None:
    print(json.dumps(fields, allow_nan=False) if as_json else text, flush=True)


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextmanager
def progress(unit: str, total: int | None, done: int = 0) -> Iterator[Callable[[int, str], None]]:
    """Yield `update(done, status)`, which draws a bar on a terminal, or else prints occasional lines."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    console = Console(stderr=True, markup=False, highlight=False)
    columns = BarColumn(20), TextColumn("{task.description}", markup=False)
    started = last_line = time.monotonic()
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        of_total = "" if total is None else f"/{total:,}"
        task = bar.add_task(f"{done:,}{of_total} {unit}", total=total, completed=done)

        def update(now_done: int, status: str) -> None:
            nonlocal last_line
            now = time.monotonic()
            pace = (now - started) / max(now_done - done, 1)
            left = "" if total is None else f"{timedelta(seconds=round(pace * (total - now_done)))} left"
            line = ", ".join(filter(None, (f"{now_done:,}{of_total} {unit}", status, left)))
            bar.update(task, completed=now_done, description=line)
            if not console.is_terminal and now - last_line >= _SECONDS_BETWEEN_LINES:
                last_line = now
                note(line)

        yield update


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """Yield `show(status)` for work of unknown length: a spinner on a terminal, or else occasional lines."""
    from rich.console import Console

    console = Console(stderr=True, markup=False, highlight=False)
    last_line = time.monotonic()
    with console.status("") as spinner:

        def show(status: str) -> None:
            nonlocal last_line
            if console.is_terminal:
                spinner.update(status)
            elif time.monotonic() - last_line >= _SECONDS_BETWEEN_STATUSES:
                last_line = time.monotonic()
                note(status)

        yield show


@contextmanager
def _stopped_by_signals(stopping: Event) -> Iterator[None]:
    """Set `stopping` at the first signal, so that the hand can finish. A second Ctrl-C abandons the hand."""

    def stop(number: int, frame: object) -> None:
        if stopping.is_set() and number == signal.SIGINT:
            raise KeyboardInterrupt
        stopping.set()
        os.write(2, b"\nFinishing this hand. Press Ctrl-C again to abandon it.\n")

    before = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        with suppress(KeyboardInterrupt):
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


TERMINAL = Monitor(note, progress, _stopped_by_signals, note)
