"""Gadgets: how a solve allows for the unrestricted opponent having played the earlier moves differently.

The definition in section 5 of Milec et al. (2024) asks that this opponent be worth, at each of our
information sets, what a best response in the whole game would be. Only the full gadget meets it.
"""

from collections.abc import Sequence

import numpy as np

from abstraction.game import Kind, PublicState
from abstraction.tree import OTHER_DEALS, Tree, build_tree
from runtime.arrays import Floats
from solver.cfr import Solver
from solver.choices import Gadget
from solver.confidence import FLOOR
from solver.gadget_games import FollowOrTerminate, GadgetGame, PickOneHand
from solver.resolving.solved_subgame import ResolvingState, per_unit
from solver.resolving.subgame import Subgame

_UNFORESEEN = 1e-3  # any hand may be behind a move that no solve foresaw
FAINT = 1e-3  # a range with less mean reach than this is drowned by CFR's first iterations


class NoGadget:
    """The subgame alone, from the ranges at its root: the first trunk, and all of CDBR (section 3.1)."""

    keeps_trunk = False
    is_unexpected = False  # once `game` has run: earlier solves gave the opponent almost no reach here
    threshold: Floats | None = None  # this and `expected` are as in `SolvedSubgame`, once `game` has run
    expected: Floats | None = None

    def __init__(self, subgame: Subgame) -> None:
        self._subgame, self._lookahead = subgame, subgame.problem.lookahead

    def tree(self) -> tuple[Tree, dict[int, Floats]]:
        """Return the tree to solve, and our fixed strategies [move, hand] in it."""
        return build_tree(self._subgame.root, self._subgame.expand), {}

    def game(self, own: Floats, restricted: Floats | float, groups: dict[int, Floats]) -> GadgetGame | None:
        """Build the game above the root, from our reach [hand] there and those of the two opponents."""
        return None


class ResolvingGadget(NoGadget):
    """Each hand may terminate for its counterfactual best-response value (Burch et al., 2014)."""

    def game(self, own: Floats, restricted: Floats | float, groups: dict[int, Floats]) -> GadgetGame:
        subgame, previous = self._subgame, self._subgame.previous
        line = subgame.line[: subgame.start + 1]
        known = previous.resolving_state(line, groups) if previous and previous.values else None
        possible = subgame.root.possible_hands()
        priors = np.array(list(groups.values())) * possible
        reach = restricted + (known.reach if known else priors.sum(axis=0))
        self.expected = expected = self._expected(known) * possible if known else priors.sum(axis=0)
        # Where neither opponent is expected, nearly every hand would terminate, and leave CFR nothing to
        # learn from. In the max-margin game some hand always enters, with the weight of the whole range.
        is_faint = self._lookahead.rare and (restricted + expected).sum() < FAINT * possible.sum()
        self.is_unexpected = subgame.is_rare or bool(is_faint)
        gifts = 0 if self.is_unexpected or known is None else self._gifts(known)
        self.threshold = np.broadcast_to(self._threshold(own, reach, known, gifts), priors.shape)
        thresholds = self.threshold * subgame.root.opposing_weight(own)
        if self.is_unexpected:
            return PickOneHand(1 - subgame.seat, priors * possible.sum(), thresholds)
        return self._game(priors, thresholds, self._lookahead.forced_entry * expected)

    def _game(self, priors: Floats, thresholds: Floats, forced: Floats) -> GadgetGame:
        return FollowOrTerminate(1 - self._subgame.seat, priors, thresholds, forced)

    def _gifts(self, known: ResolvingState) -> Floats | float:
        return 0

    def _threshold(
        self, own: Floats, reach: Floats, known: ResolvingState | None, gifts: Floats | float
    ) -> Floats:
        """Return the thresholds [hand] or [group, hand], per unit of our reach."""
        if known is None or self._subgame.last_own_off_tree >= known.position:
            return self._estimate(own, reach)
        if known.position == self._subgame.start:
            return known.values + gifts
        if self._subgame.line[known.position][0].kind is Kind.DEAL:
            # Safety rests on values averaged over the previous solve's iterations, not on its last ranges.
            return self._estimate(own, reach) + known.correction + gifts
        return known.values

    def _estimate(self, own: Floats, reach: Floats) -> Floats:
        """Estimate the opponent's values per unit as the value function assumed them: in an equilibrium."""
        subgame, lookahead, root = self._subgame, self._lookahead, self._subgame.root
        prior, decision = subgame.problem.game.ranges[1 - subgame.seat], subgame.decision
        reach = reach * root.possible_hands()
        ranges = subgame.by_seat(own, (reach / (reach.max() or 1) + FLOOR * prior) * root.possible_hands())
        moves = lookahead.abstraction.moves
        tree = build_tree(root, lambda at, _: None if lookahead.stops_at(at, decision) else moves(at))
        solver = Solver(tree, ranges, lookahead.values, discounting=lookahead.discounting_at(decision))
        solver.run(lookahead.estimate_iterations_at(decision))
        return per_unit(solver.best_values(1 - subgame.seat), root, own)

    def _expected(self, known: ResolvingState) -> Floats:
        """[hand]: the unrestricted opponent's reach at the root, if it plays as our solves foresaw."""
        subgame, previous = self._subgame, self._subgame.previous
        assert previous
        state, move = subgame.line[known.position]
        node = previous.nodes_along(subgame.line)[known.position - previous.root_index]
        strategy = previous.strategies.get(node)
        if known.position == subgame.start or strategy is None or state.actor == subgame.seat:
            return known.expected
        like = self._lookahead.abstraction.moves_like(move, strategy.actions)
        return np.asarray(known.expected * (sum(map(strategy.probability_of, like)) + _UNFORESEEN))


class PathGadget(ResolvingGadget):
    """The thresholds also hold the gifts of reach subgame solving (Brown and Sandholm, 2017).

    That it keeps the paper's bound when only the subgame that is reached gets solved is measured, not proved.
    """

    def _gifts(self, known: ResolvingState) -> Floats | float:
        # The model never takes an off-tree action. Gifts would win nothing from it here, and would let any
        # such action take back what the unrestricted opponent's earlier mistakes gave us.
        return 0 if self._subgame.answers_off_tree_action() else known.gifts


class MaxMarginGadget(ResolvingGadget):
    """We maximise the smallest margin to the thresholds (Moravčík et al., 2016)."""

    def _game(self, priors: Floats, thresholds: Floats, forced: Floats) -> GadgetGame:
        return PickOneHand(1 - self._subgame.seat, priors, thresholds)


class FullGadget(NoGadget):
    """The paper's gadget (section 5): the trunk stays in the tree, with only our strategy fixed.

    The paper proves exploitability ≤ gain × p / (1 − p) if all the subgames of a street are solved together.
    In play only the one that is reached gets solved, and then the bound can fail: see docs/design/method.md.
    """

    keeps_trunk = True

    def tree(self) -> tuple[Tree, dict[int, Floats]]:
        subgame, previous = self._subgame, self._subgame.previous
        if previous is None:
            return build_tree(subgame.problem.game.root, subgame.expand), {}
        earlier = {at: node for node, at in enumerate(previous.tree.states) if previous.tree.moves[node]}

        def is_new(state: PublicState) -> bool:
            return state.history[: len(subgame.root.history)] == subgame.root.history

        def expand(state: PublicState, depth: int) -> Sequence[str] | None:
            if is_new(state):
                return subgame.expand(state, depth)
            moves = previous.tree.moves[earlier[state]] if state in earlier else ()
            if (move := subgame.played.get(state)) is None:
                return moves if self._lookahead.moves is None else None
            if state.kind is Kind.DEAL and not moves:
                is_covered = self._lookahead.values.covers(state.child(move))
                return state.moves() if is_covered else (move, OTHER_DEALS)
            return tuple(dict.fromkeys((*moves, move)))

        tree = build_tree(subgame.problem.game.root, expand)
        ours = [node for node in tree.decisions(subgame.seat) if not is_new(tree.states[node])]
        return tree, {node: previous.strategies[earlier[tree.states[node]]].probabilities for node in ours}


def gadget_for(subgame: Subgame) -> NoGadget:
    gadget, has_choice = subgame.problem.gadget, subgame.problem.p < 1
    if subgame.problem.keeps_trunk(subgame.line) and not subgame.is_rare:
        return FullGadget(subgame)
    kind = {Gadget.RESOLVING: ResolvingGadget, Gadget.MAXMARGIN: MaxMarginGadget}.get(gadget, PathGadget)
    return kind(subgame) if has_choice and subgame.start > 0 else NoGadget(subgame)
