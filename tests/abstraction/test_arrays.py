import os
import subprocess
import sys
from pathlib import Path

import abstraction

KERNEL = "from abstraction.arrays import compiled\n{}\n@compiled\ndef {}():\n    return {}\n"


def test_a_cached_kernel_follows_a_change_to_one_that_it_calls(tmp_path):
    def result_and_cache_hits():
        script = "from outer import outer; print(outer(), outer.stats.cache_hits.total())"
        environment = {**os.environ, "PYTHONPATH": str(Path(abstraction.__file__).parents[1])}
        return subprocess.check_output([sys.executable, "-Bc", script], cwd=tmp_path, env=environment).split()

    (tmp_path / "outer.py").write_text(KERNEL.format("from inner import inner", "outer", "inner()"))
    (tmp_path / "inner.py").write_text(KERNEL.format("", "inner", 1))
    assert result_and_cache_hits() == [b"1", b"0"]
    assert result_and_cache_hits() == [b"1", b"1"]
    (tmp_path / "inner.py").write_text(KERNEL.format("", "inner", 2))
    assert result_and_cache_hits() == [b"2", b"0"]
