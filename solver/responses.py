"""Continual depth-limited responses (Milec, Kubíček and Lisý, 2024), as players."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from abstraction.game import Game, Kind, Player, PublicState, Strategy
from runtime.errors import InputError
from solver.cache import SolveCache
from solver.choices import Fill, Gadget, Method
from solver.confidence import FLOOR, confidence_of, full_confidence
from solver.filled_response import FilledResponse
from solver.lookahead import Lookahead
from solver.resolving.algorithm import solve_subgame
from solver.resolving.continual import Continual, Play, Solves
from solver.resolving.subgame import ResponseProblem

# The weight that a model loses to low confidence needs an unrestricted opponent to go to.
_MAX_P_WITH_CONFIDENCE = 0.999


class Response:
    """A player for either seat of `game`. `p` is the weight of the model in `cdrnr` and `cdbr-ne`.

    In `cdrnr`, a model with confidence restricts the opponent only that far. `cdbr` trusts the model
    everywhere, unless there is a `fill` for its gaps: then `p` scales the odds of its confidence.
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
        method, gadget, cache = Method(method), Gadget(gadget), cache or SolveCache()
        if not 0 <= p <= 1:
            raise InputError(f"p must be between 0 and 1, not {p}")
        if method is not Method.RESOLVE and model is None:
            raise InputError(f"the method {method} needs a model of the opponent")
        self._response: FilledResponse | RestrictedResponse
        if model is not None and method is Method.CDBR and Fill(fill) is Fill.EQUILIBRIUM:
            self._response = FilledResponse(game, lookahead, model, p, cache)
        else:
            problem = ResponseProblem(game, lookahead, model, p, gadget)
            self._response = RestrictedResponse(problem, method, cache)

    def strategy(self, state: PublicState) -> Strategy:
        return self.play(state).strategy

    def play(self, state: PublicState) -> Play:
        if state.kind is not Kind.DECISION:
            raise InputError("nobody is to act in this state")
        return self._response.play(state)


class RestrictedResponse:
    """The paper's responses: resolving at p = 0, CDBR (section 3.1) at p = 1, and CDRNR (4.2) between."""

    def __init__(self, asked: ResponseProblem, method: Method, cache: Solves) -> None:
        self._p = {Method.RESOLVE: 0.0, Method.CDBR: 1.0}.get(method, asked.p)
        self._mixes = method is Method.CDBR_NE
        confidence = confidence_of(asked.model) if method is Method.CDRNR else full_confidence
        self._p = self._p if confidence is full_confidence else min(asked.p, _MAX_P_WITH_CONFIDENCE)
        self._problem = replace(asked, p=1.0 if self._mixes else self._p, confidence=confidence)
        self._exploiting = _continual(self._problem, cache)
        self._resolving = _continual(replace(asked, model=None, p=0.0), cache)

    def play(self, state: PublicState) -> Play:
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
        """Tell whether the opponent has done what the model never does with any hand."""
        game = self._problem.game
        reach = self._problem.opponents(game.path(state), state.actor)[0].reach * state.possible_hands()
        return bool(reach.max() <= 1.01 * FLOOR * game.ranges[1 - state.actor].max())


def _continual(problem: ResponseProblem, cache: Solves) -> Continual:
    options = problem.p, problem.gadget, problem.confidence is not full_confidence
    return Continual(problem, partial(solve_subgame, problem), options, cache)
