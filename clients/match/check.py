"""`cdbr match --check`: try all that a match will need, without dealing a hand or touching its log."""

import math
import os
import shutil
import time
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from abstraction.rules import BIG_BLIND
from bot.evaluation.duplicate import play_hand
from bot.evaluation.win_rate import MBB_PER_CHIP
from bot.model.hands import ObservedHand
from bot.players import player_ref
from clients.log.reader import Record, read_header
from clients.log.writer import locked, require_settings
from clients.match.bots import OwnBot
from clients.match.flags import MatchFlags
from clients.match.forecast import duration_text, introduction
from clients.match.local_table import LocalTable
from clients.match.playing import Match
from clients.match.tables import SlumbotTable
from clients.match.warm_up import warm_up_bot
from clients.opponents import IMITATION
from clients.report.summary import read_report
from clients.report.tally import Tally
from runtime.errors import InputError

_PRACTICE_HANDS, _PRACTICE_SECONDS = 40, 10.0  # the bot is timed until either is reached
_PRACTICE_SEED = 1 << 64  # larger than any --seed, so the practice shows none of the match's cards
_BYTES_PER_HAND = 1500  # with room to spare
_BYTES_PER_MODEL = 8 << 20
# A hand's adjusted standard deviation in big blinds, against the imitation over HTTP (docs/results.md).
_SD_BY_PRESET = {"slumbot": 6.8}


@dataclass(frozen=True)
class MatchCheck:
    """What a match that is able to start may expect. `print` shows it as text."""

    log: str
    hands_done: int
    hands_left: int
    seconds: float  # a rough estimate for the hands that are left
    margin95: float | None  # mbb/h: the expected half-width of the final 95% interval, if there is a basis
    lines: list[str]

    def fields(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return asdict(self)

    def __repr__(self) -> str:
        return "\n".join(self.lines)


def check_match(match: Match, flags: MatchFlags) -> MatchCheck:
    """Raise an error that names the first thing which does not work."""
    spec, table = match.spec, match.spec.table
    tally = _check_log(match.log, spec.logged())
    left = max(flags.hands - tally.hands, 0)
    rows = {
        "Log": f"{match.log} " + (f"resumes after {tally.hands:,} hands" if tally.hands else "will be new")
    }
    rows["Disk"] = _check_folder(match.log.parent, left * _BYTES_PER_HAND)
    if spec.learning:
        fits = spec.learning.count_until(flags.hands)
        rows["Models"] = _check_folder(match.models.folder, fits * _BYTES_PER_MODEL)
    waiting = 0.0
    if isinstance(table, SlumbotTable):
        latency = table.api.probe()
        rows["Table"] = f"answers in {latency:.2f} s, and has dealt no hand"
        waiting = table.seconds_waiting(latency)
    match.monitor.notify("Trying the kernels and the bot")
    thinking, practice = _practise(match, flags.stack)
    rows["Bot"] = f"its kernels work, and it took {thinking:.2f} s a hand in {len(practice)} practice hands"
    if match.learner:
        match.monitor.notify("Trying a fit")
        match.learner.try_fit(practice)
        rows["Fit"] = "works, on those practice hands"
    seconds = left * (
        waiting
        + thinking / (table.workers_for(spec.bot.local_player()) if isinstance(table, LocalTable) else 1)
    )
    aside = ", without the fits" if flags.learn else ""
    rows["Time"] = f"about {duration_text(seconds)} for {left:,} hands{aside}"
    margin, rows["Interval"] = _interval(match, tally, max(flags.hands, tally.hands))
    lines = introduction(match, tally.hands, flags.hands)
    lines += ["", *(f"{label:<11}{text}" for label, text in rows.items()), "", "The match can start."]
    return MatchCheck(str(match.log), tally.hands, left, seconds, margin, lines)


def _check_log(log: Path, settings: Record) -> Tally:
    """Return the totals of a log that the match can resume. A log that does not exist yet has none."""
    if log.suffix == ".gz" or (log.exists() and not (log.is_file() and os.access(log, os.W_OK))):
        raise InputError(f"cannot append to {log}: a log must be an ordinary, uncompressed, writable file")
    if not log.exists() or not log.stat().st_size:
        return Tally()
    require_settings(log, read_header(log), settings)
    with locked(log):
        return read_report([log]).total


def _check_folder(folder: Path, needed: int) -> str:
    """Try the nearest folder that exists, because the match makes any that are missing below it."""
    existing = next(each for each in (folder, *folder.absolute().parents) if each.exists())
    try:
        with TemporaryFile(dir=existing) as file:
            file.write(b"test")
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}") from None
    free, wanted = shutil.disk_usage(existing).free >> 20, math.ceil(needed / 2**20)
    if free < wanted:
        raise OSError(f"the disk of {folder} has {free:,} MB free, and the match may need {wanted:,} MB")
    return f"{folder} can be written; the match needs up to {wanted:,} MB there, of {free:,} MB free"


def _practise(match: Match, stack: int) -> tuple[float, list[ObservedHand]]:
    """Play the local opponent or the imitation, with no log. Return the seconds a hand, and the hands."""
    bot, table = match.spec.bot, match.spec.table
    ref = table.local_opponent
    opponent_ref = ref or player_ref(IMITATION)
    opponent = opponent_ref.seat()
    player = bot.player().load_against(ref, opponent) if ref else bot.player().seat()
    warm_up_bot(bot.decider(player))
    warm_up_bot(OwnBot(opponent_ref, {}).decider(opponent))  # compiling its kernels must not be timed
    hands, started = [], time.perf_counter()
    for number in range(_PRACTICE_HANDS):
        # At a local table, adjusting a hand takes much of its time.
        if isinstance(table, LocalTable):
            replace(table.deals, seed=_PRACTICE_SEED).line(player, opponent, number)
        seat, held, _, end = play_hand(player, opponent, _PRACTICE_SEED, number, stack)
        hands.append(ObservedHand(end.betting.action, end.board, 1 - seat, held[1 - seat]))
        if number % 2 and time.perf_counter() - started > _PRACTICE_SECONDS:
            break
    return (time.perf_counter() - started) / len(hands), hands


def _interval(match: Match, tally: Tally, hands: int) -> tuple[float | None, str]:
    rate = tally.adjusted
    if rate.margin is not None and tally.hands >= rate.hands_to_trust:
        margin, basis = rate.margin * math.sqrt(tally.hands / hands), "by the hands in the log"
    elif isinstance(match.spec.table, SlumbotTable) and (sd := _SD_BY_PRESET.get(match.preset)):
        margin = 1.96 * sd * BIG_BLIND * MBB_PER_CHIP / math.sqrt(hands)
        basis = f"if a hand's adjusted SD is {sd:g} big blinds, as against the imitation"
    else:
        return None, f"not known until the log has {rate.hands_to_trust:,} hands against this opponent"
    return margin, f"about ± {margin:,.0f} mbb/h at {hands:,} hands, {basis}"
