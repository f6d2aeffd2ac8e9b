"""`cdbr valuenet`: make samples, train, and check."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from abstraction.rules import STREET_NAMES
from cdbr.cli.options import NetsOption, RayOption, WorkersOption
from cdbr.cli.output import JsonFlag, print_result, progress, status_line

if TYPE_CHECKING:
    from valuenet.samples.shards import ShardMaker

app = typer.Typer(
    help="Make samples for the value nets, train them and check them. Go from turn to flop to preflop.",
    epilog="Example: cdbr valuenet generate turn --samples 1600",
)


class NetStreet(StrEnum):
    TURN = "turn"
    FLOP = "flop"
    PREFLOP = "preflop"


StreetArgument = Annotated[NetStreet, typer.Argument(help="The net values the end of this street.")]
FolderOption = Annotated[Path, typer.Option(help="Where the samples are kept.")]
SampleSeed = Annotated[int, typer.Option(min=0, max=2**63 - 1, help="The same seed gives the same result.")]
OutOption = Annotated[Path, typer.Option(help="The folder for the net; the same command resumes.")]
_SAMPLES, _NETS, _CHECKS = Path("runs/samples"), Path("runs/nets"), Path("runs/checks")


def _make(maker: "ShardMaker", samples: int, workers: int | None, ray: str | None) -> list[Path]:
    paths = maker.paths(samples)
    there = sum(map(Path.exists, paths))
    with progress("shards", len(paths), there) as update:
        for done, rate in enumerate(maker.make_missing(samples, workers, ray), start=there + 1):
            update(done, f"{rate:.1f} samples a core-second")
    return paths


@app.command()
def generate(
    street: StreetArgument,
    samples: Annotated[
        int, typer.Option(min=1, max=10**8, help="The total number for this seed; the same command resumes.")
    ] = 1600,
    folder: FolderOption = _SAMPLES,
    seed: SampleSeed = 0,
    workers: WorkersOption = None,
    ray: RayOption = None,
    nets: NetsOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Solve situations, some from the bot's own play and some made up, and store them as samples.

    \b
    Example: cdbr valuenet generate turn --samples 1600 --seed 1
    """
    from bot.leaf_queries import play_source
    from valuenet.samples.shards import SHARD_SIZE, ShardMaker

    maker = ShardMaker(STREET_NAMES.index(street), folder, seed, play_source, nets)
    total = len(_make(maker, samples, workers, ray)) * SHARD_SIZE
    print_result(
        {"samples": total, "folder": str(folder)}, f"{total:,} samples of seed {seed} in {folder}", as_json
    )


@app.command()
def train(
    street: StreetArgument,
    folder: FolderOption = _SAMPLES,
    out: OutOption = _NETS,
    steps: Annotated[int, typer.Option(min=1)] = 20_000,
    learning_rate: Annotated[float, typer.Option(min=0, max=1)] = 2e-3,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Start from random weights, not from the current net.")
    ] = False,
    add_layer: Annotated[
        bool, typer.Option("--add-bucket-layer", "--add-bends", help="Add a per-bucket hidden layer.")
    ] = False,
    seed: SampleSeed = 0,
    nets: NetsOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Train a street's net on all of its samples.

    \b
    Example: cdbr valuenet train turn --steps 5000 --out runs/nets
    """
    from valuenet.training.trainer import Recipe, street_training

    recipe = Recipe(steps, learning_rate, seed=seed)
    training = street_training(STREET_NAMES.index(street), folder, out, recipe, nets, fresh, add_layer)
    with progress("shards read", len(training.shards)) as update:
        for done, _ in enumerate(training.load(), start=1):
            update(done, "")
    with progress("steps", steps, training.steps_done) as update:
        training.run(lambda done, error: update(done, f"error {error:.4f} pots, against noisy targets"))
    path = training.out
    print_result({"steps": steps, "file": str(path)}, f"Trained for {steps:,} steps: {path}", as_json)


@app.command()
@app.command("teach", hidden=True)
def distill(
    folder: FolderOption = _SAMPLES,
    out: OutOption = _NETS,
    teacher_steps: Annotated[int, typer.Option(min=1)] = 3000,
    labels: Annotated[
        int, typer.Option("--labels", "--lessons", min=1, max=10**6, help="Labels in each of three rounds.")
    ] = 8000,
    steps: Annotated[int, typer.Option(min=1, help="Training steps in each round.")] = 5000,
    fresh: Annotated[
        bool,
        typer.Option("--fresh", help="Start the teacher from the flop net, not from the current teacher."),
    ] = False,
    seed: SampleSeed = 0,
    workers: WorkersOption = None,
    nets: NetsOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Distil the preflop net from a slower teacher net. This learns more per sample than `train preflop`.

    \b
    Example: cdbr valuenet distill --out runs/nets --nets runs/nets
    """
    from bot.leaf_queries import play_source
    from valuenet.training.distillation import Distillation
    from valuenet.training.trainer import Recipe

    recipes = Recipe(teacher_steps, 4e-3, seed=seed), Recipe(steps, 2e-3, seed=seed)
    distillation = Distillation(folder, out, nets, *recipes, labels, play_source, workers, fresh)
    with status_line() as show:
        path = distillation.run(show)
    print_result({"file": str(path)}, f"Distilled: {path}", as_json)


@app.command()
def check(
    street: StreetArgument,
    samples: Annotated[
        int, typer.Option(min=1, max=10**6, help="How many situations to solve, each on every next card.")
    ] = 160,
    folder: Annotated[Path, typer.Option(help="Where the solved situations are kept for reuse.")] = _CHECKS,
    seed: SampleSeed = 0,
    workers: WorkersOption = None,
    ray: RayOption = None,
    nets: NetsOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Measure a net's error, beside that of checking down, on boards that it never trained on.

    \b
    Example: cdbr valuenet check turn --samples 64
    """
    from bot.leaf_queries import play_source
    from valuenet.inference import NetValues
    from valuenet.samples.shards import ShardMaker, read_shard
    from valuenet.training.checking import check_net
    from valuenet.weights import load_nets

    maker = ShardMaker(STREET_NAMES.index(street), folder, seed, play_source, nets, for_checks=True)
    shards = [read_shard(path, maker.street) for path in _make(maker, samples, workers, ray)]
    groups = check_net(shards, NetValues(load_nets(nets)))
    lines = [f"Range-weighted mean error per hand at the end of the {street}, in pots"]
    lines.append(f"{'':20}{'situations':>11}{'net':>9}{'check down':>12}")
    lines += [f"{name:20}{e.situations:11}{e.net:9.4f}{e.check_down:12.4f}" for name, e in groups.items()]
    print_result({name: errors._asdict() for name, errors in groups.items()}, "\n".join(lines), as_json)
