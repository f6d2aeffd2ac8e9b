"""The three calls of Slumbot's API. This module paces them and keeps the token, but retries nothing."""

import re
import time
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from clients.replies import Reply
from runtime.backoff import GaveUp
from runtime.errors import InputError
from runtime.transport import CallFailed, Failure, JsonServer

_API_PATHS = ("/slumbot/api", "/api", "")
# Slumbot's errors may quote its database: a token that we have not been given yet, or cards of either seat.
_TOKEN_OR_CARDS = re.compile(r"[0-9a-fA-F-]{16,}|(?<![A-Za-z0-9])(?:[2-9TJQKA][cdhs])+(?![A-Za-z0-9])")
NETWORK_SECONDS = 3.0  # for each hand; docs/guide/slumbot.md has the source of both figures
CALLS_PER_HAND = 3.5


class Login(NamedTuple):
    username: str
    password: str


class Refused(CallFailed):
    """A reply with `error_msg`: nothing was played, and the hand goes on."""

    def __init__(self, message: str, action: object) -> None:
        super().__init__(Failure.REJECTED, message)
        self.action = action  # the hand's betting according to the table, if its reply gave that


class SlumbotApi:
    def __init__(self, url: str, timeout: float, pace: float, login: Login | None = None) -> None:
        self.has_answered = False
        # An address with no path may have the API in any of the usual places.
        self._urls = [url] if urlsplit(url).path else [url + path for path in _API_PATHS]
        self._server = JsonServer(self._urls.pop(0), timeout, private=_TOKEN_OR_CARDS)
        self._server.secrets["password"] = login and login.password
        self.pace = pace
        self._timeout = timeout
        self._login = login
        self._token: str | None = None
        self._next_call = 0.0

    def forget_token(self) -> None:
        self._token = None

    def log_in(self) -> None:
        """Log in, unless there is no login to use or we hold a token already."""
        if self._login is None or self._token:
            return
        try:
            self._call("login", self._login._asdict())
        except Refused as refusal:
            if self.has_answered:
                raise
            raise InputError(f"{refusal}: check the user name and the password") from None
        if not self._token:
            raise CallFailed(Failure.NO_ANSWER, "the reply to login has no token")

    def probe(self) -> float:
        """Check that the API answers, without asking for a hand. Return the seconds that a call took."""
        try:
            self.log_in()
            started = max(time.monotonic(), self._next_call)
            try:
                self._call("act", {"incr": "k"})  # with no token it belongs to no hand, and is refused
            except CallFailed as failure:
                if not isinstance(failure, Refused) and failure.status not in (400, 401, 422):
                    raise
        except CallFailed as failure:
            raise GaveUp(f"the table does not answer: {failure}") from None
        return time.monotonic() - started

    def new_hand(self) -> Reply:
        return self._call("new_hand", self._visit())

    def act(self, incr: str) -> Reply:
        return self._call("act", {**self._visit(), "incr": incr})

    def safe_text(self, said: object) -> str:
        return self._server.safe_text(said)

    def _visit(self) -> dict[str, Any]:
        return {"token": self._token} if self._token else {}  # a null token gets HTTP 400

    def _call(self, route: str, body: dict[str, Any]) -> Reply:
        time.sleep(max(0, self._next_call - time.monotonic()))
        try:
            reply = self._find_and_call(route, body)
        except CallFailed as failure:
            if failure.kind is Failure.TIMED_OUT:
                # The call may still arrive. It must land in its own hand, and not in the next.
                failure.retry_after = self._timeout
            raise
        finally:
            self._next_call = time.monotonic() + self.pace
        token = reply.pop("token", None)
        if token and isinstance(token, str):
            self._token = self._server.secrets["token"] = token
        if reply.get("error_msg"):
            cause = self._server.safe_text(reply["error_msg"], _TOKEN_OR_CARDS)
            raise Refused(f"{route} was refused ({cause})", reply.get("old_action"))
        self.has_answered = True
        return reply

    def _find_and_call(self, route: str, body: dict[str, Any]) -> dict[str, Any]:
        while True:
            try:
                return self._server.call(route, body)
            except CallFailed as failure:
                if self.has_answered or failure.status not in (404, 405):
                    raise
                if not self._urls:
                    raise InputError(
                        f"{self._server.url} does not have Slumbot's API: {failure}. "
                        "If it is a bot and not a table, give it as local:URL"
                    ) from None
                self._server.url = self._urls.pop(0)
