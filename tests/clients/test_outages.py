"""The outages that Slumbot has had, each against the local table."""

import re
import time

import pytest
from fastapi import FastAPI, Request

from bot.simple import Caller
from clients.match import runner, tables
from clients.match.deciders import EmbeddedBot
from clients.match.flags import MatchFlags, Timing
from clients.match.forecast import live_estimate
from clients.report.summary import read_report
from clients.report.text import report_text
from clients.slumbot.api import Login, SlumbotApi
from runtime import transport
from runtime.backoff import Backoff, GaveUp
from runtime.monitor import Monitor
from runtime.transport import CallFailed, Failure, JsonServer
from server.table.app import create_table_app
from server.table.faults import IN_HANDSHAKE, Fault, FaultPlan
from server.table.front import Front, tls_context
from server.table.protocol import Table, UnknownToken


@pytest.mark.parametrize("fault", IN_HANDSHAKE)
def test_a_broken_handshake_abandons_no_hand_and_invents_none(play, certificate, monkeypatch, fault):
    failures, wait = [], Backoff.wait
    monkeypatch.setattr(Backoff, "wait", lambda *args: failures.append(args[1].kind) or wait(*args))
    script = {("act", 1): fault, ("act", 3): fault}  # before an act, and before a new_hand
    timeout = 0.5 if fault is Fault.TLS_STALL else 5
    match = play(2, script, timeout=timeout, front={"tls": tls_context(certificate)})
    assert failures == [Failure.NOT_SENT] * 2
    assert (match.dealt, match.abandoned, match.tally.mismatches) == (2, [], 0)


def test_a_reply_that_is_lost_under_tls_is_still_not_sent_again(play, certificate):
    match = play(1, {("act", 1): Fault.DROP_AFTER}, front={"tls": tls_context(certificate)})
    assert match.routes[:4] == ["new_hand", "act", "act", "new_hand"]


def test_a_certificate_that_is_not_trusted_is_named(host, certificate, monkeypatch):
    url = host(FastAPI(), Front(FaultPlan(), tls_context(certificate)))
    monkeypatch.delenv("REQUESTS_CA_BUNDLE")
    with pytest.raises(CallFailed, match=r"certificate .* is not trusted"):
        JsonServer(url, 5).call("act", {})


@pytest.mark.parametrize("login", [None, Login("me", "hunter2")])
def test_a_dead_token_costs_one_hand(play, login):
    match = play(3, {("act", 5): Fault.DEAD_TOKEN}, login=login)
    assert (match.dealt, len(match.abandoned)) == (4, 1)
    assert match.report["session_total"]["agrees"]


def test_a_token_that_dies_without_a_401_costs_two(play):
    class Refusing(Table):
        first = None

        def act(self, token, incr):
            self.first = self.first or token
            return {"error_msg": "Bad token"} if token == self.first else super().act(token, incr)

    assert len(play(1, table=Refusing).abandoned) == 2


@pytest.mark.parametrize("route", ["act", "new_hand"])
def test_a_day_on_which_no_hand_can_be_finished_costs_few_hands(play, tmp_path, monkeypatch, route):
    class Broken(Table):
        def act(self, token, incr):
            raise UnknownToken

    class Clock:
        now = 0.0

        def monotonic(self):
            return self.now

        def sleep(self, seconds):
            self.now += seconds

    monkeypatch.setattr("runtime.backoff.time", Clock())
    script = {("new_hand", call): Fault.GARBAGE_AFTER for call in range(1, 2000) if route == "new_hand"}
    with pytest.raises(GaveUp, match="after 86400 s"):
        play(1, script, table=Broken, limit=86_400)
    assert 48 < read_report([tmp_path / "log.jsonl"]).total.abandoned <= 60


class WithoutOldAction(Table):
    def act(self, token, incr):
        return {key: value for key, value in super().act(token, incr).items() if key != "old_action"}


@pytest.mark.parametrize("table", [Table, WithoutOldAction])
@pytest.mark.parametrize("call", range(4))
def test_an_action_that_was_played_twice_is_never_a_clean_hand(play, table, call):
    match = play(1, {("act", call): Fault.DATABASE_AFTER}, table=table)
    if call < 3:
        assert ("we acted on" if table is Table else "decision(s)") in match.finished[0]["mismatch"]
        assert match.report["mismatches"] == 1
    else:  # the hand was over, so the second one was refused
        (implied,) = match.report["session_total"]["implied"]
        assert (implied["hands"], implied["winnings"]) == ([0], match.ledger[0]["winnings"])


def test_a_database_failure_that_played_nothing_costs_nothing(play):
    match = play(1, {("act", 1): Fault.DATABASE_BEFORE})
    assert (match.abandoned, match.tally.mismatches) == ([], 0)


def test_the_cause_in_a_status_line_is_shown_without_the_token_or_cards(play):
    match = play(1, {("act", call): Fault.DATABASE_BEFORE for call in range(8)}, front={})
    cause = "Database error: cannot update the hand ('[hidden]', '[hidden]', '[hidden] [hidden] [hidden]')"
    assert match.abandoned[0]["reason"] == f"act got HTTP 400 ({cause})"
    assert not re.search(r"\b[0-9a-f]{32}\b", match.path.read_text())


def test_a_token_that_we_were_never_given_is_hidden_too(host):
    app = FastAPI()
    app.post("/api/new_hand")(lambda: {"error_msg": "no row 7b1c09ae-52d4-4f0e-9c1d-0a6b3e8f2d47 for b200c/"})
    with pytest.raises(CallFailed, match=r"\(no row \[hidden\] for b200c/\)"):
        SlumbotApi(host(app), 5, 0).new_hand()


@pytest.mark.parametrize("fault", [Fault.DROP_AFTER, Fault.GARBAGE_AFTER, Fault.HTTP_5XX_AFTER])
def test_a_hand_whose_last_reply_was_lost_gets_the_ledgers_result(play, fault):
    match = play(3, {("act", 7): fault, ("act", 8): Fault.TOKEN})
    check, lost = match.report["session_total"], match.ledger[1]["winnings"]
    assert (check["agrees"], match.report["hands"], match.report["abandoned"]) == (True, 3, 1)
    assert [(each["hands"], each["winnings"]) for each in check["implied"]] == [([1], lost)]
    assert check["with_implied"]["mbb_per_hand"] == 10 * sum(hand["winnings"] for hand in match.ledger) / 4
    assert f"abandoned hand 1: {lost:+} chips" in report_text(read_report([match.path]))


@pytest.mark.parametrize("fault", [Fault.HTTP_5XX_AFTER, Fault.DATABASE_AFTER, Fault.NEW_VISIT])
def test_the_total_agrees_through_a_hidden_deal_or_a_new_visit(play, fault):
    match = play(4, {("new_hand", 2): fault})
    assert match.tally.hands + match.tally.abandoned == match.dealt
    assert match.report["session_total"]["agrees"]


@pytest.mark.parametrize(("our_limit", "abandoned"), [(0.2, 0), (60, 1)])
def test_an_idle_connection_is_not_used_again(play, monkeypatch, our_limit, abandoned):
    class SlowOnce:
        pauses = iter([0.6])

        def decide(self, view, seed):
            time.sleep(next(self.pauses, 0) if view.state.board else 0)
            return EmbeddedBot(Caller()).decide(view, seed)

    monkeypatch.setattr(transport, "_LONGEST_IDLE", our_limit)
    assert len(play(1, bot=SlowOnce(), front={"idle_seconds": 0.5}).abandoned) == abandoned


def test_a_live_match_says_how_long_it_takes_and_warms_up_before_it_deals(host, tmp_path, monkeypatch):
    faults, asked, notes = FaultPlan(), [], []

    class Watched(Caller):
        def strategy(self, state):
            asked.append((state.betting.street, faults.calls))
            return super().strategy(state)

    url = host(create_table_app(Table(Caller(), 0), faults))
    monkeypatch.setattr(tables, "LIVE_URL", url)
    monkeypatch.setattr("clients.match.python_players._SAMPLED_HANDS", 0)  # its fingerprint asks the bot too
    flags = MatchFlags(
        opponent="slumbot", hands=2, log=tmp_path / "log", bot=Watched(), timing=Timing(pace=0)
    )
    runner.run_match(flags, Monitor(notes.append))
    assert asked[:11] == [(0, 0), (1, 0), (2, 0), (3, 0), (0, 0), (1, 0), *[(0, 0)] * 4, (0, 1)]
    assert live_estimate(2, 0) in notes
    assert "about 26 hours: 3.0 s a hand" in live_estimate(20_000, 0.5)


def echo():
    app = FastAPI()

    @app.post("/echo")
    def headers(request: Request):
        return dict(request.headers)

    return app


@pytest.mark.parametrize("key", ["ours", None])
@pytest.mark.parametrize("nearby", [True, False])
def test_a_netrc_is_never_used(host, tmp_path, monkeypatch, key, nearby):
    (tmp_path / "netrc").write_text("default login me password other\n")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(transport, "is_loopback", lambda host: nearby)
    sent = JsonServer(host(echo()), 5, key).call("echo", {})
    assert (sent.get("authorization"), sent["content-type"]) == (key and "Bearer ours", "application/json")


@pytest.mark.parametrize("variable", ["http_proxy", "all_proxy"])
def test_a_proxy_does_not_capture_loopback(host, monkeypatch, variable):
    proxy = host(create_table_app(Table(Caller(), 0)))  # it has no such route
    for name in ("no_proxy", "NO_PROXY", "http_proxy", "HTTP_PROXY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv(variable, proxy)
    url = host(echo())
    assert JsonServer(url, 5).call("echo", {})["host"] == url.removeprefix("http://")


def test_the_names_of_this_machine():
    names = [
        "localhost",
        "LocalHost.",
        "bot.localhost",
        "127.0.0.2",
        "[::1]",
        "[::ffff:127.0.0.1]",
        "0.0.0.0",
    ]
    assert all(transport._is_this_machine(f"http://{name}:8000") for name in names)
    assert not any(map(transport._is_this_machine, ["http://bot:8000", "https://localhost.example"]))
