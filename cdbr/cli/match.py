"""`cdbr match`: its flags."""

from pathlib import Path
from typing import Annotated

import typer

from abstraction.rules import STACK
from bot.presets import BotFlags
from cdbr.cli.bot_options import NO_FLAGS, BotOption, LearnEveryOption, ModelsOption, with_bot_flags
from cdbr.cli.options import (
    EstimateOption,
    RayOption,
    SeedOption,
    StackOption,
    WholeRangesFlag,
    WorkersOption,
    seconds_option,
)
from cdbr.cli.output import TERMINAL, JsonFlag, print_result
from cdbr.cli.report import print_match
from clients.match.flags import DEFAULT_MODELS_FOLDER, Cores, MatchFlags, Timing
from runtime.cores import available_cores


@with_bot_flags()
def match(
    opponent: Annotated[
        str, typer.Option(help="local:PLAYER, the URL of a table, or slumbot for the live service.")
    ] = "local:maniac",
    hands: Annotated[int, typer.Option(min=1, help="The finished hands that the log should hold.")] = 1000,
    log: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The log. Default: under runs/, named by the settings."),
    ] = None,
    seed: SeedOption = 0,
    stack: StackOption = STACK,
    bot: BotOption = None,
    bot_flags: BotFlags = NO_FLAGS,
    live_defaults: Annotated[
        bool, typer.Option("--live-defaults", help="Play any opponent as if it were Slumbot.")
    ] = False,
    learn: Annotated[
        bool | None,
        typer.Option(
            "--learn/--no-learn",
            help="Pause to refit the model on this log as it grows, or never refit it. "
            "Default: the preset slumbot refits in the background, and the preset safe does not refit.",
        ),
    ] = None,
    learn_every: LearnEveryOption = None,
    guard: Annotated[
        bool | None,
        typer.Option(
            "--guard/--no-guard",
            help="Play safely while the hands do not fit the model, or after the bot loses heavily. "
            "Default: on with the preset slumbot.",
        ),
    ] = None,
    models: ModelsOption = DEFAULT_MODELS_FOLDER,
    pace: Annotated[
        float | None, seconds_option("The pause between calls. Default: 0.5, or 0 on loopback.", True)
    ] = None,
    timeout: Annotated[float, seconds_option("The longest wait for one reply.")] = 30,
    max_outage: Annotated[
        float | None,
        seconds_option("How long to wait out failures. Default: a day, or 20 s at the start.", True),
    ] = None,
    bot_wait: Annotated[
        float | None,
        seconds_option("How long to ask a failing bot in mid-hand. Default: four time-outs.", True),
    ] = None,
    estimate: EstimateOption = None,
    whole_ranges: WholeRangesFlag = False,
    workers: WorkersOption = None,
    ray: RayOption = None,
    check: Annotated[
        bool, typer.Option("--check", help="Try all that the match needs and forecast it, but deal no hand.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Play a match and log it. The same command resumes it.

    Against slumbot the bot plays the preset slumbot, and against anyone else the preset safe, whose values
    are shown below. Without --preset, any of --method, --p, --gadget and --depth also selects safe.

    Ctrl-C finishes the hand and prints the report. To log in, set CDBR_SLUMBOT_USERNAME and
    CDBR_SLUMBOT_PASSWORD.

    \b
    Examples:
      cdbr match --opponent local:maniac --hands 200 --profile fast
      cdbr match --opponent slumbot --hands 20000 --log runs/slumbot.jsonl
    """
    from clients.match.runner import run_check, run_match

    flags = MatchFlags(
        opponent=opponent,
        hands=hands,
        log=log,
        seed=seed,
        stack=stack,
        bot=bot,
        bot_flags=bot_flags,
        live_defaults=live_defaults,
        learn=learn,
        learn_every=learn_every,
        guard=guard,
        models=models,
        estimate=estimate,
        whole_ranges=whole_ranges,
        timing=Timing(pace, timeout, max_outage, bot_wait),
        cores=Cores(workers or available_cores(), ray),
    )
    if check:
        found = run_check(flags, TERMINAL)
        return print_result(found.fields(), repr(found), as_json)
    print_match(lambda: run_match(flags, TERMINAL), as_json)
