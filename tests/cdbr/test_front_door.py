import json
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import cdbr
from bot.model.files import SLUMBOT, read_model
from bot.profiles import HoldemLookahead
from bot.simple import Caller, Maniac

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def token_effort(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(HoldemLookahead, "iterations_at", lambda self, decision: 2)


def python(*arguments):
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, env=environment)


def test_the_import_is_light_and_every_name_is_documented():
    assert python("-c", "import cdbr, sys; print('numpy' in sys.modules)").stdout == "False\n"
    page = (ROOT / "docs" / "reference" / "python.md").read_text(encoding="utf-8")
    for name in dir(cdbr):
        assert getattr(cdbr, name)
        assert f"`{name}" in page


@pytest.mark.parametrize(("name", "arguments"), [("bot.py", ["bot.py"]), ("server.py", ["-m", "cdbr"])])
def test_a_file_that_hides_a_package_is_named(name, arguments):
    Path(name).write_text("import cdbr")
    assert f"{Path(name).resolve()} hides the package" in python(*arguments).stderr


def test_the_functions_give_what_the_commands_print(run):
    flags = ["--hands", 6, "--seed", 3, "--workers", 1]
    printed = run("match", "--opponent", "local:maniac", "--bot", "call", "--log", "log", *flags)
    assert json.loads(json.dumps(cdbr.report("log").fields())) == printed
    assert cdbr.run_match("local:maniac", 8, "log", bot="call", seed=3).hands == 8
    assert (
        cdbr.run_match(Maniac(), 6, "objects", bot=Caller(), seed=3).mbb_per_hand == printed["mbb_per_hand"]
    )
    printed = run("exploit", "maniac", *flags)
    for player in ("maniac", Maniac()):
        assert cdbr.exploit(player, 6, seed=3).adjusted.mbb_per_hand == printed["adjusted"]["mbb_per_hand"]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: cdbr.run_match(hands=0), "hands must be"),
        (lambda: cdbr.run_match(profile="quick"), "unknown profile"),
        (lambda: cdbr.run_match("http://127.0.0.1:1", whole_ranges=True), "local:PLAYER"),
        (lambda: cdbr.exploit("call", method="cdrnr"), "unknown method"),
        (lambda: cdbr.exploit(Caller(), workers=2), "stays in this process"),
        (lambda: cdbr.solve_spot({}, depth="river"), "unknown depth"),
        (lambda: cdbr.fit_model("missing", "out"), "missing"),
        (lambda: cdbr.Bot(cdbr.BotSettings(method="cdrnr")), "needs a model"),
    ],
)
def test_a_mistake_is_named(call, cause):
    with pytest.raises(cdbr.InputError, match=cause):
        call()


def test_a_model_is_used_or_a_warning_says_how_to_use_it():
    for arguments in ({"model": Caller()}, {"settings": cdbr.BotSettings(model="call")}):
        with pytest.warns(UserWarning, match='method="cdrnr"'):
            cdbr.Bot(**arguments)
    state = cdbr.parse_decision("", [])
    given = cdbr.Bot(cdbr.BotSettings(method="cdrnr"), Caller()).strategy(state).probabilities
    named = cdbr.Bot(cdbr.BotSettings(method="cdrnr", model="call")).strategy(state).probabilities
    assert np.array_equal(given, named)
    assert not np.array_equal(given, cdbr.Bot().strategy(state).probabilities)


def test_whole_range_estimates_resume_pair_and_are_not_taken_for_hands(run, refused):
    match = ["match", "--opponent", "local:call", "--whole-ranges", "--workers", 1]
    run(*match, "--bot", "maniac", "--hands", 2, "--log", "maniac")
    result = run(*match, "--bot", "maniac", "--hands", 4, "--log", "maniac")
    assert (result["hands"], result["whole_ranges"], result["by_seat"]["big_blind"]["hands"]) == (4, True, 2)
    assert result["mbb_per_hand"] == pytest.approx(0, abs=1)  # neither looks at its cards, nor folds
    assert json.loads(Path("maniac").read_text().splitlines()[0])["version"] == 2
    folds = run(*match, "--bot", "random", "--hands", 4, "--log", "random")["mbb_per_hand"]
    assert folds == pytest.approx(-62.5, abs=0.1)  # it folds a quarter of its small blinds, and nothing else
    assert run("report", "random", "--versus", "maniac")["difference"]["mbb_per_hand"] == pytest.approx(
        folds, abs=1
    )
    run(*match, "--bot", "call", "--hands", 2, "--log", "other", "--seed", 1)
    assert "same deals" in refused("report", "other", "--versus", "maniac")
    assert "not hands" in refused("export", "maniac", "--out", "hands.txt")
    assert "whole_ranges True" in refused(
        "match", "--opponent", "local:call", "--bot", "maniac", "--log", "maniac"
    )


def test_exploit_takes_any_settings_of_the_bot(run, refused):
    exploit = ["exploit", "self", "--hands", 1, "--workers", 1, "--log", "log"]
    run(*exploit, "--self-model", "call", "--self-p", 0.9)
    settings = json.loads(Path("log").read_text().splitlines()[0])["settings"]["opponent_settings"]
    assert (settings["method"], settings["model"], settings["p"]) == ("cdrnr", "call", 0.9)
    assert "opponent_settings" in refused(*exploit)
    assert "the player self" in refused("exploit", "call", "--self-p", 0.9)


@pytest.mark.parametrize(
    ("script", "shown"),
    [("solve_a_spot", "9c9d k"), ("exploit_your_player", "RaisesPairs"), ("learn_an_opponent", "Difference")],
)
def test_the_examples_run(script, shown, monkeypatch, capsys):
    def already_fitted(hands, out, *rest):  # the fit has its own tests, and is slow
        assert len(hands) == 10
        return read_model(Path(shutil.copy(SLUMBOT, out)))

    monkeypatch.setattr("bot.model.fitting.fit_model", already_fitted)
    monkeypatch.setattr(sys, "argv", [script, "1"])
    runpy.run_path(f"{ROOT}/examples/{script}.py", run_name="__main__")
    assert shown in capsys.readouterr().out
