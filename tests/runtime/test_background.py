import os
import select
import subprocess
import sys
import time
from contextlib import closing
from functools import partial
from threading import Event

import pytest

from runtime.background import BackgroundCall, BackgroundFailed

# With no guard around its top level, as a user's script may be. The child holds the pipe open while it lives.
SCRIPT = """
import functools, sys
from runtime.background import BackgroundCall
work = f"pipe = open({sys.argv[1]!r}, 'wb', 0); pipe.write(b'x'); __import__('time').sleep(120)"
BackgroundCall(functools.partial(exec, work)).result()
"""


def result_of(*work, stopping=None):
    with closing(BackgroundCall(partial(*work))) as call:
        return call.result(stopping)


def test_the_work_has_our_priority_and_one_thread(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "8")
    assert result_of(os.nice, 0) == os.nice(0)
    assert result_of(os.getenv, "OMP_NUM_THREADS") == "1"


def test_a_failure_a_death_and_a_stop_are_told():
    with pytest.raises(BackgroundFailed, match="invalid literal"):
        result_of(int, "x")
    with pytest.raises(BackgroundFailed, match="status 3"):
        result_of(os._exit, 3)
    (stopping := Event()).set()
    with pytest.raises(BackgroundFailed, match="stopped"):
        result_of(time.sleep, 120, stopping=stopping)


def test_the_child_dies_with_a_parent_that_is_killed(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    (script := tmp_path / "script.py").write_text(SCRIPT)
    parent = subprocess.Popen([sys.executable, script, pipe], env=os.environ | {"TMPDIR": str(tmp_path)})
    with parent, pipe.open("rb", 0) as from_child:
        assert from_child.read(1) == b"x"
        parent.kill()
        assert select.select([from_child], [], [], 60)[0]
        assert from_child.read(1) == b""
