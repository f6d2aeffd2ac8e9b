"""Runs jobs in a pool of processes or on a Ray cluster. Samples, matches and experiments all use it."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

from runtime.cluster import ray_pool
from runtime.cores import use_one_thread

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


def run_jobs(
    work: Callable[[_Job], _Result],
    jobs: Iterable[_Job],
    workers: int,
    ray: str | None = None,
    files: Iterable[Path] = (),
) -> Generator[_Result, None, None]:
    """Yield `work(job)` for each job, once and in order. `work` and jobs must pickle. `jobs` may be endless.

    Workers ignore Ctrl-C, which is the caller's to handle, and die with the caller.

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
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker)
        try:
            yield from _in_order(lambda job: pool.submit(work, job).result, jobs, lambda: workers)
        finally:
            pool.shutdown(cancel_futures=True)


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
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    use_one_thread()
    when_parent_ends(lambda: os._exit(1))


def when_parent_ends(action: Callable[[], object]) -> None:
    """In a child of `multiprocessing`, call `action` on a thread once the parent has ended or been killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            action()

    threading.Thread(target=watch, daemon=True).start()
