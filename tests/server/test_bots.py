"""What requests may choose, what replies show of the operator's files, and how many models are kept."""

import hashlib
import json
import shutil
import weakref
from dataclasses import asdict

import numpy as np
import pytest

from abstraction.holdem import parse_decision
from bot.profiles import HoldemLookahead
from bot.settings import BotSettings
from bot.simple import Caller
from clients.model_files import ModelFolder
from runtime.errors import InputError
from server.bots import STORED_MODELS_KEPT, SolvingBots, public_settings, requested_settings
from server.schemas import StrategyRequest
from valuenet.weights import SHIPPED, NetWeights, load_nets, save_weights, weights_path


def test_the_operators_files_show_as_hashes_and_never_as_paths(tmp_path):
    (tmp_path / "model").write_bytes(b"weights")
    shutil.copy(weights_path(SHIPPED, 2), tmp_path)
    public = public_settings(BotSettings("cdrnr", model=str(tmp_path / "model"), nets=str(tmp_path)))
    assert tmp_path.name not in json.dumps(asdict(public))
    assert (public.model, public.nets, len(public.nets_hash)) == ("custom", "custom", 64)
    assert public.model_hash == hashlib.sha256(b"weights").hexdigest()
    assert requested_settings(public, StrategyRequest(action="", model="call")).model_hash is None


def test_a_fault_of_the_operators_model_does_not_show_its_url(monkeypatch):
    monkeypatch.setattr("runtime.transport.JsonServer.call", lambda *arguments: {"actions": []})
    bots = SolvingBots(BotSettings("cdrnr", model="http://127.0.0.1:1/private/v1/strategy"), 1 << 20)
    with pytest.raises(InputError, match="actions must be a list") as refusal:
        bots.model("custom").strategy(parse_decision("", []))
    assert "127.0.0.1" not in str(refusal.value)


def test_the_service_solves_with_the_operators_nets(tmp_path, monkeypatch):
    monkeypatch.setattr(HoldemLookahead, "iterations_at", lambda self, decision: 10)
    net = load_nets()[0]
    halved = {name: tensor / 2 for name, tensor in net.tensors.items()}
    save_weights(NetWeights(0, halved, net.recipe), weights_path(tmp_path, 0))
    shipped, own = (
        SolvingBots(settings, 1 << 26).strategy(public_settings(settings), parse_decision("", []))
        for settings in (BotSettings(), BotSettings(nets=str(tmp_path)))
    )
    assert not np.allclose(shipped.probabilities, own.probabilities, atol=0.01)


def test_only_the_latest_stored_models_stay_in_memory(tmp_path, monkeypatch):
    loaded = []

    def load_player(path):
        player = Caller()
        loaded.append(weakref.ref(player))
        return player

    monkeypatch.setattr("server.bots.load_player", load_player)
    monkeypatch.setattr(HoldemLookahead, "iterations_at", lambda self, decision: 2)
    bots, misses = SolvingBots(BotSettings(), 1 << 28, tmp_path), []
    for number in range(STORED_MODELS_KEPT + 2):
        settings = BotSettings("cdrnr", model=ModelFolder(tmp_path).add(bytes(number)).hash)
        for _ in range(2):
            bots.strategy(settings, parse_decision("", []))
        misses.append(bots.cache_counts()[1])
    assert [model() is not None for model in loaded] == [False] * 2 + [True] * STORED_MODELS_KEPT
    assert misses == list(range(1, STORED_MODELS_KEPT + 3))
