"""Turns a report into text for people to read."""

import re
from collections.abc import Iterator

from abstraction.rules import BIG_BLIND, STACK, STREET_NAMES
from bot.evaluation.win_rate import WinRate
from clients.report.breakdown import SEAT_NAMES
from clients.report.summary import Report
from clients.report.tally import LOW_CONFIDENCE, Results
from runtime.text_files import counted, printable

_MOST_IMPLIED_ROWS = 5
_MOST_MODEL_ROWS = 20
_MOST_STACKS = 5
_MODEL_HASH = re.compile(r"\A([0-9a-f]{8})[0-9a-f]{56}\Z")  # its start is enough to find the file
_Rows = Iterator[tuple[str, str]]


def rate_text(rate: WinRate) -> str:
    if rate.mbb_per_hand is None:
        return "no hands yet"
    if rate.ci95 is None:
        return f"{rate.mbb_per_hand:+,.1f} mbb/h (one deal gives no interval)"
    return f"{rate.mbb_per_hand:+,.1f} ± {rate.margin:,.1f} mbb/h"


def results_text(results: Results) -> str:
    adjusted = f", adjusted {rate_text(results.adjusted)}" if results.adjusted_hands else ""
    return rate_text(results.raw) + adjusted


def report_rows(report: Report) -> list[tuple[str, str]]:
    """List the rows as (label, text). A row with no label continues the one before it."""
    report.add_up()
    return [
        *_what_was_played(report),
        *_result(report),
        *_guard(report),
        *_session(report),
        *_breakdown(report),
        *_models(report),
        *_caveats(report),
    ]


def report_text(report: Report) -> str:
    return "\n".join(f"{label:<11}{printable(text)}" for label, text in report_rows(report))


def _what_was_played(report: Report) -> _Rows:
    for path, tally in report.by_log.items():
        own_result = (
            f": {counted(tally.hands, 'hand')}, {results_text(tally)}" if len(report.by_log) > 1 else ""
        )
        yield "Log", f"{path}{own_result}"
    tables = report.tables
    if tables.heroes:
        yield "Hero", ", ".join(tables.heroes)
    for label in report.opponent_labels():
        yield "Opponent", label
    if tables.unlisted_hands:
        yield "", f"the names are cut short: {tables.unlisted_hands:,} hands have players who are not listed"
    yield from _origin(report)
    if tables.stakes:
        each = "; each hand counts in its own big blinds" * (len(tables.stakes) > 1)
        yield "Blinds", ", ".join(tables.stakes) + each
    if report.stacks - {STACK}:
        depths = [f"{stack / BIG_BLIND:,g}" for stack in sorted(report.stacks)]
        listed = ", ".join(depths) if len(depths) <= _MOST_STACKS else f"from {depths[0]} to {depths[-1]}"
        yield "Stack", f"{listed} big blinds"
    total = report.total
    left_out = f", {report.left_out.total():,} left out" if report.left_out else ""
    yield "Hands", f"{total.hands:,} finished, {total.abandoned:,} abandoned{left_out}"
    if total.estimates:
        yield "", f"{total.estimates:,} of them are whole-range estimates: one board from one seat"
    if total.unseen:
        yield "", f"{total.unseen:,} of the abandoned were asked for, but may never have been dealt"


def _origin(report: Report) -> _Rows:
    origin = report.origin
    if origin.versions:
        yield "Version", "cdbr " + ", ".join(origin.versions)
    for preset in origin.presets:
        changes = ", ".join(f"{name} {_setting_text(value)}" for name, value in preset["changes"].items())
        yield "Preset", preset["name"] + (changes and f", but with {changes}")
    if origin.started:
        end = f" to {origin.ended:%Y-%m-%d %H:%M}" if origin.ended else ""
        yield "Dates", f"from {origin.started:%Y-%m-%d %H:%M}{end} UTC"


def _setting_text(value: object) -> str:
    if value is None or isinstance(value, bool | dict):  # a dict is a schedule of fits
        return "on" if value else "off"
    return ",".join(map(str, value)) if isinstance(value, list) else _MODEL_HASH.sub(r"\1", str(value))


def _result(report: Report) -> _Rows:
    total = report.total
    yield "Result", rate_text(total.raw) + (" (95% interval)" if total.raw.ci95 else "")
    if report.tables.rake:
        yield (
            "",
            f"after rake, which took {report.rake_mbb_per_hand:,.1f} mbb/h from the two players together",
        )
    if total.abandoned:
        yield "", f"{rate_text(total.if_abandoned_lost)} if every abandoned hand was lost"
    if total.adjusted_hands:
        before, after = total.raw.sd, total.adjusted.sd
        spread = f" (SD a hand {after:,.0f} mbb, raw {before:,.0f})" if before and after is not None else ""
        yield "Adjusted", rate_text(total.adjusted) + spread
        if unadjusted := total.hands - total.adjusted_hands:
            yield "", f"{unadjusted:,} hands have no adjusted result, and count as played"
    if report.precision and (needed := total.adjusted.hands_needed(report.precision)) is not None:
        wanted = f"± {report.precision:,g} mbb/h" + (" adjusted" if total.adjusted_hands else "")
        if needed:
            yield "Precision", f"{wanted} needs about {needed:,} more hands"
        elif (total.adjusted.margin or 0) <= report.precision:  # a handful of hands can have a wider interval
            yield "Precision", f"{wanted} is reached"
    if report.comparison:
        versus, difference = report.comparison
        yield "Difference", results_text(difference)
        yield "", f"this log minus {versus}, on the {counted(difference.hands, 'hand')} that they share"


def _guard(report: Report) -> _Rows:
    for path, tally in report.by_log.items():
        where = f"{path}: " if len(report.by_log) > 1 else ""
        for event in tally.guard_events:
            yield "Guard", where + event.text()
        if tally.guarded and not tally.guard_events:
            yield "Guard", f"{where}on, and raised no alarm"


def _session(report: Report) -> _Rows:
    check = report.session
    for row, text in enumerate(check.verdict() if check.has_totals else ()):
        yield "" if row else "Total", text
    if check.implied:
        lost = f"{check.implied_count:,} lost result(s)"
        yield "Implied", f"{check.implied_chips:+,} chips in {lost}, by that total"
        for log, hands, chips in check.implied[:_MOST_IMPLIED_ROWS]:
            which = f"hands {hands[0]} to {hands[-1]} together" if len(hands) > 1 else f"hand {hands[0]}"
            yield "", f"abandoned {which}{f' of {log}' if len(report.by_log) > 1 else ''}: {chips:+,} chips"
        if check.implied_count > _MOST_IMPLIED_ROWS:
            yield "", f"and {check.implied_count - _MOST_IMPLIED_ROWS:,} more"
        yield "", f"{rate_text(check.with_implied)} with the implied results"


def _breakdown(report: Report) -> _Rows:
    parts = report.breakdown
    if not any(results.hands for results in parts.by_seat):
        return
    for seat, (name, results) in enumerate(zip(SEAT_NAMES, parts.by_seat, strict=True)):
        yield "" if seat else "By seat", f"{name.replace('_', ' ')}: {results_text(results)}"
    if not any(parts.ended_on):
        return
    yield "By street", "what the hands whose betting ended there add to the raw result"
    for name, hands, share in zip(STREET_NAMES, parts.ended_on, parts.by_street, strict=True):
        yield "", f"{name}: {counted(hands, 'hand')}, {rate_text(share)}"


def _models(report: Report) -> _Rows:
    models, total = report.breakdown.by_model, report.total
    rows = [
        f"{_setting_text(each.model)}: {counted(each.hands, 'hand')}, {results_text(each)}" for each in models
    ]
    if (hidden := len(rows) - _MOST_MODEL_ROWS) > 1:
        rows[1 : 1 + hidden] = [f"{hidden:,} more models, which --json lists"]
    for row, text in enumerate(rows if len(rows) > 1 else ()):
        yield "" if row else "By model", text
    if total.opposing_decisions:
        share = f"{total.unsure_decisions / total.opposing_decisions:.1%}"
        decisions = f"the opponent's {total.opposing_decisions:,} decisions"
        yield "Confidence", f"the model's was low (under {LOW_CONFIDENCE}) in {share} of {decisions}"


def _caveats(report: Report) -> _Rows:
    total = report.total
    if total.fallbacks:
        yield "Fallbacks", f"{total.fallbacks:,} decisions were a check or fold in the bot's place"
    if total.mismatches:
        yield "Mismatches", f"{total.mismatches:,} hands disagree with our rules, and count as logged"
    for warning in report.all_warnings():
        yield "Warning", warning
