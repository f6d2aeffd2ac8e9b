import pytest

from bot.simple import Caller, Maniac
from clients.match.deciders import Decision, EmbeddedBot
from clients.report.summary import read_report, report_fields
from clients.report.text import report_text
from runtime.backoff import GaveUp
from server.table.faults import Fault
from server.table.protocol import Table


def results(lines):
    return [(line["action"], line["hole_cards"], line["winnings"]) for line in lines]


class Raiser:
    def decide(self, view, seed):
        incr = f"b{view.state.betting.level + 400}"
        return Decision(incr, {incr: 1.0})


def test_a_clean_match_is_the_tables_ledger(play):
    match = play(20, bot=EmbeddedBot(Maniac()))
    assert results(match.finished) == results(match.ledger)
    assert [line["client_pos"] for line in match.finished] == [0, 1] * 10
    assert sorted(match.finished[0]["decisions"][0]["strategy"].items()) == [("b300", 0.5), ("k", 0.5)]


@pytest.mark.parametrize(
    "fault",
    [
        "drop-before",
        "drop-after",
        "garbage-before",
        "garbage-after",
        "5xx",
        "5xx-after",
        "slow-before",
        "slow-after",
    ],
)
def test_an_act_that_may_have_been_played_is_never_sent_again(play, fault):
    match = play(1, {("act", 1): Fault(fault)}, Raiser(), timeout=0.5 if "slow" in fault else 5)
    assert match.routes[:4] == ["new_hand", "act", "act", "new_hand"]
    # 500 before the flop, and the bet of 400 that may have gone in.
    assert [(line["chips_in"], line["action"]) for line in match.abandoned] == [(900, "cb500c/")]
    assert (match.dealt, match.tally.mismatches) == (2, 0)
    fields = report_fields(read_report([match.path]))
    won = match.finished[0]["winnings"]
    assert (fields["hands"], fields["abandoned"], fields["mbb_per_hand"]) == (1, 1, 10 * won)
    assert fields["if_abandoned_lost"]["mbb_per_hand"] == pytest.approx(10 * (won - 900) / 2)


@pytest.mark.parametrize("fault", ["400", "401", "429", "refusal", "token"])
def test_a_hand_goes_on_when_nothing_was_played(play, fault):
    match = play(2, {("act", 1): Fault(fault), ("act", 2): Fault(fault)})
    assert [line["action"] for line in match.finished] == ["ck/kk/kk/kk"] * 2
    assert (match.dealt, match.abandoned, match.tally.fallbacks) == (2, [], 0)
    assert [line["session_num_hands"] for line in match.finished] == [1, 2]  # one visit: no token was lost


def test_an_action_that_is_refused_for_good_becomes_a_check(play):
    match = play(1, {("act", call): Fault.REFUSAL for call in range(3)}, Raiser())
    assert match.finished[0]["action"].startswith("ck/b400")
    assert "1 decisions were a check or fold" in report_text(read_report([match.path]))


def test_an_outage_costs_no_hand(play):
    match = play(3, {("new_hand", call): Fault.HTTP_5XX for call in range(1, 7)})
    assert results(match.finished) == results(match.ledger)
    assert (match.dealt, match.abandoned) == (3, [])


@pytest.mark.parametrize("fault", [Fault.DROP_AFTER, Fault.HTTP_5XX_AFTER])
def test_a_deal_that_we_never_saw_is_counted(play, fault):
    match = play(3, {("new_hand", 1): fault})
    assert (match.dealt, match.tally.hands, match.tally.abandoned, match.tally.unseen) == (4, 3, 1, 1)


@pytest.mark.parametrize("route", ["new_hand", "act"])
def test_failures_past_the_limit_end_the_match_and_lose_nothing(play, tmp_path, route):
    first = 4 if route == "act" else 1
    with pytest.raises(GaveUp, match="HTTP 50"):
        play(2, {(route, call): Fault.HTTP_5XX for call in range(first, 1000)}, limit=0.1)
    assert read_report([tmp_path / "log.jsonl"]).total.hands == 1


def test_a_table_that_forgets_the_token_gets_a_new_visit(play):
    class Forgetful(Table):
        def act(self, token, incr):
            reply = super().act(token, incr)
            if "winnings" in reply:
                self.replace_token(token)
            return reply

    match = play(2, table=Forgetful)
    assert [line["session_num_hands"] for line in match.finished] == [1, 1]


def test_a_late_call_that_changes_the_hand_is_noticed(play):
    class Overtaken(Table):
        calls = 0

        def act(self, token, incr):
            self.calls += 1
            if self.calls == 2:
                self.new_hand(token)
                return super().act(token, "c")
            if self.calls == 4:
                super().act(token, "b300")
            return super().act(token, incr)

    match = play(1, table=Overtaken)
    assert "another hand" in match.abandoned[0]["reason"]
    assert "we played ck/k" in match.finished[0]["mismatch"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"winnings": 12345}, "our rules give"),
        ({"action": "ck/kk/kk/kx"}, "illegal"),
        ({"board": []}, "5 cards"),
    ],
)
def test_a_final_reply_against_our_rules_is_flagged(play, change, cause):
    class Cheat(Table):
        def act(self, token, incr):
            reply = super().act(token, incr)
            return reply | change if "winnings" in reply else reply

    match = play(1, table=Cheat)
    assert cause in match.finished[0]["mismatch"]
    assert report_fields(read_report([match.path]))["mismatches"] == 1


class FailingBot:
    def __init__(self, fails):
        self.fails, self.calls = fails, 0

    def decide(self, view, seed):
        self.calls += 1
        if self.fails(self.calls, view):
            raise TimeoutError
        return EmbeddedBot(Caller()).decide(view, seed)


def test_a_failing_bot_is_asked_again(play):
    match = play(1, bot=FailingBot(lambda calls, view: calls == 2))
    assert match.tally.fallbacks == 0


def test_the_last_resort_is_a_check_and_is_counted(play):
    match = play(2, bot=FailingBot(lambda calls, view: len(view.state.board) == 4))
    assert report_fields(read_report([match.path]))["fallbacks"] == 2


def test_no_hand_is_dealt_to_a_bot_that_is_down(play, tmp_path):
    with pytest.raises(GaveUp, match="the bot failed"):
        play(5, bot=FailingBot(lambda calls, view: True), limit=0.1)
    assert read_report([tmp_path / "log.jsonl"]).total.hands == 1
