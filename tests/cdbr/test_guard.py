"""`cdbr match --guard`."""

import json
from pathlib import Path

import pytest

import cdbr
from bot.agent import Bot
from bot.players import load_player
from bot.profiles import HoldemLookahead
from bot.remote_player import RemotePlayer
from bot.simple import Caller, Maniac
from cdbr.cli.main import main
from clients.match import evidence, guard
from clients.match.aivat import PlayerWithModel, adjusted_fields
from clients.match.learning import fit_inputs
from runtime.transport import JsonServer

# `maniac` is nothing like this model.
WRONG = ["match", "--profile", "fast", "--method", "cdbr", "--model", "call", "--seed", 3]
LOCAL = [*WRONG, "--opponent", "local:maniac", "--hands", 6, "--workers", 1]


@pytest.fixture(autouse=True)
def quick(tmp_path, monkeypatch):
    """Two pairs of hands that the model rules out raise the alarm, and one does not."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(evidence, "THRESHOLD", 0.0007)
    monkeypatch.setattr(HoldemLookahead, "iterations_at", lambda self, decision: 4)


def keys_of(hands):
    return [{"misfit", "guard_alarm", "model"} & hand.keys() for hand in hands]


def test_after_the_alarm_the_hands_are_those_of_resolve_and_a_kill_changes_nothing(run, hands_of, capsys):
    report = run(*LOCAL, "--guard", "--log", "whole")
    whole = hands_of(Path("whole"))
    assert keys_of(whole) == [{"misfit"}] * 3 + [{"misfit", "guard_alarm"}, set(), set()]
    assert report["guard"] == {"alarm": whole[3]["guard_alarm"]}
    assert (report["guard"]["alarm"]["test"], report["guard"]["alarm"]["hands"]) == ("fit", 4)

    assert "guard" not in run(*LOCAL, "--log", "unguarded")
    unguarded = hands_of(Path("unguarded"))
    assert [hand["decisions"] for hand in whole[:4]] == [hand["decisions"] for hand in unguarded[:4]]
    run(*LOCAL, "--method", "resolve", "--log", "safe")
    assert whole[4:] == hands_of(Path("safe"))[4:] != unguarded[4:]

    lines = Path("whole").read_text().splitlines(keepends=True)
    for kept in (3, 4, 5):
        Path("killed").write_text("".join(lines[: 1 + kept]) + lines[1 + kept][:40])
        run(*LOCAL, "--guard", "--log", "killed")
        assert hands_of(Path("killed")) == whole

    Path("early").write_text("".join(lines[:4]))
    assert run("report", "early")["guard"] == {"alarm": None}
    assert main(["report", "early", "whole"]) == 0
    text = capsys.readouterr().out
    assert "early: on, and raised no alarm" in text
    assert "whole: dropped to safe settings after 4 hands: the opponent's actions did not fit" in text


def test_workers_stop_at_the_alarm(run, hands_of):
    run(*LOCAL, "--guard", "--workers", 2, "--log", "log")
    hands = hands_of(Path("log"))
    assert [hand["hand"] for hand in hands] == list(range(6))
    assert keys_of(hands[3:]) == [{"misfit", "guard_alarm"}, set(), set()]


def test_a_service_at_a_table_drops_too_and_each_hand_is_adjusted_as_it_was_played(
    run, hands_of, service, table
):
    report = run(*WRONG, "--guard", "--bot", service, "--opponent", table, "--hands", 6, "--log", "log")
    hands = hands_of(Path("log"))
    assert (report["guard"]["alarm"]["hands"], report["adjusted"]["hands"]) == (4, 6)
    for hand, options in ((hands[3], {"method": "cdbr", "model": "call"}), (hands[5], {"method": "resolve"})):
        player = RemotePlayer(JsonServer(service, 300), options)
        if "model" in options:
            player = PlayerWithModel(player.strategy, load_player(options["model"]))
        assert ("aivat_baseline" in hand) == ("model" in options)
        assert {"adjusted", "credits"} <= (again := adjusted_fields(player, hand)).keys()
        assert again == {key: hand[key] for key in again}


def test_after_an_alarm_it_learns_on_and_trusts_a_refitted_model_wherever_it_is_killed(
    run, hands_of, monkeypatch, capsys
):
    monkeypatch.setattr(guard, "misfit", lambda model, *hand: 4.0 if isinstance(model, Caller) else -1.0)
    monkeypatch.setattr(evidence, "FIRST_WAIT", 2)
    monkeypatch.setattr(evidence, "RECOVERY_THRESHOLD", 0.01)
    match = [*LOCAL, "--guard", "--learn", "--learn-every", 6, "--hands", 10]
    assert main([*map(str, match), "--log", "whole"]) == 0
    said = capsys.readouterr()
    assert "goes on learning. It exploits again once a refitted model" in said.err
    assert "trusted the model again after 8 hands" in said.out
    whole, keys = (
        hands_of(Path("whole")),
        {"misfit", "model", "tested_model", "guard_alarm", "guard_recovery"},
    )
    assert [" ".join(sorted(keys & hand.keys())) for hand in whole[3:9]] == [
        "guard_alarm misfit model",
        "tested_model",  # the model that failed is not tested again
        "tested_model",
        "misfit tested_model",
        "guard_recovery misfit tested_model",
        "misfit model",
    ]
    assert whole[8]["model"] == whole[7]["tested_model"] != "call"
    run(*LOCAL, "--method", "resolve", "--hands", 10, "--log", "safe")
    safe = [hand["decisions"] for hand in hands_of(Path("safe"))]
    assert [hand["decisions"] == each for hand, each in zip(whole, safe, strict=True)][4:] == [True] * 4 + [
        False
    ] * 2
    lines = Path("whole").read_text().splitlines(keepends=True)
    for kept in (5, 7, 8):
        Path("killed").write_text("".join(lines[: 1 + kept]))
        run(*match, "--log", "killed")
        assert hands_of(Path("killed")) == whole
    found = cdbr.verify("whole")
    assert (found.checked, found.differing) == (10, [])


def test_a_hand_is_logged_even_if_its_scoring_fails(hands_of, monkeypatch):
    monkeypatch.setattr(guard, "misfit", lambda *hand: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        cdbr.run_match("local:maniac", 2, "log", guard=True, profile="fast")
    assert keys_of(hands_of(Path("log"))) == [set()]


def test_the_live_defaults_are_guarded_unless_the_match_began_without(run, monkeypatch):
    monkeypatch.setattr(Bot, "strategy", lambda self, state: Caller().strategy(state))
    live = ["match", "--live-defaults", "--no-learn", "--opponent", "local:call", "--workers", 1]
    assert run(*live, "--hands", 1, "--log", "new")["guard"] == {"alarm": None}
    assert "guard" not in run(*live, "--hands", 1, "--no-guard", "--log", "off")
    header, hand = map(json.loads, Path("new").read_text().splitlines())
    del header["settings"]["guard"], header["defaults"]["live"]["guard"], hand["misfit"]
    Path("old").write_text(f"{json.dumps(header)}\n{json.dumps(hand)}\n")
    assert "guard" not in run(*live, "--hands", 2, "--log", "old")


@pytest.mark.parametrize("flags", [["--method", "resolve"], ["--bot", "call"], ["--whole-ranges"]])
def test_the_guard_needs_a_model_and_hands(flags, refused):
    assert "--guard needs" in refused("match", "--guard", *flags)
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    "damage",
    [
        {"misfit": 1e9},
        {"misfit": "high"},
        {"guard_alarm": {"test": "fit"}},
        {"guard_alarm": 3},
        {"guard_alarm": {"test": "fit", "hands": 2, "e_value": 1e10}},
    ],
)
def test_a_damaged_line_is_named(damage, run, refused):
    run(*LOCAL, "--guard", "--hands", 1, "--log", "log")
    header, hand = Path("log").read_text().splitlines()
    Path("log").write_text(f"{header}\n{json.dumps(json.loads(hand) | damage)}\n")
    assert next(iter(damage)) in refused(*LOCAL, "--guard", "--log", "log")


@pytest.mark.parametrize("opponent", [Maniac(), "local:self"])
def test_the_fit_is_tested_when_the_model_is_the_local_opponent_itself(hands_of, opponent):
    cdbr.run_match(opponent, 2, "log", guard=True, profile="fast")
    assert keys_of(hands_of(Path("log"))) == [{"misfit"}] * 2


@pytest.mark.parametrize(("test", "start"), [("fit", None), ("result", "slumbot")])
def test_fits_leave_a_first_model_that_the_guard_has_refuted(run, test, start):
    run("match", "--opponent", "local:call", "--bot", "call", "--hands", 4, "--workers", 1, "--log", "log")
    lines = list(map(json.loads, Path("log").read_text().splitlines()))
    lines[4]["guard_alarm"] = {"test": test, "hands": 4, "e_value": 50}
    Path("log").write_text("".join(json.dumps(line) + "\n" for line in lines))
    assert [fit_inputs(Path("log"), hands, "slumbot")[1] for hands in (2, 4)] == ["slumbot", start]
