"""`cdbr verify`."""

import json
import random
import shutil
from pathlib import Path

import pytest

import cdbr
from bot.profiles import HoldemLookahead
from cdbr.cli.main import main
from clients.match.aivat import adjusted_fields
from clients.verify.hands import Recomputed
from clients.verify.verdict import Verification

MATCH = ["match", "--profile", "fast", "--workers", 1, "--log", "log"]


@pytest.fixture(autouse=True)
def token_effort(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(HoldemLookahead, "iterations_at", lambda self, decision: 4)
    monkeypatch.setattr("clients.match.tables.warm_up_bot", lambda bot: None)


def edited(change):
    """Verify a copy of the log, after `change` has edited the list of its header and finished hands."""
    lines = [line for line in map(json.loads, Path("log").read_text().splitlines()) if "event" not in line]
    change(lines)
    Path("edited").write_text("".join(json.dumps(line) + "\n" for line in lines))
    return cdbr.verify("edited")


def add_300(lines):
    for line in lines[1:]:
        line["adjusted"] += 300


def other_strategy(line):
    decision = line["decisions"][0]
    decision["strategy"] = {action: 1 / len(decision["strategy"]) for action in decision["strategy"]}


@pytest.mark.parametrize("opponent", ["local:maniac", "table"])
def test_an_honest_log_passes_and_each_kind_of_edit_is_found(run, request, capsys, opponent):
    opponent = request.getfixturevalue("table") if opponent == "table" else opponent
    run(*MATCH, "--opponent", opponent, "--bot", "blueprint", "--hands", 12)
    found = run("verify", "log", "--workers", 1)
    assert (found["hands"], found["checked"], found["differing"]) == (12, 12, [])
    assert edited(add_300).differing == list(range(12))
    for edit in (
        lambda line: line.update(adjusted=line["adjusted"] + 5),
        lambda line: line.pop("adjusted"),
        lambda line: line.update(mismatch="a flag that hides the hand from recomputing"),
        lambda line: line["decisions"][0].update(fallback=True),
        lambda line: line.update(winnings=line["winnings"] + 100),
        lambda line: line.update(decisions=[{"incr": "c", "strategy": "none"}]),
        other_strategy,
    ):
        assert edited(lambda lines, edit=edit: edit(lines[4])).differing == [3]
    assert edited(lambda lines: lines.pop(3)).differing == [3]
    assert main(["verify", "edited", "--workers", "1"]) == 1
    assert "hand 3: it stands where hand 2 belongs" in capsys.readouterr().out
    assert edited(lambda lines: lines[0]["settings"].update(seed=9)).differing
    sampled = cdbr.verify("log", sample=3)
    assert (sampled.hands, sampled.checked, sum(sampled.unchecked.values())) == (12, 3, 9)


def test_a_learning_match_is_recomputed_with_each_of_its_models_even_if_they_are_gone(run, table):
    run(*MATCH, "--opponent", table, "--model", "call", "--learn", "--learn-every", 2, "--hands", 4)
    assert (cdbr.verify("log").checked, cdbr.verify("log").differing) == (4, [])
    assert edited(lambda lines: lines[4].update(model="call")).differing == [3]
    shutil.rmtree("runs/models")
    found = cdbr.verify("log")
    assert (found.checked, found.differing) == (4, [])


def test_a_hand_cannot_take_the_other_baseline(run, table):
    def by_formula(line):
        del line["aivat_baseline"]
        line |= adjusted_fields(bot, line)

    bot = cdbr.Bot(cdbr.BotSettings(method="cdbr", model="call", profile="fast"))
    run(*MATCH, "--opponent", table, "--method", "cdbr", "--model", "call", "--hands", 3)
    assert edited(lambda lines: None).differing == []
    assert edited(lambda lines: by_formula(lines[2])).differing == [1]
    assert edited(lambda lines: list(map(by_formula, lines[1:]))).differing == []


def test_estimates_and_attacks_are_recomputed(run):
    run(*MATCH, "--opponent", "local:maniac", "--bot", "random", "--whole-ranges", "--hands", 2)
    assert (cdbr.verify("log").checked, cdbr.verify("log").differing) == (2, [])
    Path("log").write_text(Path("log").read_text().replace('"chips": ', '"chips": 300 , "was": '))
    assert cdbr.verify("log").differing == [0, 1]
    cdbr.exploit("maniac", 2, "attack", bets="half,pot")
    assert (cdbr.verify("attack").checked, cdbr.verify("attack").differing) == (2, [])


@pytest.mark.parametrize(
    ("header", "settings", "cause"),
    [
        ({"cdbr": "0.7.0"}, {}, "version '0.7.0' began the log"),
        ({}, {"bot": "http://127.0.0.1:1"}, "not a built-in player or a file"),
        ({}, {"bot": "log", "bot_hash": "0" * 64}, "is missing"),
    ],
)
def test_it_says_what_it_cannot_check_and_still_checks_the_rules(run, header, settings, cause):
    def change(lines):
        lines[0] |= header
        lines[0]["settings"] |= settings
        lines[2]["winnings"] += 1

    run(*MATCH, "--opponent", "local:call", "--bot", "maniac", "--hands", 2)
    found = edited(change)
    assert (found.hands, found.checked, found.differing) == (2, 0, [1])
    assert cause in repr(found)


@pytest.mark.parametrize(("shift", "passes"), [(0, True), (20, False)])
def test_another_cpus_rounding_passes_but_cannot_hide_a_shift(shift, passes):
    rng, found = random.Random(0), Verification()
    hands = [
        Recomputed(hand, None, rng.uniform(0, 0.05), True, rng.gauss(shift, 30), 600) for hand in range(200)
    ]
    found.judge(hands)
    assert (found.same_rounding, found.checked, not found.differing) == (False, 200, passes)
