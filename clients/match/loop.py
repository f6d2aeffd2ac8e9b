"""Playing into a log until it holds enough hands. Every kind of match runs through `play_match`."""

import sys
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event
from typing import Any

from clients.acpc.connection import DealerFailed
from clients.log.reader import Record
from clients.log.writer import MatchLog, open_log
from clients.match.resuming import DEFAULTS
from clients.opponents import local_player
from clients.report.summary import Report, read_report
from clients.report.text import results_text
from runtime.backoff import GaveUp
from runtime.monitor import Monitor

Steps = Generator[None, None, None]  # a match can be stopped after each
PlayInto = Callable[[MatchLog, int], Steps]  # goes on until the log holds so many finished hands
ALL_HANDS = sys.maxsize  # hands: the table ends the match


class MatchFailed(GaveUp):
    """An outage ended the match. `report` has the hands until then."""

    def __init__(self, cause: str, report: Report) -> None:
        super().__init__(cause)
        self.report = report


def play_match(
    kept: Path | None,
    settings: dict[str, Any],
    hands: int,
    play: PlayInto,
    monitor: Monitor,
    stopping: Event | None = None,
    defaults: dict[str, Any] = DEFAULTS,
) -> Report:
    """The log is temporary unless it is `kept` at a path."""
    failure, stopping = None, stopping or Event()
    durable = not local_player(settings["opponent"])  # a local hand that is lost is simply dealt again
    with ExitStack() as stack:
        path = kept or Path(stack.enter_context(TemporaryDirectory()), "hands.jsonl")
        with open_log(path, settings, durable, defaults) as log, monitor.stoppable(stopping):
            if kept:
                monitor.notify(f"{'Resuming' if log.next_hand else 'Logging to'} {path}")
            try:
                _play(log, hands, play, monitor, stopping)
            except GaveUp as error:
                if not stopping.is_set():
                    resumable = kept and not isinstance(error, DealerFailed)
                    failure = f"{error}. The same command resumes" if resumable else str(error)
        report = read_report([path])
    if not kept:
        report.by_log.clear()
    if failure:
        raise MatchFailed(failure, report) if log.next_hand else GaveUp(failure)
    return report


def local_steps(
    records: Callable[[range], Generator[Record, None, None]], log: MatchLog, hands: int
) -> Steps:
    with closing(records(range(log.next_hand, hands + log.tally.abandoned))) as lines:
        for line in lines:
            log.append(line)
            yield


def _play(log: MatchLog, hands: int, play: PlayInto, monitor: Monitor, stopping: Event) -> None:
    total = None if hands == ALL_HANDS else hands
    with monitor.progress("hands", total, log.tally.hands) as update, closing(play(log, hands)) as steps:
        while log.tally.hands < hands and not stopping.is_set():
            try:
                next(steps)
            except StopIteration:  # the table has no more hands
                return
            update(log.tally.hands, results_text(log.tally))
