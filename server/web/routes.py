"""The routes under /web/. They share the API key, the limits and the work queue of /v1/."""

import json
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Annotated, Literal

from fastapi import APIRouter, Query
from fastapi.responses import Response
from pydantic import BaseModel, Field

from abstraction.holdem import HoldemState, parse_decision
from abstraction.rules import MIN_STACK, STACK
from runtime.errors import InputError
from server.bots import model_names, requested_settings
from server.config import ServiceConfig
from server.schemas import PublicSettings, StrategyRequest
from server.solving import Solving
from server.web import explore, play
from server.web.followed_log import FollowedLog
from server.web.hands import Fields
from server.web.log_folder import LogFolder
from server.web.sealing import Sealer
from solver.choices import Method

_FOLLOWED_LOGS = 8  # kept in memory by each worker
_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
_FromOne = Annotated[int, Query(ge=1)]


class _Spot(BaseModel):
    action: str = ""
    board: str = ""
    stack: int = STACK


class _Strategy(_Spot):
    model: str | None = None  # None asks for the equilibrium
    p: float | None = Field(None, ge=0, le=1, strict=True)


class _WithModel(_Strategy):
    model: str = Field(min_length=1)


class _Deal(BaseModel):
    stack: int = STACK
    seat: int = Field(ge=0, le=1, strict=True)
    model: str | None = None


class _Move(BaseModel):
    token: str
    incr: str | None = None  # None shows the hand as it stands


def web_router(config: ServiceConfig, solving: Solving) -> APIRouter:
    router = APIRouter(prefix="/web", include_in_schema=False)

    @router.get("/settings")
    async def settings() -> Response:
        defaults = solving.defaults
        return _reply(
            {
                "models": model_names(defaults),
                "any_stack": [name for name in model_names(defaults) if solving.knows_stack(name, MIN_STACK)],
                "model": defaults.model,
                "p": defaults.p,
                "profile": defaults.profile,
                "has_logs": config.logs is not None,
            }
        )

    _add_explore(router, solving)
    _add_matches(router, solving, config.logs)
    _add_play(router, solving, Sealer(config.secret))
    return router


def _add_explore(router: APIRouter, solving: Solving) -> None:
    def decision(spot: _Strategy) -> HoldemState:
        state = parse_decision(spot.action, spot.board, spot.stack)
        solving.check_model(spot.model, spot.stack)
        solving.check_length(state)
        return state

    @router.post("/spot")
    async def spot(request: _Spot) -> Response:
        fields = explore.spot_fields(request.action, request.board, request.stack, solving.defaults.bets)
        return _reply(fields)

    @router.post("/strategy")
    async def strategy(request: _Strategy) -> Response:
        settings, state = _settings(solving.defaults, request.model, request.p), decision(request)
        work = partial(explore.strategy_grid, partial(solving.strategy_and_ev, settings), state)
        return _reply(await solving.cached_or_queued(("grid", settings, state), work))

    @router.post("/gain")
    async def gain(request: _WithModel) -> Response:
        settings, state = _settings(solving.defaults, request.model, request.p), decision(request)
        exploiting, equilibrium = (
            partial(solving.strategy_and_ev, each) for each in (settings, _settings(solving.defaults, None))
        )

        def work() -> Fields:
            solving.check_started()
            model, values = solving.bots.model(request.model), solving.bots.values()
            return explore.gain_grid(exploiting, equilibrium, model, state, values)

        return await _queued(solving, ("gain", settings, state), work)

    @router.post("/range")
    async def opposing_range(request: _WithModel) -> Response:
        _settings(solving.defaults, request.model)  # refuses a model that is not loaded
        state = decision(request)
        key, load = ("range", request.model, state), solving.bots.model
        return await _queued(solving, key, lambda: explore.range_grid(load(request.model), state))


def _add_matches(router: APIRouter, solving: Solving, logs: Path | None) -> None:
    following = lru_cache(_FOLLOWED_LOGS)(FollowedLog)

    def folder() -> LogFolder:
        if logs is None:
            raise InputError("the service has no folder of logs: start it with --logs FOLDER")
        return LogFolder(logs)

    @router.get("/logs")
    async def listing() -> Response:
        return await _queued(solving, "logs", folder().listing)

    @router.get("/log")
    async def log(
        name: str, page: _FromOne = 1, order: Literal["latest", "biggest"] = "latest", hero: str | None = None
    ) -> Response:
        work = partial(following(folder().path(name), name, hero).summary, page, order == "biggest")
        return await _queued(solving, ("log", name, hero, page, order), work)

    @router.get("/hand")
    async def hand(name: str, number: _FromOne, hero: str | None = None) -> Response:
        work = partial(following(folder().path(name), name, hero).replay, number)
        return await _queued(solving, ("hand", name, hero, number), work)


def _add_play(router: APIRouter, solving: Solving, sealer: Sealer) -> None:
    async def answer(hand: play.Hand) -> Response:
        settings = _settings(solving.defaults, hand.model)
        solving.check_model(hand.model, hand.state.betting.stack)
        strategies = partial(solving.strategy, settings)

        def work() -> Fields:
            now = play.answered(hand, strategies)
            return play.visible_fields(now, strategies, settings.bets) | {"token": sealer.seal(now._asdict())}

        return await _queued(solving, hand, work)

    @router.post("/deal")
    async def deal(request: _Deal) -> Response:
        return await answer(play.deal(request.seat, request.model, request.stack))

    @router.post("/move")
    async def move(request: _Move) -> Response:
        hand = play.Hand(**sealer.unseal(request.token))
        if request.incr is not None:
            hand = hand.after(request.incr)
            if not hand.state.betting.over:
                solving.check_length(hand.state)
        return await answer(hand)


def _settings(defaults: PublicSettings, model: str | None, p: float | None = None) -> PublicSettings:
    if not model:
        return replace(defaults, method=Method.RESOLVE, model=None)
    method = Method.CDBR_NE if defaults.method is Method.CDBR_NE else Method.CDRNR  # both methods use p
    options = StrategyRequest.model_validate({"action": "", "method": method, "model": model, "p": p})
    return requested_settings(defaults, options)


def _reply(fields: Fields) -> Response:
    """Reply in ASCII, because a log's text may hold half a surrogate pair, which UTF-8 cannot encode."""
    return Response(json.dumps(fields, allow_nan=False), headers=_HEADERS, media_type="application/json")


async def _queued(solving: Solving, key: Hashable, work: Callable[[], Fields]) -> Response:
    return _reply(await solving.queue.run(key, work))
