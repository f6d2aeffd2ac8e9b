"""The subgame for one decision: its root, its tree, and the restricted opponent's play in it.

Sections are those of Milec, Kubíček and Lisý (2024).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from abstraction.game import Game, Kind, Player, PublicState, Strategy
from abstraction.tree import Tree
from runtime.arrays import Floats
from runtime.errors import InputError
from solver.choices import Gadget
from solver.confidence import ALWAYS_FREE, FLOOR, Confidence, RestrictedOpponent, full_confidence, likelihood
from solver.kernels.traversal import Model
from solver.lookahead import Lookahead, PlayedOut
from solver.resolving.solved_subgame import Line, SolvedSubgame

MAX_MODELLED = 10_000


@dataclass(frozen=True, eq=False)
class ResponseProblem:
    """The modified game of a restricted Nash response (section 4.2). With probability `p` times its
    confidence the opponent is *restricted* to `model`. Otherwise it is *unrestricted*."""

    game: Game
    lookahead: Lookahead
    model: Player[Any] | None
    p: float
    gadget: Gadget = Gadget.PATH
    confidence: Confidence = full_confidence

    def opponents(self, line: Line, seat: int) -> tuple[RestrictedOpponent, dict[int, Floats]]:
        """Return the restricted opponent after the line's moves, and the unrestricted opponent's groups.

        A group is a place in the line -> the reach [hand] that stopped following the model there.
        """
        prior = self.game.ranges[1 - seat].astype(np.float64)
        restricted, groups = RestrictedOpponent(self.p * prior), {ALWAYS_FREE: (1 - self.p) * prior}
        for at, (state, move) in enumerate(line):
            if self.model and state.kind is Kind.DECISION and state.actor != seat:
                restricted, leaving = restricted.meeting(self.confidence(state))
                if leaving is not None:
                    groups[at] = leaving
                restricted = restricted.after(likelihood(self.model, state, self.model.strategy(state), move))
        return restricted, groups

    def is_own_off_tree(self, state: PublicState, move: str, seat: int) -> bool:
        """Tell whether our seat took an action outside our action abstraction."""
        is_ours = state.kind is Kind.DECISION and state.actor == seat
        return is_ours and move not in self.lookahead.abstraction.own_moves(state, state)

    def keeps_trunk(self, line: Line) -> bool:
        """Tell whether the full gadget applies to the line's last decision.

        That gadget replays our earlier strategy, and we have none for an action that we never take.
        """
        if self.p == 1 or self.gadget is not Gadget.FULL:
            return False
        return not any(self.is_own_off_tree(*step, line[-1][0].actor) for step in line[:-1])


class Subgame:
    """The subgame of the line's last decision (section 2). `previous` is the last solve on the line.

    With `leaves_model`, the opponent may take actions that the model never takes, even if `p` is 1.
    """

    def __init__(
        self, problem: ResponseProblem, line: Line, previous: SolvedSubgame | None, leaves_model: bool = False
    ) -> None:
        self.problem, self.line, self.previous = problem, line, previous
        self._abstraction, self._leaves_model = problem.lookahead.abstraction, leaves_model or problem.p < 1
        self.decision, self.seat, self.played = line[-1][0], line[-1][0].actor, dict(line[:-1])
        self._modelled: dict[PublicState, Strategy] = {}
        off_tree = [at for at, step in enumerate(line[:-1]) if problem.is_own_off_tree(*step, self.seat)]
        self.last_own_off_tree = max(off_tree, default=-1)  # as a place in the line
        self.is_rare = previous is not None and previous.is_rare(line)
        self.start = len(line) - 1 if self.is_rare else self._start()
        self.root = line[self.start][0]

    def _start(self) -> int:
        """Find the subgame's root in the line: as late as the previous solve allows."""
        line, start = self.line, 0
        deals = [at + 1 for at, (state, _) in enumerate(line) if state.kind is Kind.DEAL]
        if self.previous:
            nodes = self.previous.nodes_along(line)
            start = self.previous.root_index + len(nodes) - 1
            left_by_a_move = start < len(line) - 1 and not self.previous.tree.is_leaf(nodes[-1])
            if left_by_a_move or line[start][0].kind is Kind.DEAL:
                start += 1
        start = max(start, self.last_own_off_tree + 1)
        if deals and self.problem.lookahead.moves is None:
            # A solve that saw past the deal does not serve the new round: that gets one of its own.
            has_acted = any(state.actor == self.seat for state, _ in line[deals[-1] : -1])
            start = max(start, deals[-1]) if has_acted else deals[-1]
        return start

    def expand(self, state: PublicState, depth: int) -> Sequence[str] | None:
        """List the moves that the tree holds at a state, or return None at the depth limit."""
        if self.problem.lookahead.stops_at(state, self.decision):
            return None
        if state.kind is Kind.DEAL:
            return state.moves()
        if state.actor == self.seat:
            return self._abstraction.own_moves(state, self.decision)
        played = [self.played[state]] if state in self.played else []
        return tuple(dict.fromkeys(self._foreseen(state) + played))

    def _foreseen(self, state: PublicState) -> list[str]:
        """List the opponent's moves: those of the action abstraction, and those that the model makes."""
        moves = list(self._abstraction.moves(state)) if self._leaves_model else []
        if self.problem.model:
            actions, probabilities = self._model_strategy(state)
            rows = zip(actions, probabilities[:, state.possible_hands()], strict=True)
            moves += [action for action, row in rows if row.any()]
        return moves

    def answers_off_tree_action(self) -> bool:
        if len(self.line) == 1:
            return False
        state, move = self.line[-2]
        return state.kind is Kind.DECISION and state.actor != self.seat and move not in self._foreseen(state)

    def _model_strategy(self, state: PublicState) -> Strategy:
        assert self.problem.model
        if state not in self._modelled:
            self._modelled[state] = self.problem.model.strategy(state)
        if len(self._modelled) > MAX_MODELLED:
            raise InputError(f"the model has too many bet sizes: over {MAX_MODELLED:,} decisions in a solve")
        return self._modelled[state]

    def model_strategies(self, tree: Tree) -> dict[int, Floats]:
        """Return the model's strategy [move, hand] at each of the opponent's decisions."""
        assert self.problem.model
        strategies = {}
        for node in tree.decisions(1 - self.seat):
            state = tree.states[node]
            strategy = self._model_strategy(state)
            rows = {move: strategy.probability_of(move) for move in tree.moves[node]}
            # One solve may serve all the moves that it foresees, so it must not depend on which was made.
            if (played := self.played.get(state)) in rows and played not in self._foreseen(state):
                rows[played] = likelihood(self.problem.model, state, strategy, played)
            strategies[node] = np.maximum(list(rows.values()), FLOOR)
        return strategies

    def leaves_ahead(self, tree: Tree) -> list[int]:
        """List the leaves that the hand can still reach."""
        so_far, leaves = self.decision.history, filter(tree.is_leaf, range(len(tree)))
        return [leaf for leaf in leaves if tree.states[leaf].history[: len(so_far)] == so_far]

    def model_in(self, tree: Tree, at_root: RestrictedOpponent) -> Model | None:
        """Describe the restricted opponent as reaches to add at terminals and leaves (section 4.2)."""
        problem, seat = self.problem, self.seat
        if not problem.model:
            return None
        reach, strategies = at_root.reach * tree.states[0].possible_hands(), self.model_strategies(tree)
        # Beside the unrestricted opponent the reach is never renormalised; alone, its scale means nothing.
        model = Model(1 - seat, reach if problem.p < 1 else reach / reach.max(), strategies)
        if problem.confidence is full_confidence and not problem.lookahead.playout:
            return model
        kept, by_node = {}, {0: RestrictedOpponent(model.reach, at_root.confidence)}
        for node in (node for node, moves in enumerate(tree.moves) if moves):
            here = by_node[node]
            if node in strategies:
                stays, leaving = here.meeting(problem.confidence(tree.states[node]))
                if leaving is not None:
                    kept[node] = stays.confidence / here.confidence
                by_node.update(zip(tree.children(node), map(stays.after, strategies[node]), strict=True))
            else:
                by_node.update(dict.fromkeys(tree.children(node), here))
        return model._replace(kept=kept, played_out=self._played_out(tree, by_node))

    def _played_out(self, tree: Tree, by_node: dict[int, RestrictedOpponent]) -> dict[int, PlayedOut]:
        problem, playout = self.problem, self.problem.lookahead.playout
        if not playout or not problem.model:
            return {}
        leaves = [node for node in range(len(tree)) if tree.is_leaf(node)]
        ahead = self.leaves_ahead(tree)
        asked = {tree.states[leaf]: by_node[leaf] for leaf in ahead}
        found = playout(problem.model, problem.confidence, self.seat, asked) if asked else []
        # Later solves guard against the unrestricted opponent too, so they collect only part of a best
        # response's gain. The model's own weight stands for that part, which is right at 0 and at 1.
        played = {}
        for leaf, (share, values) in zip(ahead, found, strict=True):
            weight = problem.p * by_node[leaf].confidence
            played[leaf] = PlayedOut(weight * share, weight * values)
        if problem.p < 1:
            return played
        # With no unrestricted opponent, the leaves that the hand can no longer reach do not matter.
        return dict.fromkeys(leaves, PlayedOut(1.0, np.zeros_like(by_node[0].reach))) | played

    def by_seat(self, own: Floats, opposing: Floats) -> Floats:
        return np.array([opposing, own] if self.seat else [own, opposing])
