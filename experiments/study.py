"""A study is a list of tasks that each measure one row, with a table and a chart to show the rows."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

Setting = Mapping[str, str | float]  # the game, the opponent, p and so on
Measures = Mapping[str, float]

KEEPS_BOUND = "keeps_bound"  # this measure is true if the theorem's bound holds


class Task(NamedTuple):
    setting: Setting
    method: str
    measure: Callable[[], Measures]

    def describe(self) -> str:
        return " ".join(map(str, (*self.setting.values(), self.method)))

    def run(self) -> "Row":
        return Row(self.setting, self.method, self.measure())


class Row(NamedTuple):
    setting: Setting
    method: str
    measures: Measures


class Chart(NamedTuple):
    """A chart has a panel for each measure in `y` and each other setting, and a line for each method."""

    x: str  # a setting, or a measure
    y: tuple[str, ...]
    bars: bool = False
    along: str | None = None  # if `x` is a measure, the setting that varies along a line

    def panel(self, setting: Setting) -> str:
        return ", ".join(
            f"{key} {value}" for key, value in setting.items() if key not in (self.x, self.along)
        )


def as_records(rows: Sequence[Row]) -> dict[str, object]:
    return {"rows": [{**row.setting, "method": row.method, **row.measures} for row in rows]}


def markdown_table(lines: Sequence[Sequence[str]]) -> str:
    """Format a table whose first line is the heading. Columns are padded, so that it also reads as text."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    ruled = [lines[0], ["-" * width for width in widths], *lines[1:]]
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in ruled)


class Study(NamedTuple):
    title: str
    tasks: Sequence[Task]
    chart: Chart
    decimals: int = 3
    fields: Callable[[Sequence[Row]], Mapping[str, object]] = as_records

    def table(self, rows: Sequence[Row]) -> str:
        """Format the rows with a line for each setting and a column for each method."""
        methods = list(dict.fromkeys(row.method for row in rows))
        cells: dict[tuple[str, ...], dict[str, str]] = {}
        for row in rows:
            cells.setdefault(tuple(map(str, row.setting.values())), {})[row.method] = self._cell(row.measures)
        lines = [[*rows[0].setting, *methods]]
        lines += [
            [*setting, *(each.get(method, "") for method in methods)] for setting, each in cells.items()
        ]
        return f"{self.title}\n\n{markdown_table(lines)}"

    def _cell(self, measures: Measures) -> str:
        figures = (f"{measures[name]:z.{self.decimals}f}" for name in measures if name != KEEPS_BOUND)
        return " / ".join(figures) + ("" if measures.get(KEEPS_BOUND, True) else " *")
