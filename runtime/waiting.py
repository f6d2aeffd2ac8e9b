"""Waits for child processes, and tells the user when they take long or have hung."""

import itertools
import logging
from collections.abc import Callable, Iterable
from contextlib import suppress

# All in seconds. They are counted in steps and not read from a clock, so a laptop's sleep does not count.
_STEP = 1.0
_BETWEEN_NOTES = 30
_LONGEST_IDLE = 180


class Hung(RuntimeError):
    """The processes that we waited for stopped using the CPU."""


def wait_for(name: str, is_done: Callable[[float], bool], pids: Iterable[int], quiet: bool = False) -> None:
    """Wait for `name`, which the processes `pids` work on. `is_done` may block for the seconds that it gets.

    Work may take any time, so the only limit is on the time for which none of the processes runs. The user
    gets a note now and then. With `quiet`, for work that has a progress line, only idle time gets notes.
    """
    idle, cpu_seconds = 0, None
    for waited in itertools.count(1):
        if is_done(_STEP):
            return
        before, cpu_seconds = cpu_seconds, _cpu_seconds(list(pids))
        idle = idle + 1 if cpu_seconds == before else 0
        if idle >= _LONGEST_IDLE:
            raise Hung(f"{name} used no CPU for {idle} s, and seems to have hung")
        if (counted := idle if quiet else waited) and counted % _BETWEEN_NOTES == 0:
            logging.getLogger(__name__).warning("Still waiting for %s, after %d s", name, waited)


def _cpu_seconds(pids: list[int]) -> float:
    """Include descendants: on Windows, a virtual environment's Python only launches the real one."""
    import psutil

    total = 0.0
    for pid in pids:
        with suppress(psutil.Error):
            process = psutil.Process(pid)
            total += sum(sum(each.cpu_times()[:2]) for each in (process, *process.children(recursive=True)))
    return total
