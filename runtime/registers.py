"""Small arrays that the compiler keeps in registers, so that a kernel needs no name for each of its sums."""

from typing import Any

from llvmlite import ir
from numba import carray, types
from numba.core import cgutils

from runtime.arrays import Floats
from runtime.compiling import inlined
from runtime.simd import LANES, Vector, intrinsic, load, store

_MOST = 32  # vectors; those that are not used cost nothing


@intrinsic
def _on_the_stack(typing: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.ArrayType(ir.VectorType(ir.FloatType(), LANES), _MOST)
        return builder.bitcast(cgutils.alloca_once(builder, kind), ir.FloatType().as_pointer())

    return types.CPointer(types.float32)(), emit


@inlined
def registers(count: int, value: Vector) -> Floats:
    """Make an array [vector, lane] filled with `value`. Use it in constant-length loops; never return it."""
    vectors: Floats = carray(_on_the_stack(), (count, LANES))
    for index in range(count):
        store(vectors, index * LANES, value)
    return vectors


@inlined
def add(vectors: Floats, index: int, value: Vector) -> None:
    store(vectors, index * LANES, load(vectors, index * LANES) + value)
