"""The response that plays Slumbot: CDBR against a model whose gaps are filled with equilibrium play.

At each decision the opponent follows the model as far as its confidence goes, and otherwise an equilibrium of
the subgame, as in a deviation-based best response (Ganzfried and Sandholm, 2011). This opponent never adapts
to what we really play, so nothing bounds our exploitability. `solver.anchoring` keeps the response near the
equilibrium where its gain is small.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from abstraction.game import Game, Kind, Player, PublicState
from abstraction.tree import Tree, build_tree
from runtime.arrays import Floats
from solver.action_values import action_values
from solver.anchoring import anchored
from solver.cfr import Solver
from solver.confidence import FLOOR, RestrictedOpponent, confidence_of, likelihood, scaled_by_odds
from solver.kernels.traversal import Model
from solver.lookahead import Exploration, Lookahead, PlayedOut
from solver.resolving.continual import Continual, Play, Solves
from solver.resolving.solved_subgame import Line, SolvedSubgame
from solver.resolving.subgame import ResponseProblem, Subgame

# The opponent expects this share of our range to act at random: trembles (Selten, 1975). It therefore has a
# sound answer to the actions that an equilibrium never takes, and expects some range behind each.
_TREMBLE = 0.02


class FilledResponse:
    """`p` scales the odds of the model's confidence, which is the model's share at each decision."""

    def __init__(self, game: Game, lookahead: Lookahead, model: Player[Any], p: float, cache: Solves) -> None:
        share = scaled_by_odds(confidence_of(model), p)
        # The opponent takes us for an equilibrium player, so the best response does not depend on how we
        # really play. It is cached apart from the anchoring, and serves every setting of that.
        plain = replace(
            lookahead, temperature=0.0, risk_price=0.0, exploration=Exploration(), keeps_evs=False
        )
        greedy = ResponseProblem(game, plain, model, 1.0, confidence=share)
        best = Continual(greedy, lambda line, _, last: _best_response(greedy, line, last), p, cache)
        problem = replace(greedy, lookahead=replace(lookahead, keeps_evs=False))  # it always keeps them
        self._continual = Continual(
            problem, lambda *asked: anchored(problem, best.solved(*asked)), (p, "anchored"), cache
        )

    def play(self, state: PublicState) -> Play:
        return self._continual.play(state)[0]


def _best_response(problem: ResponseProblem, line: Line, previous: SolvedSubgame | None) -> SolvedSubgame:
    subgame = Subgame(problem, line, previous, leaves_model=True)
    tree, seat, ranges = build_tree(subgame.root, subgame.expand), subgame.seat, _root_ranges(subgame)

    # 1. Solve for an equilibrium, and fill the model's gaps with the opponent's side of it.
    solver = _equilibrium(subgame, tree, ranges)
    opposing = subgame.model_strategies(tree)
    for node, modelled in opposing.items():
        confidence = problem.confidence(tree.states[node])
        opposing[node] = confidence * modelled + (1 - confidence) * solver.strategy(node).probabilities
    ours = {node: solver.strategy(node).probabilities for node in tree.decisions(seat)}
    assumed = opposing | {node: probabilities + _TREMBLE for node, probabilities in ours.items()}
    at_root = ranges, ranges[1 - seat], None
    solved = SolvedSubgame(seat, tree, subgame.start, len(line) - 1, *at_root, {}, {}, {}, {}, assumed)

    # 2. Against that fixed opponent, one pass gives the best response.
    model = Model(1 - seat, ranges[1 - seat], opposing, played_out=_leaf_values(subgame, solved))
    solver.restart(subgame.by_seat(ranges[seat], 0 * ranges[seat]), model)
    solver.run(1)
    evs = action_values(solver, seat, filter(solver.is_kept, ours), model)
    strategies = {node: solver.strategy(node) for node in evs}
    return replace(solved, strategies=strategies, evs=evs, equilibrium={node: ours[node] for node in evs})


def _equilibrium(subgame: Subgame, tree: Tree, ranges: Floats) -> Solver:
    lookahead, seat = subgame.problem.lookahead, subgame.seat
    counts = {node: len(tree.moves[node]) for node in tree.decisions(seat)}
    evenly = {node: np.full((count, ranges.shape[1]), 1 / count) for node, count in counts.items()}
    trembles = Model(seat, _TREMBLE * ranges[seat], evenly)
    discounting = lookahead.discounting_at(subgame.decision)
    solver = Solver(tree, ranges, lookahead.values, model=trembles, discounting=discounting)
    solver.run(lookahead.iterations_at(subgame.decision))
    return solver


def _root_ranges(subgame: Subgame) -> Floats:
    """[seat, hand]: our range as the opponent assumes it, and the filled model's range."""
    problem, previous, line = subgame.problem, subgame.previous, subgame.line[: subgame.start + 1]
    ranges, first = (previous.ranges, previous.root_index) if previous else (problem.game.ranges, 0)
    ranges, nodes = ranges.astype(np.float64), previous.nodes_along(line)[:-1] if previous else []
    for at, (state, move) in enumerate(line[first:-1]):
        if state.kind is not Kind.DECISION:
            continue
        if previous and at < len(nodes):
            ranges[state.actor] *= previous.assumed[nodes[at]][previous.tree.moves[nodes[at]].index(move)]
        elif (model := problem.model) and state.actor != subgame.seat:  # off-tree
            ranges[state.actor] *= likelihood(model, state, model.strategy(state), move) + FLOOR
    ranges = np.maximum(ranges, np.finfo(np.float32).tiny) * subgame.root.possible_hands()
    return np.asarray(ranges / ranges.max(axis=1, keepdims=True))


def _leaf_values(subgame: Subgame, solved: SolvedSubgame) -> dict[int, PlayedOut]:
    """Value each leaf: the share of the opponent that the data cover by playout, and the rest by the net."""
    problem, seat, playout = subgame.problem, subgame.seat, subgame.problem.lookahead.playout
    tree, ranges, reaches = solved.tree, solved.ranges, solved.assumed_reaches()
    leaves = [node for node in range(len(tree)) if tree.is_leaf(node)]
    found = dict.fromkeys(leaves, PlayedOut(1.0, np.zeros_like(ranges[0])))
    if not (ahead := subgame.leaves_ahead(tree)):
        return found
    states, hands = [tree.states[leaf] for leaf in ahead], np.flatnonzero(subgame.root.possible_hands())
    at_leaves = np.array([reaches[leaf][:, hands] for leaf in ahead], np.float32).swapaxes(0, 1).copy()
    values = np.zeros((len(ahead), ranges.shape[1]))
    values[:, hands] = problem.lookahead.values.bind(states, hands)(seat, at_leaves)
    played = [PlayedOut(0.0, values[0] * 0)] * len(ahead)
    if playout and problem.model:
        asked = {tree.states[leaf]: RestrictedOpponent(reaches[leaf][1 - seat]) for leaf in ahead}
        played = playout(problem.model, problem.confidence, seat, asked)
    for leaf, by_net, (share, by_playout) in zip(ahead, values, played, strict=True):
        found[leaf] = PlayedOut(1.0, by_playout + (1 - share) * by_net)
    return found
