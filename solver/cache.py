"""A bounded cache of solves, shared between threads."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Any, Protocol, TypeVar, cast

DEFAULT_BYTES = 256 << 20


class _Sized(Protocol):
    @property
    def nbytes(self) -> int: ...


_Value = TypeVar("_Value", bound=_Sized)


class SolveCache:
    """Evicts the least recently used solve first. Simultaneous requests for one key share one solve."""

    def __init__(self, max_bytes: int = DEFAULT_BYTES) -> None:
        self.hits = self.misses = self.nbytes = 0
        self._max_bytes = max_bytes
        self._done: OrderedDict[Hashable, _Sized] = OrderedDict()
        self._running: dict[Hashable, Future[Any]] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable, solve: Callable[[], _Value]) -> _Value:
        with self._lock:
            if key in self._done:
                self.hits += 1
                self._done.move_to_end(key)
                return cast(_Value, self._done[key])
            shared = self._running.get(key)
            if shared:
                self.hits += 1
            else:
                self.misses += 1
                mine = self._running[key] = Future()
        if shared:
            return cast(_Value, shared.result())
        try:
            value = solve()
        except BaseException as error:
            with self._lock:
                del self._running[key]
            mine.set_exception(error)
            raise
        with self._lock:
            del self._running[key]
            self._done[key] = value
            self.nbytes += value.nbytes
            while self.nbytes > self._max_bytes:
                self.nbytes -= self._done.popitem(last=False)[1].nbytes
        mine.set_result(value)
        return value
