"""Verifying a whole log: the rules of every hand, and then the play of all hands or of a sample."""

import random
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from abstraction.rules import STACK
from bot.players import PlayerRef
from clients.log.alarm import Alarm, read_event
from clients.log.reader import Abandoned, Finished, Header, LogReader, RangeEstimate, Record, read_header
from clients.match.aivat import BASELINE_KEY
from clients.match.learning import model_named_in
from clients.match.local_table import Deals, cached_pair
from clients.model_files import ModelFolder
from clients.opponents import DEALER
from clients.report.tally import adjusted_chips
from clients.verify.hands import Recomputed, recompute_local, recompute_remote
from clients.verify.players import CannotRecompute, LoggedPlayers
from clients.verify.verdict import Verification
from runtime.errors import InputError
from runtime.jobs import run_jobs
from runtime.monitor import Monitor

_HANDS_PER_JOB = 10


class _Hand(NamedTuple):
    line: Record
    bot: tuple[str | None, int, bool]  # the arguments of `LoggedPlayers.bot`
    abandoned_before: int  # abandoned hands directly before this one


class _Job(NamedTuple):
    bot: PlayerRef
    opponent: PlayerRef | None
    settings: Record
    hands: list[_Hand]


def verify_log(
    log: Path,
    models: ModelFolder,
    sample: int | None,
    seed: int,
    workers: int,
    monitor: Monitor,
    named: Sequence[PlayerRef] = (),
) -> Verification:
    """`sample` is the number of hands to recompute, chosen by `seed`. None recomputes them all.

    `named` are the Python players that the user allows to be run.
    """
    found = Verification()
    hands = list(_replay_rules(log, found))
    _check_baselines(hands, found)
    if not (header := read_header(log)):
        found.unchecked["the file does not start with a match's settings"] = len(hands)
        return found
    if sample is not None and sample < len(hands):
        found.unchecked["they are not in the sample"] = len(hands) - sample
        hands = [hands[place] for place in sorted(random.Random(seed).sample(range(len(hands)), sample))]
    players = LoggedPlayers(log, header.line, models, monitor.notify, named)
    jobs, results = list(_jobs(log, header, hands, players, found)), list[Recomputed]()
    try:
        with (
            closing(run_jobs(_recompute, jobs, min(workers, len(jobs)))) as finished,
            monitor.progress("hands", sum(len(job.hands) for job in jobs), 0) as update,
        ):
            for some in finished:
                results += some
                update(len(results), "")
    finally:
        cached_pair.cache_clear()
    found.judge(results)
    return found


def _replay_rules(log: Path, found: Verification) -> Iterator[_Hand]:
    """Check each hand's number and its winnings, and yield the hands whose play can be recomputed."""
    expected, abandoned, after_alarm, first_played = 0, 0, False, dict[str, int]()
    for index, entry in enumerate(LogReader(log)):
        if isinstance(entry, Header) and index:
            raise InputError(f"{log} joins several logs: verify each of them by itself")
        if isinstance(entry, Abandoned):
            expected, abandoned = expected + 1, abandoned + 1
        if not isinstance(entry, Finished | RangeEstimate):
            continue
        number = given if type(given := entry.line.get("hand")) is int and given >= 0 else expected
        if number != expected:
            found.reasons[number] = f"it stands where hand {expected} belongs: hands were removed or repeated"
        name = str(model_named_in(entry.line))
        bot = entry.line.get("model") and name, first_played.setdefault(name, found.hands), after_alarm
        why_not = _check_rules(entry, number, found) if isinstance(entry, Finished) else None
        if why_not:
            found.unchecked[why_not] += 1
        else:
            yield _Hand(entry.line | {"hand": number}, (None, 0, True) if after_alarm else bot, abandoned)
        if isinstance(entry, Finished) and (event := read_event(entry)):
            after_alarm = isinstance(event, Alarm)
        expected, abandoned, found.hands = number + 1, 0, found.hands + 1


def _check_rules(hand: Finished, number: int, found: Verification) -> str | None:
    """Note winnings that the rules contradict. Return the reason, if the hand's play cannot be recomputed."""
    adjusted_chips(hand)  # refuses a value that is no number
    if "adjusted" in hand.line and (hand.line.get("mismatch") or hand.fallbacks):
        found.reasons[number] = "it has an adjusted result, though it holds a mismatch or a fallback"
    if hand.line.get("mismatch"):
        return "the log itself flags them as contradicting the rules"
    if hand.mismatch:
        found.reasons[number] = hand.mismatch
    return "a check or fold was made in the bot's place" if hand.fallbacks else None


def _check_baselines(hands: list[_Hand], found: Verification) -> None:
    """Require one AIVAT baseline for each stretch, so that nobody can pick the better one for each hand."""
    for _, stretch in groupby(hands, lambda hand: hand.bot):
        adjusted = [hand.line for hand in stretch if "adjusted" in hand.line]
        for line in adjusted:
            if line.get(BASELINE_KEY) != adjusted[0].get(BASELINE_KEY):
                found.reasons[line["hand"]] = "its AIVAT baseline is not that of the bot's earlier hands"


def _jobs(
    log: Path, header: Header, hands: list[_Hand], players: LoggedPlayers, found: Verification
) -> Iterator[_Job]:
    for bot, group in groupby(hands, lambda hand: hand.bot):
        stretch = list(group)
        try:
            pair = players.bot(*bot), players.opponent()
        except CannotRecompute as why:
            found.unchecked[str(why)] += len(stretch)
            continue
        except (InputError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"{log} has settings that no match can have: {error}") from None
        for start in range(0, len(stretch), _HANDS_PER_JOB):
            yield _Job(*pair, header.settings, stretch[start : start + _HANDS_PER_JOB])


def _recompute(job: _Job) -> list[Recomputed]:
    settings, results = job.settings, []
    bot, opponent = cached_pair(job.bot, job.opponent)
    seed, at_dealer = settings.get("seed", 0), str(settings.get("opponent")).startswith(DEALER)
    deals = Deals(seed, settings.get("stack", STACK), bool(settings.get("whole_ranges")))
    for line, _, abandoned in job.hands:
        try:
            if opponent is None:
                results.append(recompute_remote(seed, bot, line, abandoned, adjusts=not at_dealer))
            else:
                results.append(recompute_local(deals, bot, opponent, line))
        except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
            results.append(Recomputed(line["hand"], f"its line is not as a match writes it ({error!r})"))
    return results
