"""A hidden layer that is applied to each bucket, and combines all of the bucket's features.

The terms of `query` are linear in the features, but a draw is worth nothing until it is good enough to call
with. The MLP reads each unit's mean under both ranges, and outputs a shift and a weight for each unit.
"""

from runtime.arrays import Floats
from runtime.compiling import compiled
from runtime.registers import add, registers
from runtime.simd import LANES, item, load, maximum, splat, store
from valuenet.postflop.buckets import BUCKETS, FEATURES

BUCKET_LAYER = "bend"  # the name of this layer's tensors in stored files
HIDDEN = 16
HIDDEN_INPUTS = 2 + FEATURES
NEAR_THE_NUTS = 0.1  # the second input magnifies the values of 1 − equity below this


@compiled
def fill_hidden(
    features: Floats, ranges: Floats, matrix: Floats, bias: Floats, hidden: Floats, means: Floats
) -> None:
    """Fill hidden[seat, bucket, unit, lane], before the MLP's shift, and means[seat × unit, lane]."""
    zero, two = splat(0.0), splat(2.0)
    means[: 2 * HIDDEN] = 0
    for row in range(2 * BUCKETS):
        at = row * (1 + FEATURES) * LANES
        p_loss = load(features, at)
        inputs = registers(HIDDEN_INPUTS, p_loss * splat(4.0) - two)
        store(inputs, LANES, p_loss * splat(4.0) / (p_loss + splat(NEAR_THE_NUTS)) - two)
        for feature in range(FEATURES):
            store(inputs, (2 + feature) * LANES, load(features, at + (1 + feature) * LANES))
        for unit in range(HIDDEN):
            total = splat(item(bias, unit))
            for column in range(HIDDEN_INPUTS):
                total += load(inputs, column * LANES) * splat(item(matrix, unit * HIDDEN_INPUTS + column))
            store(hidden, (row * HIDDEN + unit) * LANES, total)
            add(means, row // BUCKETS * HIDDEN + unit, load(ranges, row * LANES) * maximum(total, zero))


@compiled
def add_hidden(outputs: Floats, hidden: Floats, ranges: Floats, values: Floats) -> None:
    """Add this layer to values[seat, bucket, lane]. `outputs` is [seat × (shift, weight) × unit, lane]."""
    zero = surplus = splat(0.0)
    for row in range(2 * BUCKETS):
        value, shifts = zero, row // BUCKETS * 2 * HIDDEN * LANES
        for at in range(0, HIDDEN * LANES, LANES):
            height = maximum(load(hidden, row * HIDDEN * LANES + at) + load(outputs, shifts + at), zero)
            value += height * load(outputs, shifts + HIDDEN * LANES + at)
        surplus += value * load(ranges, row * LANES)
        add(values, row, value)
    for row in range(2 * BUCKETS):
        add(values, row, surplus * splat(-0.5))
