"""Builds a report with its optional parts: a wanted precision, a paired comparison and a plot."""

from collections.abc import Sequence
from pathlib import Path

from clients.histories.sides import Sides
from clients.report.comparison import compare
from clients.report.summary import Report, read_report
from runtime.errors import InputError

_FINEST, _COARSEST = 0.001, 1e6  # mbb/h


def requested_report(
    logs: Sequence[Path], precision: float | None, versus: Path | None, plot: Path | None, sides: Sides
) -> Report:
    if precision is not None and not _FINEST <= precision <= _COARSEST:
        raise InputError(f"--precision must be between {_FINEST} and {_COARSEST:,.0f} mbb/h, not {precision}")
    if versus and len(logs) > 1:
        raise InputError(f"--versus compares one log with another, not {len(logs)}")
    if plot:
        from clients.report.plot import check_picture_name, save_plot

        check_picture_name(plot)
    results = read_report(logs, sides)
    results.precision = precision or results.precision
    results.comparison = compare(logs[0], versus, sides) if versus else None
    if plot:
        save_plot(results, plot)
    return results
