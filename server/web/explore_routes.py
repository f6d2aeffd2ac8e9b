"""The routes of the Explore view."""

from collections.abc import Callable
from functools import partial

from fastapi import APIRouter
from fastapi.responses import Response
from pydantic import BaseModel, Field

from abstraction.holdem import HoldemState
from abstraction.rules import STACK, parse_action
from bot.players import HoldemPlayer
from bot.settings import PER_REQUEST
from server.bots import CUSTOM, requested_settings
from server.schemas import PublicSettings, StrategyRequest
from server.solving import Solving
from server.web import advice, explore
from server.web.hands import Fields
from server.web.replies import page_settings, queued, reply


class _Spot(BaseModel):
    action: str = ""
    board: str = ""
    stack: int = STACK
    new_stack: int | None = None  # moves the spot to this stack, with the actions that are still legal


class _Strategy(StrategyRequest):
    """Without a model, this asks for the equilibrium."""

    action: str = ""


class _WithModel(_Strategy):
    model: str = Field(min_length=1)
    risk: bool = True  # /gain also measures each strategy's exploitability, which takes much longer


def add_explore(router: APIRouter, solving: Solving) -> None:
    def checked(request: _Strategy) -> tuple[PublicSettings, HoldemState]:
        settings, state = _settings(solving.defaults, request), request.state()
        solving.check_model(request.model, state.betting.stack)
        solving.check_length(state)
        return settings, state

    async def of_model(grid: Callable[[HoldemPlayer, HoldemState], Fields], request: _WithModel) -> Response:
        """A model's own play needs no solve, so it does not wait for those that are running."""
        _, state = checked(request)
        key, load = (grid, request.model, state), solving.bots.model
        run = solving.queue.run if request.model == CUSTOM else solving.cached_or_queued  # it may be remote
        return reply(await run(key, lambda: grid(load(request.model), state)))

    @router.post("/spot")
    async def spot(request: _Spot) -> Response:
        betting = parse_action(request.action, request.stack)
        if request.new_stack is not None:
            betting = explore.with_stack(betting, request.new_stack)
        return reply(explore.spot_fields(betting, request.board, solving.defaults.bets))

    @router.post("/strategy")
    async def strategy(request: _Strategy) -> Response:
        settings, state = checked(request)
        work = partial(explore.strategy_grid, partial(solving.strategy_and_ev, settings), state)
        return reply(await solving.cached_or_queued(("grid", settings, state), work))

    @router.post("/gain")
    async def gain(request: _WithModel) -> Response:
        settings, state = checked(request)
        equilibrium, exploiting = (
            partial(solving.strategy_and_ev, each)
            for each in (page_settings(solving.defaults, None), settings)
        )

        def work() -> Fields:
            solving.check_started()
            model, values = solving.bots.model(request.model), solving.bots.values()
            matchup = advice.Matchup(equilibrium, exploiting, model, values, settings.is_filled)
            risk = advice.risk_fields(matchup, state) if request.risk else {}
            return advice.gain_grid(matchup, state) | risk

        return await queued(solving, ("gain", settings, state, request.risk), work)

    @router.post("/range")
    async def opposing_range(request: _WithModel) -> Response:
        return await of_model(explore.range_grid, request)

    @router.post("/model")
    async def models_play(request: _WithModel) -> Response:
        return await of_model(explore.model_grid, request)


def _settings(defaults: PublicSettings, request: _Strategy) -> PublicSettings:
    """A request that gives nothing but a model and `p` gets a method that uses both."""
    options = {"preset", *PER_REQUEST} - {"model", "p"}
    if request.model and any(getattr(request, name) is not None for name in options):
        return requested_settings(defaults, request)
    return page_settings(defaults, request.model, request.model_dump()["p"])
