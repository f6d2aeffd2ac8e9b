"""The decorators that compile kernels, and the check that a cached kernel is not stale."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.targetconfig import ConfigStack
from numba.extending import register_jitable

from runtime.compile_helpers import note_missing_kernel, turn_to_compile
from runtime.numba_tuning import tuned_compiler
from runtime.source_hashes import imports_hash

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile with numba on first use, keep the result on disk, and run without the GIL."""
    return cast(_Function, _Kernel(function))


def inlined(function: _Function) -> _Function:
    """Compile a part of a kernel into each of its callers, where constant arguments unroll its loops."""
    return cast(_Function, numba.njit(inline="always", error_model="numpy")(function))


def portable(function: _Function) -> _Function:
    """Run a function as plain Python when Python calls it, and compile it when a kernel does."""
    return cast(_Function, register_jitable(function))


def uncounted(function: _Function) -> _Function:
    """Compile a kernel without reference counting for its arrays. The kernel must allocate nothing."""
    return cast(_Function, _Kernel(function, _nrt=False))


def summing(function: _Function) -> _Function:
    """Compile a kernel, and let the compiler reorder its sums so that they can be vectorised."""
    return cast(_Function, _Kernel(function, fastmath={"reassoc", "nsz", "contract"}))


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """A kernel like those of `numba.njit(cache=True)`, but safe to compile in several processes at once."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        self._options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
        self._as_callee: dict[bool, Any] = {}
        super().__init__(function, targetoptions={"nopython": True, **self._options})
        with suppress(OSError):  # not even a temporary folder can be written
            self._cache = _KernelCache(function)

    @property
    def _numba_type_(self) -> Any:
        """Give other kernels a version with no Python wrapper, which reorders sums if its caller does."""
        caller = ConfigStack.top_or_none()
        reorders = bool(caller and caller.fastmath)
        if reorders not in self._as_callee:
            self._as_callee[reorders] = numba.njit(no_cpython_wrapper=True, **self._options)(self.py_func)
        return self._as_callee[reorders]._numba_type_

    def compile(self, signature: Any) -> Any:
        turn = turn_to_compile(self._cache.lock_file) if self._cache.cache_path else nullcontext()
        with global_compiler_lock, turn, tuned_compiler():
            return super().compile(signature)


class _KernelCache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        try:
            super().__init__(function)
        except RuntimeError:  # neither the package's folder nor the user's can be written
            _use_temporary_cache()
            super().__init__(function)
        # Numba watches only a kernel's own file, though it compiles in the kernels and constants of others.
        self._cache_file._source_stamp = imports_hash(function.__module__, function.__code__.co_filename)
        self.lock_file = Path(self._cache_file._index_path).with_suffix(".lock")

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (found := super().load_overload(signature, context)) is None:
            note_missing_kernel(Path(_KernelCache(compiled).cache_path))  # the same folder for all kernels
        return found

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):  # a full disk
            # Numba writes the index first. If it is then killed, stale code must not be there to be found.
            if not self._cache_file._load_index():
                for stale in self.lock_file.parent.glob(f"{self.lock_file.stem}.*.nbc"):
                    stale.unlink()
            super().save_overload(signature, result)


def _use_temporary_cache() -> None:
    """Cache kernels in a private folder, which child processes share. Other users' files could run code."""
    folder = tempfile.mkdtemp(prefix="cdbr-kernels-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["NUMBA_CACHE_DIR"] = numba.config.CACHE_DIR = folder
