"""Running totals of a match, in constant memory."""

import math
from dataclasses import dataclass, field

from abstraction.rules import STACK, STREET_NAMES
from bot.evaluation.win_rate import WinRate
from clients.log.alarm import Alarm, read_alarm
from clients.log.reader import Abandoned, Entry, Finished, RangeEstimate
from clients.opponents import is_imitation
from runtime.errors import InputError, quoted

_LARGEST_ADJUSTED = 100 * STACK
FEWEST_TRUSTED_ESTIMATES = 100  # fewer than for hands, since each estimate already averages many pots


@dataclass
class Results:
    """The raw and the adjusted win rate. A hand with no adjusted result counts in both with its raw one."""

    raw: WinRate = field(default_factory=WinRate)
    adjusted: WinRate = field(default_factory=WinRate)
    adjusted_hands: int = 0
    estimates: int = 0  # how many of the hands are whole-range estimates

    @property
    def hands(self) -> int:
        return self.raw.count

    @property
    def best(self) -> WinRate:
        return self.adjusted if self.adjusted_hands else self.raw

    def add_result(self, raw: float, adjusted: float | None, deal: object) -> None:
        self.raw.add(raw, deal)
        self.adjusted.add(raw if adjusted is None else adjusted, deal)
        self.adjusted_hands += adjusted is not None

    def add_estimate(self, chips: float, deal: object) -> None:
        self.add_result(chips, None, deal)
        self.estimates += 1
        if self.estimates == self.hands:
            self.raw.fewest_trusted = FEWEST_TRUSTED_ESTIMATES


@dataclass
class Tally(Results):
    if_abandoned_lost: WinRate = field(default_factory=WinRate)
    abandoned: int = 0
    unseen: int = 0  # how many of the abandoned hands may never have been dealt
    fallbacks: int = 0
    mismatches: int = 0
    imitation: bool = False  # some hands were against the imitation of Slumbot
    guarded: bool = False  # some hands were played with the guard on
    alarm: Alarm | None = None  # the guard's first alarm
    _headers: int = 0  # each log numbers its deals anew

    def add(self, entry: Entry) -> None:
        if isinstance(entry, Finished):
            self.add_result(entry.winnings, adjusted_chips(entry), self.deal_of(entry))
            self.if_abandoned_lost.add(entry.winnings, self.deal_of(entry))
            self.fallbacks += entry.fallbacks
            self.mismatches += entry.mismatch is not None
            self.imitation |= entry.imitation
            self.alarm = self.alarm or read_alarm(entry)
        elif isinstance(entry, RangeEstimate):
            self.add_estimate(entry.chips, self.deal_of(entry))
            self.if_abandoned_lost.add(entry.chips, self.deal_of(entry))
        elif isinstance(entry, Abandoned):
            self.if_abandoned_lost.add(-entry.chips_in)
            self.abandoned += 1
            self.unseen += entry.unseen
        else:
            self._headers += 1
            self.guarded |= entry.settings.get("guard") is True
            self.imitation |= is_imitation(entry.settings.get("opponent"))

    def deal_of(self, hand: Finished | RangeEstimate) -> object:
        """Return a key that the two hands of a duplicate deal share, or None for any other hand."""
        return None if hand.line.get("deal") is None else (self._headers, hand.line["deal"])


@dataclass
class Breakdown:
    by_seat: list[Results] = field(default_factory=lambda: [Results(), Results()])
    # What the hands that ended on each street add to the raw result, and how many they are.
    by_street: list[WinRate] = field(default_factory=lambda: [WinRate() for _ in STREET_NAMES])
    ended_on: list[int] = field(default_factory=lambda: [0] * len(STREET_NAMES))

    def add(self, hand: Finished, deal: object) -> None:
        if hand.view is None:
            return
        self.by_seat[hand.view.seat].add_result(hand.winnings, adjusted_chips(hand), deal)
        last = hand.view.state.betting.street
        self.ended_on[last] += 1
        for street, share in enumerate(self.by_street):
            share.add(hand.winnings if street == last else 0, deal)


def cumulative_point(rate: WinRate) -> list[float]:
    """Return the number of hands, their total winnings, and the total's 95% interval, in big blinds."""
    rates = [rate.mbb_per_hand or 0, *(rate.ci95 or (math.nan, math.nan))]
    return [rate.count, *(each * rate.count / 1000 for each in rates)]


def adjusted_chips(hand: Finished) -> float | None:
    value = hand.line.get("adjusted")
    if value is None:
        return None
    try:
        if not isinstance(value, bool) and abs(float(value)) <= _LARGEST_ADJUSTED:
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"adjusted must be a number of chips, not {quoted(value)}")
