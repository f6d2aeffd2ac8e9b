"""The routes under /web/. They share the API key, the limits and the work queue of /v1/."""

import asyncio

from fastapi import APIRouter
from fastapi.responses import Response

from abstraction.rules import MIN_STACK
from server.bots import model_names
from server.config import ServiceConfig
from server.solving import Solving
from server.web.explore_routes import add_explore
from server.web.leak_routes import add_leaks
from server.web.match_routes import add_matches
from server.web.opponents import opponent_fields, preset_fields
from server.web.play_routes import add_play
from server.web.replies import reply
from server.web.sealing import Sealer


def web_router(config: ServiceConfig, solving: Solving) -> APIRouter:
    router = APIRouter(prefix="/web", include_in_schema=False)

    @router.get("/settings")
    async def settings() -> Response:
        defaults = solving.defaults
        return reply(
            {
                "models": model_names(defaults),
                "any_stack": [name for name in model_names(defaults) if solving.knows_stack(name, MIN_STACK)],
                "model": defaults.model,
                "p": defaults.p,
                "profile": defaults.profile,
                "has_logs": config.logs is not None,
            }
            | preset_fields(defaults)
        )

    @router.get("/opponents")
    async def opponents() -> Response:
        return reply(await asyncio.to_thread(opponent_fields, solving.defaults, config.models, config.logs))

    add_explore(router, solving)
    add_leaks(router, solving, config)
    add_matches(router, solving, config.logs)
    add_play(router, solving, Sealer(config.secret))
    return router
