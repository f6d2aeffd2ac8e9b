import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import runtime
from runtime.compiling import compiled
from runtime.source_hashes import imports_hash

KERNEL = "from runtime.compiling import compiled\n{}\n@compiled\ndef {}():\n    return {}\n"


@pytest.mark.parametrize(
    ("statement", "call"),
    [
        ("from kernels.inner import inner", "inner()"),
        ("from kernels import inner", "inner.inner()"),
        ("import kernels.inner as renamed", "renamed.inner()"),
        ("from .inner import inner", "inner()"),
        ("from . import inner", "inner.inner()"),
        ("from valuenet import inner", "inner()"),
        ("from valuenet import *", "inner()"),
        ("try:\n    from kernels.inner import (\n        inner,\n    )\nfinally:\n    pass", "inner()"),
    ],
)
def test_a_kernels_stamp_follows_every_form_of_import(statement, call, tmp_path):
    def stamp(result):
        root = tmp_path / str(len(list(tmp_path.iterdir())))
        write_kernels(root, statement, call, result)
        return imports_hash("kernels.outer", str(root / "kernels" / "outer.py"))

    assert stamp(1) == stamp(1) != stamp(2)


def test_a_kernels_stamp_reads_no_library_that_is_installed_beside_it(tmp_path):
    write_kernels(tmp_path, "import library", "1", 1)
    (tmp_path / "library.py").write_text("this would not parse")
    assert imports_hash("kernels.outer", str(tmp_path / "kernels" / "outer.py"))


def test_a_cached_kernel_follows_a_change_to_one_that_it_calls(tmp_path):
    def result_and_cache_hits():
        script = "from kernels.outer import outer; print(outer(), outer.stats.cache_hits.total())"
        environment = {**os.environ, "PYTHONPATH": str(Path(runtime.__file__).parents[1])}
        return subprocess.check_output([sys.executable, "-Bc", script], cwd=tmp_path, env=environment).split()

    write_kernels(tmp_path, "from valuenet import inner", "inner()", 1)
    assert result_and_cache_hits() == [b"1", b"0"]
    assert result_and_cache_hits() == [b"1", b"1"]
    write_kernels(tmp_path, "from valuenet import inner", "inner()", 2)
    assert result_and_cache_hits() == [b"2", b"0"]


def test_a_kernel_shares_no_function_with_those_that_were_loaded_before(tmp_path, monkeypatch):
    """Another copy may order a sum differently, and a new kernel would then round unlike a cached one."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    kernel = compiled(lambda size: np.ones(size).sum())
    assert kernel(3) == 3
    code = kernel.inspect_llvm(kernel.signatures[0])
    assert "define internal" in code
    assert "define linkonce_odr" not in code


def write_kernels(root, statement, call, result):
    files = {
        "kernels/__init__.py": "",
        "kernels/outer.py": KERNEL.format(statement, "outer", call),
        "kernels/inner.py": KERNEL.format("", "inner", result),
        "valuenet/__init__.py": "from kernels.inner import inner",
    }
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
