"""Runs solves on a few threads behind a bounded queue, so that the event loop can answer health checks."""

import asyncio
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

_Result = TypeVar("_Result")


class Busy(Exception):
    """The service cannot answer now, and the client should ask again later."""


class _Job:
    def __init__(self, future: Future[Any]) -> None:
        self.future = future
        self.result = asyncio.wrap_future(future)
        self.callers = 0  # who are waiting for the result


class WorkQueue:
    """A queue of solves. Only one event loop may use it."""

    def __init__(self, threads: int, capacity: int, max_seconds: float) -> None:
        self._pool = ThreadPoolExecutor(threads, "solve")
        self._capacity = capacity
        self._max_seconds = max_seconds
        self._pending: dict[Hashable, _Job] = {}

    async def run(self, key: Hashable, work: Callable[[], _Result]) -> _Result:
        """Run `work` in its turn. Callers with the same key share one run, and one place in the queue.

        If the last caller is cancelled before the work has started, the work is dropped.
        """
        job = self._pending.get(key) or self._submit(key, work)
        job.callers += 1
        try:
            await asyncio.wait([job.result], timeout=self._max_seconds)
        except asyncio.CancelledError:
            if job.callers == 1 and job.future.cancel():
                self._forget(key, job)
            raise
        finally:
            job.callers -= 1
        if not job.result.done():
            raise Busy(f"no answer within {self._max_seconds:g} s; the solve goes on, so ask again")
        result: _Result = job.result.result()
        return result

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)

    def _submit(self, key: Hashable, work: Callable[[], object]) -> _Job:
        if len(self._pending) >= self._capacity:
            raise Busy(f"the queue is full, with {self._capacity} states to solve")
        job = self._pending[key] = _Job(self._pool.submit(work))
        job.result.add_done_callback(lambda _: self._forget(key, job))
        return job

    def _forget(self, key: Hashable, job: _Job) -> None:
        if self._pending.get(key) is job:
            del self._pending[key]
