"""`cdbr leaks`: its flags."""

from pathlib import Path
from typing import Annotated

import typer

from bot.leaks.limits import BOARDS, FEWEST_BOARDS, MOST_BOARDS
from cdbr.cli.options import EstimateOption, HeroOption, VillainOption, WorkersOption
from cdbr.cli.output import TERMINAL, JsonFlag, print_result
from runtime.cores import available_cores


def leaks(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="PLAYER|LOG...", help="One player of any kind, or files and folders of hands."
        ),
    ],
    hero: HeroOption = None,
    villain: VillainOption = None,
    stack: Annotated[
        int | None,
        typer.Option(
            metavar="CHIPS",
            help="Each stack: 1000 to 20000, at blinds 50/100. "
            "Default: the median of a log, the deepest that a model has seen, or 20000.",
        ),
    ] = None,
    boards: Annotated[
        int,
        typer.Option(min=FEWEST_BOARDS, max=MOST_BOARDS, help="More take longer, and show smaller leaks."),
    ] = BOARDS,
    seed: Annotated[
        int, typer.Option(min=0, max=2**63 - 1, help="Chooses the boards, and splits a log.")
    ] = 0,
    estimate: EstimateOption = None,
    model_out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep the model that is fitted on part of a log.")
    ] = None,
    workers: WorkersOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Name a player's leaks, with what to do about each, and what that wins.

    The player is compared with an equilibrium in the same situations, at the same sizes. In a log, it is the
    opponent who is examined, and every leak is confirmed on hands that took no part in finding it.

    \b
    Examples:
      cdbr leaks replica
      cdbr leaks examples/rule_bot.py:act
      cdbr leaks histories/ --villain finch
    """
    from cdbr import leak_reports

    report = leak_reports.leaks(
        sources[0] if len(sources) == 1 else sources,
        hero=hero,
        villain=villain,
        stack=stack,
        boards=boards,
        seed=seed,
        estimate=estimate,
        model_out=model_out,
        workers=workers or available_cores(),
        monitor=TERMINAL,
    )
    print_result(report.fields(), repr(report), as_json)
