"""Stops work on a request when its client has left."""

import asyncio

from starlette.types import ASGIApp, Message, Receive, Scope, Send


class CancelOnDisconnect:
    """Cancels a route whose client disconnects before the reply begins.

    Add this middleware before `guard`, which then hands it each request's whole body as one message.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        messages: asyncio.Queue[Message] = asyncio.Queue()
        messages.put_nowait(await receive())
        has_replied = has_left = False

        async def send_reply(message: Message) -> None:
            nonlocal has_replied
            has_replied = True
            await send(message)

        async def watch() -> None:
            nonlocal has_left
            messages.put_nowait(await receive())  # after the body, the only message is a disconnect
            has_left = not has_replied and route.cancel()

        route = asyncio.ensure_future(self._app(scope, messages.get, send_reply))
        watching = asyncio.create_task(watch())
        try:
            await route
        except asyncio.CancelledError:
            if not has_left:
                raise
        finally:
            watching.cancel()
