"""The TCP connection to an ACPC dealer: lines in, lines out."""

import re
import socket
import time
from collections.abc import Callable
from contextlib import suppress

from runtime.backoff import GaveUp

MAX_LINE = 4096  # bytes, as in the dealer
SLOW_SECONDS = 3.0

_VERSION = "VERSION:2.0.0"
_CONNECT_TIMEOUT = 10.0  # seconds
_POLL = 0.2  # seconds between looks at whether the user has asked to stop
_LINE_END = re.compile(rb"[\r\n]")


class DealerFailed(GaveUp):
    """The match is over: a dealer takes no second connection."""


class DealerConnection:
    def __init__(self, host: str, port: int, timeout: float) -> None:
        """`timeout` is the longest wait for a line, in seconds."""
        try:
            self._socket = socket.create_connection((host, port), min(timeout, _CONNECT_TIMEOUT))
        except (OSError, UnicodeError) as error:
            raise DealerFailed(f"cannot reach a dealer at {host}, port {port}: {error}") from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.settimeout(_POLL)
        self._timeout = timeout
        self._unread = b""
        self._closed = False
        self.send(_VERSION)

    def close(self) -> None:
        self._socket.close()

    def send(self, line: str) -> None:
        # The next read reports a broken connection, after any lines that had already arrived.
        with suppress(OSError):
            self._socket.sendall(f"{line}\r\n".encode())

    def read_line(self, leaving: Callable[[], bool], if_slow: Callable[[], None] | None = None) -> str | None:
        """Return the next line, skipping comments, or None if the dealer has closed or we are `leaving`.

        `if_slow` is called once if no line has come after SLOW_SECONDS.
        """
        started = time.monotonic()
        while True:
            line, *rest = _LINE_END.split(self._unread, maxsplit=1)
            if len(line) > MAX_LINE:
                raise DealerFailed(f"the dealer sent a line of over {MAX_LINE:,} bytes")
            if rest or (self._closed and line):
                self._unread = b"".join(rest)
                text = line.decode("ascii", "replace").strip()
                if text and text[0] not in "#;":
                    return text
            elif self._closed or leaving():
                return None
            elif if_slow and time.monotonic() - started > SLOW_SECONDS:
                if_slow()
                if_slow = None
            elif time.monotonic() - started > self._timeout:
                raise DealerFailed(f"the dealer sent no state for {self._timeout:g} s")
            else:
                self._receive()

    def _receive(self) -> None:
        try:
            data = self._socket.recv(MAX_LINE)
        except TimeoutError:
            return
        except OSError as error:
            raise DealerFailed(f"the connection to the dealer broke: {error.strerror}") from None
        self._unread += data
        self._closed = not data
