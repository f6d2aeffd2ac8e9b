"""Continual depth-limited responses (Milec, Kubíček and Lisý, 2024), as players.

A strategy depends only on the public history: each request walks the hand from its start, and finds the
solves along the way in the cache or makes them again.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from abstraction.game import Game, Kind, Player, PublicState, Strategy
from runtime.arrays import Floats
from runtime.errors import InputError
from solver.cache import SolveCache
from solver.choices import Fill, Gadget, Method
from solver.confidence import FLOOR, confidence_of, full_confidence, scaled_by_odds
from solver.lookahead import Lookahead
from solver.resolving.algorithm import solve_subgame
from solver.resolving.filling import solve_filled
from solver.resolving.solved_subgame import Line, SolvedSubgame
from solver.resolving.subgame import ResponseProblem

# What low confidence frees must have an unrestricted opponent to join.
_MAX_P_WITH_CONFIDENCE = 0.999


class ProblemKey(NamedTuple):
    game: Game
    lookahead: Lookahead
    model: Hashable
    has_confidence: bool
    p: float
    gadget: Gadget
    fill_p: float | None


class SolveKey(NamedTuple):
    problem: ProblemKey
    seat: int
    state: PublicState  # see `_names_solve`


class Solves(Protocol):
    """Where solves are kept, as in a `SolveCache`."""

    def get(self, key: SolveKey, solve: Callable[[], SolvedSubgame]) -> SolvedSubgame: ...


class Play(NamedTuple):
    strategy: Strategy
    ev: Floats | None  # [action, hand]: chips over the whole hand, if the look-ahead keeps them


class _Continual:
    """Resolving at p = 0, CDBR (section 3.1) at p = 1, and CDRNR (section 4.2) between them."""

    def __init__(self, problem: ResponseProblem, cache: Solves) -> None:
        self._problem, self._cache = problem, cache
        model, has_confidence = (
            _Identity(id(problem.model), problem.model),
            problem.confidence is not full_confidence,
        )
        self._key = ProblemKey(
            problem.game, problem.lookahead, model, has_confidence, problem.p, problem.gadget, problem.fill_p
        )

    def play(self, state: PublicState) -> tuple[Play, Floats]:
        """The play at `state`, and our reach [hand] there."""
        line: Line = [*self._problem.game.path(state), (state, "")]
        seat = state.actor
        reach = self._problem.game.ranges[seat].astype(np.float64)
        solved: SolvedSubgame | None = None
        for index, (here, move) in enumerate(line):
            if here.kind is not Kind.DECISION or here.actor != seat:
                continue
            # An action that we would never take says nothing of our hand, and needs no solve.
            if move and self._problem.is_own_off_tree(here, move, seat):
                continue
            so_far = line[: index + 1]
            if solved is None or not self._serves(solved, so_far):
                key = SolveKey(self._key, seat, self._names_solve(so_far))
                solved = self._cache.get(key, partial(self._solve, so_far, reach, solved))
            node = solved.nodes_along(so_far)[-1]
            strategy, ev = solved.strategies[node], solved.evs.get(node)
            if move:
                reach = reach * np.maximum(strategy.probability_of(move), FLOOR)
        return Play(strategy, ev), reach

    def _solve(self, line: Line, reach: Floats, previous: SolvedSubgame | None) -> SolvedSubgame:
        if self._problem.is_filled:
            return solve_filled(self._problem, line, previous)
        return solve_subgame(self._problem, line, reach, previous)

    def _names_solve(self, line: Line) -> PublicState:
        """The decision, or the round's start if he opened it within the tree: one solve answers all those."""
        problem, decision = self._problem, line[-1][0]
        by_round = problem.lookahead.moves is None and not problem.lookahead.playout
        if len(line) == 1 or not by_round or problem.p == 1:
            return decision
        before, move = line[-2]
        opens = len(line) == 2 or line[-3][0].kind is Kind.DEAL
        is_his = before.kind is Kind.DECISION and before.actor != decision.actor
        return before if opens and is_his and move in before.moves() else decision

    def _serves(self, solved: SolvedSubgame, line: Line) -> bool:
        """Whether the line's last decision is in the round that the solved solved, with no surprise since."""
        if self._problem.lookahead.moves is not None:
            return False
        in_tree = solved.root_index + len(solved.nodes_along(line)) == len(line)
        return in_tree and all(state.kind is not Kind.DEAL for state, _ in line[solved.decision_index :])


@dataclass(frozen=True)
class _Identity:
    """A cache key for any player, hashable or not. It keeps the player alive, so its id is not reused."""

    id: int
    player: object = field(compare=False)


class Response:
    """A player for either seat of `game`. `p` is the weight of the model in `cdrnr` and `cdbr-ne`.

    In `cdrnr`, a `ModelWithConfidence` restricts him only that far. `cdbr` trusts it everywhere, unless
    there is a `fill` for its gaps: then `p` scales the odds of its confidence.
    """

    def __init__(
        self,
        game: Game,
        lookahead: Lookahead,
        method: Method = Method.RESOLVE,
        model: Player[Any] | None = None,
        p: float = 0.5,
        gadget: Gadget = Gadget.PATH,
        cache: Solves | None = None,
        fill: Fill = Fill.NONE,
    ) -> None:
        method, gadget = Method(method), Gadget(gadget)
        if not 0 <= p <= 1:
            raise InputError(f"p must be between 0 and 1, not {p}")
        if method is not Method.RESOLVE and model is None:
            raise InputError(f"the method {method} needs a model of the opponent")
        cache = cache or SolveCache()
        self._p = {Method.RESOLVE: 0.0, Method.CDBR: 1.0}.get(method, p)
        self._mixes = method is Method.CDBR_NE
        confidence = confidence_of(model) if method is Method.CDRNR else full_confidence
        self._p = self._p if confidence is full_confidence else min(p, _MAX_P_WITH_CONFIDENCE)
        weight = 1.0 if self._mixes else self._p
        fill_p = p if method is Method.CDBR and Fill(fill) is Fill.EQUILIBRIUM else None
        if fill_p is not None:
            confidence = scaled_by_odds(confidence_of(model), p)
        self._problem = ResponseProblem(game, lookahead, model, weight, gadget, confidence, fill_p)
        self._exploiting = _Continual(self._problem, cache)
        self._resolving = _Continual(ResponseProblem(game, lookahead, None, 0.0, gadget), cache)

    def strategy(self, state: PublicState) -> Strategy:
        return self.play(state).strategy

    def play(self, state: PublicState) -> Play:
        if state.kind is not Kind.DECISION:
            raise InputError("nobody is to act in this state")
        if self._p == 0 or (self._problem.p == 1 and self._refutes_model(state)):
            return self._resolving.play(state)[0]
        (strategy, ev), reach = self._exploiting.play(state)
        if not self._mixes or self._p == 1:
            return Play(strategy, ev)
        # CDBR-NE (section 4.1). Weighting by our own reach is the same as picking one for the whole hand.
        (safe, safe_ev), safe_reach = self._resolving.play(state)
        weights = self._p * reach * strategy.probabilities + (1 - self._p) * safe_reach * safe.probabilities
        weights = np.where(weights.any(axis=0), weights, safe.probabilities)
        mean_ev = None if ev is None or safe_ev is None else self._p * ev + (1 - self._p) * safe_ev
        return Play(Strategy(strategy.actions, weights / weights.sum(axis=0)), mean_ev)

    def _refutes_model(self, state: PublicState) -> bool:
        """The opponent did what the model never does, so only the unrestricted one is left to respond to."""
        if self._problem.is_filled:
            return False
        game = self._problem.game
        reach = self._problem.opponents(game.path(state), state.actor)[0].reach * state.possible_hands()
        return bool(reach.max() <= 1.01 * FLOOR * game.ranges[1 - state.actor].max())
