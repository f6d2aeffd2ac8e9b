"""The weights that ship with the package."""

import hashlib
from functools import cache
from importlib.resources import files

_SUFFIX = ".safetensors"


@cache
def shipped_hashes() -> dict[str, str]:
    """Return the SHA-256 of each value net and each built-in player's file, by name."""
    paths = [path for package in ("valuenet", "bot") for path in (files(package) / "data").iterdir()]
    return {
        path.name.removesuffix(_SUFFIX): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in sorted(paths, key=lambda path: path.name)
        if path.name.endswith(_SUFFIX)
    }
