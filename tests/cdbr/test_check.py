"""`cdbr match --check`, and what a match says before its first hand."""

import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from filelock import FileLock

import cdbr
from bot.simple import Caller
from cdbr.cli.main import main
from cdbr.cli.processes import running
from clients.match import check


@pytest.fixture(autouse=True)
def quick(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("bot.agent.Bot", lambda settings, model, cache: Caller())
    monkeypatch.setattr(check, "_PRACTICE_HANDS", 4)


def test_it_tries_a_fit_and_the_table_but_deals_no_hand_and_leaves_no_file(run, monkeypatch):
    monkeypatch.setattr(check, "time", SimpleNamespace(perf_counter=lambda: 0.0))  # thinking takes no time
    with running(["table", "--port", "0", "--ledger", "ledger"], Path("table")) as table:
        monkeypatch.setattr("clients.match.tables.LIVE_URL", table.url)
        found = run("match", "--opponent", "slumbot", "--hands", 20_000, "--pace", 0.5, "--check")
    assert not Path("ledger").read_text()
    assert not [path for path in Path("runs").rglob("*") if path.is_file()]
    assert found["seconds"] == pytest.approx(20_000 * 4.75)
    assert found["margin95"] == pytest.approx(1.96 * 1000 * check._SD_BY_PRESET["slumbot"] / 20_000**0.5)
    text = "\n".join(found["lines"])
    for said in ("preset slumbot", "after 250, 500, 1,000 hands", "Fit        works", "The match can start"):
        assert said in text


def test_a_resumed_match_is_forecast_from_its_log(run):
    match = ["match", "--opponent", "local:call", "--bot", "maniac", "--log", "log", "--workers", 1]
    run(*match, "--hands", 4)
    before = Path("log").read_bytes()
    found = cdbr.run_match("local:call", 10, "log", bot="maniac", check=True)
    assert (found.hands_done, found.hands_left, found.margin95) == (4, 6, None)
    assert Path("log").read_bytes() == before


def test_whatever_would_stop_the_match_is_named(run, refused, capsys, monkeypatch):
    match = ["match", "--opponent", "local:call", "--workers", 1]
    run(*match, "--hands", 1, "--log", "log")
    Path("file").touch()
    assert "seed 0, not 1" in refused(*match, "--log", "log", "--seed", 1, "--check")
    assert "cannot write in file" in refused(*match, "--log", "file/log", "--check")
    assert "cannot learn" in refused(*match, "--learn", "--models", "file", "--check")
    with FileLock("log.lock"):
        assert "another match is writing" in refused(*match, "--log", "log", "--check")
    assert main(["match", "--opponent", "http://127.0.0.1:1", "--check"]) == 1
    assert "the table does not answer: cannot connect" in capsys.readouterr().err
    usage = shutil.disk_usage(".")
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage._replace(free=1 << 20))
    assert main([*map(str, match), "--hands", "20000", "--check"]) == 1
    assert "has 1 MB free" in capsys.readouterr().err


def test_a_match_begins_by_saying_what_it_plays(capsys):
    assert main(["match", "--opponent", "local:call", "--p", "0.3", "--hands", "1", "--workers", "1"]) == 0
    notes = capsys.readouterr().err
    assert "from the preset safe: method cdrnr, p 0.3, model call" in notes
    assert "It does not refit its model." in notes
