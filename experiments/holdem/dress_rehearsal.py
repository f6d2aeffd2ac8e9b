"""The match against Slumbot, rehearsed against a local player: the same defaults, learning and guard."""

from dataclasses import replace
from itertools import islice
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
from experiments.holdem.learned_models import LearnedModels
from experiments.holdem.matches import KeptMatches, identity, signature, stored_as
from experiments.holdem.results import Rate, rate_table
from experiments.holdem.shared_boards import BoardResults, compare
from runtime.arrays import Floats
from runtime.errors import InputError
from solver.choices import Method

OPENING = 2000  # hands: those in which the model has had little time to learn


class DressRehearsal(NamedTuple):
    opponent: str
    log: Path
    chips: Floats  # [hand]: the AIVAT estimates of the match
    on_boards: dict[str, BoardResults]  # by player, all on the same boards
    alarm: Alarm | None  # the guard's

    def figures(self) -> dict[str, Rate]:
        match, opening = Rate.of(self.chips), Rate.of(self.chips[:OPENING])
        fixed = {name: results.rate() for name, results in self.on_boards.items()}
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
        guard = f"The guard {self.alarm.text()}." if self.alarm else "The guard did not act."
        notes = [guard, f"The log is {self.log}."]
        return rate_table(f"The live defaults against {self.opponent}", self.figures(), notes)


def dress_rehearsal(learner: LearnedModels, logged: int, matches: KeptMatches, boards: int) -> DressRehearsal:
    """Play the match from a model of `logged` hands, and then compare five fixed bots on `boards` boards."""
    opponent, models = learner.opponent, matches.folder / "learned"
    first = replace(SLUMBOT_SETTINGS, model=learner.first_model(logged))
    key = [identity(first), identity(opponent), matches.seed, signature(), LIVE_SCHEDULE]
    log = stored_as(matches.folder / "dress-rehearsals", key).with_suffix(".jsonl")
    flags = MatchFlags(
        opponent=f"local:{opponent}",
        hands=matches.even_hands,
        log=log,
        seed=matches.seed,
        bot_flags=BotFlags.of(model=first.model, profile=first.profile),  # `self` takes this profile too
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
        "the wrong model": SLUMBOT_SETTINGS,  # with the shipped model, which is that of Slumbot
        "cdrnr": safe,
        "resolve": replace(safe, method=Method.RESOLVE, model=None),
    }
    # Another seed, so that no model has seen these boards.
    on_boards = compare(players, opponent, boards, replace(matches, seed=matches.seed + 1)).results
    chips = np.array([line["adjusted"] for line in lines])
    return DressRehearsal(opponent, log, chips, on_boards, report.total.alarm)
