"""The match against Slumbot, rehearsed against a local player: the same defaults, learning and guard."""

from dataclasses import replace
from itertools import islice
from math import hypot
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bot.presets import SLUMBOT_SETTINGS, BotFlags
from bot.settings import BotSettings
from clients.log.alarm import Alarm
from clients.log.reader import LogReader
from clients.match.flags import Cores, MatchFlags
from clients.match.learning import LIVE_SCHEDULE
from clients.match.runner import run_match
from clients.model_files import ModelFolder, is_hash
from clients.report.tally import FEWEST_TRUSTED_ESTIMATES
from experiments.choices import Clients
from experiments.holdem.learned_models import LearnedModels
from experiments.holdem.matches import KeptMatches, Pairing, identity, signature, stored_as
from experiments.holdem.results import rate_of
from experiments.study import markdown_table
from runtime.arrays import Floats
from runtime.errors import InputError
from solver.choices import Method

OPENING = 2000  # hands: those in which the model has had little time to learn


class Rate(NamedTuple):
    mbb_per_hand: float
    margin: float  # half the width of the 95% interval
    sample: str
    too_few_hands: bool  # the interval may then be too narrow

    @classmethod
    def of(cls, chips: Floats, on_boards: bool = False) -> "Rate":
        rate = rate_of(chips)
        if on_boards:
            rate.fewest_trusted = FEWEST_TRUSTED_ESTIMATES
        sample = f"{len(chips) // 2:,} boards" if on_boards else f"{len(chips):,} hands"
        return cls(rate.mbb_per_hand or 0.0, rate.margin or 0.0, sample, len(chips) < rate.hands_to_trust)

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
        }


class DressRehearsal(NamedTuple):
    opponent: str
    log: Path
    chips: Floats  # [hand]: the AIVAT estimates of the match
    on_boards: dict[str, Floats]  # player -> [2 × board]: whole-range estimates, all on the same boards
    alarm: Alarm | None  # the guard's

    def figures(self) -> dict[str, Rate]:
        match, opening = Rate.of(self.chips), Rate.of(self.chips[:OPENING])
        fixed = {name: Rate.of(chips, on_boards=True) for name, chips in self.on_boards.items()}
        return {
            "the match": match,
            "its first hands": opening,
            **fixed,
            "the match less cdrnr": match.less(fixed["cdrnr"]),
            "its first hands less resolve": opening.less(fixed["resolve"]),
        }

    def fields(self) -> dict[str, Any]:
        rows = [{"player": name, **figure.fields()} for name, figure in self.figures().items()]
        return {
            "opponent": self.opponent,
            "log": str(self.log),
            "hands": len(self.chips),
            "too_few_hands": Rate.of(self.chips).too_few_hands,
            "guard": {"alarm": self.alarm and self.alarm._asdict()},
            "rows": rows,
        }

    def table(self) -> str:
        figures = self.figures()
        rows = [[name, each.text(), each.sample] for name, each in figures.items()]
        is_short = any(each.too_few_hands for each in figures.values())
        notes = ["A star marks a run so short that its interval may be too narrow."] if is_short else []
        notes.append(f"The guard {self.alarm.text()}." if self.alarm else "The guard did not act.")
        notes.append(f"The log is {self.log}. This is a local player: the results say nothing of Slumbot.")
        title = f"The live defaults against {self.opponent}: mbb/h with 95% intervals"
        return "\n".join([title, "", markdown_table([["", "wins", "from"], *rows]), "", *notes])


def dress_rehearsal(learner: LearnedModels, logged: int, matches: KeptMatches, boards: int) -> DressRehearsal:
    """Play the match from a model of `logged` hands, and then compare four fixed bots on `boards` boards."""
    opponent, models = learner.opponent, matches.folder / "learned"
    first = replace(SLUMBOT_SETTINGS, model=learner.learned(Clients.NO_POT, logged))
    key = [identity(first), identity(opponent), matches.seed, signature(), LIVE_SCHEDULE]
    log = stored_as(matches.folder / "dress-rehearsals", key).with_suffix(".jsonl")
    flags = MatchFlags(
        opponent=f"local:{opponent}",
        hands=matches.even_hands,
        log=log,
        seed=matches.seed,
        bot_flags=BotFlags.of(model=first.model),
        cores=Cores(matches.workers),
        models=models,
        live_defaults=True,
    )
    report = run_match(flags, matches.monitor)
    lines = list(islice((hand.line for hand in LogReader(log).finished()), flags.hands))
    learned = next(filter(is_hash, (line.get("model") for line in reversed(lines))), "")
    last = ModelFolder(models).find(str(learned))
    if learned and not last:
        raise InputError(f"the last model of {log} is no longer in {models}: delete that log to play again")

    safe = BotFlags.of(model=first.model, profile=first.profile).settings()
    players: dict[str, BotSettings] = {
        "the first model": first,
        "the last model": replace(first, model=str(last.path)) if last else first,
        "cdrnr": safe,
        "resolve": replace(safe, method=Method.RESOLVE, model=None),
    }
    # Another seed, so that no model has seen these boards.
    fresh = replace(matches, seed=matches.seed + 1, hands=2 * boards)
    on_boards = {name: fresh.on_boards(Pairing(player, opponent)) for name, player in players.items()}
    chips = np.array([line["adjusted"] for line in lines])
    return DressRehearsal(opponent, log, chips, on_boards, report.total.alarm)
