"""The routes of the Play view."""

from functools import partial

from fastapi import APIRouter
from fastapi.responses import Response
from pydantic import BaseModel, Field

from abstraction.rules import STACK
from server.solving import Solving
from server.web import play
from server.web.hands import Fields
from server.web.replies import page_settings, queued
from server.web.sealing import Sealer


class _Deal(BaseModel):
    stack: int = STACK
    seat: int = Field(ge=0, le=1, strict=True)
    model: str | None = None


class _Move(BaseModel):
    token: str
    incr: str | None = None  # None shows the hand as it stands


def add_play(router: APIRouter, solving: Solving, sealer: Sealer) -> None:
    async def answer(hand: play.Hand) -> Response:
        settings = page_settings(solving.defaults, hand.model)
        solving.check_model(hand.model, hand.state.betting.stack)
        strategies = partial(solving.strategy, settings)

        def work() -> Fields:
            now = play.answered(hand, strategies)
            return play.visible_fields(now, strategies, settings.bets) | {"token": sealer.seal(now._asdict())}

        return await queued(solving, hand, work)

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
