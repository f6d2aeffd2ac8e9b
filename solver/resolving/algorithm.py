"""One pass of the loop in Algorithm 1 of Milec, Kubíček and Lisý (2024). `Continual` is the loop."""

from abstraction.game import Kind
from abstraction.tree import Tree
from runtime.arrays import Floats
from solver.action_values import action_values, opposing_reaches, readable_decisions
from solver.cfr import Solver
from solver.kernels.traversal import Model
from solver.resolving.gadgets import FAINT, gadget_for
from solver.resolving.solved_subgame import Line, SolvedSubgame
from solver.resolving.subgame import ResponseProblem, Subgame


def solve_subgame(
    problem: ResponseProblem, line: Line, own_reach: Floats, previous: SolvedSubgame | None
) -> SolvedSubgame:
    """Solve the line's last decision, given our reach [hand] there and the last solve along the line."""
    # 1. Construct the next subgame of the partitioning (section 2). The full gadget keeps the trunk above it.
    subgame = Subgame(problem, line, previous)
    gadget, seat, lookahead = gadget_for(subgame), subgame.seat, problem.lookahead
    tree, fixed = gadget.tree()
    root_index, own = (0, problem.game.ranges[seat]) if gadget.keeps_trunk else (subgame.start, own_reach)
    possible = tree.states[0].possible_hands()
    own = own * possible / (own * possible).max()

    # 2. Create the modified game, without doubling the tree (section 4.2).
    restricted, groups = problem.opponents(line[:root_index], seat)
    model, ranges = subgame.model_in(tree, restricted), subgame.by_seat(own, possible * sum(groups.values()))

    # 3. Let the unrestricted opponent choose its range again (section 5).
    game = gadget.game(own, model.reach if model else 0, groups)

    # 4. Solve by CFR, with the value function at the depth limit.
    values, discounting = lookahead.values, lookahead.discounting_at(subgame.decision)
    solver = Solver(tree, ranges, values, model=model, gadget=game, fixed=fixed, discounting=discounting)
    is_unexpected = gadget.is_unexpected or subgame.answers_off_tree_action()
    effort = lookahead.reply_effort_at(subgame.decision) if is_unexpected else 1
    first_reach = (game.reach() if game else ranges[1 - seat]).sum()
    solver.run(effort * lookahead.iterations_at(subgame.decision))

    # 5. Find where CFR went too seldom to converge. This step is not in the paper.
    nodes = [node for node, state in enumerate(tree.states) if state.kind is not Kind.TERMINAL]
    kept = list(filter(solver.is_kept, nodes))
    decisions = [node for node in (nodes if gadget.keeps_trunk else kept) if _is_decision(tree, node)]
    ours = [node for node in readable_decisions(solver, seat, decisions) if node not in fixed]
    solver.respond_off_range(seat, ours, lookahead.off_range)
    rare = _rare(solver, seat, ours, model, lookahead.rare * first_reach)

    # 6. Keep our strategy, and the opponent's best-response values if the next gadget needs them.
    needs_values = rare or (problem.p < 1 and not gadget.keeps_trunk)
    opposing = _values(solver, 1 - seat, kept) if needs_values else ({}, {})
    strategies = {node: solver.strategy(node) for node in decisions}
    expected = ranges[1 - seat] if gadget.expected is None else gadget.expected
    at_root = solver.root_ranges(), expected, gadget.threshold
    evs = action_values(solver, seat, decisions, model) if lookahead.keeps_evs else {}
    return SolvedSubgame(
        seat, tree, root_index, len(line) - 1, *at_root, strategies, *opposing, evs, rare=rare
    )


def _is_decision(tree: Tree, node: int) -> bool:
    return bool(tree.moves[node]) and tree.states[node].kind is Kind.DECISION


def _rare(solver: Solver, seat: int, nodes: list[int], model: Model | None, least: float) -> list[int]:
    """List our decisions at which the opponent's reach sums to less than `least`, and the model's is faint.

    Regrets are weighted by that reach, so at such a decision they hold little but the first iterations.
    """
    if not (least and nodes):
        return []
    reaches = opposing_reaches(solver, 1 - seat, max(nodes), model)
    faint = FAINT * solver.tree.states[0].possible_hands().sum()
    return [node for node in nodes if reaches[node].sum() < least and reaches[node][1].sum() < faint]


def _values(solver: Solver, seat: int, nodes: list[int]) -> tuple[dict[int, Floats], dict[int, Floats]]:
    """Return the seat's counterfactual best-response values [hand] by node, and their corrections by leaf."""
    values = dict(zip(nodes, solver.best_values(seat, nodes), strict=True))
    deals = [leaf for leaf in solver.leaves if solver.tree.states[leaf].kind is Kind.DEAL]
    final = zip(deals, solver.expected_values(seat, deals), strict=True) if deals else ()
    return values, {leaf: values[leaf] - value for leaf, value in final}
