"""Made-up files in the forms that sites and other programs write, each with its result worked out by hand."""

import json
import pprint
from pathlib import Path

import pytest
from pokerkit import HandHistory

from clients.histories.export import export_logs
from clients.histories.sides import Sides
from runtime.errors import InputError

SAMPLES = Path(__file__).with_name("samples")


def sample(name, *changes):
    """Return a sample's text, with each (old, new) replaced."""
    text = (SAMPLES / name).read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return text


RUNOUT = "*** TURN *** [2c 7h Js] [3d]\n*** RIVER *** [2c 7h Js 3d] [9c]\n"
PAID = "wren collected $198 from pot"
SECOND = "*** SECOND TURN *** [2c 7h Js] [Kd]\n*** SECOND RIVER *** [2c 7h Js Kd] [4s]\n"
STOAT_WINS = ("[Kc Jd]", "[Jc Jd]"), (PAID, "stoat collected $198 from pot")
HANDS = {  # the text, and wren's mbb
    "a short all-in": (sample("all-in.txt"), 49_000),
    "run twice": (
        sample(
            "all-in.txt",
            (RUNOUT, RUNOUT.replace("*** T", "*** FIRST T").replace("*** R", "*** FIRST R") + SECOND),
            (PAID, "wren collected $99 from pot\n*** SECOND SHOW DOWN ***\nstoat collected $99 from pot"),
        ),
        -500,
    ),
    "the winner cashes out": (
        sample("all-in.txt", (PAID, "wren cashed out the hand for $160.38 | Cash Out Fee $1.62")),
        30_190,
    ),
    "the loser cashes out": (
        sample("all-in.txt", *STOAT_WINS, ("*** SUMM", "wren cashed out the hand for $16.50\n*** SUMM")),
        -41_750,
    ),
    "GGPoker's cash-out and fees": (
        sample(
            "all-in.txt",
            ("PokerStars Hand #90", "Poker Hand #HD90"),
            (PAID, PAID + "\nwren: Pays Cashout Risk ($38)"),
            ("Rake $2", "Rake $1.5 | Jackpot $0.5 | Bingo $0"),
        ),
        30_000,
    ),
    "an uncalled bet in the pot": (
        sample("all-in.txt", ("Uncalled bet ($56) returned to wren\n", ""), ("$198", "$254")),
        49_000,
    ),
    "all-in from the blind": (sample("tournament.txt"), 750),
    "dots between thousands": (
        sample(
            "tournament.txt",
            *((n, f"{n[:-3]}.{n[-3:]}") for n in ["58500", "1500", "1000", "2000", "1300", "3000"]),
        ),
        750,
    ),
    "a fold with nothing to call": (
        sample(
            "stakes.txt",
            ("stoat: checks\nwren: bets $1\n", ""),
            ("Uncalled bet ($1) returned to wren\n", ""),
        ),
        2800,
    ),
    "open hand history": (sample("tracker.ohh"), 5920),
    "in an array": (json.dumps([json.loads(sample("tracker.ohh"))["ohh"]]), 5920),
    "winnings with the uncalled bet": (sample("rake.phh", ("11.4", "19.4"), ("finch", "wren")), 2700),
    "the small blind as p1": (
        sample(
            "date.phh", ("[1, 2]", "[2, 1]"), ("p2 f", "p1 f"), ("Hero", "wren"), ("[400, 400]", "[90, 70]")
        ),
        -500,
    ),
    "net winnings": (sample("rake.phh", ("11.4", "6"), ("finch", "wren")), 3000),
    "decimal commas in text": (sample("rake.phh", ("11.4", "'11,40'"), ("finch", "wren")), 2700),
}


@pytest.mark.parametrize(
    ("name", "hero", "hands", "mbb_per_hand"),
    [
        ("stacks.txt", None, 2, 400),
        ("stakes.txt", None, 1, 2800),
        ("printed.txt", None, 3, 500 / 3),
        ("folder", "lark", 2, 1500),
        ("rake.phh", "finch", 1, 2700),
        ("date.phh", None, 1, 500),
        ("replies-by-hand.json", None, 2, 2500),
        ("two-hands.log", "Beta", 2, 2500),
        ("two-hands.phhs", "Hero", 2, 2500),
        ("timed-hand.jsonl", None, 1, 3000),
    ],
)
def test_a_sample_gives_its_result(report_of, name, hero, hands, mbb_per_hand):
    fields = report_of(SAMPLES / name, hero)
    assert (fields["hands"], fields["mbb_per_hand"]) == (hands, pytest.approx(mbb_per_hand))
    assert ["NOTES.txt" in warning for warning in fields["warnings"]] == [True] * (name == "folder")


@pytest.mark.parametrize("kind", HANDS)
def test_a_kind_of_hand_gives_its_result_and_survives_an_export(hands_of, saved, tmp_path, kind):
    text, mbb = HANDS[kind]
    (hand,) = hands_of(text, "wren")
    assert (hand.winnings * 10, hand.mismatch) == (pytest.approx(mbb), None)
    for as_phh in (True, False):
        export_logs([saved(text)], out := tmp_path / str(as_phh), as_phh, Sides("wren"))
        (again,) = hands_of(out.read_text(), "Hero")
        first, second = hand.view.history, again.view.history
        assert (second, again.mismatch) == (first._replace(names=second.names, number=second.number), None)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("all-in.txt", "$198", "$189", r"collect $189, but the pot is $198"),
        ("all-in.txt", "wren collected", "stoat collected", "'stoat' collects $198, but our rules give $0"),
        ("all-in.txt", "($100 in", "($100.50 in", "the pot is $199"),
        ("all-in.txt", "($1/$2", "($2/$4", "not that of the hand's first line"),
        ("stakes.txt", "bets $1", "bets $7", "Uncalled bet"),
        ("tracker.ohh", '"amount": 0.52', '"amount": 0.25', "the pot is 3.24, but the bets make 2.7"),
        ("rake.phh", "[0, 11.4]", "[11.4, 0]", "'newt' collects 11.4"),
    ],
)
def test_a_hand_that_contradicts_itself_is_flagged(hands_of, name, old, new, cause):
    (hand,) = hands_of(sample(name, (old, new)), "finch" if name == "rake.phh" else None)
    assert cause in hand.mismatch


@pytest.mark.parametrize(
    ("name", "old", "new", "utc"),
    [
        ("date.phh", "UTC", "UTC", "2021-06-14T09:30:00"),
        ("date.phh", "UTC", "EDT", "2021-06-14T13:30:00"),
        ("date.phh", "_abbreviation = 'UTC'", " = 'Asia/Tokyo'", "2021-06-14T00:30:00"),
        ("all-in.txt", " CET [", " ACT [", "2024-07-09T18:00:00"),
        ("all-in.txt", " [2024/07/09 14:00:00 ET]", "", "2024-07-09T18:00:00"),
        ("tracker.ohh", "11Z", "11+02:00", "2024-03-09T16:01:11"),
        ("timed-hand.jsonl", "1780315200", "1780315200123", "2026-06-01T12:00:00"),
        ("timed-hand.jsonl", "1780315200", "1780315200.5", "2026-06-01T12:00:00"),
        ("tracker.ohh", "11Z", "11", "2024-03-09T18:01:11"),
    ],
)
def test_a_time_is_read_in_its_zone(report_of, name, old, new, utc):
    fields = report_of(sample(name, (old, new)))
    assert (fields["started"], fields["warnings"]) == (utc + "+00:00", [])


def test_an_unknown_zone_or_date_gets_a_warning(report_of):
    assert "read as UTC" in report_of(sample("date.phh", ("UTC", "XYZ")))["warnings"][0]
    assert "dates cannot be read" in report_of(sample("date.phh", ("month = 6", "month = 16")))["warnings"][0]


def test_an_export_has_the_true_date_stakes_and_stacks(tmp_path):
    export_logs([SAMPLES / "date.phh", SAMPLES / "stacks.txt"], tmp_path / "out", as_phh=False)
    text = (tmp_path / "out").read_text()
    for wanted in [
        "#4417:",
        "(1/2) - 2021/06/14 09:30:00 UTC",
        "($0.50/$1 USD)",
        "($102.80 in",
        "Rake $0.20",
    ]:
        assert wanted in text


@pytest.mark.filterwarnings("ignore:The field")
def test_another_site_is_named_and_the_conversion_works(report_of):
    with pytest.raises(InputError, match=r"format of Full Tilt.*HandHistory\.from_full_tilt_poker"):
        report_of(SAMPLES / "other-site.txt")
    converted = HandHistory.dumps_all(HandHistory.from_full_tilt_poker(sample("other-site.txt") + "\n\n\n"))
    assert report_of(converted, "wren")["mbb_per_hand"] == 1000


@pytest.mark.parametrize(
    ("start", "named"),
    [
        ("#Game No : 1\n***** 888poker Hand History for Game 1 *****\n", "888poker"),
        ("***** Hand History for Game 1 *****\n", "partypoker"),
        ('<?xml version="1.0"?>\n<session sessioncode="0">\n', "iPoker"),
        ("Winamax Poker - CashGame - HandId: #1-1-1 - Holdem no limit\n", "Winamax"),
        ("Ignition Hand #1 TBL#2 HOLDEM No Limit - 2024-01-01 10:00:00\n", "Ignition"),
        ("PokerStars Hand Nr. 1234567:  Hold'em No Limit\n", "not in English"),
    ],
)
def test_a_refusal_names_the_format(report_of, start, named):
    with pytest.raises(InputError, match=named):
        report_of(start)


def test_notes_and_torn_hands_in_a_folder_are_passed_over(report_of, tmp_path):
    files = {
        "README.md": "A hand looks like this:\n" + sample("stakes.txt"),
        "a.txt": sample("stacks.txt")[:-250],
        "b.txt": sample("all-in.txt", ("[Ah Ad]", "[Ah A]")),
        "c.ohh": sample("tracker.ohh") + sample("tracker.ohh")[:900],
        "d.phh": sample("rake.phh")[:150],
        "e.txt": sample("other-site.txt"),
        "f.json": sample("replies-by-hand.json")[:-60],
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    fields = report_of(tmp_path)
    assert (fields["hands"], fields["left_out"]) == (3, {"unfinished": 2, "damaged": 1})
    assert fields["mbb_per_hand"] == pytest.approx((2800 + 5920 + 3000) / 3)
    for name in files:
        assert any(name in text for text in fields["warnings"]) or name == "d.phh"


@pytest.mark.parametrize(
    "show", [repr, pprint.pformat, lambda reply: f"12:00 INFO got {json.dumps(reply)} ok"]
)
def test_printed_replies_are_read_and_a_torn_one_is_named(match, report_of, show):
    printed = [show(reply | {"flag": None}) for reply in match.replies[:4]]
    fields = report_of("\n--\n".join([*printed[:3], printed[2], printed[3][:-12], "Done\n"]))
    assert (fields["hands"], fields["mbb_per_hand"]) == (3, pytest.approx(sum(match.won[:3]) * 10 / 3))
    assert "1 line(s) with no whole hand" in fields["warnings"][0]


def test_a_hand_that_comes_twice_is_pointed_out(report_of):
    fields = report_of(sample("stacks.txt") + sample("stakes.txt") * 2)
    assert fields["warnings"][0].endswith("1 hand(s) came before and count again, the first on line 70")
    assert (fields["stakes"], fields["stacks"]) == (["$0.10/$0.25", "$0.50/$1"], [9700, 10_000, 20_000])


@pytest.mark.parametrize("name", ["all-in.txt", "date.phh", "tracker.ohh", "replies-by-hand.json"])
def test_text_that_was_pasted_reads_the_same(hands_of, name):
    pasted = "```text\n// my hands\n\x1b[32m" + sample(name).replace(" ", "\xa0") + "\x1b[0m\n```\n"
    assert hands_of(pasted) == hands_of(sample(name))
