"""What has gone wrong in other Slumbot clients."""

import json
import re

import pytest
import requests
from fastapi import FastAPI

from abstraction.rules import IllegalAction
from bot.simple import Caller, RandomPlayer
from clients.match.deciders import EmbeddedBot
from clients.replies import disagreement, read_decision, read_view
from clients.report.summary import read_report
from clients.slumbot.api import Login, SlumbotApi
from runtime.errors import InputError
from server.table.app import create_table_app
from server.table.faults import Fault
from server.table.protocol import Table

BOARD = ["2c", "7d", "Th", "Js", "3c"]


def reply(action, seat):
    board = BOARD[: (0, 3, 4, 5)[action.count("/")]]
    return {"action": action, "client_pos": seat, "hole_cards": ["Ah", "Ad"], "board": board}


def betting(action, seat):
    return read_decision(reply(action, seat)).state.betting


def choices(action, seat):
    return set(EmbeddedBot(RandomPlayer()).decide(read_decision(reply(action, seat)), 0).strategy)


def test_a_short_all_in_is_legal():
    assert betting("b200b1250c/kb750b18650b18750", 0).to_call == 100


def test_a_bet_is_the_streets_total():
    assert betting("b200c/kb100c/k", 1).pot == 600
    assert betting("b200c/kb100c/kb300", 0).to_call == 300


def test_the_big_blind_is_seat_0_and_first_after_the_flop():
    assert read_decision(reply("b200c/", 0)).our_turn
    with pytest.raises(InputError, match="seat 0 is to act"):
        read_decision(reply("b200c/", 1))


def test_the_small_blind_cannot_open_with_a_check():
    assert choices("", 1) == {"f", "c", "b300", "b20000"}
    with pytest.raises(IllegalAction):
        betting("", 1).after("k")


def test_no_bet_over_an_all_in():
    assert choices("b200b20000", 1) == {"c", "f"}


def test_chips_are_exact_off_the_menu():
    assert betting("b200c/kb200b19700b19800", 0).to_call == 100


def test_limped_pots():
    assert (betting("cb300c/", 0).pot, betting("ck/k", 1).pot) == (600, 200)


def test_an_all_in_is_a_showdown_whatever_its_slashes():
    view = read_view(reply("ck/kk/b100b19900c/", 0) | {"bot_hole_cards": ["Kh", "Kd"]})
    assert view.state.betting.over
    assert disagreement(view, 20_000) is None


def test_hidden_cards_have_no_placeholders():
    view = read_view(reply("ck/kk/kk/kk", 0) | {"bot_hole_cards": None})
    assert view.opposing_hand is None
    assert [disagreement(view, won) is None for won in (-100, 0, 100, 200)] == [True, True, True, False]


def test_the_token_is_never_null_and_never_lost(host):
    url = host(create_table_app(Table(Caller(), 0)))
    with requests.Session() as session:
        session.trust_env = False
        assert session.post(f"{url}/slumbot/api/new_hand", json={"token": None}).status_code == 400
    api = SlumbotApi(url, 5, 0)
    api.new_hand()
    assert [api.act("k")["action"] for _ in range(2)] == ["ck/", "ck/kk/"]
    assert api.new_hand()["client_pos"] == 1


def test_an_act_is_not_played_twice_after_a_dropped_reply(play):
    match = play(1, {("act", 0): Fault.DROP_AFTER})
    assert match.routes[:3] == ["new_hand", "act", "new_hand"]


def test_the_baseline_is_never_subtracted(tmp_path):
    path = tmp_path / "log"
    path.write_text(json.dumps(reply("b300f", 1) | {"winnings": 100, "baseline_winnings": 800}))
    assert read_report([path]).total.raw.mbb_per_hand == 1000


def test_one_outage_does_not_end_the_run(play):
    faults = [Fault.HTTP_5XX, Fault.HTTP_401, Fault.GARBAGE_BEFORE, Fault.DROP_BEFORE, Fault.HTTP_429]
    match = play(4, {("new_hand", 2 + call): fault for call, fault in enumerate(faults)})
    assert [line["hole_cards"] for line in match.finished] == [line["hole_cards"] for line in match.ledger]


def test_no_secret_reaches_the_log(play):
    match = play(2, {("act", 1): Fault.TOKEN, ("act", 2): Fault.DROP_AFTER}, login=Login("me", "hunter2"))
    assert match.routes.count("login") == 1
    assert not re.search(r"token|hunter2|\b[0-9a-f]{32}\b", match.path.read_text())


def test_a_wrong_password_or_address_is_the_users_mistake(host):
    app = FastAPI()
    app.post("/api/login")(lambda: {"error_msg": "hunter2 is wrong"})
    url = host(app)
    with pytest.raises(InputError, match=r"refused \(\[hidden\] is wrong\): check the user name"):
        SlumbotApi(url, 5, 0, Login("me", "hunter2")).log_in()
    with pytest.raises(InputError, match=r"does not have Slumbot's API.* local:URL"):
        SlumbotApi(url, 5, 0).new_hand()
