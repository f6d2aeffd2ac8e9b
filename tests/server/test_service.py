import json
import logging
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import schemathesis
from fastapi.testclient import TestClient
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from prometheus_client.parser import text_string_to_metric_families
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance

from bot.settings import BotSettings
from bot.simple import RandomPlayer
from server.config import ServiceConfig
from server.http.telemetry import JsonFormatter
from server.service import create_app
from solver.choices import Method

FLOP = {"action": "b200c/", "client_pos": 0, "hole_cards": ["Ac", "Kd"], "board": ["Ks", "7h", "2d"]}


class GatedBots:
    """Plays at random, once its gates are open."""

    def __init__(self):
        self.solves, self.entered = 0, threading.Event()
        self.warm, self.gate = threading.Event(), threading.Event()
        self.warm.set()
        self.gate.set()

    def warm_up(self):
        assert self.warm.wait(30)

    def strategy(self, settings, state):
        self.solves += 1
        self.entered.set()
        assert self.gate.wait(30)
        return RandomPlayer().strategy(state)

    def cache_counts(self):
        return 3 * self.solves, self.solves


@pytest.fixture
def bots():
    return GatedBots()


@pytest.fixture
def client(bots):
    with TestClient(create_app(ServiceConfig(), bots)) as client:
        yield client


def test_a_slumbot_reply_is_answered_as_it_is(client):
    replies = [
        client.post("/v1/act", json=FLOP | {"token": "x", "old_action": "", "seed": seed}).json()
        for seed in range(20)
    ]
    assert replies[0]["strategy"] == pytest.approx({"k": 1 / 3, "b400": 1 / 3, "b19800": 1 / 3})
    assert {reply["incr"] for reply in replies} == {"k", "b400", "b19800"}
    typed = FLOP | {"hole_cards": "kD AC", "board": ["2D", "7h", "Ks"]}
    assert [client.post("/v1/act", json=typed | {"seed": seed}).json() for seed in range(20)] == replies


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"hole_cards": ["Ac", "Kx"]}, "'Kx' is not a card"),
        ({"hole_cards": ["Ac", "Ks"]}, "both in a hand and on the board"),
        ({"board": []}, "needs 3 cards"),
        ({"action": "b150c/"}, "too small"),
        ({"action": "b200c/b400f"}, "over"),
        ({"action": "k" * 2000}, "limit is 1300"),
        ({"action": "".join(f"b{100 * n}" for n in range(2, 130)) + "c/"}, "limit is 120"),
        ({"client_pos": 1}, "seat 0 is to act"),
        ({"client_pos": True}, "client_pos"),
        ({"p": float("nan")}, "p: "),
        ({"explore": 1.5}, "explore: "),
        ({"fill": "adversary"}, "fill: "),
        ({"method": "best"}, "method: "),
        ({"method": "cdbr"}, "needs a model"),
        ({"model": "models/mine.safetensors"}, "not loaded"),
        ({"action": "\ud800"}, "action"),
    ],
)
def test_an_impossible_request_gets_422_with_its_cause(client, bots, change, cause):
    reply = client.post(
        "/v1/act", content=json.dumps(FLOP | change), headers={"Content-Type": "application/json"}
    )
    assert (reply.status_code, bots.solves) == (422, 0)
    assert cause in reply.json()["detail"]


@pytest.mark.parametrize(
    ("body", "status"),
    [(b"{", 422), (b"[]", 422), (b"\xff{", 422), (b"[" * 9000, 422), (b" " * 20_000, 413)],
    ids=lambda value: repr(value)[:10],
)
@pytest.mark.parametrize("chunked", [False, True])
def test_a_bad_body_is_refused(client, body, status, chunked):
    content = iter([body[:1], body[1:]]) if chunked else body
    assert (
        client.post("/v1/act", content=content, headers={"Content-Type": "application/json"}).status_code
        == status
    )


def test_a_reply_has_the_released_settings_unless_the_request_asks_for_a_fill(client):
    asked = {"depth": "game", "fill": "equilibrium", "explore": 0.1}
    plain, filled = (client.post("/v1/act", json=FLOP | each).json()["settings"] for each in ({}, asked))
    assert " ".join(plain) == "method p model gadget profile bets depth nets model_hash nets_hash"
    assert filled == plain | asked


def test_a_request_chooses_among_loaded_models_and_never_sees_a_path(bots, tmp_path):
    (model := tmp_path / "mine.safetensors").touch()
    config = ServiceConfig(BotSettings(Method.CDBR, model=str(model)))
    with TestClient(create_app(config, bots)) as client:
        chosen = [
            client.post("/v1/act", json=FLOP | options).json()["settings"]
            for options in ({}, {"model": "call", "p": 0})
        ]
    assert [(s["method"], s["model"], s["p"]) for s in chosen] == [
        ("cdbr", "custom", 0.5),
        ("cdbr", "call", 0),
    ]


def test_the_key_guards_v1_alone_and_is_never_logged(bots, caplog):
    caplog.set_level(logging.INFO, "cdbr")
    with TestClient(create_app(ServiceConfig(api_key="sesame"), bots)) as client:
        offers = [b"", b"Bearer sesam", b"Basic sesame", b"Bearer s\xe9same", b"bearer sesame"]
        replies = [
            client.post("/v1/act?key=sesame", json=FLOP, headers={"Authorization": key}) for key in offers
        ]
        assert [reply.status_code for reply in replies] == [401, 401, 401, 401, 200]
        assert client.get("/healthz").status_code == 200
    lines = [JsonFormatter().format(record) for record in caplog.records if record.name == "cdbr"]
    assert [json.loads(line).get("status") for line in lines].count(401) == 4
    assert "sesam" not in "".join(lines)


def test_alive_comes_before_ready(bots):
    bots.warm.clear()
    with TestClient(create_app(ServiceConfig(), bots)) as client:
        assert [client.get(route).status_code for route in ("/healthz", "/readyz")] == [200, 503]
        bots.warm.set()
        assert [client.post("/v1/act", json=FLOP).status_code, client.get("/readyz").status_code] == [
            200,
            200,
        ]


def test_a_bot_that_cannot_start_is_not_healthy(bots):
    bots.warm_up = lambda: 1 / 0
    with TestClient(create_app(ServiceConfig(), bots)) as client:
        assert [client.post("/v1/act", json=FLOP).status_code, client.get("/healthz").status_code] == [
            503,
            503,
        ]


def test_a_full_queue_answers_503_while_health_checks_go_on(bots):
    bots.gate.clear()
    with TestClient(create_app(ServiceConfig(max_queue=1), bots)) as client, ThreadPoolExecutor() as pool:
        first = pool.submit(client.post, "/v1/act", json=FLOP)
        assert bots.entered.wait(30)
        refused = client.post("/v1/strategy", json={"action": ""})
        assert (refused.status_code, refused.headers["Retry-After"]) == (503, "1")
        assert client.get("/healthz").status_code == 200
        bots.gate.set()
        assert (
            first.result().status_code == client.post("/v1/strategy", json={"action": ""}).status_code == 200
        )


def test_requests_for_one_state_share_one_solve_that_outlives_their_deadline(bots):
    bots.gate.clear()
    with TestClient(create_app(ServiceConfig(max_queue=1, max_seconds=0.05), bots)) as client:
        hands = ("AcKd", "QhQd", "3s2s")
        replies = [client.post("/v1/act", json=FLOP | {"hole_cards": hand}) for hand in hands]
        assert bots.entered.wait(30)
        bots.gate.set()
    assert all("the solve goes on" in reply.json()["detail"] for reply in replies)
    assert bots.solves == 1


def test_metrics_count_decisions_by_street_and_the_cache(client):
    for body in (FLOP, FLOP, FLOP | {"action": "b200", "board": []}):
        client.post("/v1/act", json=body)
    families = text_string_to_metric_families(client.get("/metrics").text)
    values = {(sample.name, *sample.labels.values()): sample.value for f in families for sample in f.samples}
    assert values["cdbr_decisions_total", "flop"] == values["cdbr_decision_seconds_count", "flop"] == 2
    assert (values["cdbr_cache_hits_total",], values["cdbr_cache_misses_total",]) == (9, 3)


@pytest.mark.parametrize(("route", "schema"), [("act", "ActRequest"), ("strategy", "StrategyRequest")])
def test_the_documented_examples_work(client, route, schema):
    [example] = client.get("/openapi.json").json()["components"]["schemas"][schema]["examples"]
    assert client.post(f"/v1/{route}", json=example).status_code == 200


@pytest.mark.parametrize("route", ["/v1/act", "/v1/strategy"])
def test_schemathesis_finds_no_server_error(client, route):
    operation = schemathesis.openapi.from_dict(client.get("/openapi.json").json())[route]["POST"]
    cases = st.one_of(*(operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode))

    @given(cases)
    @settings(max_examples=100, suppress_health_check=list(HealthCheck))
    def check(case):
        reply = client.post(
            route, content=json.dumps(case.body, default=str), headers={"Content-Type": "application/json"}
        )
        case.validate_response(
            reply, checks=[not_a_server_error, status_code_conformance, response_schema_conformance]
        )

    check()
