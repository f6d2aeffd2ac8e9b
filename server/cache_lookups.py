"""Tries a request on cached solves alone, so that the service can answer it without queueing."""

from collections.abc import Callable, Hashable
from contextvars import ContextVar
from typing import Any, TypeVar

from solver.cache import SolveCache

_Result = TypeVar("_Result")

# While a lookup runs, this lists the cache of each hit so far.
_hits: ContextVar[list["ServiceCache"] | None] = ContextVar("hits", default=None)


class _NotCached(Exception):
    """The lookup needs a solve that is missing, or still running."""


class ServiceCache(SolveCache):
    """A cache that neither solves nor waits for a solve during `from_cache`."""

    def get(self, key: Hashable, solve: Callable[[], Any]) -> Any:
        if (hits := _hits.get()) is None:
            return super().get(key, solve)
        with self._lock:
            if key not in self._done:
                raise _NotCached
            self._done.move_to_end(key)
            hits.append(self)
            return self._done[key]

    def count_hit(self) -> None:
        with self._lock:
            self.hits += 1


def from_cache(work: Callable[[], _Result]) -> _Result | None:
    """Return the result of `work`, or None if it would have to solve."""
    hits: list[ServiceCache] = []
    token = _hits.set(hits)
    try:
        result = work()
    except _NotCached:
        return None  # its hits will count when the work runs again
    finally:
        _hits.reset(token)
    for cache in hits:
        cache.count_hit()
    return result
