"""Running totals of a match, in constant memory."""

import math
from dataclasses import dataclass, field

import numpy as np

from abstraction.rules import STACK
from bot.evaluation.win_rate import WinRate
from clients.log.alarm import Alarm, Recovery, read_event
from clients.log.reader import Abandoned, Entry, Finished, RangeEstimate
from clients.opponents import is_imitation
from clients.report.unadjusted import UnadjustedHands
from runtime.arrays import Floats, Ints
from runtime.errors import InputError, quoted

_LARGEST_ADJUSTED = 100 * STACK
FEWEST_TRUSTED_ESTIMATES = 100  # fewer than for hands, since each estimate already averages many pots
LOW_CONFIDENCE = 0.5

Deal = tuple[int, object]  # a log's number, and the `deal` that two hands of that log share


@dataclass
class Results:
    """The raw and the adjusted win rate. A hand with no adjusted result counts in both with its raw one.

    If such hands would bias the adjusted win rate, these results behave as if no hand had been adjusted.
    """

    raw: WinRate = field(default_factory=WinRate)
    estimates: int = 0  # how many of the hands are whole-range estimates
    unadjusted: UnadjustedHands = field(default_factory=UnadjustedHands)
    part_of: "Results | None" = None  # a part, such as one seat's hands, is biased if the whole is
    _adjusted: WinRate = field(default_factory=WinRate)
    _adjusted_hands: int = 0

    @property
    def hands(self) -> int:
        return self.raw.count

    @property
    def bias(self) -> str | None:
        """Why the adjusted win rate would be biased, or None if it is sound."""
        return self.part_of.bias if self.part_of else self.unadjusted.bias(self._adjusted)

    @property
    def adjusted_hands(self) -> int:
        return 0 if self.bias else self._adjusted_hands

    @property
    def adjusted(self) -> WinRate:
        """The adjusted win rate, or the raw one if there is none to give."""
        return self._adjusted if self.adjusted_hands else self.raw

    def add_result(self, raw: float, adjusted: float | None, deal: object) -> None:
        self.raw.add(raw, deal)
        self._adjusted.add(raw if adjusted is None else adjusted, deal)
        self._adjusted_hands += adjusted is not None

    def add_deals(self, raw: Floats, adjusted: Floats, deals: Ints, estimates: int) -> None:
        """Add many results, of which so many are estimates. `adjusted` is NaN for a hand that has none."""
        is_missing = np.isnan(adjusted)
        self.raw.add_deals(raw, deals)
        self._adjusted.add_deals(np.where(is_missing, raw, adjusted), deals)
        self._adjusted_hands += len(raw) - int(is_missing.sum())
        self._count_estimates(estimates)

    def _count_estimates(self, count: int) -> None:
        self.estimates += count
        if count and self.estimates == self.hands:
            self.raw.fewest_trusted = FEWEST_TRUSTED_ESTIMATES


@dataclass
class Tally(Results):
    if_abandoned_lost: WinRate = field(default_factory=WinRate)
    abandoned: int = 0
    unseen: int = 0  # how many of the abandoned hands may never have been dealt
    fallbacks: int = 0
    mismatches: int = 0
    opposing_decisions: int = 0  # for which the log has the model's confidence
    unsure_decisions: int = 0  # how many of those had a confidence under LOW_CONFIDENCE
    imitation: bool = False  # some hands were against the imitation of Slumbot
    guarded: bool = False  # some hands were played with the guard on
    guard_events: list[Alarm | Recovery] = field(default_factory=list)
    _logs: int = 0  # each log numbers its deals anew

    @property
    def alarm(self) -> Alarm | None:
        """The guard's first alarm."""
        return next((event for event in self.guard_events if isinstance(event, Alarm)), None)

    def add(self, entry: Entry) -> None:
        self.count(entry)
        if isinstance(entry, (Finished, RangeEstimate)):
            (raw, adjusted), deal = result_of(entry), self.deal_of(entry)
            self.add_result(raw, adjusted, deal)
            self.if_abandoned_lost.add(raw, deal)
            if isinstance(entry, RangeEstimate):
                self._count_estimates(1)

    def count(self, entry: Entry) -> None:
        """Take in all of an entry but the result of a hand or an estimate, which is left to `add_deals`."""
        if isinstance(entry, Finished):
            self.unadjusted.add(entry, entry.line.get("adjusted") is not None)
            self.fallbacks += entry.fallbacks
            self.mismatches += entry.mismatch is not None
            self.imitation |= entry.imitation
            if event := read_event(entry):
                self.guard_events.append(event)
            if (confidence := entry.line.get("confidence")) is not None:
                self._count_confidence(confidence)
        elif isinstance(entry, Abandoned):
            self.if_abandoned_lost.add(-entry.chips_in)
            self.abandoned += 1
            self.unseen += entry.unseen
        elif not isinstance(entry, RangeEstimate):
            self.start_log()
            self.guarded |= entry.settings.get("guard") is True
            self.imitation |= is_imitation(entry.settings.get("opponent"))

    def add_deals(self, raw: Floats, adjusted: Floats, deals: Ints, estimates: int) -> None:
        super().add_deals(raw, adjusted, deals, estimates)
        self.if_abandoned_lost.add_deals(raw, deals)

    def start_log(self) -> None:
        self._logs += 1
        self.unadjusted.start_log()

    def deal_of(self, hand: Finished | RangeEstimate) -> Deal | None:
        """Return a key that the two hands of a duplicate deal share, or None for any other hand."""
        return None if hand.line.get("deal") is None else (self._logs, hand.line["deal"])

    def _count_confidence(self, confidence: object) -> None:
        """Anything but a list of numbers is ignored, since another client may use the key otherwise."""
        for value in confidence if isinstance(confidence, list) else ():
            if type(value) in (int, float):
                self.opposing_decisions += 1
                self.unsure_decisions += value < LOW_CONFIDENCE


def cumulative_point(rate: WinRate) -> list[float]:
    """Return the number of hands, their total winnings, and the total's 95% interval, in big blinds."""
    rates = [rate.mbb_per_hand or 0, *(rate.ci95 or (math.nan, math.nan))]
    return [rate.count, *(each * rate.count / 1000 for each in rates)]


def result_of(hand: Finished | RangeEstimate) -> tuple[float, float | None]:
    """Return the raw and the adjusted chips of a hand or an estimate."""
    return (hand.winnings, adjusted_chips(hand)) if isinstance(hand, Finished) else (hand.chips, None)


def adjusted_chips(hand: Finished) -> float | None:
    value = hand.line.get("adjusted")
    if value is None or (type(value) is float and abs(value) <= _LARGEST_ADJUSTED):
        return value
    try:
        if not isinstance(value, bool) and abs(float(value)) <= _LARGEST_ADJUSTED:
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"adjusted must be a number of chips, not {quoted(value)}")
