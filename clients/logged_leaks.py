"""The leaks of the opponent in some log files."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from bot.leaks.report import LeakReport, logged_leaks
from clients.histories.sides import UNSAID, Sides
from clients.log.observed_hands import usable_hands
from runtime.monitor import QUIET, Monitor


def leaks_in_logs(
    logs: Iterable[Path], sides: Sides = UNSAID, *, monitor: Monitor = QUIET, **options: Any
) -> LeakReport:
    """Read the logs, and say whose hands they are. `options` are those of `logged_leaks`."""
    logged = usable_hands(logs, (), monitor.warn, sides)
    report = logged_leaks(logged.hands, name=logged.who(), monitor=monitor, **options)
    return replace(report, notes=[*report.notes, f"The logs hold {logged.description()}."])
