"""`cdbr export`."""

from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from cdbr.cli.options import HeroOption, LogsArgument, VillainOption
from cdbr.cli.output import JsonFlag, note, print_result
from runtime.text_files import printable


class Format(StrEnum):
    PHH = "phh"
    POKERSTARS = "pokerstars"


def export(
    logs: LogsArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write. It must be new.")],
    format: Annotated[
        Format | None, typer.Option(help="Default: pokerstars for a .txt file, else phh.")
    ] = None,
    hero: HeroOption = None,
    villain: VillainOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a log's hands as PHH, or as PokerStars-style text.

    \b
    Example:
      cdbr export runs/slumbot.jsonl --out hands.phhs
    """
    from clients.histories.export import export_logs
    from clients.histories.sides import Sides

    format = format or (Format.POKERSTARS if out.suffix.lower() == ".txt" else Format.PHH)
    counts, warnings = export_logs(logs, out, format is Format.PHH, Sides(hero, villain))
    for warning in warnings:
        note(printable(warning))
    text = f"Wrote {counts.hands:,} hands to {printable(str(out))}."
    if counts.abandoned or counts.mismatches:
        text += f" Left out: {counts.abandoned:,} abandoned, {counts.mismatches:,} that break the rules."
    if counts.imitation:
        text += " The player SlumbotImitation is an imitation, and not Slumbot itself."
    print_result(asdict(counts), text, as_json)
