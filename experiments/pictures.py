"""Drawing the rows of a study."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.study import Chart, Row, Study

_MARKERS = "osD^vP*X<>"


def draw(study: Study, rows: Sequence[Row], path: Path) -> None:
    chart = study.chart
    groups = defaultdict(list)
    for row in rows:
        groups[chart.panel(row.setting)].append(row)
    methods = list(dict.fromkeys(row.method for row in rows))
    size = max(6.0 * len(chart.y), 9.0), 3.2 * len(groups) + 1.2
    figure = Figure(size, layout="constrained")
    panels = figure.subplots(len(groups), len(chart.y), squeeze=False).flat
    for axes, (title, measure) in zip(panels, itertools.product(groups, chart.y), strict=True):
        _draw_panel(axes, chart, measure, groups[title], methods)
        axes.set(title=title, xlabel=chart.x, ylabel=measure)
    legend: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        legend.update(zip(labels, handles, strict=True))
    figure.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=min(len(legend), 5))
    figure.suptitle(study.title, wrap=True, fontsize="medium")
    figure.savefig(path)


def _draw_panel(axes: Axes, chart: Chart, measure: str, rows: list[Row], methods: list[str]) -> None:
    places = [{**row.setting, **row.measures}[chart.x] for row in rows]
    if chart.bars or isinstance(places[0], str):
        names = list(dict.fromkeys(places))
        axes.set_xticks(range(len(names)), list(map(str, names)), rotation=30 * (len(names) > 6))
        places = [names.index(place) for place in places]
    present = [method for method in methods if any(row.method == method for row in rows)]
    for slot, method in enumerate(present):
        pairs = zip(places, rows, strict=True)
        x, y = np.array([(place, row.measures[measure]) for place, row in pairs if row.method == method]).T
        number = methods.index(method)
        if chart.bars:
            width = 0.8 / len(present)
            axes.bar(x - 0.4 + (slot + 0.5) * width, y, width, color=f"C{number}", label=method)
        else:
            marker = _MARKERS[number % len(_MARKERS)]
            axes.plot(x, y, marker=marker, fillstyle="none", color=f"C{number}", label=method)
    axes.grid(alpha=0.3)
