import re
from types import SimpleNamespace

import pytest

from cdbr.cli import output

STATUS = "+1,516.0 ± 1,426.0 mbb/h, adjusted +1,500.0 ± 1,100.0 mbb/h"


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(output, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


@pytest.mark.parametrize(("done", "left"), [(0, "27 h 45 min left"), (19_000, "1 h 21 min left")])
def test_the_time_left_comes_from_this_runs_hands_alone(clock, capsys, done, left):
    with output.progress("hands", 20_000, done) as update:
        for hands in range(22):
            clock.now += 100 if hands < 2 else 5  # loading, and a first hand that compiles kernels
            update(done + hands, "")
            assert "left" not in capsys.readouterr().err or hands > 20
        clock.now += 15
        update(done + 24, "")
    assert left in capsys.readouterr().err


def test_80_columns_show_the_time_left_and_the_whole_status(clock, capsys, monkeypatch):
    for name, value in {"FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": "80"}.items():
        monkeypatch.setenv(name, value)
    with output.progress("hands", 20_000) as update:
        for hands in range(1, 100):
            clock.now += 5
            update(hands, STATUS)
    shown = re.sub(r"\x1b\[[^a-zA-Z]*.", "", capsys.readouterr().err)
    assert "99/20,000 hands, 27 h 38 min left" in shown
    assert STATUS in shown
    assert max(map(len, shown.splitlines())) <= 80
