"""The routes of the Explore view."""

from functools import partial

from fastapi import APIRouter
from fastapi.responses import Response
from pydantic import BaseModel, Field

from abstraction.holdem import HoldemState, parse_decision
from abstraction.rules import STACK
from server.solving import Solving
from server.web import explore
from server.web.hands import Fields
from server.web.replies import page_settings, queued, reply


class _Spot(BaseModel):
    action: str = ""
    board: str = ""
    stack: int = STACK


class _Strategy(_Spot):
    model: str | None = None  # None asks for the equilibrium
    p: float | None = Field(None, ge=0, le=1, strict=True)


class _WithModel(_Strategy):
    model: str = Field(min_length=1)


def add_explore(router: APIRouter, solving: Solving) -> None:
    def decision(spot: _Strategy) -> HoldemState:
        state = parse_decision(spot.action, spot.board, spot.stack)
        solving.check_model(spot.model, spot.stack)
        solving.check_length(state)
        return state

    @router.post("/spot")
    async def spot(request: _Spot) -> Response:
        fields = explore.spot_fields(request.action, request.board, request.stack, solving.defaults.bets)
        return reply(fields)

    @router.post("/strategy")
    async def strategy(request: _Strategy) -> Response:
        settings, state = page_settings(solving.defaults, request.model, request.p), decision(request)
        work = partial(explore.strategy_grid, partial(solving.strategy_and_ev, settings), state)
        return reply(await solving.cached_or_queued(("grid", settings, state), work))

    @router.post("/gain")
    async def gain(request: _WithModel) -> Response:
        settings, state = page_settings(solving.defaults, request.model, request.p), decision(request)
        exploiting, equilibrium = (
            partial(solving.strategy_and_ev, each)
            for each in (settings, page_settings(solving.defaults, None))
        )

        def work() -> Fields:
            solving.check_started()
            model, values = solving.bots.model(request.model), solving.bots.values()
            return explore.gain_grid(exploiting, equilibrium, model, state, values)

        return await queued(solving, ("gain", settings, state), work)

    @router.post("/range")
    async def opposing_range(request: _WithModel) -> Response:
        page_settings(solving.defaults, request.model)  # refuses a model that is not loaded
        state = decision(request)
        key, load = ("range", request.model, state), solving.bots.model
        return await queued(solving, key, lambda: explore.range_grid(load(request.model), state))
