"""Vectors of 16 float32 lanes for numba kernels.

Everything is plain LLVM IR, so it compiles for any CPU: narrower machines split each vector. Offsets count
elements from the start of a contiguous array, and are not checked.
"""

import itertools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic as _intrinsic
from numba.extending import models, overload, register_model
from numpy.typing import DTypeLike, NDArray

LANES = 16
_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
WIDE_REGISTERS = "+avx512f" in _FEATURES  # AVX-512 has 32 registers, and each holds a whole vector
Vector = Any  # exists only inside compiled code

intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = _intrinsic

_FLOATS = ir.VectorType(ir.FloatType(), LANES)


class _VectorType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Vector")


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


register_model(_VectorType)(_VectorModel)
_vector = _VectorType()


def padded(count: int, multiple: int = LANES) -> int:
    return -(-count // multiple) * multiple


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> NDArray[Any]:
    """Return zeros that start on a cache line, so that no vector straddles two lines."""
    size = math.prod(map(int, shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


def _address(context: Any, builder: Any, array_type: Any, array: Any, offset: Any) -> Any:
    element = context.get_data_type(array_type.dtype)
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), ir.VectorType(element, LANES).as_pointer())


def repeated(builder: Any, value: Any, lanes: int) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, lanes)(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), lanes)([0] * lanes))


@intrinsic
def load(typing: Any, array: Any, offset: Any) -> Any:
    """Load sixteen elements of a float32 or int16 array as a vector."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        loaded = builder.load(_address(context, builder, array, *args), align=2)
        return loaded if array.dtype == types.float32 else builder.sitofp(loaded, _FLOATS)

    return _vector(array, types.intp), emit


@intrinsic
def store(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    """Store a vector into a float32 or int16 array."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, array, *args[:2])
        value = args[2] if array.dtype == types.float32 else builder.fptosi(args[2], address.type.pointee)
        builder.store(value, address, align=2)

    return types.void(array, types.intp, _vector), emit


@intrinsic
def item(typing: Any, array: Any, offset: Any) -> Any:
    """Load one element, without the cost of numba's check for a negative index."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        value = builder.load(builder.gep(data, [args[1]]))
        return context.cast(builder, value, array.dtype, signature.return_type)

    return (types.intp if isinstance(array.dtype, types.Integer) else array.dtype)(array, types.intp), emit


@intrinsic
def prefetch(typing: Any, array: Any, offset: Any) -> Any:
    """Ask for a cache line that will be needed soon. Any offset is safe."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        address = builder.bitcast(_address(context, builder, array, *args), cgutils.voidptr_t)
        builder.call(function, [address, word(0), word(2), word(1)])  # a read, into L2, of data

    return types.void(array, types.intp), emit


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return repeated(builder, args[0], LANES)

    return _vector(types.float32), emit


@intrinsic
def if_greater(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Compute `then if left > right else otherwise` in each lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", args[0], args[1]), args[2], args[3])

    return _vector(_vector, _vector, _vector, _vector), emit


@intrinsic
def maximum(typing: Any, left: Any, right: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *args), *args)

    return _vector(_vector, _vector), emit


def _define(python_operator: Any, instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(*args, flags=["contract"])

        return _vector(_vector, _vector), emit

    overload(python_operator)(
        lambda left, right: (lambda left, right: apply(left, right)) if left == right == _vector else None
    )


for _operator, _instruction in (
    (operator.add, "fadd"),
    (operator.iadd, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
    (operator.truediv, "fdiv"),
):
    _define(_operator, _instruction)


def shuffled(builder: Any, one: Any, other: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(one, other, ir.VectorType(ir.IntType(32), len(places))(places))


def _interleaved(builder: Any, rows: list[Any]) -> list[Any]:
    """Transpose each square block of n rows: log n rounds of interleaving row i with row i + n/2."""
    size, half, lanes = len(rows), len(rows) // 2, range(rows[0].type.count)
    low = [i // size * size + i % size // 2 + len(lanes) * (i % 2) for i in lanes]
    picks = low, [place + half for place in low]
    for _ in range(half.bit_length()):
        rows = [shuffled(builder, rows[i], rows[i + half], pick) for i in range(half) for pick in picks]
    return rows


def _transpose(builder: Any, sources: list[Any], targets: list[Any]) -> None:
    """Transpose a 16×16 block. `sources` and `targets` are the addresses of its rows."""
    if WIDE_REGISTERS:
        block = _interleaved(builder, [builder.load(source, align=4) for source in sources])
        for row, target in zip(block, targets, strict=True):
            builder.store(row, target, align=4)
        return

    def part(address: Any, start: int, size: int) -> Any:
        pointer = builder.bitcast(address, ir.VectorType(ir.FloatType(), size).as_pointer())
        return builder.gep(pointer, [cgutils.intp_t(start // size)])

    # Narrow registers cannot hold the block, and shuffle cheaply only within four lanes. So the loads join
    # four lanes of two rows, and the shuffles transpose two 4×4 blocks at a time.
    for first, column in itertools.product((0, 8), range(0, LANES, 4)):
        fours = [builder.load(part(source, column, 4), align=4) for source in sources[first : first + 8]]
        joined = [shuffled(builder, fours[i], fours[i + 4], [*range(8)]) for i in range(4)]
        for row, target in zip(_interleaved(builder, joined), targets[column : column + 4], strict=True):
            builder.store(row, part(target, first, 8), align=4)


def _transposer(to_lanes: bool) -> Callable[..., Any]:
    @intrinsic
    def move(typing: Any, rows: Any, starts: Any, column: Any, lanes: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
            start_data = context.make_array(starts)(context, builder, args[1]).data
            in_rows, in_lanes = [], []
            for i in map(cgutils.intp_t, range(LANES)):
                offset = builder.add(builder.load(builder.gep(start_data, [i])), args[2])
                in_rows.append(_address(context, builder, rows, args[0], offset))
                offset = builder.mul(builder.add(args[2], i), cgutils.intp_t(LANES))
                in_lanes.append(_address(context, builder, lanes, args[3], offset))
            _transpose(builder, *((in_rows, in_lanes) if to_lanes else (in_lanes, in_rows)))

        return types.void(rows, starts, types.intp, lanes), emit

    return move


# Both take (rows, starts, column, lanes), and copy in opposite directions between lanes[column + j, i] and
# rows.flat[starts[i] + column + j], for i and j below 16.
rows_to_lanes = _transposer(True)
lanes_to_rows = _transposer(False)
