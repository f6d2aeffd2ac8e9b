"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from bot.ordinary.choices import PRACTICE_HANDS

_A_YEAR = 365 * 86_400

LogsArgument = Annotated[
    list[Path], typer.Argument(metavar="LOG...", help="Files of hands in any format, folders or archives.")
]
SeedOption = Annotated[int, typer.Option(min=0, max=2**63 - 1, help="The same seed gives the same hands.")]
HeroOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="Whose side to take. A match log has Hero and Opponent.")
]
VillainOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The hero's opponent, and so the player to model.")
]
NetsOption = Annotated[
    Path | None,
    typer.Option(metavar="FOLDER", help="Use the value nets in this folder in place of the shipped ones."),
]
WorkersOption = Annotated[
    int | None, typer.Option(min=1, max=1024, help="Processes on this machine. Default: one for each core.")
]
WholeRangesFlag = Annotated[
    bool,
    typer.Option(
        "--whole-ranges", help="In place of each local hand, follow both whole ranges on its board."
    ),
]
EstimateOption = Annotated[
    str | None,
    typer.Option(
        metavar="sample|learn|HANDS",
        help="How to find an ordinary bot's strategy: ask it about every hand, or fit a model to "
        f"{PRACTICE_HANDS} practice hands, or to HANDS. "
        "Default: sample a quick Python bot, and learn any other.",
    ),
]
StackOption = Annotated[
    int,
    typer.Option(metavar="CHIPS", help="Each stack in a local match: 1000 to 20000, at blinds 50/100."),
]
RayOption = Annotated[
    str | None,
    typer.Option(
        "--ray", metavar="ADDRESS", help="Use all cores of a Ray cluster: its head's HOST:PORT, or auto."
    ),
]


def seconds_option(help: str, zero_allowed: bool = False) -> Any:
    def check(seconds: float | None) -> float | None:
        if seconds is not None and not (0 < seconds <= _A_YEAR or (zero_allowed and seconds == 0)):
            raise typer.BadParameter(
                f"must be {'0 or more' if zero_allowed else 'over 0'}, and at most a year"
            )
        return seconds

    return typer.Option(metavar="SECONDS", help=help, callback=check)
