"""What all continual responses share: the walk along a hand, from one solve to the next.

A strategy depends only on the public history: each request walks the hand from its start, and finds the
solves along the way in the cache or makes them again.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from abstraction.game import Game, Kind, PublicState, Strategy
from runtime.arrays import Floats
from solver.confidence import FLOOR
from solver.lookahead import Lookahead
from solver.resolving.solved_subgame import Line, SolvedSubgame
from solver.resolving.subgame import ResponseProblem


@dataclass(frozen=True)
class SolveKey:
    game: Game
    lookahead: Lookahead
    model_id: int  # a user's model need not be hashable
    options: Hashable  # whatever else decides the solve
    seat: int
    state: PublicState  # see `_key_state`
    model: object = field(compare=False)  # keeps the model alive, so that its id is not reused


class Solves(Protocol):
    """A store of solves, such as a `SolveCache`."""

    def get(self, key: SolveKey, solve: Callable[[], SolvedSubgame]) -> SolvedSubgame: ...


class Play(NamedTuple):
    strategy: Strategy
    ev: Floats | None  # [action, hand]: chips over the whole hand, if the look-ahead keeps them


@dataclass(frozen=True)
class Continual:
    """Solves each subgame of a hand in turn. `solve` gets the line, our reach and the previous solve."""

    problem: ResponseProblem
    solve: Callable[[Line, Floats, SolvedSubgame | None], SolvedSubgame]
    options: Hashable  # tells these solves from others of the same game, look-ahead and model
    cache: Solves

    def play(self, state: PublicState) -> tuple[Play, Floats]:
        """Return the play at `state`, and our reach [hand] there."""
        problem, seat = self.problem, state.actor
        line: Line = [*problem.game.path(state), (state, "")]
        reach = problem.game.ranges[seat].astype(np.float64)
        solved: SolvedSubgame | None = None  # the latest solve
        previous: SolvedSubgame | None = None  # what the next subgame builds on
        for index, (here, move) in enumerate(line):
            if here.kind is not Kind.DECISION or here.actor != seat:
                continue
            # An action that we would never take says nothing of our hand, and needs no solve.
            if move and problem.is_own_off_tree(here, move, seat):
                continue
            so_far = line[: index + 1]
            if not (solved and previous and problem.lookahead.moves is None and solved.holds(so_far)):
                solved = previous = self.solved(so_far, reach, previous)
            if solved.is_rare(so_far):
                solved = self.solved(so_far, reach, solved)
                previous = previous.with_subtree(solved) if problem.keeps_trunk(so_far) else solved
            node = solved.nodes_along(so_far)[-1]
            strategy, ev = solved.strategies[node], solved.evs.get(node)
            if move:
                reach = reach * np.maximum(strategy.probability_of(move), FLOOR)
        return Play(strategy, ev), reach

    def solved(self, line: Line, reach: Floats, previous: SolvedSubgame | None) -> SolvedSubgame:
        """Return the solve for the line's last decision, from the cache if it is there."""
        problem, seat = self.problem, line[-1][0].actor
        options, state = self.options, self._key_state(line)
        if previous and previous.is_rare(line):  # the previous solve may have the key of this same decision
            options, state = (options, "rare"), line[-1][0]
        model = problem.model
        key = SolveKey(problem.game, problem.lookahead, id(model), options, seat, state, model)
        return self.cache.get(key, partial(self.solve, line, reach, previous))

    def _key_state(self, line: Line) -> PublicState:
        """Return the decision, or the round's start if one solve answers all the opponent's first moves."""
        lookahead, decision = self.problem.lookahead, line[-1][0]
        if len(line) == 1 or lookahead.moves is not None or lookahead.playout or self.problem.p == 1:
            return decision
        before, move = line[-2]
        opens = len(line) == 2 or line[-3][0].kind is Kind.DEAL
        is_opposing = before.kind is Kind.DECISION and before.actor != decision.actor
        return before if opens and is_opposing and move in lookahead.abstraction.moves(before) else decision
