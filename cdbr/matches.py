"""`run_match`, `exploit` and `report`: the commands of those names, for Python."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from abstraction.rules import STACK
from bot.evaluation.win_rate import WinRate
from bot.settings import BotSettings
from cdbr.arguments import PathName, as_paths, require_whole
from clients.histories.sides import Sides
from clients.match import runner
from clients.match.bot_flags import DEFAULT_LEARN_EVERY, DEFAULT_MODELS_FOLDER, BotFlags
from clients.match.bots import Timing
from clients.match.exploit import Attacker, run_exploit
from clients.match.local_table import SELF, Cores, Entrant, LocalTable
from clients.players import DEFAULT_TIMEOUT, player_name
from clients.report.request import requested_report
from clients.report.summary import Report, report_fields
from clients.report.text import report_text
from runtime.errors import InputError, quoted
from runtime.monitor import QUIET


class MatchResult:
    """`mbb_per_hand` and `ci95` are the raw result. `print` shows the whole report."""

    def __init__(self, report: Report) -> None:
        self._report, total = report, report.total
        self.hands, self.mbb_per_hand, self.ci95 = total.hands, total.raw.mbb_per_hand, total.raw.ci95
        self.adjusted: WinRate | None = total.adjusted if total.adjusted_hands else None

    def fields(self) -> dict[str, Any]:
        """What `--json` prints."""
        return report_fields(self._report)

    def __repr__(self) -> str:
        return report_text(self._report)


def run_match(
    opponent: Entrant = "local:maniac",
    hands: int = 1000,
    log: PathName | None = None,
    *,
    bot: Entrant | None = None,
    seed: int = 0,
    stack: int = STACK,
    learn: bool | None = None,
    learn_every: int | None = None,
    models: PathName = DEFAULT_MODELS_FOLDER,
    live_defaults: bool = False,
    guard: bool | None = None,
    whole_ranges: bool = False,
    workers: int = 1,
    ray: str | None = None,
    **flags: Any,
) -> MatchResult:
    """Play a match and log it. The same call resumes it.

    `opponent` and `bot` are what the flags of those names take, a `BotSettings`, or any `Player`.
    `flags` are the bot's settings, such as `profile="fast"`, and the waits, such as `timeout=10`.
    """
    require_whole(1, hands=hands, workers=workers, learn_every=learn_every)
    require_whole(0, seed=seed)
    timing = Timing(**{name: flags.pop(name) for name in Timing._fields if name in flags})
    if unknown := flags.keys() - BotFlags._fields:
        raise TypeError(f"run_match() got an unexpected keyword argument {quoted(min(unknown))}")
    if isinstance(bot, BotSettings):
        bot.warn_of_unused_model()
        flags = asdict(bot) | flags
        bot = None
    if isinstance(flags.get("model"), os.PathLike):
        flags["model"] = os.fspath(flags["model"])
    if learn_every and not learn:
        raise InputError("learn_every needs learn=True")
    match = runner.MatchFlags(
        opponent,
        hands,
        Path(log) if log else None,
        int(seed),
        bot,
        BotFlags(**flags),
        timing,
        Cores(workers, ray),
        (learn_every or DEFAULT_LEARN_EVERY) if learn else None,
        Path(models),
        whole_ranges,
        stack,
        live_defaults=live_defaults,
        no_learn=learn is not None and not learn,
        guard=guard,
    )
    return MatchResult(runner.run_match(match, QUIET))


def exploit(
    player: Entrant,
    hands: int = 2000,
    log: PathName | None = None,
    *,
    method: str = "lbr",
    bets: str | Sequence[float] = "fcpa",
    from_street: str = "preflop",
    seed: int = 0,
    stack: int = STACK,
    whole_ranges: bool = False,
    workers: int = 1,
    ray: str | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    **flags: Any,
) -> MatchResult:
    """What LBR or CDBR wins from a PLAYER, a `BotSettings` or any `Player`.

    `flags` are `profile`, `depth` and `nets`.
    """
    require_whole(1, hands=hands, workers=workers)
    require_whole(0, seed=seed)
    attacker = Attacker(method, bets, from_street, **flags)
    if player == SELF:
        player = attacker.own_bot()
    elif isinstance(player, BotSettings):
        player.warn_of_unused_model()
    table = LocalTable(
        player_name(player) if isinstance(player, str) else player, int(seed), whole_ranges, timeout, stack
    )
    kept = Path(log) if log else None
    return MatchResult(run_exploit(table, attacker, hands, kept, Cores(workers, ray), QUIET))


def report(
    log: PathName | Iterable[PathName],
    *,
    hero: str | None = None,
    villain: str | None = None,
    precision: float | None = None,
    versus: PathName | None = None,
    plot: PathName | None = None,
) -> MatchResult:
    """The results of one log or several. `hero` or `villain` picks a side where a file names them."""
    other, picture = (Path(each) if each else None for each in (versus, plot))
    return MatchResult(requested_report(as_paths(log), precision, other, picture, Sides(hero, villain)))
