"""Results go to standard output, and everything else to standard error."""

import json
import math
import signal
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from threading import Event
from typing import Annotated

import typer

from runtime.monitor import Monitor

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of text.")]

_SECONDS_BETWEEN_LINES = 15
_SECONDS_BETWEEN_STATUSES = 5
# The time left is estimated only after this long, and after this many steps or a tenth of the work.
_SECONDS_TO_ESTIMATE, _STEPS_TO_ESTIMATE = 5, 20


def print_result(fields: Mapping[str, object], text: str, as_json: bool) -> None:
    print(json.dumps(fields, allow_nan=False) if as_json else text, flush=True)


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


class _TimeLeft:
    """Estimates from the pace since the first step of this run, so that loading and resuming do not count."""

    def __init__(self, total: int | None, done: int) -> None:
        self._total, self._done_before = total, done
        self._first: tuple[float, int] | None = None  # when the first step ended, and how many were done

    def text(self, now: float, done: int) -> str:
        """Return the time left, or nothing while there is no basis for it."""
        if self._total is None or not self._done_before < done < self._total:
            return ""
        started, done_then = self._first = self._first or (now, done)
        enough = min(_STEPS_TO_ESTIMATE, (self._total - done_then) / 10)
        if now - started < _SECONDS_TO_ESTIMATE or done - done_then < enough:
            return ""
        seconds = math.ceil((now - started) / (done - done_then) * (self._total - done))
        hours, minutes = divmod(round(seconds / 60), 60)
        if seconds < 100:
            return f"{seconds} s left"
        return f"{hours:,} h {minutes} min left" if hours else f"{minutes} min left"


@contextmanager
def progress(unit: str, total: int | None, done: int = 0) -> Iterator[Callable[[int, str], None]]:
    """Yield `update(done, status)`, which draws a bar on a terminal, or else prints occasional lines."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn
    from rich.table import Column

    console = Console(stderr=True, markup=False, highlight=False)
    columns = BarColumn(20), TextColumn("{task.description}", markup=False, table_column=Column())  # it wraps
    time_left, last_line = _TimeLeft(total, done), time.monotonic()
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        of_total = "" if total is None else f"/{total:,}"
        task = bar.add_task(f"{done:,}{of_total} {unit}", total=total, completed=done)

        def update(now_done: int, status: str) -> None:
            nonlocal last_line
            now = time.monotonic()
            count = ", ".join(filter(None, (f"{now_done:,}{of_total} {unit}", time_left.text(now, now_done))))
            parts = [count, status] if status else [count]
            bar.update(task, completed=now_done, description="\n".join(parts))
            if not console.is_terminal and now - last_line >= _SECONDS_BETWEEN_LINES:
                last_line = now
                note(", ".join(parts))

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

    stderr = sys.stderr  # the progress bar will put a stream there that a signal handler must not enter

    def stop(number: int, frame: object) -> None:
        if stopping.is_set() and number == signal.SIGINT:
            raise KeyboardInterrupt
        stopping.set()
        with suppress(OSError, RuntimeError):  # the stream is broken, or the signal came during a write
            print("\nFinishing this hand. Press Ctrl-C again to abandon it.", file=stderr, flush=True)

    before = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        with suppress(KeyboardInterrupt):
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


TERMINAL = Monitor(note, progress, _stopped_by_signals, note)
