"""`cdbr verify`: its flags."""

from pathlib import Path
from typing import Annotated

import typer

from cdbr.cli.bot_options import ModelsOption
from cdbr.cli.options import WorkersOption
from cdbr.cli.output import TERMINAL, JsonFlag, print_result
from clients.match.flags import DEFAULT_MODELS_FOLDER
from runtime.cores import available_cores


def verify(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="The log of one match.")],
    sample: Annotated[
        int | None,
        typer.Option(metavar="HANDS", min=0, help="Recompute only so many hands, at random. Default: all."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, max=2**63 - 1, help="Chooses the sample.")] = 0,
    models: ModelsOption = DEFAULT_MODELS_FOLDER,
    player: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE.py:NAME", help="Python code that played. It is run only if you name it."),
    ] = None,
    workers: WorkersOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Recompute a match log, and end with status 1 if anything differs.

    Every hand is replayed under the rules. The bot's strategies, its draws and the adjusted results are then
    computed again, which takes as long as the bot took to think.

    \b
    Example: cdbr verify runs/slumbot.jsonl --sample 500
    """
    from cdbr import verification

    workers = workers or available_cores()
    found = verification.verify(
        log, sample=sample, seed=seed, models=models, player=player or (), workers=workers, monitor=TERMINAL
    )
    print_result(found.fields(), repr(found), as_json)
    if found.differing:
        raise typer.Exit(1)
