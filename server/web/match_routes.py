"""The routes of the Matches view."""

from functools import lru_cache, partial
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import Response

from server.solving import Solving
from server.web.followed_log import FollowedLog, Order
from server.web.log_folder import log_folder
from server.web.replies import queued

_FOLLOWED_LOGS = 8  # kept in memory by each worker
_FromOne = Annotated[int, Query(ge=1)]


def add_matches(router: APIRouter, solving: Solving, logs: Path | None) -> None:
    following = lru_cache(_FOLLOWED_LOGS)(FollowedLog)

    @router.get("/logs")
    async def listing() -> Response:
        return await queued(solving, "logs", log_folder(logs).listing)

    @router.get("/log")
    async def log(
        name: str, page: _FromOne = 1, order: Order = Order.LATEST, hero: str | None = None
    ) -> Response:
        work = partial(following(log_folder(logs).path(name), name, hero).summary, page, order)
        return await queued(solving, ("log", name, hero, page, order), work)

    @router.get("/hand")
    async def hand(name: str, number: _FromOne, hero: str | None = None) -> Response:
        work = partial(following(log_folder(logs).path(name), name, hero).replay, number, solving.defaults)
        return await queued(solving, ("hand", name, hero, number), work)
