"""Array types, and the decorator that compiles loops over them."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile with numba on first use, keep the result on disk, and run without the GIL."""
    return cast(_Function, _cached(function))


def inlined(function: _Function) -> _Function:
    """For a part of a kernel: compiled into each caller, where constant arguments unroll its loops."""
    return cast(_Function, numba.njit(inline="always", error_model="numpy")(function))


def summing(function: _Function) -> _Function:
    """As `compiled`, with leave to reorder sums, so that the compiler can vectorise them."""
    return cast(_Function, _cached(function, fastmath={"reassoc", "nsz", "contract"}))


def _cached(function: Callable[..., Any], **options: Any) -> Any:
    kernel = numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    # Numba watches only a kernel's own file, though it compiles in the kernels and constants of others.
    if index := getattr(getattr(kernel, "_cache", None), "_cache_file", None):
        index._source_stamp = _source_stamp(function.__module__, function.__code__.co_filename)
    return kernel


@cache
def _source_stamp(module: str, file: str) -> str:
    """A hash of a module and of all that it imports, directly or not, from beside its own package."""
    root, sources, pending = Path(file).parents[module.count(".")], {}, [Path(file)]
    while pending:
        if (path := pending.pop()) not in sources and path.is_file():
            sources[path] = path.read_bytes()
            names = re.findall(r"^from ([\w.]+) import", sources[path].decode(), re.MULTILINE)
            pending += [root / f"{name.replace('.', '/')}.py" for name in names]
    return hashlib.sha256(b"".join(sorted(sources.values()))).hexdigest()
