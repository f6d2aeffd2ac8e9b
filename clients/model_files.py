"""Weights by the hash of their content, and the folder of models that a match and a service share."""

import hashlib
import os
import re
from pathlib import Path
from typing import NamedTuple

from abstraction.rules import TURN
from bot.players import BUILT_IN, file_hash
from runtime.atomic_files import replacing
from runtime.errors import InputError

_HASH = re.compile("[0-9a-f]{64}")


def is_hash(name: object) -> bool:
    return isinstance(name, str) and _HASH.fullmatch(name) is not None


def player_file(name: str | None) -> Path | None:
    """The file that a PLAYER names, if it is one."""
    is_file = name and name not in BUILT_IN and "://" not in name and os.path.isfile(name)  # noqa: PTH113
    return Path(name) if name and is_file else None


def player_hash(name: str | None) -> str | None:
    return file_hash(path) if (path := player_file(name)) else None


def nets_hash(folder: str | None) -> str | None:
    """Of the nets in a folder, which must hold some, and only sound ones."""
    if folder is None:
        return None
    from valuenet.weights import load_nets, weights_path

    load_nets(Path(folder))
    paths = [weights_path(Path(folder), street) for street in range(TURN + 1)]
    listing = "".join(f"{file_hash(path)}  {path.name}\n" for path in paths if path.exists())
    if not listing:
        raise InputError(f"{folder} holds no value nets: none of {', '.join(path.name for path in paths)}")
    return hashlib.sha256(listing.encode()).hexdigest()


class ModelFile(NamedTuple):
    hash: str
    path: Path


class ModelFolder(NamedTuple):
    """Each file is named after its SHA-256, so a name means one model on every machine and for good."""

    folder: Path

    def find(self, wanted: str) -> ModelFile | None:
        """None for a file that is missing, or that is not what its name says."""
        if not is_hash(wanted):
            return None
        path = self.path_of(wanted)
        return ModelFile(wanted, path) if path.is_file() and file_hash(path) == wanted else None

    def add(self, content: bytes) -> ModelFile:
        """The file appears whole or not at all."""
        name = hashlib.sha256(content).hexdigest()
        path = self.path_of(name)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with replacing(path) as partial:
                partial.write_bytes(content)
        except OSError as error:
            raise InputError(f"cannot write a model to {self.folder}: {error.strerror}") from None
        return ModelFile(name, path)

    def path_of(self, name: str) -> Path:
        return self.folder / f"{name}.safetensors"
