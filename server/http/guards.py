"""Checks each request's API key and size before a route sees it, and turns errors into one-line replies."""

import hmac
from collections.abc import Mapping, Sequence
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from runtime.errors import InputError
from runtime.text_files import printable

LARGEST_BODY = 16_384  # bytes
_GUARDED = ("/v1/", "/web/")  # the API, and the data of the page


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None) -> JSONResponse:
    return JSONResponse({"detail": printable(detail)}, status, headers)


def describe_invalid(errors: Sequence[Any]) -> str:
    """Describe pydantic's first error, without the user's input that pydantic would quote."""
    error = errors[0]
    if error["type"] == "json_invalid":
        return f"the body is not valid JSON: {error['ctx']['error']}"
    if len(error["loc"]) < 2:
        return "the body must be a JSON object, sent with Content-Type: application/json"
    return f"{error['loc'][1]}: {error['msg']}"


class _Guard:
    def __init__(self, app: ASGIApp, api_key: str | None) -> None:
        self._app = app
        self._key = api_key.encode() if api_key else None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        if scope["path"].startswith(_GUARDED) and not self._allows(headers.get("authorization", "")):
            detail = "send the API key as Authorization: Bearer KEY"
            return await problem(401, detail, {"WWW-Authenticate": "Bearer"})(scope, receive, send)
        size, body, more = int(headers.get("content-length", 0)), b"", True
        while more and size <= LARGEST_BODY:
            message = await receive()
            if message["type"] == "http.disconnect":
                return None
            body += message.get("body", b"")
            size, more = len(body), message.get("more_body", False)
        if size > LARGEST_BODY:
            detail = f"the body is over the limit of {LARGEST_BODY:,} bytes"
            return await problem(413, detail)(scope, receive, send)
        unread: list[Message] = [{"type": "http.request", "body": body}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        return await self._app(scope, receive_again, send)

    def _allows(self, authorization: str) -> bool:
        scheme, _, key = authorization.encode("latin-1").partition(b" ")
        return self._key is None or (
            hmac.compare_digest(key.strip(), self._key) and scheme.lower() == b"bearer"
        )


def _malformed_status(request: Request) -> int:
    """Return the status for a malformed request: 422 on our own routes, and 400 on Slumbot's, as it does."""
    return 422 if request.url.path.startswith(_GUARDED) else 400


def guard(app: FastAPI, api_key: str | None = None) -> None:
    app.add_middleware(_Guard, api_key=api_key)

    @app.exception_handler(InputError)
    async def impossible(request: Request, error: InputError) -> JSONResponse:
        return problem(422, str(error))

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> JSONResponse:
        return problem(_malformed_status(request), describe_invalid(error.errors()))

    @app.exception_handler(400)
    async def undecodable(request: Request, error: Exception) -> JSONResponse:
        return problem(_malformed_status(request), "the body cannot be read as JSON")
