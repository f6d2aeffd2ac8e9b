import os
import signal
import time
from contextlib import closing
from functools import partial

import pytest

from runtime import jobs, waiting
from runtime.background import BackgroundCall, BackgroundFailed
from runtime.jobs import run_jobs


@pytest.fixture
def impatient(monkeypatch):
    for name, value in {"_STEP": 0.1, "_BETWEEN_NOTES": 5, "_LONGEST_IDLE": 20}.items():
        monkeypatch.setattr(waiting, name, value)


def test_a_child_that_hangs_is_told_of_and_given_up(impatient, caplog):
    with (
        closing(BackgroundCall(partial(time.sleep, 600), "the fit")) as call,
        pytest.raises(BackgroundFailed, match="the fit used no CPU"),
    ):
        call.result()
    assert "Still waiting for the fit" in caplog.text


def test_a_child_that_works_may_take_longer_than_the_limit(impatient):
    work = "import time\nend = time.monotonic() + 3\nwhile time.monotonic() < end: pass"
    with closing(BackgroundCall(partial(exec, work, {}))) as call:
        assert call.result() is None


def test_a_pool_whose_worker_hangs_ends_with_an_error(impatient):
    results = run_jobs(time.sleep, [0, 600], workers=2)
    assert next(results) is None
    with pytest.raises(waiting.Hung, match="a worker"):
        next(results)


def test_children_ignore_a_closed_terminal():
    with closing(BackgroundCall(partial(signal.raise_signal, signal.SIGHUP))) as call:
        assert call.result() is None
    assert list(run_jobs(signal.raise_signal, [signal.SIGHUP], workers=2)) == [None]


def test_a_childs_standard_input_is_not_the_pipe_that_a_thread_reads():
    """On Windows, that would hang the import of NumPy."""
    with closing(BackgroundCall(partial(os.read, 0, 1))) as call:
        assert call.result() == b""


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    monkeypatch.setattr(jobs, "sys", type("sys", (), {"platform": "win32"}))
    with closing(jobs._LocalPool(128)) as pool:
        assert pool.workers == 61
