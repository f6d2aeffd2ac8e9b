import pytest

from clients.histories.sides import Sides
from clients.log.observed_hands import read_hands
from runtime.errors import InputError

TWO = (
    "STATE:0:r300c/cr700f:8h4h|JdJc/Ks9c2d:-300|300:Alpha|Beta\n"
    "STATE:1:r200r600f:AsQs|7d5c:200|-200:Beta|Alpha\n"
)
HEADER = "# name/game/hands/seed m dealer/holdem.nolimit.2p.reverse_blinds.game 3000 7\n#--t_hand 600000\n"
SHORT_ALL_IN = "STATE:2:r10000c///:AsAh|KdKc/2c3d7h/8s/Jd:10000|-10000:Alpha|Beta\n"


@pytest.mark.parametrize(
    "text",
    [
        TWO,
        HEADER + TWO + "SCORE:-500|500:Alpha|Beta\n",
        TWO.replace("\n", " # 1479132064.35509\r\n\r\n"),
        TWO.replace("300|300", "300.000000|300.000000").rstrip(),
    ],
)
@pytest.mark.parametrize(("sides", "sign"), [(["Beta"], 1), (["alpha"], -1), ([None, "Alpha"], 1)])
def test_either_name_picks_the_side(report_of, text, sides, sign):
    fields = report_of(text, *sides)
    assert (fields["hands"], fields["mbb_per_hand"], fields["warnings"]) == (2, sign * 2500, [])
    assert (fields["heroes"], fields["opponents"]) == (["Beta"], ["Alpha"])[::sign]


def test_a_log_gives_the_hands_that_the_replies_give(match, hands_of):
    theirs, ours = hands_of(match.texts["acpc"], "Beta"), hands_of(match.texts["json"])
    assert [(h.winnings, h.view.state, h.view.seat, h.view.hands, h.mismatch) for h in theirs] == [
        (h.winnings, h.view.state, h.view.seat, h.view.hands, None) for h in ours
    ]


@pytest.mark.parametrize("sides", [[], ["Gamma"], ["Beta", "Beta"]])
def test_a_missing_side_lists_the_names(report_of, sides):
    with pytest.raises(InputError, match=r"The players are 'Alpha', 'Beta', 'Delta'$"):
        report_of(TWO + TWO.replace("Beta", "Delta"), *sides)


def test_a_villain_is_followed_through_all_his_matches(report_of):
    fields = report_of(TWO + TWO.replace("Beta", "Delta") + TWO.replace("Alpha", "Delta"), None, "Alpha")
    assert (fields["hands"], fields["heroes"]) == (4, ["Beta", "Delta"])
    assert fields["left_out"] == {"other_players": 2}


@pytest.mark.parametrize("payoff", [12345.678901, -15000])
def test_an_all_in_paid_by_equity_counts_as_logged_and_is_learned_from(report_of, saved, payoff):
    text = f"STATE:0:r200c/r20000c//:AsAh|KdKc/2c3d7h/8s/Jd:{payoff}|{-payoff}:Alpha|Beta\n"
    fields = report_of(text, "Alpha")
    assert (fields["mbb_per_hand"], fields["mismatches"]) == (pytest.approx(10 * payoff), 0)
    assert len(read_hands([saved(text)], sides=Sides("Alpha")).hands) == 1


@pytest.mark.parametrize(
    "state",
    [
        "cc/cc/cc/r20000c:AsAh|KdKc/2c3d7h/8s/Jd:500|-500",
        "r20000c///:AsAh|KdKc/2c3d7h/8s/Jd:20001|-20001",
        "r20000c///:AsAh|KdKc/2c3d7h/8s/Jd:500|500",
        "r300f:AsAh|KdKc:100|-100",
    ],
)
def test_any_other_odd_payoff_is_a_mismatch(report_of, state):
    assert report_of(f"STATE:0:{state}:Alpha|Beta\n", "Alpha")["mismatches"] == 1


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("STATE:2:rc/crf:6s9d|4dQd/2c3d7h:-20|20:Alpha|Beta\n", "other_game"),
        ("STATE:2:cc/cc:Ks|Qh/Js:100|-100:Alpha|Beta\n", "other_game"),
        ("STATE:2:ff:6s9d|4dQd|AsAh:-50|50|0:Alpha|Beta|Gamma\n", "more_players"),
        ("STATE:2:r6f:6s9d|4dQd:-2|2:Alpha|Beta\n", "other_blinds"),
        ("STATE:2:f:6s9d|4dQd:100|-100:Alpha|Beta\n", "other_blinds"),
        ("STATE:2:r40000f:6s9d|4dQd:-100|100:Alpha|Beta\n", "other_stacks"),
        (SHORT_ALL_IN, "other_stacks"),
        ("STATE:2:r300c/:6s9d|4dQd/2c3d7h:0|0:Alpha|Beta\n", "unfinished"),
    ],
)
def test_a_hand_of_another_game_is_counted_and_named(report_of, line, reason):
    fields = report_of(TWO + line, "Beta")
    assert (fields["hands"], fields["mbb_per_hand"], fields["left_out"]) == (2, 2500, {reason: 1})
    assert "the first on line 3" in fields["warnings"][-1]


@pytest.mark.parametrize(
    "other",
    [
        HEADER + TWO + SHORT_ALL_IN * 3,
        HEADER.replace("reverse_blinds", "short") + TWO * 2 + SHORT_ALL_IN,
        HEADER.replace("reverse_blinds", "100bb") + TWO * 2 + TWO.splitlines(True)[0],
    ],
    ids=["all-ins", "one all-in and another game", "the game's name"],
)
def test_each_match_has_the_stacks_that_it_shows(hands_of, report_of, other):
    text = HEADER + TWO + other + HEADER + TWO
    stacks = [hand.view.state.betting.stack for hand in hands_of(text, "Beta")]
    assert stacks == [20_000] * 2 + [10_000] * 5 + [20_000] * 2
    assert "read with blinds of 50 and 100 with stacks of 10,000" in report_of(text, "Beta")["warnings"][0]


def test_other_blinds_and_deeper_stacks_are_inferred(report_of):
    cards = "AsAh|KdKc"
    hands = [f"f:{cards}:1|-1", f"r6f:{cards}:-2|2", f"r6r900f:{cards}:6|-6"]
    fields = report_of("".join(f"STATE:0:{hand}:Alpha|Beta\n" for hand in hands * 3), "Alpha")
    assert (fields["hands"], fields["stakes"], fields["mismatches"]) == (9, ["1/2"], 0)
    assert fields["mbb_per_hand"] == pytest.approx((0.5 - 1 + 3) / 3 * 1000)
    assert "unknown stacks" in fields["warnings"][0]


def test_of_too_many_hands_a_model_gets_an_even_sample(match, saved, monkeypatch):
    path = saved(match.texts["acpc"])
    everything = read_hands([path], sides=Sides("Beta")).hands
    monkeypatch.setattr("clients.log.observed_hands.MOST_HANDS", 20)
    logged = read_hands([path], sides=Sides("Beta"))
    places = {everything.index(hand) for hand in logged.hands}
    assert (len(places), {place // 20 for place in places}) == (20, {0, 1, 2})
    assert logged.warnings == ["the logs hold 60 usable hands, and a random 20 are used"]


def test_a_torn_last_line_is_left_out_and_damage_is_named(report_of):
    assert "line 3, the last, is cut short" in report_of(TWO + TWO[:30], "Beta")["warnings"][0]
    for damaged in (TWO.replace("AsQs", "AsQx"), TWO.replace("r600f", "r600fc"), TWO.replace(":200|", "")):
        with pytest.raises(InputError, match="line 2: "):
            report_of(damaged, "Beta")


@pytest.mark.parametrize(("name", "hands", "mbb_per_hand"), [("ashe", 1453, -776.7), ("hitsz", 1495, 164.8)])
def test_slumbots_results_at_the_competition(shared_data, report_of, name, hands, mbb_per_hand):
    fields = report_of(shared_data / "acpc2017" / f"{name}.log", "Slumbot_2pn_2017")
    assert (fields["hands"], fields["mismatches"], fields["warnings"]) == (hands, 0, [])
    assert fields["mbb_per_hand"] == pytest.approx(mbb_per_hand, abs=0.05)
