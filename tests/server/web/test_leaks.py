import hashlib
import time

import pytest

from bot.settings import BotSettings
from runtime.errors import InputError


def ask(client, command="start", **subject):
    return client.post("/web/leaks", json=subject | {"command": command}).json()


def outcome(client, **subject):
    deadline = time.monotonic() + 300
    while (reply := ask(client, **subject))["state"] in (
        "running",
        "waiting",
    ) and time.monotonic() < deadline:
        time.sleep(0.05)
    return reply


def test_one_search_runs_at_a_time_beside_the_decisions_and_its_result_is_kept(connect, search):
    client = connect(threads=1, max_queue=1)
    assert ask(client, "look", model="call") == {"state": "idle"}
    assert ask(client, model="call")["state"] == "running"
    assert ask(client, model="maniac") == {"state": "waiting", "for": {"model": "call", "stack": 20_000}}
    assert client.post("/v1/strategy", json={"action": ""}).status_code == 200
    search.may_end.set()
    assert outcome(client, model="maniac")["model"] == "maniac"
    assert ask(client, "look", model="call")["report"]["leaks"][0]["example"]["seat"] == 1
    assert [player.name for player in search.asked] == ["call", "maniac"]


def test_only_the_latest_results_are_kept(client, search, monkeypatch):
    monkeypatch.setattr("server.web.searches.MOST_KEPT", 2)
    search.may_end.set()
    for stack in (1000, 2000, 3000):
        outcome(client, model="call", stack=stack)
    states = [ask(client, "look", model="call", stack=stack)["state"] for stack in (1000, 2000, 3000)]
    assert states == ["idle", "done", "done"]


def test_a_logs_model_is_stored_and_a_changed_log_is_noticed(connect, search, logs, log_text, tmp_path):
    client, log = connect(models=tmp_path / "models"), logs / "a.jsonl"
    log.write_text(log_text(range(3)))
    search.may_end.set()
    found = outcome(client, log="a.jsonl")
    assert (found["report"]["hands"], found["outdated"]) == (3, False)
    assert found["model"] == hashlib.sha256(b"a model").hexdigest()
    assert (tmp_path / "models" / f"{found['model']}.safetensors").exists()
    log.write_text(log_text(range(5)))
    assert ask(client, log="a.jsonl")["outdated"]
    ask(client, "restart", log="a.jsonl")
    assert outcome(client, log="a.jsonl")["report"]["hands"] == 5


@pytest.mark.parametrize(
    ("subject", "cause"),
    [
        ({"model": "bot.py:act"}, "not loaded"),
        ({"model": "custom"}, "not loaded"),
        ({"model": "0" * 64}, "has no model"),
        ({"model": "blueprint", "stack": 1500}, "knows only stacks"),
        ({"model": "call", "stack": 5}, "from 1,000 to 20,000"),
        ({"log": "../a.jsonl"}, "has no log called"),
        ({}, "either a model or a log"),
    ],
)
def test_a_request_can_name_only_what_the_service_offers(client, search, subject, cause):
    assert cause in ask(client, **subject)["detail"]
    assert search.asked == []


def test_a_failure_shows_none_of_the_operators_paths(connect, search, logs, tmp_path):
    model = tmp_path / "mine.safetensors"
    model.write_bytes(b"a model")
    (logs / "a.jsonl").write_text("{]\n{]\n")
    client, search.error = (
        connect(settings=BotSettings("cdrnr", model=model)),
        InputError(f"{model} is damaged"),
    )
    search.may_end.set()
    for subject in ({"model": "custom"}, {"log": "a.jsonl"}):
        failed = outcome(client, **subject)
        assert failed["state"] == "failed"
        assert tmp_path.name not in failed["cause"]


def test_a_real_search_runs_in_a_child_process(client, logs, log_text):
    (logs / "a.jsonl").write_text(log_text(range(3)))
    report = outcome(client, log="a.jsonl")["report"]
    assert (report["player"], report["hands"], report["too_few_hands"]) == ("a.jsonl", 3, True)
