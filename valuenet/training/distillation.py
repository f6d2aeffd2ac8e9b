"""Distils the preflop net from its teacher. Every stage keeps its files, so repeating a call resumes it."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from abstraction.rules import FLOP, PREFLOP
from runtime.cores import available_cores
from runtime.errors import InputError
from runtime.jobs import run_jobs
from valuenet.inference import NetValues
from valuenet.samples.shards import read_shard, training_shards
from valuenet.samples.situations import PlaySource
from valuenet.training.teacher_labels import BATCH_SIZE, LabelMaker
from valuenet.training.trainer import Recipe, Training, with_bucket_layer
from valuenet.weights import SHIPPED, TEACHER, NetWeights, load_nets, load_weights, save_weights, weights_path

_ROUNDS = 3  # each round plays with the last round's net, and so finds the errors that a solver would abuse


@dataclass(frozen=True)
class Distillation:
    """One distillation. It starts from the teacher and preflop net in `nets`, or else the shipped ones."""

    samples: Path
    out: Path
    nets: Path | None
    teacher_recipe: Recipe
    recipe: Recipe  # for the preflop net, in each round
    labels: int  # in each round
    play_source: Callable[[NetValues], PlaySource]
    workers: int | None = 1
    fresh: bool = False  # whether the teacher starts from the flop net

    def run(self, report: Callable[[str], None]) -> Path:
        paths = training_shards(self.samples, PREFLOP)
        shards = [path for path in paths if read_shard(path, PREFLOP).cards is not None]
        if not shards:
            raise InputError(
                f"the preflop samples in {self.samples} lack the targets on single flops: "
                "run `cdbr valuenet generate preflop` with a new seed"
            )
        teacher, nets = self.out / TEACHER, self.nets
        training = Training(PREFLOP, shards, teacher, self.teacher_recipe, self._first_teacher())
        _train(training, "teacher", report)
        trained = load_weights(teacher, PREFLOP, as_teacher=True)
        stamp = hashlib.sha256(b"".join(tensor.tobytes() for tensor in trained.tensors.values()))
        folder = self.out / f"lessons-{stamp.hexdigest()[:8]}-{self.recipe.seed}-{self.labels}"
        labels: list[Path] = []
        for number in range(_ROUNDS):
            name = f"round {number + 1}"
            maker = LabelMaker(teacher, folder, self.recipe.seed, self.play_source, nets)
            labels = [*labels, *self._labels(maker, number, name, report)]
            start, nets = load_nets(nets)[PREFLOP], folder / f"round-{number + 1}"
            _train(Training(PREFLOP, labels, weights_path(nets, PREFLOP), self.recipe, start), name, report)
        net, path = load_nets(nets)[PREFLOP], weights_path(self.out, PREFLOP)
        save_weights(replace(net, recipe={**net.recipe, "teacher": trained.recipe}), path)
        return path

    def _first_teacher(self) -> NetWeights:
        flop = load_nets(self.nets)[FLOP]  # a bad folder is refused here, before any training
        places = [folder / TEACHER for folder in (self.nets, SHIPPED) if folder and not self.fresh]
        if path := next(filter(Path.exists, places), None):
            return load_weights(path, PREFLOP, as_teacher=True)
        return with_bucket_layer(flop if flop.is_postflop else load_nets()[FLOP], self.recipe.seed)

    def _labels(
        self, maker: LabelMaker, number: int, name: str, report: Callable[[str], None]
    ) -> Iterator[Path]:
        count = -(-self.labels // BATCH_SIZE)
        batches = range(number * count, (number + 1) * count)
        missing = [batch for batch in batches if not all(map(Path.exists, maker.paths(batch)))]
        for made, shards in enumerate(run_jobs(maker.make, missing, self.workers or available_cores())):
            maker.write(missing[made], shards)
            report(f"{name}: {(len(missing) - made - 1) * BATCH_SIZE:,} labels left")
        return (path for batch in batches for path in maker.paths(batch))


def _train(training: Training, name: str, report: Callable[[str], None]) -> None:
    if training.is_done:
        return
    for done, _ in enumerate(training.load(), start=1):
        report(f"{name}: {done:,} shards read")
    training.run(lambda steps, error: report(f"{name}: {steps:,} steps, error {error:.4f} pots"))
