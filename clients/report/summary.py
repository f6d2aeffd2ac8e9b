"""Adds up logs into a `Report`, and turns a report into JSON."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from abstraction.rules import STACK, STREET_NAMES
from clients.histories.named_hands import Reason
from clients.histories.reader import HandReader, distinct_readers
from clients.histories.sides import IMITATION_NAME, MOST_NAMES, UNSAID, Sides
from clients.log.reader import Entry, Finished, Header, RangeEstimate
from clients.opponents import describe_opponent, local_player
from clients.replies import NamedView
from clients.report.comparison import Comparison
from clients.report.session_total import SessionCheck
from clients.report.tally import Breakdown, Results, Tally
from runtime.errors import InputError

SEAT_NAMES = ("big_blind", "small_blind")
DEFAULT_PRECISION = 100.0  # mbb/h


@dataclass
class Report:
    total: Tally = field(default_factory=Tally)
    breakdown: Breakdown = field(default_factory=Breakdown)
    by_log: dict[Path, Tally] = field(default_factory=dict)
    opponents: list[str] = field(default_factory=list)  # as the logs' settings name them
    stacks: set[int] = field(default_factory=set)  # the starting stacks that occur, in chips
    warnings: list[str] = field(default_factory=list)  # about the logs
    precision: float | None = None  # the wanted half-width of the interval, in mbb/h
    comparison: Comparison | None = None
    session: SessionCheck = field(default_factory=SessionCheck)
    sides: Sides = UNSAID
    heroes: list[str] = field(default_factory=list)  # heroes and villains are names from hand histories
    villains: list[str] = field(default_factory=list)
    left_out: Counter[Reason] = field(default_factory=Counter)
    _file: str = ""
    _opponent: str | None = None  # of the hands that are being read
    _stack: int = STACK
    _imitations: set[str | None] = field(default_factory=set)  # opponents whose table said "imitation"
    _local_seeds: list[str] = field(default_factory=list)

    def add(self, reader: HandReader, entry: Entry) -> None:
        if reader.file != self._file:
            self._file, self._opponent = reader.file, None
            self.session.end_log()
        tally = self.by_log.get(reader.path) or self.by_log.setdefault(reader.path, Tally())
        try:
            tally.add(entry)
        except InputError as error:
            raise InputError(f"{reader.where}: {error}") from None
        self.total.add(entry)
        self.session.add(reader, entry)
        if isinstance(entry, Header):
            self._opponent = str(entry.settings.get("opponent"))
            self._stack = stack if type(stack := entry.settings.get("stack")) is int else STACK
            if self._opponent not in self.opponents:
                self.opponents.append(self._opponent)
            if local_player(self._opponent):
                self._local_seeds.append(str(entry.settings.get("seed")))
        elif isinstance(entry, RangeEstimate):
            self.stacks.add(self._stack)
            self.breakdown.by_seat[entry.seat].add_estimate(entry.chips, None)
        elif isinstance(entry, Finished):
            self.breakdown.add(entry, self.total.deal_of(entry))
            if entry.view:
                self.stacks.add(entry.view.state.betting.stack)
            if isinstance(entry.view, NamedView):
                for names, seat in ((self.heroes, entry.view.seat), (self.villains, 1 - entry.view.seat)):
                    if entry.view.names[seat] not in names and len(names) < MOST_NAMES:
                        names.append(entry.view.names[seat])
            elif entry.imitation:
                self._imitations.add(self._opponent)
            if entry.mismatch and tally.mismatches == 1:
                mismatch = f"the first mismatch is on line {reader.line}: {entry.mismatch}"
                self.warnings.append(f"{reader.file}: {mismatch}")

    def end_log(self, reader: HandReader) -> None:
        self.warnings += reader.warnings()
        self.left_out += reader.left_out

    def opponent_labels(self) -> list[str]:
        """Describe each opponent. A result is always shown with these, so no imitation passes for Slumbot."""
        names = [*self.opponents, *(self._imitations & {None})]
        return [describe_opponent(name, name in self._imitations) for name in names] + [
            describe_opponent(None, imitation=True) if name == IMITATION_NAME else f"{name}, as the file says"
            for name in self.villains
        ]

    @property
    def too_few_hands(self) -> bool:
        return self.total.hands < self.total.best.hands_to_trust

    def all_warnings(self) -> list[str]:
        found, shared = list(self.warnings), self.comparison and self.comparison.difference
        if len(self.opponent_labels()) > 1:
            found.append("the total mixes different opponents")
        if len(self.stacks) > 1:
            found.append("the total mixes different stacks")
        if len(set(self._local_seeds)) < len(self._local_seeds):
            found.append("some logs share a seed, and thus their deals: the total's interval is too narrow")
        if self.total.hands and self.too_few_hands:
            found.append(
                "too few hands for the interval to be trusted: "
                f"results like these need at least {self.total.best.hands_to_trust:,}"
            )
        elif shared and shared.hands < shared.best.hands_to_trust:
            found.append("too few shared hands for the difference's interval to be trusted")
        return found


def read_report(paths: Sequence[Path], sides: Sides = UNSAID) -> Report:
    report = Report(precision=DEFAULT_PRECISION, sides=sides)
    for reader in distinct_readers(paths, sides):
        for entry in reader:
            report.add(reader, entry)
        report.end_log(reader)
    return report


def _results_fields(results: Results) -> dict[str, Any]:
    fields = {"hands": results.hands, **results.raw.fields(), "sd_mbb": results.raw.sd}
    if results.estimates:
        fields["whole_ranges"] = True
    if results.adjusted_hands:
        fields["adjusted"] = {
            "hands": results.adjusted_hands,
            **results.adjusted.fields(),
            "sd_mbb": results.adjusted.sd,
        }
    return fields


def _tally_fields(tally: Tally) -> dict[str, Any]:
    guard = {"guard": {"alarm": tally.alarm and tally.alarm._asdict()}}
    return {
        **_results_fields(tally),
        "abandoned": tally.abandoned,
        "if_abandoned_lost": tally.if_abandoned_lost.fields(),
        "fallbacks": tally.fallbacks,
        "mismatches": tally.mismatches,
        "imitation": tally.imitation,
        **(guard if tally.guarded or tally.alarm else {}),
    }


def report_fields(report: Report) -> dict[str, Any]:
    parts = report.breakdown
    fields = {
        **_tally_fields(report.total),
        "too_few_hands": report.too_few_hands,
        "by_seat": dict(zip(SEAT_NAMES, map(_results_fields, parts.by_seat), strict=True)),
        "by_street": {
            name: {"hands": hands, **share.fields()}
            for name, hands, share in zip(STREET_NAMES, parts.ended_on, parts.by_street, strict=True)
        },
        "left_out": {reason.name: count for reason, count in report.left_out.items()},
        "heroes": report.heroes,
        "opponents": report.opponents + report.villains,
        "opponent_labels": report.opponent_labels(),
        "logs": [{"path": str(path), **_tally_fields(tally)} for path, tally in report.by_log.items()],
        "warnings": report.all_warnings(),
    }
    if report.session.has_totals:
        fields["session_total"] = report.session.fields()
    if report.stacks - {STACK}:
        fields["stacks"] = sorted(report.stacks)
    if report.precision:
        fields["precision"] = report.precision
        fields["hands_needed"] = report.total.best.hands_needed(report.precision)
    if report.comparison:
        versus, difference = report.comparison
        fields["difference"] = {"versus": str(versus), **_results_fields(difference)}
    return fields
