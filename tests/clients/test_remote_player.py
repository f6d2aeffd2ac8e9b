import json

import numpy as np
import pytest
from fastapi import FastAPI, Request, Response

from abstraction.cards import HAND_NAMES
from abstraction.holdem import parse_state
from bot.blueprint.player import Blueprint
from bot.players import load_player
from bot.remote_player import RemotePlayer, read_strategy
from runtime.backoff import GaveUp, RetryPolicy
from runtime.errors import InputError
from runtime.transport import JsonServer
from server.table.app import create_table_app
from server.table.protocol import Table

STATE = parse_state("b200c/b200", "Ks9h5d")


def reply(actions=("f", "c"), **rows):
    return {"actions": list(actions), "strategy": {name: [0.25, 0.75] for name in HAND_NAMES} | rows}


def scripted(host, statuses):
    """A server that answers with these statuses and then 200, and the requests that it has seen."""
    app, seen = FastAPI(), []

    @app.post("/v1/strategy")
    def strategy(request: Request):
        seen.append(request.headers.get("Authorization"))
        return Response(json.dumps(reply()), statuses.pop(0) if statuses else 200)

    return host(app), seen


def test_a_player_behind_the_table_is_the_same_player(host):
    url = host(create_table_app(Table(Blueprint(), 0)))
    remote, local = load_player(f"{url}/v1/strategy/").strategy(STATE), Blueprint().strategy(STATE)
    possible = STATE.possible_hands()
    assert remote.actions == local.actions
    np.testing.assert_allclose(remote.probabilities[:, possible], local.probabilities[:, possible], atol=1e-6)


def test_any_spelling_of_a_hand_and_rounded_probabilities_are_read():
    rows = {(name[2:] + " " + name[:2]).lower().replace("t", "10"): [0.33] * 3 for name in HAND_NAMES}
    strategy = read_strategy({"actions": ["f", "c", "b700"], "strategy": rows | {"KsAh": "blocked"}}, STATE)
    np.testing.assert_allclose(strategy.probabilities, 1 / 3, atol=1e-6)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ({}, "actions must be a list"),
        (reply([]), "actions must be a list"),
        (reply(["f", 3]), "actions must be a list"),
        (reply(["c", "c"]), "listed twice"),
        (reply(["k", "c"]), "cannot check"),
        (reply(["c", "b250"]), "too small"),
        (reply(["c", "b20000"]), "too big"),
        (reply(["c", "raise"]), "not an action"),
        ({"actions": ["c"], "strategy": []}, "must be an object"),
        ({"actions": ["c"], "strategy": {"AhAd": [1]}}, "lacks 1,175 hand"),
        (reply(AdAh=[0, 1]), "AhAd is listed twice"),
        (reply(AKs=[0, 1]), "not a card"),
        (reply(AhAd=[1]), "list of 2"),
        *(
            (reply(AhAd=row), "AhAd needs probabilities")
            for row in ([0, 0], [1, 1], [-1, 2], [None, 1], [True, 0])
        ),
        (reply(AhAd=[float("nan"), 1]), "AhAd needs probabilities"),
    ],
)
def test_a_bad_reply_is_refused_with_its_cause(bad, cause):
    with pytest.raises(InputError, match=cause):
        read_strategy(bad, STATE)


def test_a_refusal_names_the_server_and_the_state(host):
    url, _ = scripted(host, [404])
    with pytest.raises(InputError, match=rf"{url}.*b200c/b200.*Ks 9h 5d.*HTTP 404"):
        load_player(url).strategy(STATE)


def test_it_waits_out_a_short_fault_and_asks_once_for_a_state(host):
    url, seen = scripted(host, [503, 500])
    player = load_player(url)
    assert player.strategy(STATE).actions == player.strategy(STATE).actions == ("f", "c")
    assert len(seen) == 3


def test_it_gives_up_on_a_lasting_fault(host):
    url, _ = scripted(host, [500] * 100)
    with pytest.raises(GaveUp, match="HTTP 500"):
        RemotePlayer(JsonServer(url, 5), retries=RetryPolicy(0.05)).strategy(STATE)


def test_the_services_key_stays_on_this_machine(host, monkeypatch):
    url, seen = scripted(host, [])
    monkeypatch.setenv("CDBR_API_KEY", "ours")
    load_player(url).strategy(STATE)
    monkeypatch.setattr("bot.players.is_loopback", lambda host: False)
    load_player(url).strategy(STATE)
    monkeypatch.setenv("CDBR_PLAYER_API_KEY", "theirs")
    load_player(url).strategy(STATE)
    assert seen == ["Bearer ours", None, "Bearer theirs"]
