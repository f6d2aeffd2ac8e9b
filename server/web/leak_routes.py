"""The route of the Leaks view."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from fastapi import APIRouter, FastAPI
from fastapi.responses import Response
from pydantic import BaseModel, Field

from abstraction.rules import STACK, hand_start
from clients.model_files import ModelFolder, is_hash
from runtime.errors import InputError
from server.bots import CUSTOM
from server.config import ServiceConfig
from server.solving import Solving
from server.web import leaks
from server.web.log_folder import log_folder
from server.web.replies import page_settings, reply
from server.web.searches import Command, Search, Searches


class _Leaks(BaseModel):
    model: str | None = None
    stack: int = STACK  # for a model
    log: str | None = None
    hero: str | None = Field(None, max_length=200)  # for a log: the leaks are those of this player's opponent
    command: Command = Command.LOOK


def add_leaks(router: APIRouter, solving: Solving, config: ServiceConfig) -> None:
    searches = Searches()

    @asynccontextmanager
    async def running(app: FastAPI) -> AsyncIterator[None]:
        yield
        await asyncio.to_thread(searches.close)

    def of_model(name: str, stack: int) -> Search:
        """The player comes from the service's own names and files, and never from the request's text."""
        page_settings(solving.defaults, name)  # refuses a model that is not loaded
        solving.check_model(name, hand_start(stack).stack)
        player = (config.settings.model or name) if name == CUSTOM else name
        if is_hash(name):
            if not (stored := config.models and ModelFolder(config.models).find(name)):
                raise InputError(f"the service's --models folder has no model {name}")
            player = str(stored.path)
        return Search({"model": name, "stack": stack}, partial(leaks.of_player, player, name, stack))

    def of_log(name: str, hero: str | None) -> Search:
        path = log_folder(config.logs).path(name)
        work, status = partial(leaks.of_log, path, name, hero, config.models), path.stat()
        return Search({"log": name, "hero": hero}, work, (status.st_size, status.st_mtime_ns))

    def search(request: _Leaks) -> Search:
        if request.log and not request.model:
            return of_log(request.log, request.hero or None)
        if request.model and not request.log:
            return of_model(request.model, request.stack)
        raise InputError("give either a model or a log")

    routes = APIRouter(lifespan=running)

    @routes.post("/leaks")
    def find_leaks(request: _Leaks) -> Response:  # not async: it reads files and starts processes
        return reply(searches.ask(search(request), request.command))

    router.include_router(routes)
