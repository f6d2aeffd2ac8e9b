"""One pass of the loop in Algorithm 1 of Milec, Kubíček and Lisý (2024). `Continual` is the loop."""

from abstraction.game import Kind
from runtime.arrays import Floats
from solver.action_values import action_values
from solver.cfr import Solver
from solver.resolving.gadgets import gadget_for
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
    effort = lookahead.reply_effort_at(subgame.decision) if subgame.answers_off_tree_action() else 1
    solver.run(effort * lookahead.iterations_at(subgame.decision))

    # 5. Keep our strategy, and the opponent's best-response values if the next gadget needs them.
    nodes = [node for node, state in enumerate(tree.states) if state.kind is not Kind.TERMINAL]
    nodes = nodes if gadget.keeps_trunk else list(filter(solver.is_kept, nodes))
    opposing = _values(solver, 1 - seat, nodes) if problem.p < 1 and not gadget.keeps_trunk else ({}, {})
    decisions = [node for node in nodes if tree.moves[node] and tree.states[node].kind is Kind.DECISION]
    strategies = {node: solver.strategy(node) for node in decisions}
    expected = ranges[1 - seat] if gadget.expected is None else gadget.expected
    at_root = solver.root_ranges(), expected, gadget.threshold
    evs = action_values(solver, seat, decisions, model) if lookahead.keeps_evs else {}
    return SolvedSubgame(seat, tree, root_index, len(line) - 1, *at_root, strategies, *opposing, evs)


def _values(solver: Solver, seat: int, nodes: list[int]) -> tuple[dict[int, Floats], dict[int, Floats]]:
    """Return the seat's counterfactual best-response values [hand] by node, and their corrections by leaf."""
    values = dict(zip(nodes, solver.best_values(seat, nodes), strict=True))
    deals = [leaf for leaf in solver.leaves if solver.tree.states[leaf].kind is Kind.DEAL]
    final = zip(deals, solver.expected_values(seat, deals), strict=True) if deals else ()
    return values, {leaf: values[leaf] - value for leaf, value in final}
