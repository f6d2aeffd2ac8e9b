"""Patches to numba's compiler that make our kernels compile faster, and round the same way in every run."""

import gc
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import CPUCodeLibrary, JITCPUCodegen
from numba.core.targetconfig import ConfigStack
from numba.extending import register_jitable
from numba.np import arrayobj

_optimize_module = CPUCodeLibrary._optimize_final_module
_add_module, _set_env = JITCPUCodegen._add_module, JITCPUCodegen.set_env


@contextmanager
def tuned_compiler() -> Iterator[None]:
    """Patch numba's compiler for a while. The caller must hold numba's lock, so no other code is affected."""
    replacements = [
        (arrayobj, "raise_with_shape_context", _raise_for_shapes),
        (CPUCodeLibrary, "_optimize_functions", _optimize_definitions),
        (CPUCodeLibrary, "_optimize_final_module", _optimize_and_keep_callees),
        (JITCPUCodegen, "_add_module", _unless_for_a_callee(_add_module)),
        (JITCPUCodegen, "set_env", _unless_for_a_callee(_set_env)),
    ]
    with ExitStack() as restore:
        for owner, name, replacement in replacements:
            restore.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, replacement)
        if gc.isenabled():
            gc.disable()  # the compiler makes millions of objects, and keeps most of them
            restore.callback(gc.enable)
        yield


@register_jitable  # type: ignore[untyped-decorator]
def _raise_for_shapes(source: Any, target: Any) -> None:
    """Raise a fixed message. Numba's message lists the shapes, which compiles its whole string library."""
    raise ValueError("cannot assign to a slice from an array of another shape")


def _optimize_definitions(library: Any, module: Any) -> None:
    """Optimise only the functions that have a body. Numba also builds passes for mere declarations."""
    module.data_layout = library._codegen._data_layout
    for function in module.functions:
        if not function.is_declaration:
            manager, builder = library._codegen._function_pass_manager()
            manager.run(function, builder)


def _optimize_and_keep_callees(library: Any) -> None:
    """Make a kernel call its own copies of the functions that were linked into it.

    Otherwise the kernel calls the first copy that the process loaded. That copy may order a sum differently,
    so a freshly compiled kernel would round differently from the same kernel loaded from the cache.
    """
    _optimize_module(library)
    functions = list(library._final_module.functions)
    if any(function.name.startswith("_ZN7cpython") for function in functions):  # Python calls this one
        for function in functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal


def _unless_for_a_callee(step: Callable[..., None]) -> Callable[..., None]:
    """Skip `step` for a function that only kernels call: each kernel has its own copy of the code."""

    def run(*arguments: Any) -> None:
        flags = ConfigStack.top_or_none()
        if not (flags and flags.no_cpython_wrapper):
            step(*arguments)

    return run
