"""Multiplies a few rows by one large matrix that is used many times.

BLAS would copy the matrix into its layout at every call, and cannot use int16 or skip zeros. Here the
layout is made once, and inputs that are zero in four neighbouring rows are skipped.
"""

import numpy as np
from numpy.typing import NDArray

from runtime.arrays import Floats, Ints
from runtime.compiling import compiled, inlined
from runtime.simd import LANES, WIDE_REGISTERS, Vector, aligned_zeros, item, load, padded, splat, store

ROWS = 4  # a block of ROWS rows and PANEL columns is summed at once
PANEL = 6 * LANES

Panels = NDArray[np.int16] | NDArray[np.float32]  # [panel, input, output within the panel]
_Six = tuple[Vector, Vector, Vector, Vector, Vector, Vector]


def as_panels(matrix: NDArray[np.generic], width: int = PANEL) -> Panels:
    """Lay out an int16 or float32 matrix [input, output] as panels, padding the outputs with zeros."""
    panels = aligned_zeros((padded(matrix.shape[1], width) // width, len(matrix), width), matrix.dtype)
    for index, panel in enumerate(panels):
        columns = matrix[:, index * width : (index + 1) * width]
        panel[:, : columns.shape[1]] = columns
    return panels


@inlined
def _load_six(array: Floats | Panels, at: int) -> _Six:
    return (
        load(array, at),
        load(array, at + LANES),
        load(array, at + 2 * LANES),
        load(array, at + 3 * LANES),
        load(array, at + 4 * LANES),
        load(array, at + 5 * LANES),
    )


@inlined
def _plus(a: _Six, weight: float, b: _Six) -> _Six:
    w = splat(weight)
    return (
        a[0] + w * b[0],
        a[1] + w * b[1],
        a[2] + w * b[2],
        a[3] + w * b[3],
        a[4] + w * b[4],
        a[5] + w * b[5],
    )


@compiled
def add_product(outputs: Floats, inputs: Floats, panels: Panels, scale: float) -> None:
    """Add scale × inputs @ matrix to `outputs`, which is as wide as the panels. Rows must come in fours."""
    if WIDE_REGISTERS:
        add_by_panels(outputs, inputs, panels, scale)
    else:
        add_by_vectors(outputs, inputs, panels, scale)


@inlined
def _used_columns(inputs: Floats, size: int) -> tuple[Ints, Ints]:
    """List the columns that are not all zero in each group of rows [group, entry], and count them [group]."""
    used = np.empty((len(inputs) // ROWS, size + 1), np.int32)
    counts = np.zeros(len(used), np.int64)
    for group in range(len(used)):
        listed, count = used[group], np.uint64(0)
        first = ROWS * group
        one, two, three, four = inputs[first], inputs[first + 1], inputs[first + 2], inputs[first + 3]
        for column in range(size):
            listed[column] = (
                (one[column] != 0) | (two[column] != 0) | (three[column] != 0) | (four[column] != 0)
            )
        for column in range(size):
            wanted = np.uint64(listed[column])
            listed[count] = column
            count += wanted
        counts[group] = count
    return used, counts


@compiled
def add_by_panels(outputs: Floats, inputs: Floats, panels: Panels, scale: float) -> None:
    """Do `add_product` with 24 vectors of sums in registers, which needs AVX-512."""
    size, stride = panels.shape[1], inputs.shape[1]
    used, counts = _used_columns(inputs, size)
    zero = splat(0.0)
    for panel in range(len(panels)):
        for group in range(len(used)):
            a = b = c = d = (zero, zero, zero, zero, zero, zero)
            for entry in range(group * (size + 1), group * (size + 1) + counts[group]):
                column = item(used, entry)
                row, at = _load_six(panels, (panel * size + column) * PANEL), ROWS * group * stride + column
                a = _plus(a, item(inputs, at), row)
                b = _plus(b, item(inputs, at + stride), row)
                c = _plus(c, item(inputs, at + 2 * stride), row)
                d = _plus(d, item(inputs, at + 3 * stride), row)
            at = ROWS * group * outputs.shape[1] + panel * PANEL
            for sums in (a, b, c, d):
                totals = _plus(_load_six(outputs, at), scale, sums)
                for part in range(6):
                    store(outputs, at + part * LANES, totals[part])
                at += outputs.shape[1]


@compiled
def add_by_vectors(outputs: Floats, inputs: Floats, panels: Panels, scale: float) -> None:
    """Do `add_product` with four vectors of sums, to fit narrow registers. The order of sums is the same."""
    size, stride = panels.shape[1], inputs.shape[1]
    used, counts = _used_columns(inputs, size)
    for panel in range(len(panels)):
        for group in range(len(used)):
            for part in range(0, PANEL, LANES):
                a = b = c = d = splat(0.0)
                for entry in range(group * (size + 1), group * (size + 1) + counts[group]):
                    column = item(used, entry)
                    row = load(panels, (panel * size + column) * PANEL + part)
                    at = ROWS * group * stride + column
                    a += splat(item(inputs, at)) * row
                    b += splat(item(inputs, at + stride)) * row
                    c += splat(item(inputs, at + 2 * stride)) * row
                    d += splat(item(inputs, at + 3 * stride)) * row
                at = ROWS * group * outputs.shape[1] + panel * PANEL + part
                for sums in (a, b, c, d):
                    store(outputs, at, load(outputs, at) + splat(scale) * sums)
                    at += outputs.shape[1]
