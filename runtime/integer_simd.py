"""Vector loops on int8 and int16 for numba kernels, in plain LLVM IR like those of `runtime.simd`."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from runtime.simd import LANES, intrinsic, repeated, shuffled

COUNT_WIDTH = 320
PAIR_WIDTH = 64
_BYTES = ir.VectorType(ir.IntType(8), 4 * LANES)
_SHORTS = ir.VectorType(ir.IntType(16), 2 * LANES)
_WORD = ir.IntType(32)


def _data(context: Any, builder: Any, signature: Any, args: Any, *places: int) -> list[Any]:
    return [context.make_array(signature.args[i])(context, builder, args[i]).data for i in places]


def _pointer(builder: Any, data: Any, offset: Any, start: int, kind: Any = _SHORTS) -> Any:
    return builder.bitcast(builder.gep(data, [builder.add(offset, cgutils.intp_t(start))]), kind.as_pointer())


@intrinsic
def count_below(typing: Any, counts: Any, at: Any, limits: Any, first: Any, rows: Any, height: Any) -> Any:
    """Add to counts[at + j] the number of i below `height` for which rows[i, j] < limits[first + i].

    `counts` is int16 and the others int8. `rows` is 320 wide, and `height` at most 255.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        count_data, limit_data, row_data = _data(context, builder, signature, args, 0, 2, 4)
        starts = range(0, COUNT_WIDTH, _BYTES.count)
        totals = {start: cgutils.alloca_once_value(builder, _BYTES(None)) for start in starts}
        with cgutils.for_range(builder, args[5]) as loop:
            limit = builder.load(builder.gep(limit_data, [builder.add(args[3], loop.index)]))
            limit = repeated(builder, limit, _BYTES.count)
            row = builder.mul(loop.index, cgutils.intp_t(COUNT_WIDTH))
            for start, total in totals.items():
                entries = builder.load(_pointer(builder, row_data, row, start, _BYTES), align=1)
                below = builder.zext(builder.icmp_signed("<", entries, limit), _BYTES)
                builder.store(builder.add(builder.load(total), below), total)
        wide = ir.VectorType(_SHORTS.element, _BYTES.count)
        for start, total in totals.items():
            address = _pointer(builder, count_data, args[1], start, wide)
            added = builder.zext(builder.load(total), wide)
            builder.store(builder.add(builder.load(address, align=2), added), address, align=2)

    return types.void(counts, types.intp, limits, types.intp, rows, types.intp), emit


# x86 interleaves within each 128 bits, so one half takes the first four of every eight entries.
_HALVES = [[entry for entry in range(2 * LANES) if entry // 4 % 2 == half] for half in (0, 1)]


def _pair_sums(builder: Any, one: Any, other: Any, weights: Any, half: list[int]) -> Any:
    """Emit one × weights[0] + other × weights[1] at the entries `half`, so that it is one x86 instruction."""
    pairs = shuffled(builder, one, other, [entry + side for entry in half for side in (0, 2 * LANES)])
    wide = ir.VectorType(_WORD, 2 * LANES)
    products = builder.mul(builder.sext(pairs, wide), builder.sext(weights, wide))
    return builder.add(
        *(shuffled(builder, products, products, [*range(side, 2 * LANES, 2)]) for side in (0, 1))
    )


@intrinsic
def add_pairs(
    typing: Any, sums: Any, at: Any, panel: Any, starts: Any, weights: Any, first: Any, pairs: Any, scale: Any
) -> Any:
    """sums[at + j] += scale × weights[i] × panel[starts[i] + j], for j < 64 and i < 2 × pairs.

    `sums` is float32, `starts` int32, and the others int16. The total must fit in an int32.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        sum_data, panel_data, start_data, weight_data = _data(context, builder, signature, args, 0, 2, 3, 4)
        words, floats = ir.VectorType(_WORD, LANES), ir.VectorType(ir.FloatType(), LANES)
        totals = {
            start: [cgutils.alloca_once_value(builder, words(None)) for _ in _HALVES]
            for start in range(0, PAIR_WIDTH, _SHORTS.count)
        }
        with cgutils.for_range(builder, args[6]) as loop:
            entry = builder.add(args[5], builder.add(loop.index, loop.index))
            both = builder.load(_pointer(builder, weight_data, entry, 0, _WORD), align=2)
            both = builder.bitcast(repeated(builder, both, LANES), _SHORTS)
            rows = [builder.load(_pointer(builder, start_data, entry, side, _WORD)) for side in (0, 1)]
            rows = [builder.sext(row, cgutils.intp_t) for row in rows]
            for start, halves in totals.items():
                one, other = (
                    builder.load(_pointer(builder, panel_data, row, start), align=2) for row in rows
                )
                for total, half in zip(halves, _HALVES, strict=True):
                    added = _pair_sums(builder, one, other, both, half)
                    builder.store(builder.add(builder.load(total), added), total)
        order, factor = [*_HALVES[0], *_HALVES[1]], repeated(builder, args[7], LANES)
        for start, halves in totals.items():
            low, high = (builder.sitofp(builder.load(total), floats) for total in halves)
            for part in (0, LANES):
                found = shuffled(builder, low, high, [order.index(part + lane) for lane in range(LANES)])
                address = _pointer(builder, sum_data, args[1], start + part, floats)
                updated = builder.fadd(builder.load(address, align=4), builder.fmul(found, factor))
                builder.store(updated, address, align=4)

    return types.void(sums, types.intp, panel, starts, weights, types.intp, types.intp, types.float32), emit
