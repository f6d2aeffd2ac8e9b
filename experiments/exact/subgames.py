"""How a game is cut into subgames, and the walk that solves them one at a time, as in play."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from experiments.exact.baselines import Contest
from experiments.exact.form import SequenceForm
from experiments.exact.program import Solution
from experiments.exact.values import counterfactual_values, opposing_reach
from runtime.arrays import Floats, Mask

NEGLIGIBLE = 1e-9  # a reach that is only the linear program's rounding


class ExactSubgame(NamedTuple):
    root: int
    in_view: Mask  # [node]: the look-ahead and the path to it, where the opponent follows the model
    kept: Mask  # [node]: where this solve's strategy is played
    successors: list[int]  # the roots of the next solves


class Inherited(NamedTuple):
    """What the solves on the way to a subgame leave to it. Values are the opponent's."""

    strategy: Floats
    fixed: Mask  # [node]: where our strategy is settled
    seen: Mask  # [node]: the earlier look-aheads
    reach: Floats  # [opponent's view]: our reach times that of chance
    values: Floats  # [opponent's view]: the counterfactual values of a best response to `strategy`
    gifts: (
        Floats  # [opponent's view]: the value that the opponent gave up on the way there, on the same scale
    )


def subgame(form: SequenceForm, seat: int, root: int, moves: int | None) -> ExactSubgame:
    """Cut out one round or, given `moves`, one decision that looks so many further moves ahead."""
    if moves is None:
        kept = form.below(root, lambda node: not node.starts_round)
        in_view = kept.copy()
    else:
        limit = len(form.nodes[root].history) + moves
        in_view = form.below(root, lambda node: len(node.history) <= limit)
        kept = form.below(root, lambda node: node.actor != seat)
    above = root
    while (above := form.nodes[above].parent) >= 0:
        in_view[above] = True
    successors = [index for index, node in enumerate(form.nodes) if index and kept[node.parent] > kept[index]]
    return ExactSubgame(root, in_view, kept, successors)


def inherit(
    contest: Contest, strategy: Floats, solved: ExactSubgame, earlier: Inherited | None = None
) -> Inherited:
    form, opponent = contest.form, 1 - contest.seat
    theirs = form.seats[opponent]
    values, action_values = counterfactual_values(form, opponent, strategy)
    reach = opposing_reach(form, opponent, strategy)
    per_reach = (reach > NEGLIGIBLE) / np.maximum(reach, NEGLIGIBLE)
    # Gifts pass down per unit of reach, which shares each among the subgames below it.
    gifts = np.zeros(len(values))
    if earlier is not None:
        gifts = np.maximum(earlier.values + earlier.gifts - values, 0) * per_reach
    for level, _ in theirs.levels[len(form.nodes[solved.root].history) + 1 :]:
        parent, sequence = theirs.parent[level], theirs.sequence[level]
        given_up = (values[parent] - action_values[sequence]) * (theirs.owner[sequence] == parent)
        gifts[level] = gifts[parent] + given_up * per_reach[parent]
    fixed, seen = solved.kept, solved.in_view
    if earlier is not None:
        fixed, seen = fixed | earlier.fixed, seen | earlier.seen
    return Inherited(strategy, fixed, seen, reach, values, gifts * reach)


def play_through(
    contest: Contest, moves: int | None, opening: Floats, solve: Callable[[ExactSubgame, Inherited], Solution]
) -> Floats:
    """Return our whole strategy. `opening` solves the first subgame, and each later one is solved alone."""
    form, seat = contest.form, contest.seat
    ours, theirs = form.seats[seat], form.seats[1 - seat]
    result = opening.copy()

    def continue_from(solved: ExactSubgame, strategy: Floats, earlier: Inherited | None) -> None:
        kept = ours.sequences_at(solved.kept)
        result[kept] = strategy[kept]
        if not solved.successors:
            return
        inherited = inherit(contest, strategy, solved, earlier)
        for root in solved.successors:
            if inherited.reach[theirs.node == root].max() > NEGLIGIBLE:
                following = subgame(form, seat, root, moves)
                continue_from(following, solve(following, inherited).strategy, inherited)

    continue_from(subgame(form, seat, 0, moves), opening, None)
    return result
