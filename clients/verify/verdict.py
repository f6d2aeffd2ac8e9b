"""Telling a real difference from the rounding of another CPU, and the verdict on a whole log.

CFR amplifies rounding, so a CPU with other vector instructions reaches slightly other strategies. If nearly
all the recomputed strategies agree closely, the log was played on a CPU like this one, and every hand must
agree closely. Otherwise each hand gets a wide tolerance, and the adjusted results must agree on average.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean, stdev
from typing import Any

from clients.verify.hands import Recomputed
from runtime.text_files import printable

_CLOSE_PROBABILITY, _CLOSE_CHIPS = 1e-4, 1.0
_WIDE_PROBABILITY, _WIDE_POTS = 0.5, 1.0  # between AVX-512 and AVX2, 80 hands reached 0.14 and 0.1
_CLOSE_SHARE = 0.9  # of the hands with a mixed strategy
_MOST_STANDARD_ERRORS = 4.0  # by which the adjusted results may differ on average
_MOST_LISTED = 10


@dataclass
class Verification:
    """The verdict on a log. `print` shows it as text."""

    hands: int = 0  # the finished hands, which were all replayed under the rules
    checked: int = 0  # the hands whose strategies and adjusted result were recomputed
    reasons: dict[int, str] = field(default_factory=dict)  # a hand's number -> how it differs
    unchecked: Counter[str] = field(default_factory=Counter)  # why hands could not be recomputed -> how many
    same_rounding: bool = True

    @property
    def differing(self) -> list[int]:
        return sorted(self.reasons)

    def fields(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return vars(self) | {"differing": self.differing, "unchecked": dict(self.unchecked)}

    def judge(self, results: Sequence[Recomputed]) -> None:
        """Count these recomputed hands, and note each that differs by more than rounding."""
        mixed = [each for each in results if each.is_mixed]
        close = sum(each.strategy_gap <= _CLOSE_PROBABILITY and not each.has_other_actions for each in mixed)
        self.same_rounding = close >= _CLOSE_SHARE * len(mixed) or len(mixed) - close == 1
        is_shifted = _is_shifted([each.chips_gap for each in results])
        for each in results:
            if each.has_other_actions and not self.same_rounding:
                self.unchecked["this CPU's rounding leads to other actions in them"] += 1
                continue
            self.checked += 1
            if reason := self._difference(each, is_shifted):
                self.reasons.setdefault(each.number, reason)

    def _difference(self, hand: Recomputed, is_shifted: bool) -> str | None:
        if hand.fault or hand.has_other_actions:
            return hand.fault or "its actions are not those that the players take"
        is_strict = self.same_rounding or is_shifted
        if abs(hand.chips_gap) > (_CLOSE_CHIPS if is_strict else _WIDE_POTS * hand.pot + _CLOSE_CHIPS):
            return f"its adjusted result is {hand.chips_gap:+,.0f} chips from the recomputed one"
        if hand.strategy_gap > (_CLOSE_PROBABILITY if self.same_rounding else _WIDE_PROBABILITY):
            return f"a probability in its strategy is {hand.strategy_gap:.2g} from the recomputed one"
        return None

    def __repr__(self) -> str:
        rows = [("Rules", f"{self.hands:,} hands were replayed")]
        rows.append(("Recomputed", f"the strategies and adjusted results of {self.checked:,} hands"))
        if not self.same_rounding:
            rows.append(("", "the log's CPU rounded otherwise, so single hands are held to a wide tolerance"))
        rows += [("Not checked", f"{count:,} hands: {why}") for why, count in self.unchecked.items()]
        rows += [("Differs", f"hand {hand}: {self.reasons[hand]}") for hand in self.differing[:_MOST_LISTED]]
        verdict = (
            f"{len(self.reasons):,} hands differ" if self.reasons else "nothing that was checked differs"
        )
        rows.append(("Verdict", verdict))
        rows.append(("", "Only the table can confirm that these were its cards, and the opponent's actions."))
        return "\n".join(f"{label:<13}{printable(text)}" for label, text in rows)


def _is_shifted(gaps: Sequence[float]) -> bool:
    """Say whether the logged adjusted results lie to one side of ours, as rounding would not put them."""
    if len(gaps) < 2:
        return False
    return abs(fmean(gaps)) > _CLOSE_CHIPS + _MOST_STANDARD_ERRORS * stdev(gaps) / math.sqrt(len(gaps))
