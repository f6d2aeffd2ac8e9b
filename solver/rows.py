"""Copy reaches from the work array to the dense arrays that all-ins and leaves are valued in.

Numpy's indexing would copy each row two or three times, in every iteration.
"""

from abstraction.arrays import Floats, Ints, compiled
from solver.plan import MODEL, REACH


@compiled
def read_reaches(
    work: Floats, model: Floats, table: Ints, nodes: Ints, seat: int, with_model: bool, reaches: Floats
) -> None:
    """Fill reaches [node, hand] with a seat's. `table` is the plan's table of nodes."""
    for place, node in enumerate(nodes):
        free, reach = work[table[node, REACH + seat]], reaches[place]
        if with_model:
            bound = model[table[node, MODEL]]
            for hand in range(len(reach)):
                reach[hand] = free[hand] + bound[hand]
        else:
            for hand in range(len(reach)):
                reach[hand] = free[hand]
