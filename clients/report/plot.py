"""A picture of cumulative winnings, with the 95% band."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from clients.histories.reader import HandReader
from clients.log.reader import Finished, RangeEstimate
from clients.report.summary import Report
from clients.report.tally import Tally, cumulative_point
from clients.report.text import rate_text
from runtime.errors import InputError
from runtime.text_files import printable

_POINTS = 1000
_FORMATS = ("png", "svg", "pdf", "jpg")


def check_picture_name(path: Path) -> None:
    if path.suffix.lower()[1:] not in _FORMATS:
        raise InputError(f"a plot's name must end in .{', .'.join(_FORMATS)}, and {path} does not")


def cumulative_figure(report: Report) -> Figure:
    total = report.total
    points = np.array([np.zeros((2, 4)), *_points(report)])
    figure = Figure(figsize=(9, 5), layout="constrained")
    axes = figure.subplots()
    curves = {"raw": total.raw} | ({"adjusted": total.adjusted} if total.adjusted_hands else {})
    for place, (name, rate) in enumerate(curves.items()):
        hands, won, low, high = points[:, place].T
        axes.plot(hands, won, color=f"C{place}", label=f"{name}: {rate_text(rate)}")
        if not report.repeated:  # the band takes each deal for a new one
            axes.fill_between(hands, low, high, color=f"C{place}", alpha=0.2, linewidth=0)
    axes.axhline(0, color="gray", linewidth=0.8)
    axes.set(xlabel="hands", ylabel="big blinds won" + ("" if report.repeated else ", with the 95% band"))
    labels = sorted(report.opponent_labels(), key=lambda label: "imitation" not in label)[:3]
    axes.set_title(
        "\n".join(f"Against {printable(label)}" for label in labels), parse_math=False, fontsize="medium"
    )
    axes.legend()
    return figure


def save_plot(report: Report, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        cumulative_figure(report).savefig(path, dpi=120)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _points(report: Report) -> Iterator[list[list[float]]]:
    """Yield the raw and the adjusted `cumulative_point` at evenly spaced hands."""
    hands = report.total.hands
    tally, spacing = Tally(), max(hands // _POINTS, 1)
    for path in report.by_log:
        tally.start_log()
        for entry in HandReader(path, report.sides):
            if tally.hands == hands:  # a match may still be writing
                return
            tally.add(entry)
            if isinstance(entry, Finished | RangeEstimate) and (
                tally.hands % spacing == 0 or tally.hands == hands
            ):
                yield [cumulative_point(tally.raw), cumulative_point(tally.adjusted)]
