"""Retrying after failures, with a longer wait each time, until a time limit or the user's stop."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Event

_LONGEST_WAIT = 60.0  # seconds
_LONGEST_RETRY_AFTER = 600.0  # the longest wait that a server's Retry-After header can ask for
_LIMIT_WHEN_STOPPING = 5.0  # long enough to finish a hand through a brief fault
_WORTH_A_NOTICE = 1.0  # the user is not told of shorter waits
_BETWEEN_NOTICES = 15.0


class GaveUp(RuntimeError):
    """The failures went on for longer than the retry policy's limit."""


@dataclass(frozen=True)
class RetryPolicy:
    limit: float  # seconds to keep trying, counted from the first failure in a row
    first_wait: float = 0.05
    stopping: Event = field(default_factory=Event)
    notify: Callable[[str], None] = lambda message: None


class Backoff:
    """Times the retries through one run of consecutive failures."""

    def __init__(self, retries: RetryPolicy, longest_wait: float = _LONGEST_WAIT, growth: float = 2) -> None:
        self.failures = 0
        self._retries = retries
        self._longest_wait = longest_wait
        self._growth = growth
        self._next_wait = retries.first_wait
        self._started = self._next_notice = 0.0

    def wait(self, cause: object, retry_after: float = 0) -> None:
        """Sleep before the next try, or raise GaveUp."""
        retries = self._retries
        if not self.failures:
            self._started = time.monotonic()
        self.failures += 1
        if self._seconds_left() <= 0:
            raise GaveUp(f"gave up after {time.monotonic() - self._started:.0f} s: {cause}")
        seconds = min(max(self._next_wait, min(retry_after, _LONGEST_RETRY_AFTER)), self._seconds_left())
        self._next_wait = min(self._growth * self._next_wait, self._longest_wait)
        if seconds >= _WORTH_A_NOTICE and time.monotonic() >= self._next_notice:
            self._next_notice = time.monotonic() + _BETWEEN_NOTICES
            retries.notify(f"{cause}; trying again in {seconds:.0f} s")
        # Poll, because a signal handler that sets the event would deadlock with `Event.wait`.
        wake, was_stopping = time.monotonic() + seconds, retries.stopping.is_set()
        while (left := wake - time.monotonic()) > 0 and retries.stopping.is_set() == was_stopping:
            time.sleep(min(left, 0.1))

    def _seconds_left(self) -> float:
        limit = self._retries.limit
        if self._retries.stopping.is_set():
            limit = min(limit, _LIMIT_WHEN_STOPPING)
        return self._started + limit - time.monotonic()
