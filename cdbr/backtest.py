"""`backtest_model`: `cdbr model backtest`, for Python."""

import os
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from functools import lru_cache, partial
from itertools import islice
from typing import Any

from abstraction.bet_sizes import abstract_actions
from bot.agent import Bot
from bot.evaluation.backtest import Gain, RiverDecision, gain_at, river_decisions
from bot.evaluation.win_rate import MBB_PER_CHIP, WinRate
from bot.model.parts import Part
from bot.players import HoldemPlayer, load_player
from bot.presets import BotFlags
from bot.settings import BotSettings
from cdbr.arguments import PathName, as_paths, require_whole
from clients.histories.sides import Sides
from clients.log.observed_hands import usable_hands
from runtime.errors import InputError
from runtime.jobs import run_jobs
from runtime.monitor import QUIET, Monitor
from solver.choices import Method


@dataclass(frozen=True)
class Backtest:
    """What a response wins above `resolve`, in chips a decision."""

    decisions: int
    promised: float | None
    delivered: float | None
    ci95: tuple[float, ...] | None  # the 95% interval of `delivered`
    too_few_decisions: bool  # the interval may then be too narrow
    calls: "Backtest | None" = None
    bets: "Backtest | None" = None


def backtest_model(
    model: PathName,
    logs: PathName | Iterable[PathName],
    *,
    hero: str | None = None,
    villain: str | None = None,
    parts: Iterable[str] = (),
    decisions: int | None = None,
    workers: int = 1,
    monitor: Monitor = QUIET,
    **flags: Any,
) -> Backtest:
    """Measure what a response to the model wins on the logs' rivers. `flags` are the bot's settings."""
    require_whole(1, decisions=decisions, workers=workers)
    bot_flags = BotFlags.of(model=model, **flags)
    settings = bot_flags.settings()
    bot_flags.warn_of_unused_fill(asdict(settings), monitor.warn)
    if settings.method is Method.RESOLVE:
        raise InputError("a backtest compares a response with resolve: choose another --method")
    load_player(os.fspath(model))
    logged = usable_hands(as_paths(logs), list(map(Part, parts)), monitor.warn, Sides(hero, villain))
    if logged.censored:
        raise InputError(
            f"a backtest needs the opponent's cards in folded hands too, and {logged.censored} shows them "
            "only at showdowns: use cdbr model score"
        )
    if logged.without_cards:
        monitor.warn(f"left out {logged.without_cards:,} hand(s) that do not show the opponent's cards")
    hands = logged.hands
    found = list(
        islice(river_decisions(hands, lambda at: abstract_actions(at.betting, settings.bets)), decisions)
    )
    if not found:
        raise InputError("the logs hold no river bet by the opponent, and no answer to a size of the bot's")
    gains = []
    with (
        closing(run_jobs(partial(_gain, settings), found, min(workers, len(found)))) as results,
        monitor.progress("decisions", len(found), 0) as update,
    ):
        for gain in results:
            gains.append(gain)
            update(len(gains), "")
    _players.cache_clear()
    calls, bets = (
        _summary([gain for gain, each in zip(gains, found, strict=True) if bool(each.bet) == is_bet])
        for is_bet in (False, True)
    )
    return replace(_summary(gains), calls=calls, bets=bets)


def _summary(gains: Sequence[Gain]) -> Backtest:
    if not gains:
        return Backtest(0, None, None, None, True)
    promised, delivered = (sum(column) / len(gains) for column in zip(*gains, strict=True))
    rate = WinRate.of(gain.delivered for gain in gains)
    ci95 = tuple(end / MBB_PER_CHIP for end in rate.ci95) if rate.ci95 else None
    return Backtest(len(gains), promised, delivered, ci95, len(gains) < rate.hands_to_trust)


@lru_cache(maxsize=1)
def _players(settings: BotSettings) -> tuple[Bot, Bot, HoldemPlayer]:
    model = load_player(str(settings.model))
    return Bot(settings, model), Bot(replace(settings, method=Method.RESOLVE, model=None)), model


def _gain(settings: BotSettings, decision: RiverDecision) -> Gain:
    return gain_at(decision, *_players(settings))
