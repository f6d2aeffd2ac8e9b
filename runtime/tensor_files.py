"""Versioned safetensors files: the one format of nets, samples, blueprints and models."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from numpy.typing import NDArray
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from runtime.atomic_files import replacing
from runtime.errors import InputError, quoted

Tensors = dict[str, NDArray[Any]]

_LENGTH_BYTES = 8  # a file starts with the length of its JSON header


def _digest(tensors: Mapping[str, NDArray[Any]]) -> str:
    digest = hashlib.sha256()
    for name in sorted(tensors):
        digest.update(tensors[name].tobytes())
    return digest.hexdigest()


def _with_sorted_header(content: bytes) -> bytes:
    """Sort the header's keys, which safetensors writes in random order. Equal content gives equal bytes."""
    length = int.from_bytes(content[:_LENGTH_BYTES], "little")
    header = json.loads(content[_LENGTH_BYTES : _LENGTH_BYTES + length])
    text = json.dumps(header, sort_keys=True, separators=(",", ":")).encode()
    text += b" " * (-len(text) % _LENGTH_BYTES)
    return len(text).to_bytes(_LENGTH_BYTES, "little") + text + content[_LENGTH_BYTES + length :]


def write_tensor_file(path: Path, tensors: Mapping[str, NDArray[Any]], metadata: Mapping[str, str]) -> None:
    """Write a file atomically, with a checksum. `metadata` must hold a `format` and a `version`."""
    contiguous = {name: tensor.copy() for name, tensor in tensors.items()}
    path.parent.mkdir(parents=True, exist_ok=True)
    content = _with_sorted_header(save(contiguous, {**metadata, "sha256": _digest(contiguous)}))
    with replacing(path) as partial:
        partial.write_bytes(content)


@contextmanager
def _opened(path: Path, kind: str) -> Iterator[Any]:
    try:
        with safe_open(path, "numpy") as file:
            yield file
    except (SafetensorError, OSError, TypeError) as error:  # TypeError: NumPy lacks a tensor's type
        raise InputError(f"{path} cannot be read as a {kind} file: {error}") from None


def format_of(path: Path, kind: str) -> str | None:
    """Return the `format` in a file's metadata. An error calls the expected file a `kind` file."""
    with _opened(path, kind) as file:
        metadata: dict[str, str] = file.metadata() or {}
    return metadata.get("format")


def read_tensor_file(
    path: Path, expected: Mapping[str, str | tuple[str, ...]], needs_checksum: bool = True
) -> tuple[Tensors, dict[str, str]]:
    """Return the tensors and the metadata. Refuse a damaged file, or metadata that differ from `expected`.

    A tuple in `expected` lists the allowed values, such as the versions that can be read.
    """
    with _opened(path, str(expected["format"])) as file:
        metadata = file.metadata() or {}
        for key, value in expected.items():
            allowed = (value,) if isinstance(value, str) else value
            if metadata.get(key) not in allowed:
                needed = " or ".join(map(repr, allowed))
                raise InputError(f"{path} has the {key} {quoted(metadata.get(key))}, but {needed} is needed")
        tensors = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
    if (needs_checksum or "sha256" in metadata) and metadata.get("sha256") != _digest(tensors):
        raise InputError(f"{path} is damaged: its checksum does not match")
    return tensors, metadata
