"""Move rows between the work array and the dense arrays that all-ins and leaves are valued in.

Numpy's indexing would copy each row two or three times, in every iteration.
"""

import numpy as np

from runtime.arrays import Floats, Ints
from runtime.compiling import compiled
from solver.kernels.layout import MODEL, REACH, VALUE


@compiled
def read_reaches(
    work: Floats, model: Floats, table: Ints, spans: Ints, nodes: Ints, seat: int, modelled: bool, to: Floats
) -> None:
    """Fill `to` [node, hand] with a seat's reaches. `table` is the layout's table of nodes."""
    for place, node in enumerate(nodes):
        free, reach = work[table[node, REACH + seat]], to[place]
        if modelled:
            bound = model[table[node, MODEL]]
            for hand in range(len(reach)):
                reach[hand] = free[hand] + bound[hand]
        else:
            for hand in range(len(reach)):
                reach[hand] = free[hand]
        reach[: spans[seat, 0]].fill(0)
        reach[spans[seat, 0] + spans[seat, 1] :].fill(0)


@compiled
def write_values(work: Floats, table: Ints, nodes: Ints, values: Floats, stakes: Floats, hands: int) -> None:
    """Store values [node, hand] times stakes [node]."""
    if values.shape != (len(nodes), hands):
        raise ValueError("values must have one row for each node, and one column for each hand")
    for place, node in enumerate(nodes):
        source = np.ascontiguousarray(values[place])  # no copy, but only then does the loop vectorise
        target, stake = work[table[node, VALUE]], stakes[place]
        for hand in range(hands):
            target[hand] = source[hand] * stake


@compiled
def add_weighted(sums: Floats, values: Floats, weight: float) -> None:
    """Add `weight` times `values` [node, hand] to `sums`, in place."""
    factor = np.float32(weight)
    for place in range(len(sums)):
        source, target = values[place], sums[place]
        for hand in range(len(target)):
            target[hand] += factor * source[hand]
