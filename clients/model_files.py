"""The hash of a folder of value nets, and the folder of models that a match and a service share."""

import hashlib
import re
from pathlib import Path
from typing import NamedTuple, TypeGuard

from abstraction.rules import TURN
from bot.players import file_hash
from runtime.atomic_files import replacing
from runtime.errors import InputError

_HASH = re.compile("[0-9a-f]{64}")


def is_hash(name: object) -> TypeGuard[str]:
    return isinstance(name, str) and _HASH.fullmatch(name) is not None


def nets_hash(folder: str | None) -> str | None:
    """Hash the value nets in a folder. A folder with no nets, or with a damaged net, is refused."""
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
        """Return the model with this hash, or None if its file is missing or has other content."""
        if not is_hash(wanted):
            return None
        path = self.path_of(wanted)
        return ModelFile(wanted, path) if path.is_file() and file_hash(path) == wanted else None

    def add(self, content: bytes) -> ModelFile:
        """Store a model. Its file appears whole or not at all."""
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
