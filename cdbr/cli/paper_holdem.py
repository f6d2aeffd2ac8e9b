"""`cdbr paper table2`, `rehearsal`, `dress-rehearsal`, `compare` and `trust`: the experiments in hold'em."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bot.presets import DEFAULT_P, SLUMBOT_SETTINGS, BotFlags
from bot.settings import SETTINGS, BotSettings, Depth, Profile
from cdbr.cli.options import NetsOption, SeedOption, WorkersOption
from cdbr.cli.output import JsonFlag, print_result, progress
from cdbr.cli.paper_options import ModelWeights, Plot, check_picture, read_choices, read_items, read_weights
from experiments.choices import Clients, Opponent
from runtime.cores import available_cores
from runtime.errors import InputError, quoted
from runtime.monitor import Monitor
from solver.choices import Method

if TYPE_CHECKING:
    from experiments.holdem.learned_models import LearnedModels
    from experiments.holdem.matches import KeptMatches
    from experiments.holdem.results import ResultTable

_FOLDER = Path("runs/paper")
_MOST_LOGGED = 1_000_000
_MONITOR = Monitor(progress=progress)

Hands = Annotated[int, typer.Option(min=4, max=10**8, help="For each match, with those already played.")]
Effort = Annotated[Profile, typer.Option("--profile", help="How hard the bot thinks.")]
Folder = Annotated[Path, typer.Option(help="Where matches and models are kept, so that the command resumes.")]
StandIn = Annotated[Opponent, typer.Option(help="Who stands in for Slumbot; self is sound play.")]
Logged = Annotated[
    int, typer.Option(min=1, max=_MOST_LOGGED, help="The hands that the first model is fitted on.")
]
Boards = Annotated[int, typer.Option(min=2, max=10**6, help="The boards that each fixed bot plays.")]


def table2(
    hands: Hands = 2000,
    depths: Annotated[str, typer.Option(help="How far CDBR follows the model.")] = "street,game",
    seed: SeedOption = 1,
    profile: Effort = Profile.FAST,
    nets: NetsOption = None,
    folder: Folder = _FOLDER,
    workers: WorkersOption = None,
    plot: Plot = None,
    as_json: JsonFlag = False,
) -> None:
    """Table 2, against blueprint: what LBR and CDBR win on the same deals.

    \b
    Example: cdbr paper table2 --depths street --hands 500
    """
    from experiments.holdem import studies

    chosen = read_choices(depths, "--depths", Depth)
    bot = _checked(BotSettings(profile=profile), nets, plot)
    _show(studies.table2(_matches(folder, seed, hands, workers), bot, chosen), plot, as_json)


def rehearsal(
    hands: Hands = 2000,
    logs: Annotated[
        str, typer.Option(help="What each model learns from: fcpa:HANDS or no-pot:HANDS.")
    ] = "fcpa:1000,fcpa:10000,fcpa:50000,no-pot:50000",
    p: Annotated[float, typer.Option("--p", help="The weight of the model, from 0 to 1.")] = DEFAULT_P,
    seed: SeedOption = 1,
    profile: Effort = Profile.FAST,
    nets: NetsOption = None,
    folder: Folder = _FOLDER,
    workers: WorkersOption = None,
    plot: Plot = None,
    as_json: JsonFlag = False,
) -> None:
    """Learn blueprint from logged hands alone, then play the real one.

    \b
    Example: cdbr paper rehearsal --logs fcpa:5000 --hands 500
    """
    from experiments.holdem import studies

    wanted = list(map(_log, read_items(logs, "--logs")))
    bot, learner = _checked(BotSettings(p=p, profile=profile), nets, plot), _learner(folder, workers)
    models = {f"{count:,} hands, {clients}": learner.learned(clients, count) for clients, count in wanted}
    _show(studies.rehearsal(_matches(folder, seed, hands, workers), bot, models), plot, as_json)


def dress_rehearsal(
    opponent: StandIn = Opponent.BLUEPRINT,
    hands: Hands = 20_000,
    logged: Logged = 45_000,
    boards: Boards = 100,
    seed: SeedOption = 1,
    folder: Folder = _FOLDER,
    workers: WorkersOption = None,
    plot: Plot = None,
    as_json: JsonFlag = False,
) -> None:
    """Play a local opponent exactly as `cdbr match` plays Slumbot, learning as it goes.

    \b
    Example: cdbr paper dress-rehearsal --opponent replica --plot learning.png
    """
    from experiments.holdem import dress_rehearsal

    check_picture(plot)
    learner = replace(_learner(folder, workers), opponent=opponent)
    matches = _matches(folder, seed, hands, workers)
    result = dress_rehearsal.dress_rehearsal(learner, logged, matches, boards)
    print_result(result.fields(), result.table(), as_json)
    if plot:
        from experiments.holdem.pictures import draw_learning

        draw_learning(result, plot)


def compare(
    opponent: StandIn = Opponent.BLUEPRINT,
    versus: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CHANGES", help='Also play with these settings, as in "p=0.5 explore=0". Repeatable.'
        ),
    ] = None,
    logged: Logged = 45_000,
    boards: Boards = 100,
    seed: SeedOption = 2,
    folder: Folder = _FOLDER,
    workers: WorkersOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Compare the preset slumbot with changes to it, on the same boards and with a learned model.

    \b
    Example: cdbr paper compare --opponent self --versus temperature=0.1 --versus model=slumbot
    """
    from experiments.holdem import shared_boards

    changes = {text: _changes(text) for text in versus or []}
    learner = replace(_learner(folder, workers), opponent=opponent)
    first = replace(SLUMBOT_SETTINGS, model=learner.first_model(logged))
    players = {"the preset": first} | {text: replace(first, **each) for text, each in changes.items()}
    result = shared_boards.compare(players, opponent, boards, _matches(folder, seed, 0, workers))
    print_result(result.fields(), result.table(), as_json)


def _changes(text: str) -> dict[str, Any]:
    """Read `NAME=VALUE` pairs, and refuse a wrong one before anything is played."""
    changes: dict[str, Any] = {}
    for pair in text.split() or [text]:
        name, _, value = pair.partition("=")
        if (name := name.replace("-", "_")) not in SETTINGS or not value:
            raise InputError(
                f"--versus takes NAME=VALUE, with a name from {', '.join(SETTINGS)}, not {quoted(pair)}"
            )
        changes[name] = value
        if SETTINGS[name].kind is float:
            with suppress(ValueError):  # the setting's own check then names the mistake
                changes[name] = float(value)
    changes = dict(BotFlags.of(**changes).given)  # parsed as the flags of those names are
    changed = replace(SLUMBOT_SETTINGS, **changes)
    _checked(changed, Path(changed.nets) if changed.nets else None, None)
    return changes | ({"model": None} if changed.method is Method.RESOLVE else {})


def trust(
    hands: Hands = 1000,
    p: ModelWeights = "0.25,0.5,0.75,1",
    log: Annotated[
        str, typer.Option("--logs", help="What the good model learns from: fcpa:HANDS or no-pot:HANDS.")
    ] = "fcpa:50000",
    wrong: Annotated[str, typer.Option(metavar="PLAYER", help="The wrong model of blueprint.")] = "slumbot",
    seed: SeedOption = 2,
    profile: Effort = Profile.FAST,
    nets: NetsOption = None,
    folder: Folder = _FOLDER,
    workers: WorkersOption = None,
    plot: Plot = None,
    as_json: JsonFlag = False,
) -> None:
    """Gain by p, beside the result under a wrong model and against LBR.

    \b
    Example: cdbr paper trust --p 0.3,0.6 --hands 500 --plot trust.png
    """
    from bot.players import load_player
    from experiments.holdem import studies

    weights, bot = read_weights(p), _checked(BotSettings(profile=profile), nets, plot)
    load_player(wrong)
    model = _learner(folder, workers).learned(*_log(log.strip().lower()))
    _show(studies.trust(_matches(folder, seed, hands, workers), bot, weights, model, wrong), plot, as_json)


def _log(text: str) -> tuple[Clients, int]:
    match = re.fullmatch(rf"({'|'.join(Clients)}):([0-9]{{1,7}})", text)
    if not match or not 1 <= int(match[2]) <= _MOST_LOGGED:
        raise InputError(
            f"a log is fcpa:HANDS or no-pot:HANDS, with 1 to {_MOST_LOGGED} hands, not {quoted(text)}"
        )
    return Clients(match[1]), int(match[2])


def _checked(bot: BotSettings, nets: Path | None, plot: Path | None) -> BotSettings:
    """Refuse a wrong folder of nets or picture before anything is played."""
    from experiments.holdem.matches import identity

    check_picture(plot)
    bot = replace(bot, nets=str(nets) if nets else None)
    identity(bot)
    return bot


def _matches(folder: Path, seed: int, hands: int, workers: int | None) -> "KeptMatches":
    from experiments.holdem.matches import KeptMatches

    return KeptMatches(folder, seed, hands, workers or available_cores(), _MONITOR)


def _learner(folder: Path, workers: int | None) -> "LearnedModels":
    from experiments.holdem.learned_models import LearnedModels

    return LearnedModels(folder, workers or available_cores(), _MONITOR)


def _show(results: "ResultTable", plot: Path | None, as_json: bool) -> None:
    print_result(results.fields(), results.table(), as_json)
    if plot:
        from experiments.holdem.pictures import draw_bars, draw_by_p

        (draw_by_p if "p" in results.rows[0].setting else draw_bars)(results, plot)
