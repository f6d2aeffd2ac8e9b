"""Win rates with their intervals, as a table and as JSON."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from bot.evaluation.win_rate import WinRate
from experiments.holdem.matches import Chips
from experiments.study import Setting, markdown_table
from runtime.arrays import Floats


def rate_of(chips: Floats) -> WinRate:
    """Return the win rate of results in chips [hand], where every two hands share a deal."""
    return WinRate.of(chips.tolist(), hands_per_deal=2)


def _text(rate: WinRate) -> str:
    return f"{rate.mbb_per_hand:+z,.0f} ± {rate.margin:,.0f}"


class Ratio(NamedTuple):
    """The ratio of two means on the same deals, with Fieller's 95% interval."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, part: Floats, whole: Floats) -> "Ratio | None":
        """Divide two means over [hand]. Return None if the divisor may be zero: no interval is finite."""
        part, whole = (chips.reshape(-1, 2).mean(axis=1) for chips in (part, whole))
        top, bottom, count = part.mean(), whole.mean(), len(part)
        spread = np.cov(part, whole) * stdtrit(count - 1, 0.975) ** 2 / count
        a, b, c = bottom**2 - spread[1, 1], top * bottom - spread[0, 1], top**2 - spread[0, 0]
        if bottom <= 0 or a <= 0:
            return None
        root = np.sqrt(max(b * b - a * c, 0))
        return cls(float(top / bottom), float((b - root) / a), float((b + root) / a))

    def fields(self) -> dict[str, object]:
        return {"ratio": self.value, "ci95": [self.low, self.high]}

    def __str__(self) -> str:
        return f"{self.value:z.2f} ({self.low:z.2f} to {self.high:z.2f})"


class Result(NamedTuple):
    setting: Setting
    chips: Chips
    versus: Chips  # the baseline's results on the same deals

    @property
    def adjusted(self) -> WinRate:
        return rate_of(self.chips.adjusted)

    @property
    def extra_chips(self) -> Floats:
        return self.chips.adjusted - self.versus.adjusted

    @property
    def difference(self) -> WinRate:
        return rate_of(self.extra_chips)

    def fields(self) -> dict[str, object]:
        rates = {"adjusted": self.adjusted.fields(), "difference": self.difference.fields()}
        return {**self.setting, **rate_of(self.chips.raw).fields(), **rates}

    def cells(self) -> list[str]:
        difference = "" if self.chips is self.versus else _text(self.difference)
        return [
            *map(str, self.setting.values()),
            _text(rate_of(self.chips.raw)),
            _text(self.adjusted),
            difference,
        ]


class ResultTable(NamedTuple):
    title: str
    baseline: str
    rows: Sequence[Result]
    ratios: Mapping[str, Ratio | None] = {}

    @property
    def hands(self) -> int:
        return len(self.rows[0].chips.raw)

    @property
    def hands_to_trust(self) -> int:
        return max(row.adjusted.hands_to_trust for row in self.rows)

    def fields(self) -> dict[str, object]:
        return {
            "hands": self.hands,
            "too_few_hands": self.hands < self.hands_to_trust,
            "baseline": self.baseline,
            "rows": [row.fields() for row in self.rows],
            "ratios": {name: ratio and ratio.fields() for name, ratio in self.ratios.items()},
        }

    def table(self) -> str:
        heading = [*self.rows[0].setting, "raw", "adjusted", f"less {self.baseline}"]
        title = f"{self.title}: mbb/h with 95% intervals, {self.hands:,} hands each"
        notes = [f"{name}: {ratio or 'not yet known'}" for name, ratio in self.ratios.items()]
        if self.hands < self.hands_to_trust:
            notes.append(f"Under {self.hands_to_trust:,} hands, an interval may be too narrow.")
        notes.append("These are local players: the results say nothing of Slumbot.")
        return "\n".join(
            [title, "", markdown_table([heading, *(row.cells() for row in self.rows)]), "", *notes]
        )
