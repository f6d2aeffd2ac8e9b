"""The decorators that compile kernels, and the check that a cached kernel is not stale."""

import ast
import atexit
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import nullcontext, suppress
from functools import cache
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

_Function = TypeVar("_Function", bound=Callable[..., Any])
PLAYING_PACKAGES = ("runtime", "abstraction", "solver", "valuenet", "bot")  # those that a kernel may import


def compiled(function: _Function) -> _Function:
    """Compile with numba on first use, keep the result on disk, and run without the GIL."""
    return cast(_Function, _Kernel(function))


def inlined(function: _Function) -> _Function:
    """For a part of a kernel: compiled into each caller, where constant arguments unroll its loops."""
    return cast(_Function, numba.njit(inline="always", error_model="numpy")(function))


def portable(function: _Function) -> _Function:
    """Plain Python when Python calls it, and compiled when a kernel does."""
    return cast(_Function, register_jitable(function))


def uncounted(function: _Function) -> _Function:
    """As `compiled`, for a kernel that allocates nothing: its arrays' references need not be counted."""
    return cast(_Function, _Kernel(function, _nrt=False))


def summing(function: _Function) -> _Function:
    """As `compiled`, with leave to reorder sums, so that the compiler can vectorise them."""
    return cast(_Function, _Kernel(function, fastmath={"reassoc", "nsz", "contract"}))


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """What `numba.njit(cache=True)` makes, but safe to compile in several processes at once."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        self._options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
        self._as_callee: dict[bool, Any] = {}
        super().__init__(function, targetoptions={"nopython": True, **self._options})
        with suppress(OSError):  # not even a temporary folder can be written
            self._cache = _KernelCache(function)

    @property
    def _numba_type_(self) -> Any:
        """What other kernels call: it needs no wrapper for Python, and takes over their leave to reorder."""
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
        self._cache_file._source_stamp = _source_stamp(function.__module__, function.__code__.co_filename)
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
    """A private one, shared with child processes: another user's files could run any code here."""
    folder = tempfile.mkdtemp(prefix="cdbr-kernels-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    os.environ["NUMBA_CACHE_DIR"] = numba.config.CACHE_DIR = folder


@cache
def _source_stamp(module: str, file: str) -> str:
    """A hash of a module and of all that it imports, directly or not, from its package or from ours.

    In an installation, every library lies beside ours, and reading those too would take most of a minute.
    """
    root = Path(file).parents[module.count(".") + (Path(file).stem == "__init__")]
    sources, pending, packages = {}, [Path(file)], {module.partition(".")[0], *PLAYING_PACKAGES}
    while pending:
        if (path := pending.pop()) not in sources:
            sources[path], imported = _read_module(root, path)
            pending += [each for each in imported if each.relative_to(root).parts[0] in packages]
    return hashlib.sha256(b"".join(sorted(sources.values()))).hexdigest()


@cache
def _read_module(root: Path, path: Path) -> tuple[bytes, list[Path]]:
    """Its source, and the files under `root` that any of its import statements may run."""
    source, names = path.read_bytes(), list[list[str]]()
    for node in _statements(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            package = path.relative_to(root).parts[: -node.level] if node.level else ()
            names += [[*package, *(node.module or "").split("."), alias.name] for alias in node.names]
    # Each prefix of a dotted name is a module, a package that may re-export, or neither.
    stems = {root.joinpath(*name[:end]) for name in names for end in range(1, len(name) + 1)}
    files = [file for stem in stems for file in (Path(f"{stem}.py"), stem / "__init__.py")]
    files += [file for stem in stems if stem.name == "*" for file in stem.parent.glob("*.py")]
    return source, [file for file in files if file.is_file()]


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Nested ones too. Skipping expressions makes it several times as fast as `ast.walk`."""
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield child
            yield from _statements(child)
