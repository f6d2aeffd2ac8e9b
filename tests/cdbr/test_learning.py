"""`cdbr match --learn`."""

import hashlib
import json
import shutil
import weakref
from pathlib import Path

import numpy as np
import pytest
import requests

from bot import players
from bot.model import fitting
from bot.model.files import SLUMBOT
from bot.players import file_hash, load_player
from bot.profiles import HoldemLookahead
from bot.remote_player import RemotePlayer
from cdbr.cli.main import main
from clients.log.observed_hands import read_hands
from clients.match.aivat import PlayerWithModel, adjusted_fields
from clients.model_files import ModelFolder
from clients.remote_bot import RemoteBot
from clients.report.summary import Report
from runtime.transport import JsonServer

LEARN = ["match", "--learn", "--learn-every", 2, "--profile", "fast", "--seed", 3]
LOCAL = [*LEARN, "--opponent", "local:maniac", "--hands", 6]


@pytest.fixture(autouse=True)
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def token_effort(monkeypatch):
    monkeypatch.setattr(HoldemLookahead, "iterations_at", lambda self, decision: 4)


@pytest.fixture
def fits(monkeypatch):
    """The hands and the start of each fit."""
    seen, fit_model = [], fitting.fit_model

    def watched(hands, out, start, seed):
        seen.append((list(hands), file_hash(Path(start)) if start and Path(start).is_file() else start))
        fit_model(hands, out, start, seed)

    monkeypatch.setattr(fitting, "fit_model", watched)
    return seen


def test_each_model_has_seen_just_the_earlier_hands_and_a_kill_changes_nothing(
    run, hands_of, fits, token_effort
):
    run(*LOCAL, "--workers", 1, "--log", "whole")
    whole = hands_of(Path("whole"))
    first, _, second, _, third, _ = models = [hand["model"] for hand in whole]
    assert models == [first, first, second, second, third, third]
    assert first == "slumbot"
    assert second != third
    for name in (second, third):
        assert hashlib.sha256(Path(f"runs/models/{name}.safetensors").read_bytes()).hexdigest() == name
    observed = read_hands([Path("whole")]).hands
    assert fits == [(list(observed[:count]), "slumbot") for count in (0, 2, 4)]

    lines = Path("whole").read_text().splitlines(keepends=True)
    for kept, models_lost, new_fits in [(4, True, [4]), (5, True, [4]), (5, False, [])]:
        Path("killed").write_text("".join(lines[: 1 + kept]) + lines[1 + kept][:40])
        if models_lost:
            shutil.rmtree("runs/models")
        fits.clear()
        run(*LOCAL, "--workers", 1, "--log", "killed")
        assert hands_of(Path("killed")) == whole
        assert [len(hands) for hands, _ in fits if hands] == new_fits


def test_several_workers_and_a_service_play_the_same_hands_with_the_same_model(
    run, hands_of, service, shared_models, token_effort
):
    match = [*LEARN, "--learn-every", 4, "--opponent", "local:call"]
    run(*match, "--hands", 4, "--workers", 1, "--log", "workers")
    shutil.copy("workers", "service")
    run(*match, "--hands", 7, "--workers", 2, "--log", "workers")  # their effort is the service's
    run(*match, "--hands", 7, "--bot", service, "--models", shared_models, "--log", "service")
    ours, theirs = hands_of(Path("workers")), hands_of(Path("service"))
    assert [(h["model"], h["action"]) for h in ours] == [(h["model"], h["action"]) for h in theirs]
    np.testing.assert_allclose([h["adjusted"] for h in ours], [h["adjusted"] for h in theirs], atol=1)
    assert len({hand["model"] for hand in ours}) == 2


def test_a_hand_at_a_table_is_adjusted_with_the_model_that_played_it(
    run, hands_of, service, table, shared_models
):
    match = [*LEARN, "--opponent", table, "--bot", service, "--models", shared_models, "--log", "log"]
    assert run(*match, "--hands", 3)["adjusted"]["hands"] == 3
    hands = hands_of(Path("log"))
    assert hands[1]["model"] == "slumbot" != hands[2]["model"]
    for hand in hands[1:]:
        player = RemotePlayer(JsonServer(service, 300), {"model": hand["model"]})
        model = "slumbot" if hand is hands[1] else str(shared_models / f"{hand['model']}.safetensors")
        again = adjusted_fields(PlayerWithModel(player.strategy, load_player(model)), hand)
        assert again == {key: hand[key] for key in ("adjusted", "credits", "aivat_baseline")}


def test_the_embedded_bot_learns_at_a_table_from_sound_play_if_its_first_model_was_not_learned(
    run, hands_of, table, fits, token_effort
):
    report = run(*LEARN, "--opponent", table, "--model", "call", "--hands", 3, "--log", "log")
    assert (report["adjusted"]["hands"], report["abandoned"]) == (3, 0)
    assert [len(hand["model"]) for hand in hands_of(Path("log"))] == [4, 4, 64]
    assert [(len(hands), start) for hands, start in fits] == [(0, None), (2, None)]


@pytest.mark.parametrize("source", ["the match's file", "the service's file", "a stored model"])
def test_fits_start_from_a_first_model_that_was_fitted(source, refused, monkeypatch, fits):
    name, reported = file_hash(SLUMBOT), {"method": "cdrnr"}
    flags = ["--model", SLUMBOT] if source == "the match's file" else ["--bot", "http://127.0.0.1:1"]
    reported |= {"model": name} if source == "a stored model" else {"model": "custom", "model_hash": name}

    def connect(bot, *retries):
        bot.settings = reported | bot.settings

    monkeypatch.setattr(RemoteBot, "connect", connect)
    monkeypatch.setattr("clients.match.runner.play_match", lambda *arguments: Report())
    if "--bot" in flags:
        assert f"copy it to runs/models/{name}.safetensors" in refused(*LOCAL, *flags)
        ModelFolder(Path("runs/models")).add(SLUMBOT.read_bytes())
    assert main(list(map(str, (*LOCAL, *flags)))) == 0
    [(_, start)] = fits
    assert start == name


def test_mistakes_are_refused_before_a_log_is_started(refused, service, table):
    Path("file").touch()
    for flags, cause in [
        (["--learn-every", 3], "must be even"),
        (["--method", "resolve"], "needs a bot that uses a model"),
        (["--bot", "call"], "needs a bot that uses a model"),
        (["--models", "file"], "cannot write a model to file"),
        (
            ["--bot", service, "--opponent", table, "--seed", 77, "--model", "call"],
            "--models folder has no model",
        ),
    ]:
        assert cause in refused(*LEARN, *flags, "--log", "log")
    assert "needs --learn" in refused("match", "--learn-every", 2, "--log", "log")
    assert not Path("log").exists()


def test_a_request_names_a_stored_model_by_its_hash_alone(service, shared_models):
    def ask(model):
        reply = requests.post(
            f"{service}/v1/strategy", json={"action": "", "model": model}, proxies={"http": ""}, timeout=300
        )
        assert reply.status_code == 422
        assert str(shared_models) not in reply.text
        return json.loads(reply.text)["detail"]

    junk = hashlib.sha256(b"junk").hexdigest()
    for name in (junk, "0" * 64, "mine"):
        (shared_models / f"{name}.safetensors").write_bytes(b"junk")
    assert "cannot read" in ask(junk)
    assert "has no model" in ask("0" * 64)  # its content is not what its name says
    for name in ("mine", "mine.safetensors", f"./{junk}", f"{junk}\n"):
        assert "is not loaded" in ask(name)


def test_only_the_model_in_force_stays_in_memory(run, token_effort, monkeypatch):
    loaded, alive, read = [], [], players._read_player

    def watched(path):
        alive.append(sum(model() is not None for model in loaded))
        loaded.append(weakref.ref(model := read(path)))
        return model

    monkeypatch.setattr(players, "_read_player", watched)
    run(*LOCAL, "--model", "call", "--hands", 8, "--guard", "--preset", "slumbot", "--workers", 1)
    assert alive == [0, 0, 0]
