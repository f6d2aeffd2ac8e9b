"""What the routes of all views share."""

import json
from collections.abc import Callable, Hashable
from dataclasses import replace

from fastapi.responses import Response

from server.bots import requested_settings
from server.schemas import PublicSettings, StrategyRequest
from server.solving import Solving
from server.web.hands import Fields
from solver.choices import Method

_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}


def page_settings(defaults: PublicSettings, model: str | None, p: float | None = None) -> PublicSettings:
    if not model:
        return replace(defaults, method=Method.RESOLVE, model=None)
    method = Method.CDBR_NE if defaults.method is Method.CDBR_NE else Method.CDRNR  # both methods use p
    options = StrategyRequest.model_validate({"action": "", "method": method, "model": model, "p": p})
    return requested_settings(defaults, options)


def reply(fields: Fields) -> Response:
    """Reply in ASCII, because a log's text may hold half a surrogate pair, which UTF-8 cannot encode."""
    return Response(json.dumps(fields, allow_nan=False), headers=_HEADERS, media_type="application/json")


async def queued(solving: Solving, key: Hashable, work: Callable[[], Fields]) -> Response:
    return reply(await solving.queue.run(key, work))
