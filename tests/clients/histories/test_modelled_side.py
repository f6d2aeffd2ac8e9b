import json
from pathlib import Path

import pytest

import cdbr
from abstraction.cards import parse_hand
from clients.histories.sides import Sides
from clients.log.observed_hands import read_hands
from runtime.errors import InputError

SAMPLES = Path(__file__).with_name("samples")
HEADER = {
    "format": "cdbr-match-log",
    "version": 1,
    "settings": {"opponent": "local:slumbot", "bot": "maniac"},
}


@pytest.fixture
def log(match, saved):
    return saved(json.dumps(HEADER) + "\n" + match.texts["json"])


@pytest.mark.parametrize(
    ("sides", "is_turned"),
    [
        (Sides("Hero"), False),
        (Sides("maniac", "local:slumbot"), False),
        (Sides(villain="opponent"), False),
        (Sides(villain="Hero"), True),
        (Sides(villain="maniac"), True),
        (Sides("slumbot"), True),
    ],
)
def test_either_side_of_a_match_log_can_be_chosen(match, log, report_of, sides, is_turned):
    logged = read_hands([log], sides=sides)
    key = "hole_cards" if is_turned else "bot_hole_cards"
    assert [hand.hand for hand in logged.hands] == [parse_hand(reply[key]) for reply in match.replies]
    assert [hand.seat for hand in logged.hands] == [r["client_pos"] ^ (not is_turned) for r in match.replies]
    assert logged.modelled == ["Hero" if is_turned else "local:slumbot"]
    fields = report_of(log, *sides)
    assert fields["mbb_per_hand"] == pytest.approx(sum(match.won) / 6 * (-1 if is_turned else 1))
    assert fields["heroes"] == ["SlumbotImitation"] * is_turned


@pytest.mark.parametrize("sides", [Sides(villain="Nobody"), Sides("Nobody"), Sides("Hero", "maniac")])
def test_a_name_that_is_not_there_is_refused(log, report_of, sides):
    with pytest.raises(InputError, match=r"holds no hands of .*The players are 'Hero', 'Opponent'"):
        report_of(log, *sides)


def test_slumbots_name_at_the_acpc_picks_it_in_its_replies_too(match, saved, tmp_path):
    logs = [saved(match.texts["json"]), tmp_path / "acpc.log"]
    logs[1].write_text("STATE:0:f:AsQs|7d5c:50|-50:ASHE|Slumbot_2pn_2017\n")
    hands = read_hands(logs, sides=Sides(villain="Slumbot_2pn_2017")).hands
    shown = [*(reply["bot_hole_cards"] for reply in match.replies), "7d5c"]
    assert [hand.hand for hand in hands] == list(map(parse_hand, shown))


def test_a_model_gets_the_folded_hands_and_a_backtest_refuses_them(match, saved):
    path = saved(match.texts["pokerstars"])
    hidden = [hand.hand is None for hand in read_hands([path]).hands]
    assert hidden == [reply["action"].endswith("f") for reply in match.replies]
    assert read_hands([path], sides=Sides(villain="Hero")).without_cards == 0
    with pytest.raises(InputError, match="only at showdowns"):
        cdbr.backtest_model("maniac", path)


def test_a_hand_reaches_the_model_in_our_chips_with_its_mucked_loser():
    (hand,) = read_hands([SAMPLES / "tracker.ohh"]).hands
    assert hand[:1] + hand[2:] == ("b248c/kk/kk/b400c", 1, None, parse_hand("QsQd"), 10_140, -1)
    (hand,) = read_hands([SAMPLES / "all-in.txt"]).hands
    assert (hand.action, hand.hand, hand.stack) == ("b300c/kb4700c//", parse_hand("KcJd"), 5000)


def test_a_showdown_with_hidden_cards_in_replies_has_its_result(match, saved):
    replies = [reply | {"bot_hole_cards": None} for reply in match.replies if reply["action"][-1] != "f"]
    results = [hand.showdown for hand in read_hands([saved(json.dumps(replies))]).hands]
    assert results == [-1 if r["winnings"] > 0 else 1 if r["winnings"] else 0 for r in replies]


def test_a_deeper_hand_counts_as_200_big_blinds_deep(saved):
    text = (SAMPLES / "rake.phh").read_text().replace("[400, 400]", "[900, 2000]").replace("cbr 8", "cbr 500")
    (hand,) = read_hands([saved(text)], sides=Sides("finch")).hands
    assert (hand.action, hand.stack) == ("b300c/kb19700f", 20_000)


def test_cards_shown_by_choice_count_as_hidden(saved, hands_of):
    text = (
        (SAMPLES / "stacks.txt")
        .read_text()
        .replace("stoat collected", "stoat: shows [7c 2d]\nstoat collected")
    )
    assert hands_of(text)[1].view.opposing_hand == parse_hand("7c2d")
    assert read_hands([saved(text)]).without_cards == 2


def test_the_description_says_why_hands_are_not_used(saved):
    phh = (SAMPLES / "rake.phh").read_text()
    changes = [
        ("", ""),
        ("[400, 400]", "[400, 19]"),
        ("[400, 400]", "[inf, inf]"),
        ("antes = [0, 0]", "antes = [0, 2]"),
    ]
    logged = read_hands([saved("".join(phh.replace(*each) for each in changes))], sides=Sides(villain="newt"))
    assert logged.description() == (
        "1 hand of newt, 0 with the player's cards and 1 without; "
        "skipped 1 with an effective stack under 10 big blinds; skipped 1 with unknown stacks; "
        "skipped 1 with antes or blinds that change the pot by over half a big blind"
    )


def test_a_list_of_opponents_that_is_cut_short_says_so(saved):
    path = saved("".join(f"STATE:{n}:f:AsQs|7d5c:50|-50:Hero|rival{n}\n" for n in range(43)))
    assert "3 hands have players who are not listed" in str(cdbr.report(path))
    assert read_hands([path]).warnings[0].endswith("rival4 and over 35 more")
