"""`cdbr model`: learn a model of an opponent from logged hands, and score one."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from bot.model.parts import Part
from bot.presets import BotFlags
from cdbr.cli.bot_options import NO_FLAGS, with_bot_flags
from cdbr.cli.options import HeroOption, LogsArgument, VillainOption, WorkersOption
from cdbr.cli.output import TERMINAL, JsonFlag, note, print_result, progress
from runtime.cores import available_cores

app = typer.Typer(
    help="Learn a model of an opponent from logged hands, and score any player as such a model.",
    epilog="Example: cdbr model fit runs/match.jsonl --out runs/model.safetensors",
)

PartOption = Annotated[
    list[Part] | None,
    typer.Option(parser=Part, metavar="NAME", help="Only the train, validation or test part of the hands."),
]


@app.command()
def fit(
    logs: LogsArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where the model goes. It is a PLAYER.")],
    start: Annotated[
        str | None,
        typer.Option(
            metavar="MODEL",
            help="Add the hands to slumbot, or to a model's file. [default: start from our solver's play]",
        ),
    ] = None,
    tree: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="slumbot: fit a structured model, on Slumbot's own betting tree."),
    ] = None,
    before_river: Annotated[
        list[Path] | None,
        typer.Option(metavar="LOG", help="A further log, used without its rivers. May be repeated."),
    ] = None,
    part: PartOption = None,
    without_size: Annotated[
        float | None,
        typer.Option(metavar="POTS", help="For a test: hide postflop answers to bets near this size."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, max=2**63 - 1, help="The same seed gives the same file.")] = 0,
    hero: HeroOption = None,
    villain: VillainOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Learn a model of the opponent in these logs. 50,000 hands take about four minutes.

    \b
    Example: cdbr model fit runs/monday.jsonl runs/tuesday.jsonl --out runs/model.safetensors
    """
    from cdbr.models import fit_model

    fitted = fit_model(
        logs,
        out,
        hero=hero,
        villain=villain,
        start=start,
        tree=tree,
        before_river=before_river or (),
        parts=part or (),
        without_size=without_size,
        seed=seed,
        monitor=TERMINAL,
    )
    text = f"Wrote {out}, from {fitted.decisions:,} decisions in {fitted.logged.description()}"
    if fitted.log_loss is not None:
        text += f"\nLog loss on hands that were held back until the last stage: {fitted.log_loss:.3f}"
    print_result(fitted.fields(), text, as_json)


@app.command()
def score(
    player: Annotated[str, typer.Argument(metavar="PLAYER", help="A built-in name, a file or a URL.")],
    logs: LogsArgument,
    part: PartOption = None,
    hero: HeroOption = None,
    villain: VillainOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Measure how well a player predicts the opponent in these logs: log loss and calibration.

    \b
    Example: cdbr model score slumbot runs/match.jsonl
    """
    from bot.model.hands import decisions_of
    from bot.model.scoring import score_player
    from bot.players import load_player
    from cdbr.cli.score_text import score_text
    from clients.histories.sides import Sides
    from clients.log.observed_hands import usable_hands

    model, logged = load_player(player), usable_hands(logs, part or (), note, Sides(hero, villain))
    decisions = list(decisions_of(logged.hands))
    with progress("decisions", len(decisions)) as update:
        result = score_player(model, decisions, lambda done: update(done, ""))
    fields = asdict(result)
    heading = logged.description()
    print_result({**fields.pop("overall"), **logged.counts(), **fields}, score_text(heading, result), as_json)


@app.command()
@with_bot_flags()
def backtest(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A built-in name, a file or a URL.")],
    logs: LogsArgument,
    part: PartOption = None,
    decisions: Annotated[
        int | None, typer.Option(min=1, help="Use only the first so many decisions.")
    ] = None,
    bot_flags: BotFlags = NO_FLAGS,
    workers: WorkersOption = None,
    hero: HeroOption = None,
    villain: VillainOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Compare what a response to a model promises on the river with what the logged cards deliver.

    \b
    Example: cdbr model backtest slumbot runs/match.jsonl --profile fast
    """
    from cdbr.backtest import backtest_model

    result = backtest_model(
        model,
        logs,
        hero=hero,
        villain=villain,
        parts=part or (),
        decisions=decisions,
        workers=workers or available_cores(),
        monitor=TERMINAL,
        preset=bot_flags.preset,
        **bot_flags.given,
    )
    lines = ["Chips a decision above resolve, with 95% intervals"]
    for name, row in (("River calls", result.calls), ("River bets", result.bets), ("Both", result)):
        if row and row.decisions:
            margin = f" ± {(row.ci95[1] - row.ci95[0]) / 2:,.1f}" if row.ci95 else ""
            figures = f"promised {row.promised:+,.1f}, delivered {row.delivered:+,.1f}{margin}"
            lines.append(f"{name:13}{row.decisions:,} decisions: {figures}")
    if result.too_few_decisions:
        lines.append(f"{'Warning':13}too few decisions for the intervals to be trusted")
    print_result(asdict(result), "\n".join(lines), as_json)
