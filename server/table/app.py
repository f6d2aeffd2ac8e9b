"""The local table as an HTTP server, with its faults."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Any
from urllib.parse import quote

from fastapi import APIRouter, FastAPI, HTTPException
from fastapi.responses import HTMLResponse, JSONResponse, Response
from pydantic import BaseModel
from starlette.types import Receive, Scope, Send

from bot.ordinary.bots import OrdinaryBot
from server.http.guards import guard
from server.schemas import StrategyReply, StrategyRequest, strategy_fields
from server.table.faults import IN_HANDSHAKE, Fault, FaultPlan
from server.table.front import REASON_HEADER
from server.table.protocol import Table, UnknownToken


class _Login(BaseModel):
    username: str
    password: str


class _NewHand(BaseModel):
    token: str = ""  # may be absent, but not null


class _Act(BaseModel):
    token: str
    incr: str


class _Dropped(Response):
    """A reply that stops short of its stated length, which makes uvicorn close the connection."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await send({"type": "http.response.start", "status": 200, "headers": [(b"content-length", b"100")]})


def _spoiled(fault: Fault | None, count: int, token: str) -> Response | None:
    """Return the response that a fault sends instead of the real reply, or None if it sends none."""
    if fault in (Fault.DROP_BEFORE, Fault.DROP_AFTER):
        return _Dropped()
    if fault in (Fault.GARBAGE_BEFORE, Fault.GARBAGE_AFTER):
        return HTMLResponse("<html><body>Back soon</body></html>")
    if fault in (Fault.HTTP_5XX, Fault.HTTP_5XX_AFTER):
        return HTMLResponse("<html><body>Server error</body></html>", (500, 502, 503, 504)[count % 4])
    if fault in (Fault.DATABASE_BEFORE, Fault.DATABASE_AFTER):
        cause = f"Database error: cannot update the hand ('{token}', 'AsKd', '7h 2c 2d')"
        return Response(status_code=400, headers={REASON_HEADER: quote(cause, safe=" :(),'")})
    if fault in (Fault.HTTP_400, Fault.HTTP_401, Fault.HTTP_429):
        return Response(status_code=int(fault))
    return None


def create_table_app(table: Table, faults: FaultPlan | None = None, slow_seconds: float = 0) -> FastAPI:
    plan = faults or FaultPlan()
    app = FastAPI(title="cdbr local table", description="Slumbot's protocol, with a local player behind it.")
    guard(app)
    api = APIRouter()
    one_at_a_time = asyncio.Lock()

    async def answer(route: str, token: str, apply: Callable[[], dict[str, Any]]) -> Response:
        fault = plan.next_fault(route)
        spoiled = _spoiled(fault, plan.calls, token)
        if spoiled and not str(fault).endswith("-after"):
            return spoiled
        if fault is Fault.SLOW_BEFORE:
            await asyncio.sleep(slow_seconds)
        async with one_at_a_time:
            try:
                if fault is Fault.DEAD_TOKEN:
                    table.kill_token(token)
                if fault is Fault.NEW_VISIT:
                    apply = partial(table.new_hand, None)
                refused = fault is Fault.REFUSAL
                reply = (
                    table.refusal(token, "Unexpected action") if refused else await asyncio.to_thread(apply)
                )
            except UnknownToken:
                return JSONResponse({"error_msg": "Unknown token"}, 401)
            if fault is Fault.TOKEN:
                reply["token"] = table.replace_token(reply.get("token", token))
        if fault is Fault.SLOW_AFTER:
            await asyncio.sleep(slow_seconds)
        if fault in IN_HANDSHAKE:  # close the connection, so that the client must make a new handshake
            plan.handshakes += [fault] * (1 + plan.calls % 2)
            return JSONResponse(reply | table.label, headers={"Connection": "close"})
        return spoiled or JSONResponse(reply | table.label)

    @api.post("/login")
    async def login(request: _Login) -> Response:
        return await answer("login", "", table.login)

    @api.post("/new_hand")
    async def new_hand(request: _NewHand) -> Response:
        return await answer("new_hand", request.token, lambda: table.new_hand(request.token or None))

    @api.post("/act")
    async def act(request: _Act) -> Response:
        return await answer("act", request.token, lambda: table.act(request.token, request.incr))

    app.include_router(api, prefix="/slumbot/api")
    app.include_router(api, prefix="/api", include_in_schema=False)

    @app.post("/v1/strategy", response_model=StrategyReply)
    def strategy(request: StrategyRequest) -> Response:
        """Give the strategy of the table's player, for every hand."""
        if isinstance(table.player, OrdinaryBot):
            raise HTTPException(404, "the table's player is an ordinary bot, which has no whole strategy")
        state = request.state()
        return JSONResponse(strategy_fields(state, table.player.strategy(state)) | table.label)

    @app.get("/healthz")
    @app.get("/readyz")
    async def health() -> dict[str, str | bool | int]:
        return {"status": "alive", "calls": plan.calls, "faulted": plan.faulted, **table.label}

    return app
