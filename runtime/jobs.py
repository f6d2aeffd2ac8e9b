"""Runs jobs in a pool of processes or on a Ray cluster. Samples, matches and experiments all use it."""

import multiprocessing
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor, wait
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from runtime.cluster import ray_pool
from runtime.cores import use_one_thread
from runtime.terminal import leave_terminal_to_parent
from runtime.waiting import Hung, wait_for

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")
_MOST_ON_WINDOWS = 61  # workers; ProcessPoolExecutor refuses more


def run_jobs(
    work: Callable[[_Job], _Result],
    jobs: Iterable[_Job],
    workers: int,
    ray: str | None = None,
    files: Iterable[Path] = (),
) -> Generator[_Result, None, None]:
    """Yield `work(job)` for each job, once and in order. `work` and jobs must pickle. `jobs` may be endless.

    Workers ignore Ctrl-C and a closed terminal, which are the caller's to handle, and die with the caller.

    Given the address of a `ray` cluster, the jobs run on all its cores, and `workers` is ignored. A job whose
    machine is lost runs again elsewhere. The machines share no disk with us, so `work` must return what it
    makes, and `files` must list the Paths inside `work` that it reads.
    """
    if ray:
        with ray_pool(ray, work, files) as cluster:
            yield from _in_order(cluster.submit, jobs, cluster.cores)
    elif workers <= 1:
        yield from map(work, jobs)
    else:
        with closing(_LocalPool(workers)) as pool:
            yield from _in_order(partial(pool.submit, work), jobs, lambda: pool.workers)


class _LocalPool:
    """A pool of processes on this machine, whose waits end if the workers hang."""

    def __init__(self, workers: int) -> None:
        self.workers = min(workers, _MOST_ON_WINDOWS) if sys.platform == "win32" else workers
        self._pool = ProcessPoolExecutor(self.workers, multiprocessing.get_context("spawn"), _start_worker)
        self._processes = self._pool._processes  # by pid; the executor adds to it

    def submit(self, work: Callable[[_Job], _Result], job: _Job) -> Callable[[], _Result]:
        return partial(self._result, self._pool.submit(work, job))

    def close(self) -> None:
        """Drop the jobs that have not started, and wait for the others."""
        ending = threading.Thread(target=partial(self._pool.shutdown, cancel_futures=True), daemon=True)
        ending.start()

        def has_ended(seconds: float) -> bool:
            ending.join(seconds)
            return not ending.is_alive()

        with suppress(Hung):
            self._wait("the workers' last jobs", has_ended, quiet=False)

    def _result(self, future: Future[_Result]) -> _Result:
        self._wait("a worker", lambda seconds: bool(wait([future], seconds).done), quiet=True)
        return future.result()

    def _wait(self, name: str, is_done: Callable[[float], bool], quiet: bool) -> None:
        try:
            wait_for(name, is_done, self._processes, quiet)
        except Hung:
            for process in list(self._processes.values()):
                process.kill()
            raise


def _in_order(
    submit: Callable[[_Job], Callable[[], _Result]], jobs: Iterable[_Job], workers: Callable[[], int]
) -> Iterator[_Result]:
    """Yield the results in order. `submit` starts a job, and returns a function that waits for its result."""
    pending: deque[Callable[[], _Result]] = deque()
    for job in jobs:
        pending.append(submit(job))
        while len(pending) >= 8 * workers():  # enough that one slow job leaves no worker idle
            yield pending.popleft()()
    while pending:
        yield pending.popleft()()


def _start_worker() -> None:
    leave_terminal_to_parent()
    use_one_thread()
    when_parent_ends(lambda: os._exit(1))


def when_parent_ends(action: Callable[[], object]) -> None:
    """In a child of `multiprocessing`, call `action` on a thread once the parent has ended or been killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            action()

    threading.Thread(target=watch, daemon=True).start()
