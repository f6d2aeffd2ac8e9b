"""What the report says of repeated deals, partly adjusted logs, models and a match's origin."""

import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from abstraction.cards import HANDS
from abstraction.rules import STACK, parse_action
from bot.evaluation.win_rate import WinRate
from bot.simple import RandomPlayer
from clients import replies
from clients.log.reader import FORMAT, LogReader
from clients.report.comparison import compare
from clients.report.deals import UNKNOWN, independent_deals
from clients.report.summary import read_report, report_fields
from clients.report.tally import Tally
from clients.report.text import report_rows, report_text, results_text
from runtime.errors import InputError
from server.table.dealer import DealtHand
from tests.released.conftest import HERE

HEADER = {"format": FORMAT, "version": 1, "settings": {"opponent": "http://127.0.0.1:1"}}


def dealt(numbers, first_seat=0):
    """The hands that a local table deals under these numbers, when the client checks and calls."""
    hands = []
    for index, number in enumerate(numbers):
        hand = DealtHand(RandomPlayer(), 0, number, (first_seat + index) % 2)
        while not hand.betting.over:
            hand.act(hand.betting.check_or_call)
        hands.append(hand.reply() | {"adjusted": hand.winnings / 2})
    return hands


@pytest.fixture(scope="module")
def hands():
    return dealt(range(200))


@pytest.fixture
def saved(tmp_path):
    def save(hands, name="log", **header):
        (path := tmp_path / name).write_text("".join(json.dumps(x) + "\n" for x in [HEADER | header, *hands]))
        return path

    return save


def fields_of(*logs):
    return report_fields(read_report(logs))


def students(chips):
    return pytest.approx(tuple(stats.ttest_1samp(10 * np.asarray(chips), 0).confidence_interval()))


def hidden(hand):
    return hand | {"bot_hole_cards": None, "adjusted": None}


@pytest.mark.parametrize("shows_cards", [True, False])
@pytest.mark.parametrize("as_two_logs", [True, False])
def test_hands_that_are_dealt_again_do_not_narrow_the_interval(hands, saved, shows_cards, as_two_logs):
    hands = hands if shows_cards else [hidden(hand) for hand in hands]
    once = fields_of(saved(hands))
    twice = fields_of(saved(hands), saved(hands, "other")) if as_two_logs else fields_of(saved(hands * 2))
    assert (once["repeated_hands"], twice["repeated_hands"], twice["hands"]) == (0, 200, 400)
    assert "200 hands repeat earlier deals" in twice["warnings"][0]
    assert twice["ci95"] == students([hand["winnings"] for hand in hands])
    for part in ("if_abandoned_lost", *["adjusted"] * shows_cards):
        assert twice[part]["ci95"] == pytest.approx(once[part]["ci95"])
    assert twice["by_seat"]["big_blind"]["ci95"] == pytest.approx(once["by_seat"]["big_blind"]["ci95"])
    assert twice["by_street"]["river"]["ci95"] == pytest.approx(once["by_street"]["river"]["ci95"])


def test_a_deal_from_the_other_seat_is_the_same_deal(hands, saved):
    swapped = dealt(range(200), first_seat=1)
    means = [(one["winnings"] + other["winnings"]) / 2 for one, other in zip(hands, swapped, strict=True)]
    assert fields_of(saved(hands + swapped))["ci95"] == students(means)


def test_two_local_matches_with_one_seed_share_their_deals(saved):
    hands = [hand | {"deal": n // 2} for n, hand in enumerate(dealt(n // 2 for n in range(100)))]
    twice = fields_of(saved(hands), saved(hands, "other"))
    assert (twice["repeated_hands"], twice["ci95"]) == (100, pytest.approx(fields_of(saved(hands))["ci95"]))


def test_a_difference_counts_repeated_deals_once(hands, saved):
    other = [hand | {"adjusted": 0} for hand in hands]
    difference = compare(saved(hands * 2), saved(other * 2, "other")).difference
    assert difference.adjusted.ci95 == students([hand["adjusted"] for hand in hands])


def test_the_same_cards_by_chance_are_not_a_repeat():
    ours, theirs = np.random.default_rng(0).integers(HANDS, size=(2, 200_000))
    for all_cards in (ours * HANDS + theirs, np.full_like(ours, UNKNOWN)):
        deals, repeated = independent_deals(
            np.ones(len(ours), bool), all_cards, ours, np.full_like(ours, UNKNOWN)
        )
        assert (repeated, len(set(deals))) == (0, len(ours))


def test_a_log_longer_than_a_batch_has_the_same_report(hands, saved, monkeypatch):
    log = saved([hand | {"deal": n // 2, "model": "ab"[n // 100]} for n, hand in enumerate(hands)])
    whole = report_text(read_report([log]))
    monkeypatch.setattr("clients.report.batch.MOST_HANDS", 7)
    assert report_text(read_report([log])) == whole


def test_deals_that_are_added_at_once_give_the_same_rate():
    chips, rate = np.random.default_rng(1).exponential(900, 51), WinRate()
    rate.add_deals(chips[:20], np.arange(20) // 2)
    rate.add_deals(chips[20:], np.arange(31) // 2)
    other = WinRate.of(chips, 2)
    assert (*rate.ci95, rate.sd, rate.hands_to_trust) == pytest.approx((*other.ci95, other.sd, 1000))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda hand: hidden(hand) if hand["action"].endswith("f") else hand, "hid the opponent's cards"),
        (lambda hand: hand | {"adjusted": None} if "/" in hand["action"] else hand, "hands have none"),
    ],
    ids=["cards only at showdowns", "faults in long hands"],
)
def test_no_figure_is_adjusted_if_only_some_endings_are(hands, saved, spoil, cause):
    log = saved([spoil(hand) | {"model": "call"} for hand in hands])
    report, running = read_report([log]), Tally()
    report.comparison = compare(log, saved(hands, "whole"))
    for entry in LogReader(log):
        running.add(entry)
    fields = report_fields(report)
    assert '"adjusted"' not in json.dumps(fields)
    assert cause in fields["warnings"][0]
    assert "adjusted" not in results_text(running)
    assert [line for line in report_text(report).splitlines() if "djusted" in line and "±" in line] == []


def test_a_log_with_no_adjusted_hand_does_not_bias_another(hands, saved):
    fields = fields_of(saved([hidden(hand) for hand in hands[:100]]), saved(hands[100:], "other"))
    assert (fields["adjusted"]["hands"], fields["hands"]) == (100, 200)


def test_the_result_under_each_model_and_the_share_of_low_confidence(hands, saved):
    marks = [{"model": "slumbot", "confidence": [0.2, 0.5, 1]}] * 50 + [{"model": "ab" * 32}] * 150
    report = read_report([saved([hand | mark for hand, mark in zip(hands, marks, strict=True)])])
    fields, text = report_fields(report), report_text(report)
    assert [(each["model"], each["hands"]) for each in fields["by_model"]] == [
        ("slumbot", 50),
        ("ab" * 32, 150),
    ]
    assert fields["by_model"][1]["adjusted"]["ci95"] == students([hand["adjusted"] for hand in hands[50:]])
    assert fields["low_confidence"] == {"decisions": 150, "low": 50, "share": pytest.approx(1 / 3)}
    assert "abababab: 150 hands" in text
    assert "33.3% of the opponent's 150 decisions" in text


@given(
    st.lists(st.sampled_from(["k", "c", "f", "/", "b200", "b600", "b20000", "b19800", "b0200"]), max_size=8)
)
def test_the_quick_reading_of_betting_agrees_with_the_rules(moves):
    def parsed(parse):
        with suppress(InputError):
            return parse("".join(moves), STACK)

    assert parsed(replies._betting) == parsed(parse_action)


@pytest.mark.parametrize("twice", ['"winnings": 1, "winnings"', '"incr": "f", "incr"', '"k": 0, "k"'])
def test_a_key_with_two_values_is_refused_in_our_own_lines_too(hands, saved, twice):
    log = saved([hands[0] | {"decisions": [{"incr": "k", "strategy": {"k": 1}}]}])
    log.write_text(log.read_text().replace(twice.rpartition(" ")[2] + ":", twice + ":"))
    with pytest.raises(InputError, match="two different values"):
        read_report([log])


def test_the_version_and_the_dates(hands, saved):
    log = saved([hands[0] | {"time": 1_800_000_000}], cdbr="0.5.0", created="2027-01-14T06:00:00+00:00")
    fields = fields_of(log)
    assert (fields["versions"], fields["ended"]) == (["0.5.0"], "2027-01-15T08:00:00+00:00")
    assert "from 2027-01-14 06:00 to 2027-01-15 08:00 UTC" in report_text(read_report([log]))


ODD = [
    None,
    True,
    1.0,
    2,
    "",
    "AhKd",
    "B200F",
    [],
    ["Ah"],
    ["Ah", "Ah"],
    ["ah", "Kd"],
    [[]],
    {},
    {"Ah": 0},
    2000,
]


@given(st.integers(0, 199), st.sampled_from([*replies.FINAL_FIELDS, "stack"]), st.sampled_from(ODD))
def test_the_quick_reading_of_a_reply_agrees_with_the_full_one(hands, number, key, value):
    assert replies._plain_view(hands[number]) == replies._any_view(hands[number])
    reply = hands[number] | {key: value}
    try:
        full = replies._any_view(reply)
    except InputError:
        full = None
    assert replies._plain_view(reply) in (None, full)


@pytest.mark.parametrize(
    ("log", "preset"),
    [
        ("170cfae/runs/table", "slumbot"),
        ("170cfae/runs/local-call-034d5ca5", "slumbot, but with learning off"),
        ("170cfae/runs/local-call-4b8ba113", "slumbot, but with model maniac, explore 0.0"),
        ("170cfae/runs/local-call-c6c1159e", "safe, but with p 0.5"),
        ("34e02da/runs/learn", "safe, but with model call, profile fast, learn_every 2"),
        ("170cfae/runs/exploit", None),
        ("170cfae/runs/local-maniac-720d878b", None),
    ],
)
def test_the_preset_and_what_differs_from_it(log, preset):
    assert dict(report_rows(read_report([HERE / f"{log}.jsonl"]))).get("Preset") == preset


def test_a_setting_that_is_not_a_number_still_gives_valid_json(hands, saved):
    fields = fields_of(saved(hands, settings={"method": "cdrnr", "p": float("nan")}))
    assert json.loads(json.dumps(fields, allow_nan=False))["presets"][0]["changes"]["p"] is None


def test_hands_after_an_alarm_are_not_the_models(hands, saved):
    alarm = {"guard_alarm": {"test": "fit", "hands": 3, "e_value": 500}}
    log = saved([*hands[:2], hands[2] | alarm, *hands[3:]], settings={"model": "call", "guard": True})
    by_model = {each["model"]: each["hands"] for each in fields_of(log)["by_model"]}
    assert by_model == {"call": 3, "resolve, after an alarm": 197}
