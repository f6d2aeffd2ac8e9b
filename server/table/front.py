"""A relay in front of the local table, for what an ASGI app cannot do: TLS, connections and status lines."""

import re
import select
import socket
import ssl
import struct
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from runtime.errors import InputError
from server.table.faults import Fault, FaultPlan

REASON_HEADER = "x-reason"  # the relay moves it into the status line

_IDLE_SECONDS = 3.0
_WITH_REASON = re.compile(
    rb"\A(HTTP/1.1 \d+ )[^\r]*(.*?)\r\n%b: ([^\r]*)" % REASON_HEADER.encode(), re.DOTALL
)
_CHUNK = 1 << 16  # bytes; more than a TLS record, so that none stays behind where `select` cannot see it


def tls_context(certificate: Path) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(certificate, password="")
    except ssl.SSLError:
        raise InputError(f"{certificate} must hold a certificate and its unencrypted key, as PEM") from None
    except OSError as error:
        raise InputError(f"cannot read {certificate}: {error.strerror}") from None
    return context


@dataclass(frozen=True)
class Front:
    plan: FaultPlan
    tls: ssl.SSLContext | None = None
    slow_seconds: float = 0
    idle_seconds: float = _IDLE_SECONDS

    @contextmanager
    def __call__(self, listener: socket.socket) -> Iterator[socket.socket]:
        """Take over the listener's connections, and yield an inner listener on which to serve the app."""
        stopping = threading.Event()
        with socket.create_server(("127.0.0.1", 0)) as inner:
            inner.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            accepting = threading.Thread(target=self._accept, args=(listener, inner.getsockname(), stopping))
            accepting.start()
            try:
                yield inner
            finally:
                stopping.set()
                accepting.join()

    def _accept(self, listener: socket.socket, app: tuple[str, int], stopping: threading.Event) -> None:
        while not stopping.is_set():
            with suppress(OSError):
                if select.select([listener], [], [], 0.05)[0]:
                    client, _ = listener.accept()
                    threading.Thread(target=self._serve, args=(client, app), daemon=True).start()

    def _serve(self, client: socket.socket, app: tuple[str, int]) -> None:
        with suppress(OSError), client, ExitStack() as stack:
            with suppress(IndexError):
                return self._break_handshake(client, self.plan.handshakes.pop())
            if self.tls:
                client = stack.enter_context(self.tls.wrap_socket(client, server_side=True))
            table = stack.enter_context(socket.create_connection(app))
            table.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._relay(client, table)

    def _break_handshake(self, client: socket.socket, fault: Fault) -> None:
        client.recv(_CHUNK)  # the client's hello
        if fault is Fault.TLS_RESET:
            client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        if fault is Fault.TLS_STALL:
            time.sleep(self.slow_seconds)

    def _relay(self, client: socket.socket, table: socket.socket) -> None:
        while True:
            since = time.monotonic()
            source = select.select([table, client], [], [])[0][0]
            if not (data := source.recv(_CHUNK)):
                return
            if source is table:
                client.sendall(_WITH_REASON.sub(rb"\1\3\2", data))
            elif self.plan.closes_idle and time.monotonic() - since > self.idle_seconds:
                return
            else:
                table.sendall(data)
