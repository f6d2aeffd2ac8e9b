"""Prometheus metrics, and a JSON log line for each request. Neither holds a header, a query or a body."""

import json
import logging
import os
import threading
import time
from datetime import UTC, datetime

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.multiprocess import MultiProcessCollector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

SHARED_METRICS_VARIABLE = "PROMETHEUS_MULTIPROC_DIR"

_PAGE_DATA = ("settings", "spot", "strategy", "range", "logs", "log", "hand", "deal", "move")
_ROUTES = (
    *("/v1/act", "/v1/strategy", "/healthz", "/readyz", "/metrics", "/docs", "/openapi.json", "/"),
    *(f"/web/{name}" for name in _PAGE_DATA),
)
_POLLED = ("/healthz", "/readyz", "/metrics", "/web/logs", "/web/log")
_SECONDS = (0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60)

logger = logging.getLogger("cdbr")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "pid": record.process,
            "message": record.getMessage().strip(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["error"] = repr(record.exc_info[1])
        return json.dumps(line)


class Metrics:
    def __init__(self) -> None:
        own = self._registry = CollectorRegistry()
        self.requests = Counter("cdbr_requests", "Requests answered.", ["route", "status"], registry=own)
        self.decisions = Counter("cdbr_decisions", "Decisions answered.", ["street"], registry=own)
        self.seconds = Histogram(
            "cdbr_decision_seconds",
            "Time to a decision, queue included.",
            ["street"],
            buckets=_SECONDS,
            registry=own,
        )
        self._cache = (
            Counter("cdbr_cache_hits", "Solves found in the cache.", registry=own),
            Counter("cdbr_cache_misses", "Solves that had to be made.", registry=own),
        )
        self._cache_counts = [0, 0]
        self._lock = threading.Lock()

    def note_cache(self, counts: tuple[int, int]) -> None:
        """Raise the cache's two counters to `counts`, the cache's own totals of hits and misses."""
        with self._lock:
            for index, count in enumerate(counts):
                if count > self._cache_counts[index]:
                    self._cache[index].inc(count - self._cache_counts[index])
                    self._cache_counts[index] = count

    def text(self) -> bytes:
        """Return the metrics in Prometheus's format, summed over all workers."""
        if SHARED_METRICS_VARIABLE not in os.environ:
            return generate_latest(self._registry)
        merged = CollectorRegistry()
        MultiProcessCollector(merged)  # type: ignore[no-untyped-call]
        return generate_latest(merged)


class RequestLog:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started = time.perf_counter()
        route = scope["path"] if scope["path"] in _ROUTES else "other"

        def record(status: int) -> None:
            self._metrics.requests.labels(route, status).inc()
            milliseconds = round(1000 * (time.perf_counter() - started), 1)
            level = logging.DEBUG if route in _POLLED else logging.INFO
            fields = {"route": route, "status": status, "ms": milliseconds}
            logger.log(level, "request", extra={"fields": fields})

        async def send_and_record(message: Message) -> None:
            if message["type"] == "http.response.start":
                record(message["status"])
            await send(message)

        try:
            await self._app(scope, receive, send_and_record)
        except Exception:
            record(500)
            raise
