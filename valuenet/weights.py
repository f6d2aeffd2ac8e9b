"""The value nets' files: one for each street, in safetensors, with the training recipe in the metadata."""

import itertools
import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from abstraction.rules import PREFLOP, STREET_NAMES, TURN
from runtime.arrays import Floats
from runtime.errors import InputError
from runtime.simd import padded
from valuenet.files import read_tensors, write_tensors
from valuenet.postflop.bucket_layer import BUCKET_LAYER, HIDDEN, HIDDEN_INPUTS
from valuenet.postflop.query import INPUTS, TERMS
from valuenet.preflop.features import FEATURES
from valuenet.preflop.query import CONTEXT

SHIPPED = Path(__file__).parent / "data"
TEACHER = "preflop-teacher.safetensors"
EMBEDDING = 32
UNITS = 8
# A hidden unit has a weight for each part of the embedding, a bias, a weight for the equity, and an output.
UNIT_SIZE = EMBEDDING + 3
LAYERS: dict[str, tuple[int, ...]] = {
    "embed": (FEATURES, 64, 64, EMBEDDING),
    "trunk": (2 * EMBEDDING + CONTEXT, 192, 192, UNITS * UNIT_SIZE),
}
# A file may have other hidden layers, each a multiple of 8 wide.
POSTFLOP_LAYERS = (INPUTS + 2 * HIDDEN, 80, 80, 80, 2 * TERMS + 4 * HIDDEN)
POSTFLOP_SCALE = 0.2
_FORMAT = "cdbr-valuenet"


@dataclass(frozen=True, eq=False)
class NetWeights:
    street: int  # the net values the end of this street
    tensors: dict[str, Floats]  # as torch names them: "embed.0.weight" [out, in], "embed.0.bias", ...
    recipe: dict[str, Any]

    @property
    def is_postflop(self) -> bool:
        """Whether the net has the postflop design. In version 1, every street had the preflop design."""
        return "card.0.bias" in self.tensors

    @property
    def postflop_layers(self) -> tuple[int, ...]:
        """The sizes that the MLP's layers must have. A net of version 2 has no per-bucket layer."""
        first, *_, last = POSTFLOP_LAYERS if self.widths(BUCKET_LAYER) else (INPUTS, 2 * TERMS)
        return first, *(padded(width or 1, 8) for width in self.widths("card")[:-1]), last

    def layers(self, part: str) -> tuple[tuple[Floats, ...], tuple[Floats, ...]]:
        """Return the matrices [out, in] of one MLP, and its biases."""
        names = [f"{part}.{layer}" for layer in range(len(self.widths(part)))]
        matrices, biases = (
            tuple(self.tensors[f"{name}.{end}"] for name in names) for end in ("weight", "bias")
        )
        return matrices, biases

    def widths(self, part: str) -> list[int]:
        biases = (self.tensors.get(f"{part}.{layer}.bias") for layer in range(len(self.tensors)))
        return [bias.size for bias in biases if bias is not None]


def weights_path(folder: Path, street: int) -> Path:
    return folder / f"{STREET_NAMES[street]}.safetensors"


def save_weights(weights: NetWeights, path: Path) -> None:
    write_tensors(path, _FORMAT, weights.street, weights.tensors, {"recipe": json.dumps(weights.recipe)})


def load_weights(path: Path, street: int, as_teacher: bool = False) -> NetWeights:
    """Read and check a net. A preflop net of the postflop design cannot play, so it needs `as_teacher`."""
    tensors, metadata = read_tensors(path, _FORMAT, street)
    tensors = {name: tensor.astype(np.float32) for name, tensor in tensors.items()}
    weights, layers = NetWeights(street, tensors, json.loads(metadata.get("recipe", "{}"))), LAYERS
    if as_teacher or (weights.is_postflop and street != PREFLOP):
        layers = {"card": weights.postflop_layers}
        if weights.widths(BUCKET_LAYER):
            layers[BUCKET_LAYER] = HIDDEN_INPUTS, HIDDEN
    shapes: dict[str, tuple[int, ...]] = {}
    for part, sizes in layers.items():
        for layer, (inputs, outputs) in enumerate(itertools.pairwise(sizes)):
            shapes |= {f"{part}.{layer}.weight": (outputs, inputs), f"{part}.{layer}.bias": (outputs,)}
    if {name: tensor.shape for name, tensor in tensors.items()} != shapes:
        raise InputError(f"{path} does not hold the layers of a value net")
    if not all(np.isfinite(tensor).all() for tensor in tensors.values()):
        raise InputError(f"{path} is damaged: some weights are not finite")
    return weights


@cache
def _shipped(street: int) -> NetWeights | None:
    path = weights_path(SHIPPED, street)
    return load_weights(path, street) if path.exists() else None


def load_nets(folder: Path | None = None) -> dict[int, NetWeights]:
    """Return each street's weights, from `folder` if it has them and otherwise the shipped ones."""
    if folder and not folder.is_dir():
        raise InputError(f"{folder} is not a folder of value nets")
    nets = {}
    for street in range(TURN + 1):
        if folder and weights_path(folder, street).exists():
            nets[street] = load_weights(weights_path(folder, street), street)
        elif shipped := _shipped(street):
            nets[street] = shipped
    return nets
