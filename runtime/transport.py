"""Sends JSON requests without retrying, and classifies each failure by whether the server may have acted."""

import json
import re
import time
from enum import Enum, auto
from http.client import responses
from io import BytesIO
from ssl import SSLCertVerificationError
from typing import Any
from urllib.parse import urlsplit

import requests

from runtime.text_files import printable
from runtime.urls import is_loopback

_LARGEST_REPLY = 1 << 20  # bytes
# Seconds. Servers close an idle connection after as little as 2 s, and a call that meets the close is lost.
_LONGEST_IDLE = 1.5


class Failure(Enum):
    NOT_SENT = auto()  # no connection was made, or its TLS handshake failed
    REJECTED = auto()  # HTTP 3xx or 4xx: the server says that it did nothing
    SERVER_ERROR = auto()  # HTTP 5xx: a gateway may say so after the server has acted
    NO_ANSWER = auto()  # cut off or unreadable: the server has probably acted
    TIMED_OUT = auto()  # the server has acted, or still may


class CallFailed(Exception):
    def __init__(self, kind: Failure, message: str, status: int = 0, retry_after: float = 0) -> None:
        super().__init__(message)
        self.kind = kind
        self.status = status
        self.retry_after = retry_after  # seconds

    @property
    def may_have_acted(self) -> bool:
        return self.kind not in (Failure.NOT_SENT, Failure.REJECTED)


class JsonServer:
    """A client for the routes under one base URL.

    Its errors hide the `secrets`, and any text of the server's that matches the pattern `private`.
    """

    def __init__(
        self, url: str, timeout: float, api_key: str | None = None, private: re.Pattern[str] | None = None
    ) -> None:
        self.url = url
        self.secrets = {"key": api_key}
        self._timeout = timeout
        self._session = requests.Session()
        self._session.auth = self._authorize  # without this, a .netrc replaces the header
        self._private = private
        self._last_used = 0.0

    def call(self, route: str, body: dict[str, Any] | None = None) -> dict[str, Any]:
        """POST the body, or GET if there is none, and return the reply. Raise `CallFailed` on any failure."""
        response, content = self._send(route, body)
        try:
            reply = json.loads(content, parse_constant=lambda _: None)
        except (ValueError, RecursionError):
            reply = None
        status = response.status_code
        if status >= 300:
            wait = response.headers.get("Retry-After", "")
            raise CallFailed(
                Failure.SERVER_ERROR if status >= 500 else Failure.REJECTED,
                f"{route} got HTTP {status}{self._cause(response, reply)}",
                status,
                float(wait) if wait.isdecimal() else 0,
            )
        if not isinstance(reply, dict):
            raise CallFailed(Failure.NO_ANSWER, f"the reply to {route} is not a JSON object")
        return reply

    def safe_text(self, said: object, private: re.Pattern[str] | None = None) -> str:
        """Make a server's text safe to log: short, printable, and with secrets hidden."""
        text = str(said)
        for secret in filter(None, self.secrets.values()):
            text = text.replace(secret, "[hidden]")
        return printable((private.sub("[hidden]", text) if private else text)[:200])

    def _cause(self, response: requests.Response, reply: object) -> str:
        """Return an HTTP error's cause, from the body or from a status line with a phrase of its own."""
        said = (reply.get("detail") or reply.get("error_msg")) if isinstance(reply, dict) else None
        if not said and response.reason != responses.get(response.status_code):
            said = response.reason
        return f" ({self.safe_text(said, self._private)})" if said else ""

    def _authorize(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        if key := self.secrets["key"]:
            request.headers["Authorization"] = f"Bearer {key}".encode().decode("latin-1")
        return request

    def _send(self, route: str, body: dict[str, Any] | None) -> tuple[requests.Response, bytes]:
        # Use the wall clock, because the monotonic clock stops while a laptop sleeps.
        if abs(time.time() - self._last_used) > _LONGEST_IDLE:
            self._session.close()
        data = None if body is None else BytesIO(json.dumps(body, allow_nan=False).encode())
        # A proxy that is set for the internet cannot reach this machine.
        direct = {"http": "", "https": "", "all": ""} if _is_this_machine(self.url) else None
        try:
            with self._session.request(
                "GET" if data is None else "POST",
                f"{self.url}/{route}",
                data=data,
                headers={} if data is None else {"Content-Type": "application/json"},
                proxies=direct,
                timeout=self._timeout,
                allow_redirects=False,
                stream=True,
            ) as response:
                content = b""
                for chunk in response.iter_content(1 << 16):
                    content += chunk
                    if len(content) > _LARGEST_REPLY:
                        raise CallFailed(Failure.NO_ANSWER, f"the reply to {route} is too large")
                return response, content
        except requests.RequestException as error:
            # The request's body is read only once the connection stands, so it shows whether we sent any.
            # The error cannot: a reset or a time-out in the TLS handshake looks like one in the reply.
            raise self._failure(route, error, sent=data is None or data.tell() > 0) from None
        finally:
            self._last_used = time.time()

    def _failure(self, route: str, error: requests.RequestException, sent: bool) -> CallFailed:
        reason = getattr(next(iter(error.args), None), "reason", None)
        if any(isinstance(cause, SSLCertVerificationError) for cause in getattr(reason, "args", ())):
            return CallFailed(Failure.NOT_SENT, f"the TLS certificate of {self.url} is not trusted")
        if not sent:
            return CallFailed(Failure.NOT_SENT, f"cannot connect to {self.url}")
        if isinstance(error, requests.Timeout):
            return CallFailed(Failure.TIMED_OUT, f"the call to {route} timed out")
        return CallFailed(Failure.NO_ANSWER, f"the call to {route} broke off ({type(error).__name__})")


def _is_this_machine(url: str) -> bool:
    """Return whether a URL is loopback, or the address that a server on all interfaces announces."""
    host = (urlsplit(url).hostname or "").removesuffix(".")
    return (
        is_loopback(host.removeprefix("::ffff:")) or host in ("0.0.0.0", "::") or host.endswith(".localhost")
    )
