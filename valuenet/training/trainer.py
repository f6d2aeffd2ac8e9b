"""Fit a value net to samples."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from abstraction.rules import FLOP, PREFLOP, TURN
from runtime.errors import InputError
from valuenet.postflop.network import PostflopNet
from valuenet.samples.shards import SHARD_SIZE, training_shard, training_shards
from valuenet.training.muon import Muon
from valuenet.training.objectives import PostflopObjective, PreflopObjective
from valuenet.weights import POSTFLOP_LAYERS, NetWeights, load_nets, load_weights, save_weights, weights_path

_STEPS_PER_CHECKPOINT = 500
# Samples before the turn are expensive, so there are few enough for a net to memorise. Dropout prevents that.
_DROPOUT = {PREFLOP: 0.03, FLOP: 0.02, TURN: 0.0}


@dataclass(frozen=True)
class Recipe:
    steps: int = 20_000
    learning_rate: float = 2e-3
    weight_decay: float = 0.05
    seed: int = 0


def with_bucket_layer(weights: NetWeights, seed: int) -> NetWeights:
    """Add a per-bucket hidden layer to a postflop net. Its values stay the same until it is trained."""
    if not weights.is_postflop:
        raise InputError("only a postflop net of version 2 or later can have a per-bucket hidden layer")
    torch.manual_seed(seed)
    net = PostflopNet((POSTFLOP_LAYERS[0], *weights.postflop_layers[1:-1], POSTFLOP_LAYERS[-1]))
    tensors = {name: tensor.numpy() for name, tensor in net.state_dict().items()}
    for name, old in weights.tensors.items():
        tensors[name] = np.pad(old, [(0, more) for more in np.subtract(tensors[name].shape, old.shape)])
    return replace(weights, tensors=tensors)


class Training:
    """One net's training. It saves the net to `out` as it goes, and resumes from that file.

    It starts from the net `start` and keeps that design. Without one, it starts from random weights.
    """

    def __init__(
        self, street: int, shards: Sequence[Path], out: Path, recipe: Recipe, start: NetWeights | None
    ) -> None:
        self._street, self.shards, self.out, self._recipe = street, shards, out, recipe
        names = hashlib.sha256(" ".join(path.name for path in shards).encode()).hexdigest()[:16]
        self._notes: dict[str, Any] = {**asdict(recipe), "samples": len(shards) * SHARD_SIZE, "shards": names}
        self.steps_done = 0
        is_teacher = street == PREFLOP and start is not None and start.is_postflop
        saved = load_weights(out, street, is_teacher) if out.exists() else None
        if saved and start and saved.tensors.keys() != start.tensors.keys():
            saved = None  # the file holds a net of another design, so it is not from this training
        if saved and all(saved.recipe.get(key) == value for key, value in self._notes.items()):
            start, self.steps_done = saved, saved.recipe["steps_done"]
            self._notes = saved.recipe
        else:
            self._notes["started_from"] = start.recipe if start else None
        self._device = torch.device("cuda" if torch.cuda.is_available() else "cpu")
        torch.manual_seed(recipe.seed)
        sizes = start.postflop_layers if start else POSTFLOP_LAYERS
        is_postflop = start.is_postflop if start else street != PREFLOP
        self._objective = PostflopObjective(sizes, _DROPOUT[street]) if is_postflop else PreflopObjective()
        self._net = self._objective.net.to(self._device)
        if start:
            self._net.load_state_dict({name: torch.tensor(tensor) for name, tensor in start.tensors.items()})
        self._data: list[Tensor] = []

    @property
    def is_done(self) -> bool:
        return self.steps_done >= self._recipe.steps

    def load(self) -> Iterator[None]:
        """Load the examples into memory, and yield after each shard."""
        seconds = 0.0
        for index, path in enumerate(self.shards):
            shard = training_shard(path, self._street)
            seconds += float(shard.seconds[0])
            examples = self._objective.examples(shard)
            if not self._data:
                self._data = [torch.empty(len(self.shards), *a.shape, dtype=torch.float16) for a in examples]
            for store, array in zip(self._data, examples, strict=True):
                store[index] = torch.from_numpy(array)
            yield
        self._notes["sample_core_seconds"] = round(seconds)

    def run(self, report: Callable[[int, float], None]) -> None:
        """Train the net. `report` gets the steps done, and the recent error against the targets, in pots."""
        recipe = self._recipe
        # Muon gets further in 3,000 steps than Adam in 16,000. It takes only matrices; Adam has the biases.
        matrices, biases = ([p for p in self._net.parameters() if p.ndim == axes] for axes in (2, 1))
        muon = Muon(matrices, recipe.weight_decay)
        adam = torch.optim.AdamW(biases, betas=(0.9, 0.98), weight_decay=0, fused=True)
        first, errors = self.steps_done, []
        for step in range(first, recipe.steps):
            warm_up = min((step - first + 1) / 100, 1)
            loss, error = self._objective.loss(
                self._data, self._device, np.random.default_rng([recipe.seed, step])
            )
            self._net.zero_grad()
            torch.autograd.backward(loss)
            torch.nn.utils.clip_grad_norm_(
                self._net.parameters(), self._objective.square_up_to / 2, foreach=True
            )
            adam.param_groups[0]["lr"] = rate = recipe.learning_rate * warm_up * (1 - step / recipe.steps)
            adam.step()
            muon.step(rate)
            errors.append(error)
            self.steps_done = step + 1
            if self.steps_done % _STEPS_PER_CHECKPOINT == 0 or self.steps_done == recipe.steps:
                self._save()
                report(self.steps_done, float(np.mean(errors)))
                errors = []

    def _save(self) -> None:
        tensors = {name: tensor.cpu().numpy() for name, tensor in self._net.state_dict().items()}
        save_weights(
            NetWeights(self._street, tensors, {**self._notes, "steps_done": self.steps_done}), self.out
        )


def street_training(
    street: int, samples: Path, out: Path, recipe: Recipe, nets: Path | None, fresh: bool, add_layer: bool
) -> Training:
    """Set up training on a street's samples, from the net in `nets` or the shipped one, unless `fresh`."""
    shards, start = training_shards(samples, street), None if fresh else load_nets(nets).get(street)
    start = with_bucket_layer(start, recipe.seed) if start and add_layer else start
    return Training(street, shards, weights_path(out, street), recipe, start)
