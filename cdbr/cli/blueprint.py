"""`cdbr blueprint`: train the abstraction-based opponent."""

from pathlib import Path
from typing import Annotated

import typer

from cdbr.cli.output import JsonFlag, print_result, progress
from runtime.errors import InputError


def blueprint(
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where the trained player goes.")],
    rounds: Annotated[int, typer.Option(min=1, help="Total rounds; each is 200,000 deals, 4 to 6 s.")] = 200,
    seed: Annotated[int, typer.Option(min=0, help="The seed of the random deals.")] = 0,
    replica: Annotated[
        bool, typer.Option("--replica", help="Train a pure strategy on Slumbot's betting tree instead.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Train a blueprint by Monte Carlo CFR. The defaults reproduce the shipped blueprint.

    Run it again to resume from FILE.checkpoint, or with more rounds to train further. FILE works as a PLAYER.

    \b
    Example: cdbr blueprint --out runs/weak.safetensors --rounds 10
    """
    from bot.blueprint.designs import BLUEPRINT, REPLICA
    from bot.blueprint.training import train

    if out.is_dir():
        raise InputError(f"--out must be a file, and {out} is a folder")
    with progress("rounds", rounds) as update:
        for done in train(out, rounds, seed, design=REPLICA if replica else BLUEPRINT):
            update(done, "")
    print_result({"out": str(out), "rounds": rounds}, f"Wrote {out}, trained for {rounds:,} rounds", as_json)
