"""`run_match`, `exploit` and `report`: the commands of those names, for Python."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from abstraction.rules import STACK
from bot.evaluation.win_rate import WinRate
from bot.ordinary.choices import Estimate
from bot.players import PlayerLike
from bot.presets import BotFlags
from bot.settings import BotSettings
from cdbr.arguments import PathName, as_paths, require_whole
from clients.histories.sides import Sides
from clients.match import runner
from clients.match.exploit import Attacker, run_exploit
from clients.match.flags import DEFAULT_MODELS_FOLDER, TIMING_FLAGS, Cores, MatchFlags, Timing
from clients.report.request import requested_report
from clients.report.summary import Report, report_fields
from clients.report.text import report_text
from runtime.errors import quoted
from runtime.monitor import QUIET
from runtime.urls import DEFAULT_TIMEOUT


class MatchResult:
    """The result of a match. `mbb_per_hand` and `ci95` are raw, and `print` shows the whole report."""

    def __init__(self, report: Report) -> None:
        self._report, total = report, report.total
        self.hands, self.mbb_per_hand, self.ci95 = total.hands, total.raw.mbb_per_hand, total.raw.ci95
        self.adjusted: WinRate | None = total.adjusted if total.adjusted_hands else None

    def fields(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return report_fields(self._report)

    def __repr__(self) -> str:
        return report_text(self._report)


def run_match(
    opponent: PlayerLike = "local:maniac",
    hands: int = 1000,
    log: PathName | None = None,
    *,
    bot: PlayerLike | None = None,
    seed: int = 0,
    stack: int = STACK,
    learn: bool | None = None,
    learn_every: int | None = None,
    models: PathName = DEFAULT_MODELS_FOLDER,
    live_defaults: bool = False,
    guard: bool | None = None,
    estimate: Estimate = None,
    whole_ranges: bool = False,
    workers: int = 1,
    ray: str | None = None,
    check: bool = False,
    **flags: Any,
) -> Any:
    """Play a match, log it, and return a `MatchResult`. The same call resumes the match.

    With `check`, no hand is dealt, and the result is a `MatchCheck`.

    `opponent` and `bot` are what those flags take, a `BotSettings`, an ordinary bot or a `Player`.
    `flags` are the bot's settings, such as `profile="fast"`, and the waits, such as `timeout=10`.
    """
    require_whole(1, hands=hands, workers=workers, learn_every=learn_every)
    require_whole(0, seed=seed)
    timing = Timing(**{name: flags.pop(name) for name in TIMING_FLAGS if name in flags})
    if isinstance(bot, BotSettings):
        bot.warn_of_unused_model()
        flags, bot = asdict(bot) | flags, None
    match = MatchFlags(
        opponent=opponent,
        hands=hands,
        log=Path(log) if log else None,
        seed=int(seed),
        stack=stack,
        bot=bot,
        bot_flags=BotFlags.of(**flags),
        live_defaults=live_defaults,
        learn=None if learn is None else bool(learn),
        learn_every=learn_every,
        guard=None if guard is None else bool(guard),
        models=Path(models),
        estimate=estimate,
        whole_ranges=whole_ranges,
        timing=timing,
        cores=Cores(workers, ray),
    )
    return runner.run_check(match, QUIET) if check else MatchResult(runner.run_match(match, QUIET))


def exploit(
    player: PlayerLike,
    hands: int = 2000,
    log: PathName | None = None,
    *,
    method: str = "lbr",
    bets: str | Sequence[float] = "fcpa",
    from_street: str = "preflop",
    seed: int = 0,
    stack: int = STACK,
    estimate: Estimate = None,
    whole_ranges: bool = False,
    workers: int = 1,
    ray: str | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    **flags: Any,
) -> MatchResult:
    """Measure what LBR or CDBR wins from a PLAYER, a `BotSettings`, an ordinary bot or any `Player`.

    `flags` are `profile`, `depth` and `nets`, and the settings of the player `self`, such as `self_method`.
    """
    require_whole(1, hands=hands, workers=workers)
    require_whole(0, seed=seed)
    if isinstance(player, BotSettings):
        player.warn_of_unused_model()
    shared = BotFlags.of(**{name: flags.pop(name, None) for name in ("profile", "depth", "nets")})
    if unknown := [name for name in flags if not name.startswith("self_") and name != "preset"]:
        raise TypeError(f"exploit() got an unexpected keyword argument {quoted(unknown[0])}")
    self_flags = BotFlags.of(**{name.removeprefix("self_"): value for name, value in flags.items()})
    match = MatchFlags(
        opponent=f"local:{player}" if isinstance(player, str) else player,
        hands=hands,
        log=Path(log) if log else None,
        seed=int(seed),
        stack=stack,
        bot_flags=shared,
        estimate=estimate,
        whole_ranges=whole_ranges,
        timing=Timing(timeout=timeout),
        cores=Cores(workers, ray),
    )
    return MatchResult(run_exploit(match, Attacker(method, bets, from_street), self_flags, QUIET))


def report(
    log: PathName | Iterable[PathName],
    *,
    hero: str | None = None,
    villain: str | None = None,
    precision: float | None = None,
    versus: PathName | None = None,
    plot: PathName | None = None,
) -> MatchResult:
    """Report the results of one log or several. `hero` or `villain` picks a side."""
    other, picture = (Path(each) if each else None for each in (versus, plot))
    return MatchResult(requested_report(as_paths(log), precision, other, picture, Sides(hero, villain)))
