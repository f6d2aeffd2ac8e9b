"""Runs an app under uvicorn, with its own socket, workers, JSON logs and a clean shutdown."""

import logging
import os
import signal
import socket
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial

import uvicorn
from fastapi import FastAPI
from uvicorn.config import STARTUP_FAILURE
from uvicorn.supervisors import Multiprocess

from runtime.cores import use_one_thread
from runtime.errors import InputError, quoted
from runtime.jobs import when_parent_ends
from server.http.telemetry import SHARED_METRICS_VARIABLE, JsonFormatter, logger

_GRACE_SECONDS = 25
# Far longer than a client's pause between calls: a call that meets a closing connection costs it a hand.
_KEEP_ALIVE_SECONDS = 300
_NOT_STARTED = "a worker could not start: see the log above"

_supervised = threading.Event()  # set if this process is one of several workers


def log_as_json() -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(JsonFormatter())
    # Uvicorn complains of each reply that the table drops on purpose.
    handler.addFilter(lambda record: "without completing response" not in str(record.msg))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logger.setLevel(logging.INFO)


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError(f"cannot listen on {quoted(host)}, port {port}: {cause}") from None
    # Connections inherit this. Without it each reply waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _worker_app(make_app: Callable[[], FastAPI], has_supervisor: bool) -> FastAPI:
    log_as_json()
    use_one_thread()
    if has_supervisor:
        _supervised.set()
        # Workers would otherwise keep the port after a `kill -9` of the command.
        when_parent_ends(lambda: os.kill(os.getpid(), signal.SIGTERM))
    try:
        return make_app()
    except Exception:
        logger.exception("the app cannot start")
        sys.exit(STARTUP_FAILURE)  # with any other status a worker is started again, for ever


def end_failed_worker() -> None:
    """End the whole service if this worker is one of several, since it would fail its requests for ever.

    A lone worker stays, and its health checks report the failure.
    """
    if _supervised.is_set():
        os._exit(STARTUP_FAILURE)


def run_server(
    make_app: Callable[[], FastAPI],
    host: str,
    port: int,
    workers: int = 1,
    front: Callable[[socket.socket], AbstractContextManager[socket.socket]] = nullcontext,
    scheme: str = "http",
) -> None:
    """Serve until SIGINT or SIGTERM, then finish open requests. With workers, `make_app` must pickle."""
    log_as_json()
    config = uvicorn.Config(
        partial(_worker_app, make_app, workers > 1),
        factory=True,
        workers=workers,
        log_config=None,
        access_log=False,
        ws="none",
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=_GRACE_SECONDS,
        timeout_worker_healthcheck=60,
    )
    with _listen(host, port) as public, front(public) as listener:
        server = uvicorn.Server(config)
        # Uvicorn raises the signal again when it is done; this way a clean stop exits with 0.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: setattr(server, "should_exit", True))
        url = f"{scheme}://{f'[{host}]' if ':' in host else host}:{public.getsockname()[1]}"
        logger.info("listening", extra={"fields": {"url": url}})
        if workers == 1:
            try:
                server.run([listener])
            except SystemExit:
                raise RuntimeError(_NOT_STARTED) from None
        else:
            with tempfile.TemporaryDirectory(prefix="cdbr-metrics-") as folder:
                os.environ[SHARED_METRICS_VARIABLE] = folder
                supervisor = Multiprocess(config, sockets=[listener])
                supervisor.run()
            if any(worker.exitcode == STARTUP_FAILURE for worker in supervisor.processes):
                raise RuntimeError(_NOT_STARTED)
    logger.info("stopped")
