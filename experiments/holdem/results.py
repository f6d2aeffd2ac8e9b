"""Win rates with their intervals, as a table and as JSON."""

from collections.abc import Mapping, Sequence
from math import hypot
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from abstraction.rules import BIG_BLIND
from bot.evaluation.win_rate import WinRate
from clients.report.tally import FEWEST_TRUSTED_ESTIMATES
from experiments.holdem.matches import Chips
from experiments.study import Setting, markdown_table
from runtime.arrays import Floats


def rate_of(chips: Floats) -> WinRate:
    """Return the win rate of results in chips [hand], where every two hands share a deal."""
    return WinRate.of(chips.tolist(), hands_per_deal=2)


def _text(rate: WinRate) -> str:
    return f"{rate.mbb_per_hand:+z,.0f} ± {rate.margin:,.0f}"


class Rate(NamedTuple):
    mbb_per_hand: float
    margin: float  # half the width of the 95% interval
    sample: str
    too_few_hands: bool  # the interval may then be too narrow
    sd: float | None = None  # of one hand, in big blinds: adjusted in a match, and raw on boards
    promised: float | None = None  # the mbb/h that the bot expects from its model

    @classmethod
    def of(cls, chips: Floats, on_boards: bool = False) -> "Rate":
        rate = rate_of(chips)
        if on_boards:
            rate.fewest_trusted = FEWEST_TRUSTED_ESTIMATES
        sample = f"{len(chips) // 2:,} boards" if on_boards else f"{len(chips):,} hands"
        sd = None if on_boards else float(chips.std(ddof=1)) / BIG_BLIND
        return cls(rate.mbb_per_hand or 0.0, rate.margin or 0.0, sample, len(chips) < rate.hands_to_trust, sd)

    def less(self, other: "Rate") -> "Rate":
        """Subtract a rate that was measured on other deals, so that the two variances add."""
        return Rate(
            self.mbb_per_hand - other.mbb_per_hand,
            hypot(self.margin, other.margin),
            f"{self.sample}; {other.sample}",
            self.too_few_hands or other.too_few_hands,
        )

    def text(self) -> str:
        return f"{self.mbb_per_hand:+z,.0f} ± {self.margin:,.0f}" + "*" * self.too_few_hands

    def fields(self) -> dict[str, Any]:
        ci95 = [self.mbb_per_hand - self.margin, self.mbb_per_hand + self.margin]
        return {
            "mbb_per_hand": self.mbb_per_hand,
            "ci95": ci95,
            "sample": self.sample,
            "too_few_hands": self.too_few_hands,
            "sd_big_blinds": self.sd,
            "promised": self.promised,
        }


def rate_table(title: str, figures: Mapping[str, Rate], notes: Sequence[str]) -> str:
    rows = [["", "wins", "promised", "SD", "from"]]
    for name, each in figures.items():
        promised = "" if each.promised is None else f"{each.promised:+z,.0f}"
        rows.append([name, each.text(), promised, "" if each.sd is None else f"{each.sd:.1f}", each.sample])
    legend = ["The SD is that of one hand, in big blinds: adjusted in a match, and raw on boards."]
    if any(each.too_few_hands for each in figures.values()):
        legend.append("A star marks a run so short that its interval may be too narrow.")
    local = "This is a local player: the results say nothing of Slumbot."
    return "\n".join(
        [f"{title}: mbb/h with 95% intervals", "", markdown_table(rows), "", *legend, *notes, local]
    )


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
