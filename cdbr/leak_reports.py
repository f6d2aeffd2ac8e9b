"""`leaks`: `cdbr leaks`, for Python."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from abstraction.rules import STACK
from bot.leaks.limits import BOARDS, check_limits
from bot.leaks.report import LeakReport, logged_leaks, player_leaks
from bot.ordinary.choices import SAMPLE, Estimate
from bot.ordinary.refs import OrdinaryRef, SampledRef
from bot.players import BUILT_IN, SELF, PlayerLike, is_script, player_ref
from cdbr.arguments import PathName, as_paths, require_whole
from clients.histories.sides import Sides
from clients.logged_leaks import leaks_in_logs
from runtime.errors import InputError, quoted
from runtime.monitor import QUIET, Monitor
from runtime.tensor_files import format_of

_DRAWS = (8, 1, 1, 1)  # by street, of a sampled bot. After the flop, the many boards average its chance out


def leaks(
    player: PlayerLike | Iterable[PathName],
    *,
    hero: str | None = None,
    villain: str | None = None,
    stack: int | None = None,
    boards: int = BOARDS,
    seed: int = 0,
    estimate: Estimate = None,
    model_out: PathName | None = None,
    workers: int = 1,
    monitor: Monitor = QUIET,
) -> LeakReport:
    """Find where a player can be exploited. `player` may also be a log, or a list of logs."""
    require_whole(0, seed=seed, stack=stack, boards=boards)
    require_whole(1, workers=workers)
    check_limits(STACK if stack is None else stack, boards)
    options: dict[str, Any] = {"boards": boards, "seed": seed, "workers": workers, "monitor": monitor}
    kept = None if model_out is None else Path(model_out)
    if logs := _logs(player):
        _refuse_unused("a log", estimate=estimate)
        return leaks_in_logs(logs, Sides(hero, villain), stack=stack, model_out=kept, **options)

    _refuse_unused("a player", hero=hero, villain=villain)
    ref = player_ref(cast(PlayerLike, player), stack=stack or STACK)
    if not isinstance(ref, OrdinaryRef):
        _refuse_unused("a player whose strategy is known", model_out=model_out)
        return player_leaks(ref.with_strategy(estimate, monitor), stack=stack, **options)
    plan = ref.plan(estimate)
    monitor.notify(plan.text)
    if plan.hands:
        report = logged_leaks(ref.practice(plan.hands, monitor), name=ref.name, model_out=kept, **options)
    else:
        _refuse_unused("a bot that is sampled", model_out=model_out)
        sampled = replace(cast(SampledRef, ref.with_strategy(SAMPLE)), draws=_DRAWS)
        report = player_leaks(sampled, stack=stack, **options)
    return replace(report, notes=[*report.notes, plan.text])


def _logs(given: object) -> list[Path]:
    """Return the logs that were given, or nothing for a player."""
    if isinstance(given, str | os.PathLike):
        if _is_player(name := os.fspath(given)):
            return []
        if not os.path.exists(name):  # noqa: PTH110 (Path.exists raises on a name that is too long)
            players = f"{', '.join([*BUILT_IN, SELF])}, a model's file, FILE.py:NAME or a URL"
            raise InputError(f"{quoted(name, 200)} is neither a log nor a player: the players are {players}")
        return [Path(name)]
    if not isinstance(given, Iterable) or hasattr(given, "strategy") or callable(given):
        return []
    if not (names := list(given)):
        raise InputError("give a player, or at least one log")
    for name in names:
        if not isinstance(name, str | os.PathLike) or _is_player(os.fspath(name)):
            raise InputError(f"give one player, or only logs: {quoted(str(name), 200)} is no log")
    return as_paths(names)


def _is_player(name: str) -> bool:
    if name in (*BUILT_IN, SELF) or "://" in name or is_script(name) or name.endswith(".safetensors"):
        return True
    try:
        return os.path.isfile(name) and format_of(Path(name), "model") is not None  # noqa: PTH113
    except InputError:
        return False


def _refuse_unused(what: str, **flags: object) -> None:
    for name, value in flags.items():
        if value is not None:
            raise InputError(f"--{name.replace('_', '-')} has no meaning for {what}")
