"""Every kind of player is taken wherever a player is, and each match knows which one it had."""

import json
from pathlib import Path

import numpy as np
import pytest
import requests

import cdbr
from bot.players import player_ref
from bot.profiles import HoldemLookahead
from bot.simple import Caller, Maniac
from cdbr.cli.processes import running
from clients.match import python_players


@pytest.fixture(autouse=True)
def token_effort(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(HoldemLookahead, "iterations_at", lambda self, decision: 2)


class Mine:
    """Checks and calls, but plays as `maniac` on one street."""

    def __init__(self, street):
        self.street, self.calls = street, 0

    def strategy(self, state):
        self.calls += 1
        return (Maniac() if state.betting.street == self.street else Caller()).strategy(state)


def match_of(player, side, hands=4, log=None):
    sides = {"opponent": "local:call", "bot": "call"} | {side: player}
    return cdbr.run_match(hands=hands, log=log, **sides).fields()["logs"][0]["path"]


@pytest.mark.parametrize("side", ["bot", "opponent"])
def test_two_objects_of_one_class_never_share_a_log(side):
    first = Mine(0)
    logs = [match_of(player, side) for player in (first, Mine(3), first, Mine(3))]
    assert logs[:2] == logs[2:]
    assert logs[0] != logs[1]
    with pytest.raises(cdbr.InputError, match=f"{side}_fingerprint"):
        match_of(Mine(1), side, log=logs[0])


@pytest.mark.parametrize("side", ["bot", "opponent"])
def test_a_difference_that_the_fingerprint_misses_is_found_in_the_hands(side, monkeypatch):
    monkeypatch.setattr(python_players, "_SAMPLED_HANDS", 0)
    log = match_of(Mine(3), side, hands=8)
    assert match_of(Mine(3), side, hands=10) == log
    with pytest.raises(cdbr.InputError, match="another Python player"):
        match_of(Mine(2), side, hands=12)


def test_a_player_that_keeps_state_is_asked_nothing_before_its_match():
    player = Mine(0)
    fingerprint = python_players.fingerprint_field("bot", player_ref(player), 20_000)
    assert (list(fingerprint), player.calls) == (["bot_fingerprint"], 0)


def test_the_bot_takes_a_model_behind_a_url(table):
    state = cdbr.parse_decision("b19000", [])
    remote, local = (cdbr.Bot(cdbr.BotSettings("cdbr", model=model)) for model in (table, "maniac"))
    np.testing.assert_allclose(remote.strategy(state).probabilities, local.strategy(state).probabilities)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"p": "0.5"}, "p must be a number"),
        ({"explore": [0.1]}, "explore must be a number"),
        ({"p": float("nan")}, "p must be a number"),
        ({"model": 3}, "model must name a player"),
        ({"preset": "wild"}, "unknown preset"),
        ({"timeout": "10"}, "timeout must be a number"),
        ({"bot": object()}, "the method strategy"),
        ({"preset": "safe", "live_defaults": True}, "plays the preset slumbot"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(flags, cause):
    with pytest.raises(cdbr.InputError, match=cause):
        cdbr.run_match(**flags)
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("flags", "method"),
    [({"self_method": "cdbr", "self_model": "call"}, "cdbr"), ({"preset": "safe", "self_p": 0.2}, "cdrnr")],
)
def test_exploit_takes_the_flags_of_self_as_keywords(run, flags, method):
    cdbr.exploit("self", 1, "log", profile="fast", **flags)
    settings = json.loads(Path("log").read_text().splitlines()[0])["settings"]["opponent_settings"]
    assert (settings["method"], settings["profile"]) == (method, "fast")
    words = [word for name, value in flags.items() for word in (f"--{name.replace('_', '-')}", value)]
    assert run("exploit", "self", "--hands", 1, "--log", "log", "--profile", "fast", *words)["hands"] == 1


def test_self_can_sit_at_a_table():
    with running(["table", "--port", "0", "--player", "self", "--profile", "fast"], Path("out")) as table:
        reply = requests.post(
            f"{table.url}/v1/strategy", json={"action": "b20000"}, proxies={"http": ""}, timeout=300
        ).json()
    folds = {hand: reply["strategy"][hand][reply["actions"].index("f")] for hand in ("AsAh", "7c2d")}
    assert folds == pytest.approx({"AsAh": 0, "7c2d": 1}, abs=0.01)
