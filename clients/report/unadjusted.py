"""Decides whether hands that lack an adjusted result would bias the adjusted win rate.

The corrections for luck average zero over all hands, but not over the hands that ended in a certain way.
Whether a hand can be adjusted does depend on how it went: some tables show cards only at showdowns, and a
long hand is likelier to meet a fault. So a log must have nearly all of its hands adjusted, or none.
"""

import math
from dataclasses import dataclass, field

from bot.evaluation.win_rate import MBB_PER_CHIP, WinRate
from clients.log.reader import Finished

_MOST_HIDDEN = 0.01  # the share of hands whose cards may go missing at a table that always shows them
# A hand's correction is of the order of its pot. The unadjusted pots may add up to this many standard errors
# of the total, which is a tenth of the 95% interval's half-width.
_MOST_STANDARD_ERRORS = 0.2


@dataclass
class _Counts:
    hands: int = 0
    hidden: int = 0  # how many of the hands do not show the opponent's cards
    pots: float = 0  # chips


@dataclass
class UnadjustedHands:
    """Counts the hands without an adjusted result, in those logs that have one for other hands."""

    _counts: _Counts = field(default_factory=_Counts)
    _before_first: _Counts | None = field(default_factory=_Counts)  # None once this log has an adjusted hand

    def start_log(self) -> None:
        self._before_first = _Counts()

    def add(self, hand: Finished, is_adjusted: bool) -> None:
        if not is_adjusted:
            counts, view = self._before_first or self._counts, hand.view
            counts.hands += 1
            counts.hidden += view is not None and view.opposing_hand is None
            counts.pots += view.state.betting.pot if view else 2 * abs(hand.winnings)
        elif earlier := self._before_first:
            self._counts.hands += earlier.hands
            self._counts.hidden += earlier.hidden
            self._counts.pots += earlier.pots
            self._before_first = None

    def bias(self, adjusted: WinRate) -> str | None:
        """Say why this adjusted win rate is biased, or return None if the bias is negligible."""
        counts = self._counts
        if counts.hidden > _MOST_HIDDEN * adjusted.count:
            return (
                f"the table hid the opponent's cards in {counts.hidden:,} hand(s), "
                "and adjusting only the hands that show them would bias it"
            )
        if counts.hands > 1:
            standard_error = (adjusted.sd or 0) / MBB_PER_CHIP * math.sqrt(adjusted.count)
            if counts.pots > _MOST_STANDARD_ERRORS * standard_error:
                return f"{counts.hands:,} hands have none, and adjusting only the others could bias it"
        return None
