"""`cdbr paper`: the experiments of Milec, Kubíček and Lisý (2024)."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from bot.settings import Profile
from cdbr.cli import paper_holdem
from cdbr.cli.output import JsonFlag, note, print_result, progress
from cdbr.cli.paper_options import ModelWeights, Plot, check_picture, read_choices, read_items, read_weights
from experiments.choices import Values
from runtime.errors import InputError
from solver.choices import Gadget

if TYPE_CHECKING:
    from experiments.study import Study

app = typer.Typer(
    help="Reproduce the paper's experiments: exactly on small games, and by local matches in hold'em.",
    epilog="Example: cdbr paper table1 --games leduc,goofspiel4",
    rich_markup_mode=None,
)

_MOST_PANELS = 40
_ALL_GADGETS = ",".join(Gadget)

Games = Annotated[
    str,
    typer.Option("--games", help="From kuhn, leduc, liars_dice, goofspiel4, goofspiel5, goofspiel6 and rps."),
]
Opponents = Annotated[
    str, typer.Option("--opponents", help="The models: uniform, random:SEED or cfr:ITERATIONS.")
]
Gadgets = Annotated[str, typer.Option("--gadgets", help="The gadgets to compare.")]
Seat = Annotated[int, typer.Option("--seat", min=0, max=1, help="The bot's seat. Seat 0 acts first.")]


def _games(text: str) -> list[str]:
    from experiments.games import check_game

    for name in (names := read_items(text, "--games")):
        check_game(name)
    return names


def _opponents(text: str) -> list[str]:
    from experiments.games import parse_opponent

    for name in (names := read_items(text, "--opponents")):
        parse_opponent(name)
    return names


def _run(study: "Study", plot: Path | None, as_json: bool) -> None:
    check_picture(plot)
    if plot and len({study.chart.panel(task.setting) for task in study.tasks}) > _MOST_PANELS:
        raise InputError(f"--plot draws at most {_MOST_PANELS} rows of panels: ask for fewer settings")
    rows = []
    try:
        with progress("results", len(study.tasks)) as update:
            for done, task in enumerate(study.tasks):
                update(done, task.describe())
                rows.append(task.run())
    except KeyboardInterrupt:
        if rows:
            note(f"Interrupted. The results so far:\n{study.table(rows)}")
        raise
    print_result(study.fields(rows), study.table(rows), as_json)
    if plot:
        from experiments.pictures import draw

        draw(study, rows, plot)


@app.command()
def table1(
    games: Games = "leduc,goofspiel4,goofspiel5",
    seat: Seat = 0,
    solver: Annotated[
        Literal["lp", "cfr"],
        typer.Option("--solver", help="Solve the look-aheads by linear program, or by the hold'em CFR."),
    ] = "lp",
    plot: Plot = None,
    as_json: JsonFlag = False,
) -> None:
    """Reproduce Table 1: ABR, CDBR and the best equilibrium against a uniform opponent.

    The paper's last row, goofspiel6, takes about four minutes, so it runs only when named.

    \b
    Example: cdbr paper table1 --games leduc --solver cfr
    """
    from experiments.small import comparisons

    _run(comparisons.table1(_games(games), seat, solver == "cfr"), plot, as_json)


@app.command()
def gain(
    games: Games = "leduc",
    opponents: Opponents = "cfr:1,cfr:2,cfr:3,cfr:5,cfr:8,cfr:13,cfr:21,cfr:34,cfr:55,random:1,random:2",
    seat: Seat = 0,
    plot: Plot = None,
    as_json: JsonFlag = False,
) -> None:
    """Measure the gain against each opponent: best response, CDBR, and in Leduc also LBR and CDBRNN.

    \b
    Example: cdbr paper gain --games goofspiel5 --opponents cfr:3,random:1 --plot gain.png
    """
    from experiments.small import comparisons

    _run(comparisons.gain_by_opponent(_games(games), _opponents(opponents), seat), plot, as_json)


@app.command()
def tradeoff(
    games: Games = "leduc",
    opponents: Opponents = "cfr:3,cfr:34",
    p: ModelWeights = "0.1,0.5,0.9",
    seat: Seat = 0,
    plot: Plot = None,
    as_json: JsonFlag = False,
) -> None:
    """Measure gain and exploitability at each p: RNR, CDRNR, CDBR-NE, SES and Exp-strat.

    \b
    Example: cdbr paper tradeoff --opponents cfr:8 --p 0.2,0.4,0.6 --plot tradeoff.png
    """
    from experiments.small import comparisons

    _run(comparisons.tradeoff(_games(games), _opponents(opponents), read_weights(p), seat), plot, as_json)


@app.command()
def steps(
    games: Games = "leduc,goofspiel5,liars_dice",
    opponents: Opponents = "cfr:3",
    p: ModelWeights = "0.5",
    seat: Seat = 0,
    plot: Plot = None,
    as_json: JsonFlag = False,
) -> None:
    """Measure gain and exploitability with look-aheads of 1 to 5 moves.

    \b
    Example: cdbr paper steps --games goofspiel4 --p 0.3 --plot steps.png
    """
    from experiments.small import comparisons

    _run(comparisons.step_sizes(_games(games), _opponents(opponents), read_weights(p), seat), plot, as_json)


@app.command()
def gadgets(
    p: ModelWeights = "0.1,0.22,0.3,0.4,0.6,0.9", plot: Plot = None, as_json: JsonFlag = False
) -> None:
    """Compare the gadgets on two games that are made to break them.

    \b
    Example: cdbr paper gadgets --plot gadgets.png
    """
    from experiments.small import examples

    _run(examples.gadget_counterexamples(read_weights(p)), plot, as_json)


@app.command()
def rps(
    opponents: Opponents = "uniform",
    p: ModelWeights = "0,0.2,0.4,0.6,0.8,0.9,1",
    plot: Plot = None,
    as_json: JsonFlag = False,
) -> None:
    """Compare the robust responses in two rounds of biased rock-paper-scissors.

    \b
    Example: cdbr paper rps --plot rps.png
    """
    from experiments.small import comparisons

    _run(comparisons.repeated_rps(_opponents(opponents), read_weights(p)), plot, as_json)


@app.command("examples")
def worked_examples(plot: Plot = None, as_json: JsonFlag = False) -> None:
    """Work through the paper's coin game and its appendix's matching pennies.

    \b
    Example: cdbr paper examples --json
    """
    from experiments.small import examples

    _run(examples.worked_examples(), plot, as_json)


@app.command("in-play")
def in_play(
    opponents: Opponents = "uniform,cfr:34",
    p: ModelWeights = "0,0.1,0.5",
    gadgets: Gadgets = _ALL_GADGETS,
    seat: Seat = 0,
    values: Annotated[
        Values,
        typer.Option("--values", help="The value function. With exact, linear programs replace CFR too."),
    ] = Values.NET,
    plot: Plot = None,
    as_json: JsonFlag = False,
) -> None:
    """Compare the gadgets on Leduc, solving one subgame at a time as the bot does.

    It takes about four minutes, or half an hour with --values cfr.

    \b
    Example: cdbr paper in-play --values exact --opponents cfr:3 --p 0.1
    """
    from experiments.small.in_play import leduc_gadgets

    compared = read_choices(gadgets, "--gadgets", Gadget)
    _run(leduc_gadgets(_opponents(opponents), read_weights(p), compared, seat, values), plot, as_json)


@app.command()
def endgames(
    opponents: Opponents = "cfr:10",
    p: ModelWeights = "0,0.1,0.5",
    gadgets: Gadgets = _ALL_GADGETS,
    seat: Seat = 0,
    profile: Annotated[Profile, typer.Option("--profile", help="The solver's effort.")] = Profile.FAST,
    plot: Plot = None,
    as_json: JsonFlag = False,
) -> None:
    """Compare the gadgets on three hold'em endgames, solved as the bot does with the shipped net.

    It takes about five minutes, most of it for the gadget full.

    \b
    Example: cdbr paper endgames --gadgets path --p 0.5 --profile default
    """
    from experiments.holdem.endgames import endgame_gadgets

    compared = read_choices(gadgets, "--gadgets", Gadget)
    _run(endgame_gadgets(_opponents(opponents), read_weights(p), compared, seat, profile), plot, as_json)


app.command()(paper_holdem.table2)
app.command()(paper_holdem.rehearsal)
app.command()(paper_holdem.dress_rehearsal)
app.command()(paper_holdem.compare)
app.command()(paper_holdem.trust)
