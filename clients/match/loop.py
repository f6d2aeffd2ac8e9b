"""Playing into a log until it holds enough hands. Every kind of match runs through `play_match`."""

import sys
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event

from clients.acpc.connection import DealerFailed
from clients.log.reader import Record
from clients.log.writer import MatchLog, open_log
from clients.match.compatibility import SAFE_DEFAULTS
from clients.match.tables import Steps
from clients.opponents import local_player
from clients.report.summary import Report, read_report
from clients.report.text import results_text
from runtime.backoff import GaveUp
from runtime.monitor import Monitor

PlayInto = Callable[[MatchLog, int], Steps]  # plays until the log holds so many finished hands
ALL_HANDS = sys.maxsize  # as a number of hands: play until the table ends the match


class MatchFailed(GaveUp):
    """An outage ended the match. `report` covers the hands that were finished before it."""

    def __init__(self, cause: str, report: Report) -> None:
        super().__init__(cause)
        self.report = report


def play_match(
    kept: Path | None,
    settings: Record,
    hands: int,
    play: PlayInto,
    monitor: Monitor,
    stopping: Event | None = None,
    defaults: Record | None = None,
) -> Report:
    """Open the log, play, and report. The log is a temporary file unless `kept` gives its path."""
    failure, stopping = None, stopping or Event()
    durable = not local_player(settings["opponent"])  # a local hand that is lost is simply dealt again
    with ExitStack() as stack:
        path = kept or Path(stack.enter_context(TemporaryDirectory()), "hands.jsonl")
        with open_log(path, settings, durable, defaults or SAFE_DEFAULTS) as log, monitor.stoppable(stopping):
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


def _play(log: MatchLog, hands: int, play: PlayInto, monitor: Monitor, stopping: Event) -> None:
    total = None if hands == ALL_HANDS else hands
    with monitor.progress("hands", total, log.tally.hands) as update, closing(play(log, hands)) as steps:
        while log.tally.hands < hands and not stopping.is_set():
            try:
                next(steps)
            except StopIteration:  # the table has no more hands
                return
            update(log.tally.hands, results_text(log.tally))
