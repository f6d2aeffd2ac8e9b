import gzip
import json
import os
from pathlib import Path

import pytest

from cdbr.cli.main import main
from clients.log.writer import open_log
from server.web import followed_log


def summary(client, name="a.jsonl", **params):
    while (fields := client.get("/web/log", params={"name": name, **params}).json()).get("reading"):
        pass
    return fields


def append(path, text):
    with path.open("a") as file:
        file.write(text)


@pytest.fixture
def reported(logs, capsys, monkeypatch):
    def reported(name="a.jsonl"):
        assert main(["report", name, "--json"]) == 0
        fields = json.loads(capsys.readouterr().out)
        return {key: value for key, value in fields.items() if key not in ("precision", "hands_needed")}

    monkeypatch.chdir(logs)
    return reported


def test_at_every_stage_of_a_match_the_figures_are_those_of_cdbr_report(client, logs, log_text, reported):
    playing, hand = '{"event": "playing", "hand": 5, "chips_in": 600}\n', log_text([5])
    seen = []
    for text in (log_text(range(5)), playing, hand[:50], hand[50:-1], "\n" + log_text(range(6, 9))):
        append(logs / "a.jsonl", text)
        report = summary(client)["report"]
        assert report == reported()
        seen.append((report["hands"], report["abandoned"], "cut short" in str(report["warnings"])))
    assert seen == [(5, 0, False), (5, 1, False), (5, 1, True), (6, 0, False), (9, 0, False)]


def test_only_what_was_appended_is_read_again(client, logs, log_text, monkeypatch):
    (logs / "a.jsonl").write_text(log_text(range(50)))
    summary(client)
    read, append_hand = [], followed_log._Hands.append
    monkeypatch.setattr(followed_log._Hands, "append", lambda *args: read.append(append_hand(*args)))
    append(logs / "a.jsonl", log_text(range(50, 53)))
    assert (summary(client)["report"]["hands"], len(read)) == (53, 3)


@pytest.mark.parametrize("numbers", [range(2), range(40), [0, *range(100, 140)]])
def test_a_log_that_is_cut_or_replaced_is_read_anew(client, logs, log_text, reported, numbers):
    (logs / "a.jsonl").write_text(log_text(range(30)) + '{"event": "play')
    summary(client)
    (logs / "a.jsonl").write_text(log_text(numbers))
    assert summary(client)["report"] == reported()


def test_a_long_log_comes_in_slices_with_thinned_points_and_pages(client, logs, log_text, monkeypatch):
    monkeypatch.setattr(followed_log, "_SLICE", 700)
    (logs / "a.jsonl").write_text(log_text(range(1805)))
    assert client.get("/web/hand", params={"name": "a.jsonl", "number": 1500}).json() == {"reading": True}
    fields = summary(client, page=2)
    assert [point["hands"] for point in fields["points"]] == [*range(4, 1805, 4), 1805]
    for point in fields["points"]:
        assert point["raw"][0] == pytest.approx(sum(range(200, 200 + point["hands"])) / 100)
    band = [rate * 1.805 for rate in fields["report"]["adjusted"]["ci95"]]
    assert fields["points"][-1]["adjusted"][1:] == pytest.approx(band, abs=0.01)
    assert [hand["winnings"] for hand in fields["hands"]] == list(range(1984, 1964, -1))
    last = summary(client, page=500, order="biggest")
    assert (last["page"], [hand["number"] for hand in last["hands"]]) == (91, [5, 4, 3, 2, 1])


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: json.dumps([json.loads(line) for line in text.splitlines()], indent=2).encode(),
    ],
)
def test_a_log_reads_the_same_however_it_was_saved(client, logs, log_text, saved):
    for hands in (4, 9):
        (logs / "a.jsonl").write_text(log_text(range(hands)))
        (logs / "b.jsonl").write_bytes(saved(log_text(range(hands))))
        plain, other = summary(client), summary(client, "b.jsonl")
        assert (other["points"], other["hands"]) == (plain["points"], plain["hands"])


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (b"garbage\n", "line 5: expected a JSON object"),
        (b'{"winnings": "\xff"}\n', "line 5: not UTF-8"),
        (b'{"format": "cdbr-match-log", "version": 99}\n', "line 5: the log has format version 99"),
    ],
)
def test_damage_is_named_without_the_folder_until_it_is_mended(client, logs, log_text, damage, cause):
    (logs / "a.jsonl").write_bytes(log_text(range(3)).encode() + damage + log_text([3]).encode())
    assert all(summary(client)["detail"].startswith(f"a.jsonl, {cause}") for _ in range(2))
    (logs / "a.jsonl").write_text(log_text(range(4)))
    assert summary(client)["report"]["hands"] == 4


def test_any_text_in_a_log_can_be_sent(client, logs, log_text):
    (logs / "a.jsonl").write_text(log_text(range(2), opponent="local:\ud800"))
    assert summary(client)["report"]["opponents"] == ["local:\ud800"]


def test_only_ordinary_files_inside_the_folder_are_shown(client, logs, log_text):
    outside = logs.parent / "outside.jsonl"
    (logs / "old").mkdir()
    for path in (outside, logs / "old/a.jsonl", logs / ".hidden.jsonl"):
        path.write_text(log_text(range(2)))
    (logs / "notes.txt").write_text('{"key": "not a hand"}')
    (logs / "link.jsonl").symlink_to(outside)
    (logs / "loop.jsonl").symlink_to("loop.jsonl")
    (logs / "up").symlink_to(logs.parent)
    os.mkfifo(logs / "pipe.jsonl")
    assert [log["name"] for log in client.get("/web/logs").json()["logs"]] == ["old/a.jsonl"]
    refused = [
        "../outside.jsonl",
        str(outside),
        "up/outside.jsonl",
        "old",
        "",
        "a\0.jsonl",
        "a" * 999 + ".gz",
    ]
    for name in refused + [path.name for path in logs.iterdir()]:
        for route in ("log", "hand"):
            reply = client.get(f"/web/{route}", params={"name": name, "number": 1})
            assert "has no log called" in reply.json()["detail"]


def test_a_file_that_names_its_players_is_found_by_content_and_needs_a_hero(client, logs):
    hand = "STATE:0:r200c/r20000c//:AsAh|KdKc/2c3d7h/8s/Jd:345.5|-345.5:Ann|Bob\n"
    (logs / "match").write_text(hand * 130)
    assert [log["name"] for log in client.get("/web/logs").json()["logs"]] == ["match"]
    assert summary(client, "match") == summary(client, "match", hero="Cy") == {"players": ["Ann", "Bob"]}
    assert summary(client, "match", hero="Bob")["report"]["mbb_per_hand"] == -3455
    replay = client.get("/web/hand", params={"name": "match", "number": 2, "hero": "Bob"}).json()
    assert (replay["winnings"], replay["hole_cards"], len(replay["steps"])) == (-345.5, ["Kd", "Kc"], 4)
    append(logs / "match", hand)
    assert summary(client, "match", hero="Bob")["report"]["hands"] == 131


def test_a_service_without_logs_says_how_to_get_them(connect):
    assert "--logs FOLDER" in connect(logs=None).get("/web/logs").json()["detail"]
    assert connect(logs=Path("not-made-yet")).get("/web/logs").json()["logs"] == []


@pytest.mark.parametrize(
    ("decision", "shown"),
    [
        ({}, [("Fold", 0), ("Call 100", 0.25), ("Raise to 15,000", 0.75)]),
        ({"incr": "c"}, []),
        ({"fallback": True}, []),
        ({"strategy": {"<b>": 1}}, []),
        ({"strategy": {"c": float("nan")}}, []),
        ({"strategy": [1]}, []),
    ],
)
def test_a_replay_shows_logged_probabilities_only_where_they_fit(client, logs, log_text, decision, shown):
    line = json.loads(log_text([0]).splitlines()[1])
    line["decisions"][0] |= decision
    (logs / "a.jsonl").write_text(json.dumps(line))
    steps = client.get("/web/hand", params={"name": "a.jsonl", "number": 1}).json()["steps"]
    mixes = [[(each["label"], each["share"]) for each in step.get("mix") or []] for step in steps]
    assert mixes == [[], shown, []]
    assert client.get("/web/hand", params={"name": "a.jsonl", "number": 2}).status_code == 422


@pytest.mark.parametrize(
    ("credits", "shown"), [([30, 0, 70], [30, 0, 70]), ([30, 70], [None] * 3), ([1, "2", 3], [None] * 3)]
)
def test_a_replay_shows_what_the_adjusted_result_credits(client, logs, log_text, credits, shown):
    hand = json.loads(log_text([1])) | {"credits": credits, "stack": 16_000}
    (logs / "a.jsonl").write_text(json.dumps(hand) + "\n")
    replay = client.get("/web/hand", params={"name": "a.jsonl", "number": 1}).json()
    assert [step.get("credit") for step in replay["steps"]] == shown
    assert replay["steps"][0]["table"]["stacks"] == [15_900, 15_950]


@pytest.mark.parametrize(
    ("order", "numbers"), [("losses", [2, 4, 1, 3]), ("wins", [3, 1, 4, 2]), ("biggest", [2, 3, 1, 4])]
)
def test_hands_are_sorted_by_their_result(client, logs, order, numbers):
    hands = [
        "r200c/r400f:|/2c3d7h:200|-200",
        "r900c/cr1800f:|/2c3d7h:-900|900",
        "r300r900f:|:300|-300",
        "r200f:|:-100|100",
    ]
    (logs / "a.log").write_text("".join(f"STATE:0:{hand}:Hero|Bob\n" for hand in hands))
    assert [hand["number"] for hand in summary(client, "a.log", order=order)["hands"]] == numbers


def test_only_a_log_that_a_match_holds_is_live(client, logs, log_text):
    def live():
        return [log["name"] for log in client.get("/web/logs").json()["logs"] if log["live"]]

    with open_log(logs / "a.jsonl", {}):
        os.utime(logs / "a.jsonl", (0, 0))  # as during a long fit
        (logs / "copy.jsonl").write_text(log_text(range(2)))
        (logs / "copy.jsonl.lock").touch()
        assert live() == ["a.jsonl"]
    assert live() == []


def test_each_hand_is_explored_with_the_model_and_settings_that_played_it(client, logs, log_text):
    first, second, third = (digit * 64 for digit in "abc")
    header, *hands = map(json.loads, log_text(range(5)).splitlines())
    header["settings"] |= {"method": "cdbr", "p": 0.9, "model": "/home/me/m", "model_hash": first}
    header["settings"] |= {"temperature": 0.03, "bets": [0.5, 1.0]}
    extras = [
        {"model": "/home/me/m"},
        {"model": second, "guard_alarm": {"test": "fit", "hands": 2, "e_value": 50}},
        {"tested_model": second},
        {"tested_model": third, "guard_recovery": {"hands": 4, "e_value": 50}},
        {"model": third},
    ]
    lines = [header, *(hand | extra for hand, extra in zip(hands, extras, strict=True))]
    (logs / "a.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    replies = [client.get("/web/hand", params={"name": "a.jsonl", "number": n}) for n in range(1, 6)]
    options = [reply.json()["explore"]["options"] for reply in replies]
    assert [(each["method"], each["model"], each["temperature"]) for each in options] == [
        ("cdbr", first, 0.03),
        ("cdbr", second, 0.03),
        ("resolve", second, 0),
        ("resolve", third, 0),
        ("cdbr", third, 0.03),
    ]
    assert "start the service with --bets 0.5,1.0." in replies[0].text
    assert "/home" not in replies[0].text
    marks = [(mark["kind"], mark["hands"]) for mark in summary(client)["marks"]]
    assert marks == [("learned", 1), ("alarm", 2), ("learned", 3), ("recovery", 4)]


@pytest.mark.parametrize(
    ("settings", "names"),
    [
        ({"opponent": "local:maniac"}, ["Bot", "maniac"]),
        ({"opponent": "local:slumbot", "bot": "blueprint"}, ["blueprint", "Opponent"]),
        ({"opponent": [], "method": {}, "p": float("nan"), "model": [1], "bets": 3}, ["Bot", "Opponent"]),
        (None, ["Hero", "Opponent"]),
    ],
)
def test_the_players_of_a_json_log_are_named_by_its_header(client, logs, log_text, settings, names):
    header = json.dumps({"format": "cdbr-match-log", "version": 1, "settings": settings}) + "\n"
    (logs / "a.jsonl").write_text(header * bool(settings) + log_text([1]))
    assert client.get("/web/hand", params={"name": "a.jsonl", "number": 1}).json()["names"] == names


def test_a_hand_history_is_replayed_in_its_own_money(client, logs, cash_hand):
    (logs / "a.txt").write_text(cash_hand + cash_hand.replace("$12.50", "$2"))
    deep, short = (client.get("/web/hand", params={"name": "a.txt", "number": n}).json() for n in (1, 2))
    assert [(step["label"], step["table"]["pot"], step["before"]) for step in deep["steps"]] == [
        ("Raise to $0.75", "$0.45", ""),
        ("Call $0.50", "$1.10", "b300"),
        ("Check", "$1.60", "b300c/"),
        ("Bet $1", "$1.60", "b300c/k"),
        ("Fold", "$2.60", "b300c/kb400"),
    ]
    assert (deep["money"], deep["stack"], deep["table"]["stacks"]) == ("+$0.75", 4980, ["$11.70", "$49.20"])
    assert deep["facts"] == ["blinds $0.10/$0.25", "antes $0.10 in all", "rake $0.05"]
    assert {step["before"] for step in short["steps"]} == {None}
    assert "effective stack under 10 big blinds" in short["explore"]["notes"][0]


def test_a_match_is_replayed_from_the_opponents_side_without_the_bots_settings(client, logs, log_text):
    (logs / "a.jsonl").write_text(log_text([0]).replace('"seed"', '"method": "cdbr", "seed"'))
    hand = client.get("/web/hand", params={"name": "a.jsonl", "number": 1, "hero": "Opponent"}).json()
    assert (hand["winnings"], hand["names"][1], hand["explore"]["options"]) == (-200, "Hero", {})
