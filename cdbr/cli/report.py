"""`cdbr report`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cdbr.cli.options import HeroOption, LogsArgument, VillainOption
from cdbr.cli.output import JsonFlag, print_result
from runtime.terminal import unattended

if TYPE_CHECKING:
    from clients.report.summary import Report


def report(
    logs: LogsArgument,
    precision: Annotated[
        float | None,
        typer.Option(metavar="MBB", help="Count the hands needed for ± MBB mbb/h. Default: 100."),
    ] = None,
    versus: Annotated[
        Path | None, typer.Option(metavar="LOG", help="Subtract another run on the same deals, hand by hand.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the cumulative winnings: .png, .svg, .pdf or .jpg."),
    ] = None,
    hero: HeroOption = None,
    villain: VillainOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Report the win rate of one or more logs, with its 95% interval.

    \b
    Examples:
      cdbr report runs/monday.jsonl runs/tuesday.jsonl.gz --plot winnings.png
      cdbr report runs/cdrnr.jsonl --versus runs/resolve.jsonl
      cdbr report acpc.tar.bz2 --hero Slumbot_2pn_2017
    """
    from clients.histories.sides import Sides
    from clients.report.request import requested_report

    print_report(requested_report(logs, precision, versus, plot, Sides(hero, villain)), as_json)


def print_report(results: "Report", as_json: bool, heading: str = "") -> None:
    from clients.report.summary import report_fields
    from clients.report.text import report_text

    print_result(report_fields(results), heading + report_text(results), as_json)


def print_match(play: Callable[[], "Report"], as_json: bool, heading: str = "") -> None:
    """Play a match and print its report, even after a failure. Closing the terminal does not end it."""
    from clients.match.loop import MatchFailed

    with unattended():
        try:
            print_report(play(), as_json, heading)
        except MatchFailed as failure:
            print_report(failure.report, as_json, heading)
            raise
