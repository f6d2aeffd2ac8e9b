"""Adds up logs into a `Report`, and turns a report into JSON."""

from collections import Counter
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from abstraction.rules import STACK, STREET_NAMES
from bot.evaluation.win_rate import MBB_PER_CHIP
from clients.histories.left_out import Reason
from clients.histories.reader import HandReader, distinct_readers
from clients.histories.sides import HERO, IMITATION_NAME, TURNED_TO, UNSAID, Sides
from clients.log.reader import Entry, Finished, Header, RangeEstimate
from clients.opponents import describe_opponent
from clients.replies import NamedView
from clients.report.batch import Batch, add_rows, groups
from clients.report.breakdown import AFTER_ALARM, SEAT_NAMES, Breakdown
from clients.report.comparison import Comparison
from clients.report.named_tables import NamedTables
from clients.report.origin import Origin
from clients.report.session_total import SessionCheck
from clients.report.tally import Results, Tally, result_of
from runtime.errors import InputError

DEFAULT_PRECISION = 100.0  # mbb/h
_MOST_STACKS = 100  # after so many, a hand history's stack is listed only if it is a new extreme


@dataclass
class Report:
    """Takes the entries of logs one by one. Its win rates include the hands so far only after `add_up`."""

    total: Tally = field(default_factory=Tally)
    origin: Origin = field(default_factory=Origin)
    repeated: int = 0  # hands whose cards had been dealt before
    by_log: dict[Path, Tally] = field(default_factory=dict)
    opponents: list[str] = field(default_factory=list)  # as the logs' settings name them
    stacks: set[int] = field(default_factory=set)  # the effective stacks that occur, in chips
    warnings: list[str] = field(default_factory=list)  # about the logs
    precision: float | None = None  # the wanted half-width of the interval, in mbb/h
    comparison: Comparison | None = None
    session: SessionCheck = field(default_factory=SessionCheck)
    sides: Sides = UNSAID
    tables: NamedTables = field(default_factory=NamedTables)
    left_out: Counter[Reason] = field(default_factory=Counter)
    _file: str = ""
    _opponent: str | None = None  # of the hands that are being read
    _stack: int = STACK
    _model: object = None  # of the hands whose lines name none
    _imitations: set[str | None] = field(default_factory=set)  # opponents whose table said "imitation"
    _tallies: list[Tally] = field(default_factory=list)  # those of `by_log`, in order
    _batch: Batch = field(default_factory=Batch)

    def __post_init__(self) -> None:
        self.breakdown = Breakdown(self.total)

    def add(self, reader: HandReader, entry: Entry) -> None:
        if reader.file != self._file:
            self._start_file(reader)
        tally = self._tallies[-1]
        try:
            self.total.count(entry)
            if tally is not self.total:
                tally.count(entry)
            if isinstance(entry, (Finished, RangeEstimate)):
                self._add_result(entry)
        except InputError as error:
            raise InputError(f"{reader.where}: {error}") from None
        self.session.add(reader, entry)
        self.origin.add(entry)
        if isinstance(entry, Finished):
            self._describe(entry)
            if entry.mismatch and tally.mismatches == 1:
                mismatch = f"the first mismatch is on line {reader.line}: {entry.mismatch}"
                self.warnings.append(f"{reader.file}: {mismatch}")
        elif isinstance(entry, RangeEstimate):
            self.stacks.add(self._stack)
        elif isinstance(entry, Header):
            self._opponent = str(entry.settings.get("opponent"))
            self._model = None if entry.settings.get("method") == "resolve" else entry.settings.get("model")
            self._stack = stack if type(stack := entry.settings.get("stack")) is int else STACK
            if turned := entry.settings.get(TURNED_TO):
                self.tables.add_players(str(turned), HERO)
            elif self._opponent not in self.opponents:
                self.opponents.append(self._opponent)

    def add_up(self) -> None:
        """Bring the win rates up to date with the hands that were added."""
        rows, deals, repeated = self._batch.take()
        self.repeated += repeated
        add_rows(self.total, rows, deals)
        for log, indexes in groups(rows["log"]).items() if len(self._tallies) > 1 else ():
            add_rows(self._tallies[log], rows[indexes], deals[indexes])
        self.breakdown.add(rows, deals)
        self.session.with_implied.add_deals(rows["raw"][~rows["is_estimate"]], deals[~rows["is_estimate"]])

    def _start_file(self, reader: HandReader) -> None:
        if reader.path not in self.by_log:
            # To save time, the total also serves as the first log's tally until a second log comes.
            if len(self._tallies) == 1:
                self._tallies[0] = deepcopy(self.total)
            self._tallies.append(Tally() if self._tallies else self.total)
            self.by_log = dict(zip([*self.by_log, reader.path], self._tallies, strict=True))
        self._file, self._opponent, self._model = reader.file, None, None
        self.session.end_log()
        self.total.start_log()
        self._tallies[-1].start_log()

    def _add_result(self, hand: Finished | RangeEstimate) -> None:
        if self._batch.is_full_before(deal := self.total.deal_of(hand)):
            self.add_up()
        model = self.breakdown.model_index(hand.line.get("model") or self._model)
        self._batch.add(hand, *result_of(hand), deal, len(self._tallies) - 1, model)
        if hand.line.get("guard_alarm"):
            self._model = AFTER_ALARM

    def _describe(self, hand: Finished) -> None:
        """Note a hand's stack, stakes and players."""
        if (view := hand.view) and (history := view.history):
            self.tables.add_stakes(history)
            if history.effective_stack.is_finite():
                self._add_stack(round(history.chips(history.effective_stack)))
        elif view:
            self.stacks.add(view.state.betting.stack)
        if isinstance(view, NamedView):
            self.tables.add_players(view.names[view.seat], view.names[1 - view.seat])
        elif hand.imitation:
            self._imitations.add(self._opponent)

    def _add_stack(self, chips: int) -> None:
        if len(self.stacks) < _MOST_STACKS or not min(self.stacks) <= chips <= max(self.stacks):
            self.stacks.add(chips)

    def end_log(self, reader: HandReader) -> None:
        self.warnings += reader.warnings()
        self.left_out += reader.left_out

    def opponent_labels(self) -> list[str]:
        """Describe each opponent. A result is always shown with these, so no imitation passes for Slumbot."""
        names = [*self.opponents, *(self._imitations & {None})]
        return [describe_opponent(name, name in self._imitations) for name in names] + [
            describe_opponent(None, imitation=True) if name == IMITATION_NAME else f"{name}, as the file says"
            for name in self.tables.villains
        ]

    @property
    def rake_mbb_per_hand(self) -> float:
        return MBB_PER_CHIP * self.tables.rake / max(self.total.hands, 1)

    @property
    def too_few_hands(self) -> bool:
        return self.total.hands - self.repeated < self.total.adjusted.hands_to_trust

    def all_warnings(self) -> list[str]:
        found, shared = list(self.warnings), self.comparison and self.comparison.difference
        if len(self.opponent_labels()) > 1:
            found.append("the total mixes different opponents")
        if len(self.stacks) > 1 and (self.opponents or not self.tables.stakes):  # they vary in any history
            found.append("the total mixes different stacks")
        if self.repeated:
            found.append(
                f"{self.repeated:,} hands repeat earlier deals, as from a restarted table or a shared seed: "
                "the intervals count all hands with the same cards as one observation"
            )
        parts = {"": self.total, " for the difference": shared}
        if len(self.by_log) > 1:
            parts |= {f" for {path}": tally for path, tally in self.by_log.items()}
        for name, results in parts.items():
            if results and results.bias:
                found.append(f"no adjusted result is given{name}: {results.bias}")
        if self.total.hands and self.too_few_hands:
            found.append(
                "too few hands for the interval to be trusted: "
                f"results like these need at least {self.total.adjusted.hands_to_trust:,}"
            )
        elif shared and shared.hands < shared.adjusted.hands_to_trust:
            found.append("too few shared hands for the difference's interval to be trusted")
        return found


def read_report(paths: Sequence[Path], sides: Sides = UNSAID) -> Report:
    report = Report(precision=DEFAULT_PRECISION, sides=sides)
    for reader in distinct_readers(paths, sides):
        for entry in reader:
            report.add(reader, entry)
        report.end_log(reader)
    report.add_up()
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
    guard: dict[str, Any] = {"alarm": tally.alarm and tally.alarm._asdict()}
    if len(tally.guard_events) > 1:
        guard["events"] = [event.fields() for event in tally.guard_events]
    share = tally.unsure_decisions / max(tally.opposing_decisions, 1)
    confidence = {"decisions": tally.opposing_decisions, "low": tally.unsure_decisions, "share": share}
    return {
        **_results_fields(tally),
        "abandoned": tally.abandoned,
        "if_abandoned_lost": tally.if_abandoned_lost.fields(),
        "fallbacks": tally.fallbacks,
        "mismatches": tally.mismatches,
        "imitation": tally.imitation,
        **({"guard": guard} if tally.guarded or tally.guard_events else {}),
        **({"low_confidence": confidence} if tally.opposing_decisions else {}),
    }


def report_fields(report: Report) -> dict[str, Any]:
    report.add_up()
    parts = report.breakdown
    fields = {
        **_tally_fields(report.total),
        "too_few_hands": report.too_few_hands,
        "by_seat": dict(zip(SEAT_NAMES, map(_results_fields, parts.by_seat), strict=True)),
        "by_street": {
            name: {"hands": hands, **share.fields()}
            for name, hands, share in zip(STREET_NAMES, parts.ended_on, parts.by_street, strict=True)
        },
        "by_model": [{"model": each.model, **_results_fields(each)} for each in parts.by_model],
        "repeated_hands": report.repeated,
        **report.origin.fields(),
        "left_out": {reason.name: count for reason, count in report.left_out.items()},
        "heroes": report.tables.heroes,
        "opponents": report.opponents + report.tables.villains,
        "hands_of_unlisted_players": report.tables.unlisted_hands,
        "opponent_labels": report.opponent_labels(),
        "logs": [{"path": str(path), **_tally_fields(tally)} for path, tally in report.by_log.items()],
        "warnings": report.all_warnings(),
    }
    if report.session.has_totals:
        fields["session_total"] = report.session.fields()
    if report.stacks - {STACK}:
        fields["stacks"] = sorted(report.stacks)
    if report.tables.stakes:
        fields |= {"stakes": report.tables.stakes, "rake_mbb_per_hand": report.rake_mbb_per_hand}
    if report.precision:
        fields["precision"] = report.precision
        fields["hands_needed"] = report.total.adjusted.hands_needed(report.precision)
    if report.comparison:
        versus, difference = report.comparison
        fields["difference"] = {"versus": str(versus), **_results_fields(difference)}
    return fields
