"""The hold'em experiments as pictures."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from experiments.holdem.dress_rehearsal import DressRehearsal
from experiments.holdem.results import Rate, Result, ResultTable
from runtime.arrays import Floats

_WIN_RATE = "mbb/h, adjusted, with 95% intervals"


def draw_bars(results: ResultTable, path: Path) -> None:
    """Draw a bar for each row of the results."""
    figure = _figure(results, 1.4 + 0.45 * len(results.rows))
    axes = figure.subplots()
    means, margins = _means_and_margins(results.rows)
    axes.barh([", ".join(map(str, row.setting.values())) for row in results.rows], means, xerr=margins)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.invert_yaxis()
    axes.set(xlabel=_WIN_RATE)
    figure.savefig(path)


def draw_by_p(results: ResultTable, path: Path) -> None:
    """Draw a panel for each match, which plots its result against p."""
    matches = list(dict.fromkeys(row.setting["match"] for row in results.rows))
    figure = _figure(results, 3.6)
    for number, (axes, match) in enumerate(zip(figure.subplots(1, len(matches)), matches, strict=True)):
        rows = [row for row in results.rows if row.setting["match"] == match]
        means, margins = _means_and_margins(rows)
        axes.errorbar([row.setting["p"] for row in rows], means, margins, fmt=f"o-C{number}", capsize=3)
        axes.axhline(means[0], color="grey", linestyle="--", linewidth=0.8, label=results.baseline)
        axes.set(title=str(match), xlabel="p")
        axes.grid(alpha=0.3)
    figure.axes[0].set(ylabel=_WIN_RATE)
    figure.axes[0].legend()
    figure.savefig(path)


def draw_learning(rehearsal: DressRehearsal, path: Path) -> None:
    """Draw the win rate in each tenth of the match, beside those of the safe bots."""
    figure = Figure((9.5, 3.8), layout="constrained")
    axes, deals = figure.subplots(), np.arange(len(rehearsal.chips)).reshape(-1, 2)
    parts = [part.ravel() for part in np.array_split(deals, min(10, len(deals) // 2))]
    means, margins = np.array([Rate.of(rehearsal.chips[part])[:2] for part in parts]).T
    middles = [part.mean() for part in parts]
    axes.errorbar(middles, means, margins, fmt="o-", capsize=3, label="the live defaults, learning")
    for number, name in enumerate(("cdrnr", "resolve"), 1):
        mean, margin = rehearsal.figures()[name][:2]
        axes.axhline(mean, color=f"C{number}", linewidth=1, label=name)
        axes.axhspan(mean - margin, mean + margin, color=f"C{number}", alpha=0.15, linewidth=0)
    axes.set(xlabel="hands played", ylabel=_WIN_RATE, xlim=(0, len(rehearsal.chips)))
    axes.set_title(f"A match against {rehearsal.opponent}, a local player", fontsize="medium")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path)


def _means_and_margins(rows: Sequence[Result]) -> Floats:
    return np.array([(row.adjusted.mbb_per_hand, row.adjusted.margin) for row in rows]).T


def _figure(results: ResultTable, height: float) -> Figure:
    figure = Figure((9.5, height), layout="constrained")
    figure.suptitle(f"{results.title} ({results.hands:,} hands each; local players)", fontsize="medium")
    return figure
