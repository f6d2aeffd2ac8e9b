"""Serves the page's static files."""

from importlib.resources import files

from fastapi import APIRouter, HTTPException
from fastapi.responses import Response

# The types are fixed here, because on some systems `mimetypes` calls a script plain text.
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


def page_router() -> APIRouter:
    router = APIRouter(include_in_schema=False)
    shipped = {file.name: file for file in (files("server.web") / "static").iterdir()}

    @router.get("/static/{name}")
    async def static(name: str) -> Response:
        media_type = _TYPES.get(name.rpartition(".")[2])
        if name not in shipped or media_type is None:
            raise HTTPException(404)
        return Response(shipped[name].read_bytes(), headers=_HEADERS, media_type=media_type)

    @router.get("/")
    async def index() -> Response:
        return await static("index.html")

    return router
