"""Runs solves on a few threads behind a bounded queue, so that the event loop can answer health checks."""

import asyncio
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

_Result = TypeVar("_Result")


class Busy(Exception):
    """The service cannot answer now, and the client should ask again later."""


class WorkQueue:
    """A queue of solves. Only one event loop may use it."""

    def __init__(self, threads: int, capacity: int, max_seconds: float) -> None:
        self._pool = ThreadPoolExecutor(threads, "solve")
        self._capacity = capacity
        self._max_seconds = max_seconds
        self._pending: dict[Hashable, asyncio.Future[Any]] = {}

    async def run(self, key: Hashable, work: Callable[[], _Result]) -> _Result:
        """Run `work` in its turn. Callers with the same key share one run, and one place in the queue."""
        future: asyncio.Future[_Result] | None = self._pending.get(key)
        if future is None:
            if len(self._pending) >= self._capacity:
                raise Busy(f"the queue is full, with {self._capacity} states to solve")
            future = self._pending[key] = asyncio.wrap_future(self._pool.submit(work))
            future.add_done_callback(lambda _: self._pending.pop(key))
        await asyncio.wait([future], timeout=self._max_seconds)
        if not future.done():
            raise Busy(f"no answer within {self._max_seconds:g} s; the solve goes on, so ask again")
        return future.result()

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)
