import pickle
from base64 import urlsafe_b64decode

import pytest

from bot.simple import RandomPlayer
from server.config import ServiceConfig
from server.web import play, sealing
from tests.peer_evaluator import evaluate_cards

OPEN_KEYS = {
    "stack",
    "action",
    "street",
    "over",
    "steps",
    "table",
    "seat",
    "model",
    "hole_cards",
    "choices",
    "token",
}


@pytest.fixture(autouse=True)
def seeded_deals(monkeypatch):
    seeds = (f"{number:032x}" for number in range(10**30, 10**31))
    monkeypatch.setattr(play, "deal", lambda seat, model, stack: play.Hand(next(seeds), seat, model))


def move(client, hand, incr=None):
    return client.post("/web/move", json={"token": hand["token"], "incr": incr})


def check_or_call(hand):
    return next(each["action"] for each in hand["choices"]["actions"] if each["action"] in "kc")


def test_nothing_of_the_bots_shows_before_the_end_and_the_best_hand_wins(client):
    for number in range(12):
        replies = [client.post("/web/deal", json={"seat": number % 2})]
        while not (hand := replies[-1].json())["over"]:
            assert set(hand) == OPEN_KEYS
            assert b"seed" not in urlsafe_b64decode(hand["token"])
            replies.append(move(client, hand, check_or_call(hand)))
        board = hand["table"]["board"]
        for reply in replies[:-1]:
            hidden = hand["opposing_cards"] + [c for c in board if c not in reply.json()["table"]["board"]]
            assert not any(f'"{word}"' in reply.text for word in [*hidden, "share"])
        assert len({*board, *hand["hole_cards"], *hand["opposing_cards"]}) == 9
        ours, bots = (evaluate_cards(*board, *hand[key]) for key in ("hole_cards", "opposing_cards"))
        assert hand["winnings"] == ((ours < bots) - (ours > bots)) * hand["table"]["pot"] // 2
        for step in hand["steps"]:
            taken = [each["share"] > 0 for each in step.get("mix", []) if each["label"] == step["label"]]
            assert taken == ([] if step["table"]["actor"] == hand["seat"] else [True])


def test_any_replica_with_the_secret_gives_a_token_the_same_answer(connect, bots):
    bots.strategy = lambda settings, state: RandomPlayer().strategy(state)
    first, second = connect(secret="shared"), connect(secret="shared")
    answers = set()
    for _ in range(12):
        hand = first.post("/web/deal", json={"seat": 1}).json()
        [answer] = {
            move(replica, hand, "b250").json()["action"] for replica in (first, first, second, second)
        }
        answers.add(answer)
    assert len(answers) > 2
    assert "another secret" in move(connect(), hand, "c").json()["detail"]


def test_workers_get_the_secret_that_was_made_at_the_start(monkeypatch):
    monkeypatch.delenv("CDBR_SECRET", raising=False)
    config = ServiceConfig()
    assert pickle.loads(pickle.dumps(config)).secret == config.secret != ServiceConfig().secret


def test_a_changed_token_is_refused(client):
    token = client.post("/web/deal", json={"seat": 1}).json()["token"]
    flipped = [token[:at] + "AB"[token[at] == "A"] + token[at + 1 :] for at in range(0, len(token), 9)]
    for changed in [*flipped, token[:-4], token + "!", f" {token}", "", "é"]:
        reply = move(client, {"token": changed}, "c")
        assert (reply.status_code, "deal a new hand" in reply.json()["detail"]) == (422, True)


def test_a_token_of_a_later_version_is_refused_by_name(client, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(sealing, "VERSION", 2)
        hand = client.post("/web/deal", json={"seat": 1}).json()
    assert "has version 2" in move(client, hand, "c").json()["detail"]


def test_an_illegal_action_changes_nothing(client):
    hand = client.post("/web/deal", json={"seat": 1}).json()
    assert [move(client, hand, incr).status_code for incr in ("k", "b199", "cc", "")] == [422] * 4
    assert move(client, hand).json() | {"token": ""} == hand | {"token": ""}
    folded = move(client, hand, "f").json()
    assert (folded["winnings"], folded["table"]["board"]) == (-50, [])
    assert "after the hand is over" in move(client, folded, "c").json()["detail"]
