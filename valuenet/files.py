"""Versioned safetensors files, for weights and samples alike."""

import hashlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from numpy.typing import NDArray
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from abstraction.errors import InputError, quoted
from abstraction.rules import BIG_BLIND, SMALL_BLIND, STACK, STREET_NAMES

VERSIONS = ("1", "2")
GAME = f"hunl-{SMALL_BLIND}-{BIG_BLIND}-{STACK}-fcpa"


def _digest(tensors: Mapping[str, NDArray[Any]]) -> str:
    digest = hashlib.sha256()
    for name in sorted(tensors):
        digest.update(tensors[name].tobytes())
    return digest.hexdigest()


def write_tensors(
    path: Path, kind: str, street: int, tensors: Mapping[str, NDArray[Any]], notes: Mapping[str, str]
) -> None:
    """The file appears whole or not at all."""
    contiguous = {name: tensor.copy() for name, tensor in tensors.items()}
    header = {"format": kind, "version": VERSIONS[-1], "game": GAME, "street": STREET_NAMES[street]}
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{os.getpid()}.partial")
    partial.write_bytes(save(contiguous, {**header, "sha256": _digest(contiguous), **notes}))
    partial.replace(path)


def read_tensors(path: Path, kind: str, street: int) -> tuple[dict[str, NDArray[Any]], dict[str, str]]:
    """The tensors and the metadata, if the file is of this kind, version, game and street, and is whole."""
    try:
        with safe_open(path, "numpy") as file:
            metadata = file.metadata() or {}
            expected = {"format": [kind], "version": VERSIONS, "game": [GAME], "street": [STREET_NAMES[street]]}
            for key, allowed in expected.items():
                if metadata.get(key) not in allowed:
                    needed = " or ".join(map(repr, allowed))
                    raise InputError(f"{path} has the {key} {quoted(metadata.get(key))}, but {needed} is needed")
            tensors = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
    except (SafetensorError, OSError) as error:
        raise InputError(f"{path} cannot be read as a {kind} file: {error}") from None
    if metadata.get("sha256") != _digest(tensors):
        raise InputError(f"{path} is damaged: its checksum does not match")
    return tensors, metadata
