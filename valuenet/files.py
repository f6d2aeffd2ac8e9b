"""Reading and writing the nets' weights and samples, whose header names their game and street."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from abstraction.rules import BIG_BLIND, SMALL_BLIND, STACK, STREET_NAMES
from runtime.tensor_files import Tensors, read_tensor_file, write_tensor_file

VERSIONS = ("1", "2", "3")
GAME = f"hunl-{SMALL_BLIND}-{BIG_BLIND}-{STACK}-fcpa"


def _header(kind: str, street: int) -> dict[str, str]:
    return {"format": kind, "version": VERSIONS[-1], "game": GAME, "street": STREET_NAMES[street]}


def write_tensors(
    path: Path, kind: str, street: int, tensors: Mapping[str, NDArray[Any]], notes: Mapping[str, str]
) -> None:
    write_tensor_file(path, tensors, {**_header(kind, street), **notes})


def read_tensors(path: Path, kind: str, street: int) -> tuple[Tensors, dict[str, str]]:
    return read_tensor_file(path, {**_header(kind, street), "version": VERSIONS})
