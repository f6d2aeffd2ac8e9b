from dataclasses import replace

import pytest
from fastapi.testclient import TestClient

from bot.model.files import PRIOR, read_model, write_model
from bot.settings import BotSettings
from clients.model_files import ModelFolder
from server.bots import SolvingBots
from server.config import ServiceConfig
from server.service import create_app
from server.solving import Solving

ACT = {"action": "b300", "client_pos": 0, "hole_cards": "AcKd", "seed": 0}
SHORT = ACT | {"stack": 1500}


@pytest.fixture(scope="module")
def client():
    config = ServiceConfig(BotSettings("cdrnr", 0.75, "slumbot", profile="fast"), max_seconds=900)
    with TestClient(create_app(config)) as client:
        yield client


def test_without_the_new_fields_a_reply_has_no_new_key(client):
    act = client.post("/v1/act", json=ACT).json()
    assert list(act) == ["incr", "strategy", "settings"]
    assert (act["settings"]["model"], act["settings"]["nets"]) == ("slumbot", None)
    assert client.post("/v1/act", json=ACT | {"stack": 20_000, "ev": False}).json() == act
    assert list(client.post("/v1/strategy", json=ACT).json()) == ["actions", "strategy"]


def test_the_default_model_gives_way_at_a_short_stack(client):
    act = client.post("/v1/act", json=SHORT).json()
    assert list(act["strategy"]) == ["f", "c", "b900", "b1500"]
    assert (act["settings"]["method"], act["settings"]["model"]) == ("resolve", None)
    assert "'slumbot' knows only stacks of 20,000" in act["note"]
    assert client.post("/v1/strategy", json=SHORT).json()["note"] == act["note"]
    for options in ({"method": "resolve"}, {"model": "maniac"}):
        assert "note" not in client.post("/v1/strategy", json=SHORT | options).json()


def test_a_model_in_a_file_says_itself_which_stacks_it_plays(tmp_path):
    write_model(own := tmp_path / "own", replace(read_model(PRIOR), stacks=(1500, 1500)))
    folder = ModelFolder(tmp_path / "models")
    new, released = (folder.add(path.read_bytes()).hash for path in (own, PRIOR))
    settings = BotSettings("cdrnr", 0.75, str(own))
    solving = Solving(ServiceConfig(settings), SolvingBots(settings, 1 << 20, folder.folder))
    names = ["custom", new, released, "slumbot", str(own)]
    assert [solving.knows_stack(name, 1500) for name in names] == [True, True, False, False, False]


@pytest.mark.parametrize("route", ["/v1/act", "/v1/strategy", "/web/strategy"])
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"model": "slumbot"}, "the player 'slumbot' knows only stacks of 20,000, not 1,500"),
        ({"stack": 100}, "from 1,000 to 20,000"),
        ({"stack": 0}, "from 1,000 to 20,000"),
        ({"stack": 1500.5}, "stack"),
        ({"action": "b2000"}, "all-in is b1500"),
    ],
)
def test_an_impossible_stack_gets_422(client, route, change, cause):
    reply = client.post(route, json=SHORT | change)
    assert reply.status_code == 422
    assert cause in reply.json()["detail"]


def test_both_routes_give_the_same_evs_on_request(client):
    act, whole = (
        client.post(f"/v1/{route}", json=SHORT | {"ev": True}).json() for route in ("act", "strategy")
    )
    assert act["ev"] == dict(zip(whole["actions"], whole["ev"]["AcKd"], strict=True))
    assert act["ev"]["f"] == -100 < act["ev"][act["incr"]]
    assert act["strategy"] == client.post("/v1/act", json=SHORT).json()["strategy"]


def test_exploiting_a_caller_gains_and_risks_and_no_trust_does_neither(client):
    some, none = (client.post("/web/gain", json=SHORT | {"model": "call", "p": p}).json() for p in (0.9, 0))
    assert some["gain"] > 10
    assert some["exploitability"][0] > 5 > 1 > some["exploitability"][1]
    assert none["gain"] == pytest.approx(0, abs=1e-3)
    assert none["exploitability"][0] == pytest.approx(none["exploitability"][1], abs=1e-3)


def test_play_deals_a_short_stack(client):
    hand = client.post("/web/deal", json={"seat": 1, "stack": 1500}).json()
    assert hand["choices"]["bet"]["max"] == 1500
    assert client.post("/web/move", json={"token": hand["token"], "incr": "b1500"}).json()["over"]
    assert client.post("/web/deal", json={"seat": 1, "stack": 1500, "model": "blueprint"}).status_code == 422
