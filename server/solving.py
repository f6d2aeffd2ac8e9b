"""The service's bots behind its limits: the warm-up, the work queue, and the metrics of both."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import asynccontextmanager
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

from fastapi import FastAPI

from abstraction.game import Strategy
from abstraction.holdem import HoldemState
from abstraction.rules import STACK, STREET_NAMES, require_full_stack
from bot.players import BUILT_IN, StoredRef, knows_stack, player_ref, plays_any_stack
from bot.settings import BotSettings
from clients.model_files import is_hash
from runtime.arrays import Floats
from runtime.errors import InputError, quoted
from server.bots import CUSTOM, Bots, SolvingBots, public_settings, requested_settings
from server.cache_lookups import from_cache
from server.config import ServiceConfig
from server.http.hosting import end_failed_worker
from server.http.telemetry import Metrics, logger
from server.schemas import PublicSettings, StrategyRequest
from server.work_queue import Busy, WorkQueue
from solver.choices import Method

_Solved = TypeVar("_Solved")
_LOOKUP_THREADS, _MOST_LOOKUPS = 2, 256


class Answer(NamedTuple):
    settings: PublicSettings
    strategy: Strategy
    ev: Floats | None  # [action, hand], if it was asked for
    extras: dict[str, Any]  # keys that only some replies have


class Solving:
    def __init__(self, config: ServiceConfig, bots: Bots) -> None:
        self.metrics = Metrics()
        self.warm: Future[None] = Future()
        self.defaults = public_settings(config.settings)
        self.bots = bots
        self.queue = WorkQueue(config.threads, config.max_queue, config.max_seconds)
        # Answers from the cache have threads of their own, so that they never wait for a solve.
        self._lookups = WorkQueue(_LOOKUP_THREADS, _MOST_LOOKUPS, config.max_seconds)
        self._max_actions = config.max_actions
        self._own_model = player_ref(config.settings.model) if config.settings.model else None

    @asynccontextmanager
    async def running(self, app: FastAPI) -> AsyncIterator[None]:
        with ThreadPoolExecutor(1, "warm-up") as background:
            self.warm = background.submit(self._warm_up)
            yield
            for queue in (self._lookups, self.queue):
                await asyncio.to_thread(queue.close)

    async def decide(self, request: StrategyRequest, state: HoldemState) -> Answer:
        settings, stack, extras = requested_settings(self.defaults, request), state.betting.stack, {}
        self.check_model(request.model, stack)
        if settings.model and not self.knows_stack(settings.model, stack):
            if settings.method is not Method.RESOLVE:
                model = quoted(settings.model)
                extras["note"] = (
                    f"the default model {model} knows only stacks of {STACK:,}, so this is resolve"
                )
            settings = replace(settings, method=Method.RESOLVE, model=None, model_hash=None)
        self.check_length(state)
        started = time.perf_counter()

        def work() -> tuple[Strategy, Floats | None]:
            if request.ev:
                return self.strategy_and_ev(settings, state)
            return self.strategy(settings, state), None

        strategy, ev = await self.cached_or_queued((settings, state, bool(request.ev)), work)
        street = STREET_NAMES[state.betting.street]
        self.metrics.decisions.labels(street).inc()
        self.metrics.seconds.labels(street).observe(time.perf_counter() - started)
        return Answer(settings, strategy, ev, extras)

    async def cached_or_queued(self, key: Hashable, work: Callable[[], _Solved]) -> _Solved:
        """Run `work` at once if the cache has every solve that it needs, and otherwise in its turn."""
        if self.warm.done() and isinstance(self.bots, SolvingBots):
            cached = await self._lookups.run(key, partial(self._look_up, work))
            if cached is not None:
                return cached
        return await self.queue.run(key, work)

    def knows_stack(self, model: str, stack: int) -> bool:
        is_own_file = model == CUSTOM and isinstance(self._own_model, StoredRef)
        if stack != STACK and (is_own_file or is_hash(model)):
            return plays_any_stack(self.bots.model(model))
        if model == CUSTOM and self._own_model:
            return knows_stack(self._own_model.name, stack)
        return stack == STACK or (model in BUILT_IN and knows_stack(model, stack))  # never a client's path

    def check_model(self, model: str | None, stack: int) -> None:
        """Refuse a model that does not know the stack. The error gives the model's public name only."""
        if model and not self.knows_stack(model, stack):
            require_full_stack(f"the player {quoted(model, 200)}", stack)

    def check_length(self, state: HoldemState) -> None:
        actions = len(state.history) - max(len(state.board) - 2, 0)
        if actions > self._max_actions:
            raise InputError(f"the hand has {actions} actions; the limit is {self._max_actions}")

    def check_started(self) -> None:
        """Wait for the warm-up, and raise `Busy` if it failed."""
        if self.warm.exception():
            raise Busy("the bot could not start: see the service's log")

    def strategy(self, settings: BotSettings, state: HoldemState) -> Strategy:
        """Solve a state. This blocks, so call it only from work in the queue."""
        return self._solved(self.bots.strategy, settings, state)

    def strategy_and_ev(self, settings: BotSettings, state: HoldemState) -> tuple[Strategy, Floats]:
        return self._solved(self.bots.strategy_and_ev, settings, state)

    def _look_up(self, work: Callable[[], _Solved]) -> _Solved | None:
        cached = from_cache(work)
        self.metrics.note_cache(self.bots.cache_counts())
        return cached

    def _solved(
        self, solve: Callable[[BotSettings, HoldemState], _Solved], settings: BotSettings, state: HoldemState
    ) -> _Solved:
        self.check_started()
        solved = solve(settings, state)
        self.metrics.note_cache(self.bots.cache_counts())
        return solved

    def _warm_up(self) -> None:
        try:
            self.bots.warm_up()
        except Exception:
            logger.exception("the bot cannot start")
            end_failed_worker()
            raise
        logger.info("ready")
