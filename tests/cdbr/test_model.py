import json
import subprocess
import sys

import pytest

from bot.model.parts import Part
from cdbr.cli.main import main
from clients.log.observed_hands import read_hands

FOLD = {
    "action": "b200c/b400f",
    "client_pos": 0,
    "hole_cards": ["Ac", "Qd"],
    "bot_hole_cards": ["3c", "2h"],
    "board": ["Ks", "9h", "5d"],
    "winnings": 200,
}


def write_log(path, lines):
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))
    return path


@pytest.fixture
def log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hidden = FOLD | {"bot_hole_cards": None}
    write_log(tmp_path / "wrong", [FOLD | {"winnings": 999}])
    return write_log(tmp_path / "log", [FOLD, hidden, hidden, FOLD | {"winnings": 999}])


def test_fit_and_score_count_what_they_skip(log, capsys):
    results = []
    for command in (f"fit {log} --out new/model", f"score new/model {log}"):
        assert main(["model", *command.split(), "--json"]) == 0
        results.append(json.loads(capsys.readouterr().out))
    for result in results:
        keys = ("hands", "with_cards", "without_cards", "skipped_mismatched", "modelled")
        assert [result[key] for key in keys] == [3, 1, 2, 1, ["Opponent"]]
        assert result["log_loss"] > 0
    shown = str(write_log(log.with_name("shown"), [FOLD]))
    assert main(["model", "score", "new/model", shown, "--json"]) == 0
    folds = json.loads(capsys.readouterr().out)["folds_by_size"][0]["predicted"]
    assert folds > 0.85  # the opponent's three-high, and not our ace-high
    assert main(["model", "score", "random", str(log)]) == 0
    assert (
        "3 hands of Opponent, 1 with the player's cards and 2 without; skipped 1" in capsys.readouterr().out
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("fit wrong --out model", "no usable hand; skipped 1 whose result"),
        ("fit log --out model --villain Nobody", "The players are 'Hero', 'Opponent'"),
        ("fit log --out log", "exists and is not a model"),
        ("fit log --out .", "exists and is not a model"),
        ("fit log --out log/model", "cannot write"),
        ("fit log --out model --start maniac", "slumbot or a model's file"),
        ("fit log --out model --without-size nan", "--without-size"),
        ("fit log wrong ./log --out model", "given twice"),
        ("score call log log", "given twice"),
        ("score nobody log", "unknown player"),
        ("score call log --part other", "--part"),
    ],
)
def test_a_mistake_gets_one_line_and_loses_nothing(arguments, cause, log, capsys):
    before = log.read_bytes()
    assert main(["model", *arguments.split()]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), log.read_bytes()) == ("", 1, before)
    assert cause in err


def test_logs_of_different_opponents_get_a_warning(tmp_path):
    def log_against(opponent, name):
        header = {"format": "cdbr-match-log", "version": 1, "settings": {"opponent": opponent}}
        return write_log(tmp_path / name, [header, FOLD])

    logs = log_against("slumbot", "monday"), log_against("slumbot", "tuesday")
    assert not read_hands(logs).warnings
    assert read_hands([*logs, log_against("local:slumbot", "demo")]).warnings == [
        "the logs mix different opponents: slumbot, local:slumbot"
    ]


def test_the_parts_share_out_the_hands_however_they_are_written(tmp_path):
    hands = [FOLD | {"action": f"b200c/b{bet}f"} for bet in range(100, 700)]
    respelled = [hand | {"hole_cards": "qd ac", "board": ["5d", "Ks", "9h"]} for hand in reversed(hands)]
    first, second = write_log(tmp_path / "first", hands), write_log(tmp_path / "second", respelled)
    parts = {part: set(read_hands([first], [part]).hands) for part in Part}
    assert set(read_hands([second], [Part("set-aside")]).hands) == parts[Part.TEST]
    assert len(set.union(*parts.values())) == 600
    # The model card's figures rest on this split: it must never move.
    assert [len(part) for part in parts.values()] == [425, 103, 72]


def test_playing_and_scoring_need_no_torch(log):
    check = f"import sys; from cdbr.cli.main import main; main(['model', 'score', 'slumbot', {str(log)!r}]); "
    printed = subprocess.check_output(
        [sys.executable, "-c", check + "print('torch' in sys.modules)"], text=True
    )
    assert "Log loss" in printed
    assert printed.endswith("False\n")


def test_slumbot_predicts_real_hands_that_it_never_saw(shared_data, capsys):
    hands = shared_data / "hands" / "equity-bettor.jsonl.gz"
    assert main(["model", "score", "slumbot", str(hands), "--part", "set-aside", "--json"]) == 0
    streets = json.loads(capsys.readouterr().out)["streets"]
    assert streets["preflop"]["log_loss"] < 0.01
    assert streets["postflop"]["log_loss"] < 0.47
