"""The expected value (EV) of each action for each hand, read from a finished solve."""

from collections.abc import Iterable

import numpy as np

from abstraction.game import PublicState
from runtime.arrays import Floats
from solver.cfr import Solver
from solver.kernels.traversal import Model


def action_values(
    solver: Solver, seat: int, nodes: Iterable[int], model: Model | None = None
) -> dict[int, Floats]:
    """Return the seat's chips [action, hand] at its decisions among `nodes`, under the average strategies.

    `model` is the one that the solver was given.
    """
    tree = solver.tree
    nodes = readable_decisions(solver, seat, nodes)
    reaches = opposing_reaches(solver, 1 - seat, max(nodes), model)
    children = [child for node in nodes for child in tree.children(node)]
    values = dict(zip(children, solver.expected_values(seat, children), strict=True))
    by_action = {node: np.array([values[child] for child in tree.children(node)]) for node in nodes}
    return {node: in_chips(by_action[node], tree.states[node], reaches[node].sum(axis=0)) for node in nodes}


def readable_decisions(solver: Solver, seat: int, nodes: Iterable[int]) -> list[int]:
    """List the seat's decisions among `nodes` whose actions' values the solver keeps."""
    tree = solver.tree
    return [
        node for node in nodes if tree.states[node].actor == seat and solver.is_kept(tree.first_child[node])
    ]


def in_chips(values: Floats, state: PublicState, opposing_reach: Floats) -> Floats:
    """Convert counterfactual values [..., hand] to EVs. A hand that meets no opposing hand gets NaN."""
    weight = state.opposing_weight(opposing_reach)
    # Below this share of the range, the quotient would be rounding noise.
    met = weight > 1e-5 * opposing_reach[state.possible_hands()].sum()
    return np.asarray(values / np.where(met, weight, np.nan), np.float32)


def opposing_reaches(solver: Solver, seat: int, last: int, model: Model | None) -> dict[int, Floats]:
    """Return the reaches [unrestricted or restricted, hand] of the opponent at each node up to `last`."""
    tree, unrestricted = solver.tree, solver.root_ranges()[seat].astype(np.float64)
    reaches = {0: (unrestricted, model.reach if model else 0 * unrestricted)}
    decisions = set(tree.decisions(seat))
    for node in range(tree.parents[last] + 1):
        unrestricted, restricted = reaches[node]
        if node not in decisions:
            reaches |= dict.fromkeys(tree.children(node), reaches[node])
            continue
        own = solver.strategy(node).probabilities
        kept, modelled = (model.kept.get(node, 1.0), model.strategies[node]) if model else (1.0, own)
        after = zip((unrestricted + (1 - kept) * restricted) * own, kept * restricted * modelled, strict=True)
        reaches.update(zip(tree.children(node), after, strict=True))
    return {node: np.array(both) for node, both in reaches.items()}
