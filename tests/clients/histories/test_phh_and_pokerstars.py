import json
import re

import pytest
from pokerkit import HandHistory, NoLimitTexasHoldem

from clients.histories.export import export_logs
from clients.histories.sides import Sides
from runtime.errors import InputError

PHH = """# One hand, typed.
variant = "NT"
antes = [0, 0]
blinds_or_straddles = [0.50, 1]
min_bet = 1
starting_stacks = [200, 200.00]
actions = [
  "d dh p1 ????", "d dh p2 AsQs",  # Ann's cards are not known
  "p2 cbr 2.50 # opens", "p1 cc",
  "d db Ks9c2d", "p1 cc", "p2 cc", "# a remark", "d db 3h", "p1 cc", "p2 cc", "d db 4h", "p1 cc", "p2 cc",
  "p1 sm KdKc", "p2 sm",
]
players = ["Ann", "Bob"]
"""
STARS = """Transcript for your last 1 games
*********** # 1 **************
PokerStars Zoom Hand #17:  Hold'em No Limit ($5/$10 USD) - 2026/06/01 14:00:00 CET [2026/06/01 8:00:00 ET]
Table 'Vega' 6-max Seat #4 is the button
Seat 1: Ann ($2,000 in chips)
Seat 2: Cy ($31.50 in chips) is sitting out
Seat 4: Ann: 2 (x) ($2000.00 in chips)
Ann: 2 (x): posts small blind $5
Ann: posts big blind $10
*** HOLE CARDS ***
Dealt to Ann [As Qs]
Ann: 2 (x): raises $15.50 to $25.50
Ann said, "Ann: folds"
Ann: calls $15.50
*** FLOP *** [Ks 9c 2d]
Ann: checks
Ann: 2 (x): checks
*** TURN *** [Ks 9c 2d] [3h]
Ann: bets $30
Ann: 2 (x) has timed out
Ann: 2 (x): calls $30
*** RIVER **** [Qh]
Ann: checks
Ann: 2 (x): checks
*** SHOW DOWN ***
Ann: shows [As Qs] (a pair of Queens)
Ann: 2 (x): mucks hand
Ann collected $110.50 from pot
*** SUMMARY ***
Total pot $111 | Rake $0.50
Board [Ks 9c 2d 3h Qh]
Seat 1: Ann (big blind) showed [As Qs] and won ($110.50) with a pair of Queens
Seat 4: Ann: 2 (x) (button) (small blind) mucked [9h 8h]
"""


def essence(hands, folds_shown=True):
    return [
        (hand.winnings, hand.mismatch, view.state, view.seat, view.hand, shown and view.opposing_hand)
        for hand in hands
        for view in [hand.view]
        for shown in [folds_shown or not view.state.betting.folded]
    ]


@pytest.mark.parametrize("name", ["phh", "pokerstars"])
def test_an_export_reads_back_to_the_same_hands(match, hands_of, name):
    wanted = essence(hands_of(match.texts["json"]), name == "phh")
    assert essence(hands_of(match.texts[name]), name == "phh") == wanted
    assert [-hand.winnings for hand in hands_of(match.texts[name], "Opponent")] == match.won


@pytest.mark.parametrize("as_phh", [True, False])
@pytest.mark.parametrize(
    "text",
    [
        "STATE:0:r200c/r20000c//:AsAh|KdKc/2c3d7h/8s/Jd:-345.678901|345.678901:Ann|Bob\n",
        STARS,
        PHH.replace("KdKc", "????") + "finishing_stacks = [202.5, 197.5]\n",
    ],
    ids=["equity", "rake", "no cards"],
)
def test_other_programs_hands_survive_an_export(tmp_path, saved, hands_of, text, as_phh):
    export_logs([saved(text)], tmp_path / "out", as_phh, Sides("Ann"))
    assert essence(hands_of((tmp_path / "out").read_text(), "Hero")) == essence(hands_of(text, "Ann"))


@pytest.mark.filterwarnings("ignore:The field")
def test_we_read_the_phh_that_pokerkit_makes(match, hands_of):
    game = NoLimitTexasHoldem((), False, 0, (50, 100), 100)
    converted = HandHistory.dumps_all(HandHistory.from_acpc_protocol(game, 20_000, match.texts["acpc"]))
    assert essence(hands_of(converted, "Beta")) == essence(hands_of(match.texts["json"]))
    unscored = re.sub(r"_results.*", "", converted)
    assert [hand.winnings for hand in hands_of(unscored, "Beta")] == match.won
    converted = HandHistory.dumps_all(HandHistory.from_pokerstars(match.texts["pokerstars"]))
    assert [hand.winnings for hand in hands_of(converted, "Hero")] == match.won


def test_a_typed_phh_at_other_stakes(hands_of):
    (hand,) = hands_of(PHH, "Bob")
    assert (hand.winnings, hand.view.state.betting.action, hand.mismatch) == (-250, "b250c/kk/kk/kk", None)
    assert [hand.winnings for hand in hands_of(PHH.replace("KdKc", "????") * 2, "Ann")] == [250, 250]
    assert hands_of(PHH.replace("players", "_players"), "p1")[0].winnings == 250


def test_a_position_comes_from_the_blinds_and_not_from_the_seat(match, hands_of):
    swapped = re.sub(r"Seat 1(.* in chips.\n)Seat 2(.*\n)", r"Seat 1\2Seat 2\1", match.texts["pokerstars"])
    assert swapped != match.texts["pokerstars"]
    assert essence(hands_of(swapped)) == essence(hands_of(match.texts["pokerstars"]))


def test_pokerstars_files_in_a_code_page_or_joined_with_no_line_break(hands_of):
    assert [hand.winnings for hand in hands_of(STARS.replace("$", "€").encode("cp1252"))] == [550]
    one = STARS[STARS.index("PokerStars") :].rstrip().encode("utf-8-sig")
    assert [hand.winnings for hand in hands_of(one * 2)] == [550, 550]


def test_pokerstars_text_with_money_chat_and_rake(hands_of, report_of):
    (hand,) = hands_of(STARS)
    assert (hand.winnings, hand.mismatch, hand.line) == (550, None, {"time": 1780315200, "rake": 5})
    assert (hand.view.state.betting.action, None in hand.view.hands) == ("b255c/kk/b300c/kk", False)
    assert report_of(STARS, "Ann: 2 (x)")["mbb_per_hand"] == -5550


@pytest.mark.parametrize(
    ("text", "old", "new", "reason"),
    [
        (PHH, '"NT"', '"PO"', "other_game"),
        (PHH, PHH, PHH.replace('"Bob"', '"Bob", "Cy"').replace("200.00", "200, 200"), "more_players"),
        (PHH, '"p2 cbr', '"p1 cbr', "other_rules"),
        (PHH, '"d db 4h", "p1 cc", "p2 cc",', "", "unfinished"),
        (STARS, "Hold'em No Limit", "Omaha Pot Limit", "other_game"),
        (STARS, "Hold'em No Limit", "6+ Hold'em No Limit", "other_game"),
        (STARS, " is sitting out", "", "more_players"),
        (STARS, "*** HOLE", "Ann: posts small & big blinds $15\n*** HOLE", "other_blinds"),
        (STARS, "Ann: bets $30", "Ann: bets $3000", "other_rules"),
        (STARS, STARS[STARS.index("Ann collected") :], "", "unfinished"),
    ],
    ids=lambda value: value[:12],
)
def test_a_hand_of_another_game_is_counted_and_named(report_of, text, old, new, reason):
    fields = report_of(text + text.replace(old, new), "Ann")
    assert (fields["hands"], fields["left_out"]) == (1, {reason: 1})


@pytest.mark.parametrize(
    ("time", "ending"),
    [
        (1780315200, "2026/06/01 12:00:00 UTC [2026/06/01 8:00:00 ET]"),
        (1767232800, "2026/01/01 02:00:00 UTC [2025/12/31 21:00:00 ET]"),
    ],
)
def test_a_pokerstars_header_ends_with_eastern_time(match, saved, tmp_path, time, ending):
    export_logs([saved(json.dumps(match.replies[0] | {"time": time}))], tmp_path / "out", as_phh=False)
    assert (tmp_path / "out").read_text().splitlines()[0].endswith(ending)


def test_hand_numbers_fit_a_double(match):
    assert 2**50 < max(map(int, re.findall(r"Hand #(\d+)", match.texts["pokerstars"]))) < 2**53


def test_a_phh_file_holds_one_hand(match, saved, tmp_path):
    with pytest.raises(InputError, match=r"one hand.*\.phhs"):
        export_logs([saved(match.texts["json"])], tmp_path / "out.phh", as_phh=True)
    export_logs([saved(json.dumps(match.replies[0]))], tmp_path / "out.phh", as_phh=True)
    *_, state = HandHistory.loads((tmp_path / "out.phh").read_text())
    assert state.payoffs[0] == match.won[0]
