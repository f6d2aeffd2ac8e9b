"""Counts the cores that a process may use, and limits numerical libraries to one thread."""

import os

from threadpoolctl import threadpool_limits


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def use_one_thread() -> None:
    """Limit BLAS and OpenMP to one thread. On our small matrices more threads only slow all workers down."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    os.environ.update(VECLIB_MAXIMUM_THREADS="1")  # for macOS's Accelerate, which threadpoolctl cannot limit
    threadpool_limits(1)
