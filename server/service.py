"""The bot as a stateless HTTP service."""

from importlib.metadata import version
from typing import Any

from fastapi import APIRouter, Depends, FastAPI, Request
from fastapi.responses import JSONResponse, PlainTextResponse, Response
from fastapi.security import HTTPBearer
from prometheus_client import CONTENT_TYPE_LATEST

from clients.match.deciders import draw_decision
from clients.replies import read_decision
from server.bots import Bots, SolvingBots
from server.config import ServiceConfig
from server.http.disconnects import CancelOnDisconnect
from server.http.guards import guard, problem
from server.http.telemetry import RequestLog
from server.schemas import (
    ActReply,
    ActRequest,
    Problem,
    StrategyReply,
    StrategyRequest,
    chips,
    strategy_fields,
)
from server.solving import Solving
from server.web.page import page_router
from server.web.routes import web_router
from server.work_queue import Busy

_RETRY_SOON = {"Retry-After": "1"}
_REFUSALS: dict[int | str, dict[str, Any]] = {
    401: {"model": Problem, "description": "The API key is missing or wrong"},
    413: {"model": Problem, "description": "The body is too large"},
    422: {"model": Problem, "description": "An impossible request"},
    503: {"model": Problem, "description": "Busy: ask again after Retry-After seconds"},
}


def create_app(config: ServiceConfig, bots: Bots | None = None) -> FastAPI:
    service = Solving(config, bots or SolvingBots(config.settings, config.cache_mb << 20, config.models))
    app = FastAPI(title="cdbr-poker", version=version("cdbr-poker"), lifespan=service.running, redoc_url=None)
    app.add_middleware(CancelOnDisconnect)
    guard(app, config.api_key)
    app.add_middleware(RequestLog, metrics=service.metrics)
    # The guard checks the key. This dependency only gives the OpenAPI page its Authorize button.
    documented_key = [Depends(HTTPBearer(auto_error=False))] if config.api_key else []
    v1 = APIRouter(prefix="/v1", responses=_REFUSALS, dependencies=documented_key)

    @v1.post("/act", response_model_exclude_unset=True)
    async def act(request: ActRequest) -> ActReply:
        """Draw an action for one hand."""
        view = read_decision(request.model_dump())
        settings, strategy, ev, extras = await service.decide(request, view.state)
        decision = draw_decision(strategy, view, request.seed)
        if ev is not None:
            extras["ev"] = dict(zip(strategy.actions, chips(ev[:, view.hand]), strict=True))
        return ActReply(incr=decision.incr, strategy=decision.strategy, settings=settings, **extras)

    @v1.post("/strategy", response_model=StrategyReply)
    async def strategy(request: StrategyRequest) -> Response:
        """The strategy of the seat that is to act, for every hand that the board leaves."""
        state = request.state()
        _, strategy, ev, extras = await service.decide(request, state)
        return JSONResponse(strategy_fields(state, strategy, ev) | extras)

    for router in (v1, page_router(), web_router(config, service)):
        app.include_router(router)

    @app.exception_handler(Busy)
    async def busy(request: Request, error: Busy) -> Response:
        return problem(503, str(error), _RETRY_SOON)

    @app.get("/healthz")
    async def health() -> dict[str, str]:
        """The process is alive."""
        if service.warm.done():
            service.check_started()
        return {"status": "alive"}

    @app.get("/readyz", responses={503: _REFUSALS[503]})
    async def readiness() -> dict[str, str]:
        """The kernels and nets are loaded, and the bot can decide."""
        if not service.warm.done():
            raise Busy("warming up")
        await health()
        return {"status": "ready"}

    @app.get("/metrics", response_class=PlainTextResponse)
    async def metrics() -> Response:
        """Prometheus text."""
        return Response(service.metrics.text(), media_type=CONTENT_TYPE_LATEST)

    return app
