"""The logs of each release keep their figures, and the commands that wrote them resume them."""

import json
import re
import runpy
from pathlib import Path

import pytest

import cdbr
from tests.released.conftest import HERE, RELEASES, stored

FAST = "--profile fast --workers 1"
LIVE = "--live-defaults --workers 1"
CALL = f"match --opponent local:call {LIVE}"
SELF = "--self-method cdbr --self-model call"
LEARNED, ALARMED = "local-slumbot-1515c19f.jsonl", "local-call-9ee06482.jsonl"
# A log whose name begins with local- has its default name, so its command has no --log.
FIRST_COMMANDS = {
    "local-maniac-bd23a1a1.jsonl": f"match --opponent local:maniac {FAST}",
    "resolve.jsonl": f"match --opponent local:call --method resolve --bets half,pot --seed 3 {FAST}",
    "players.jsonl": "match --opponent local:maniac --bot blueprint --workers 1",
    "own-model.jsonl": f"match --opponent local:call --model model.safetensors {FAST}",
    "learn.jsonl": f"match --opponent local:maniac --model call --learn --learn-every 2 {FAST}",
    "exploit.jsonl": "exploit blueprint --workers 1",
    "table.jsonl": "match --opponent TABLE --profile fast",
}
SECOND_COMMANDS = {
    LEARNED: f"match --opponent local:slumbot {LIVE}",
    ALARMED: f"{CALL} --seed 9",
    "table.jsonl": "match --opponent TABLE --live-defaults",
    "local-maniac-bd23a1a1.jsonl": "match --opponent local:maniac --bot SERVICE --workers 1",
    "local-maniac-ffd4870e.jsonl": f"match --opponent local:maniac --bot SERVICE --no-learn {LIVE}",
    "local-call-12e530a1.jsonl": f"match --opponent local:call --whole-ranges {FAST}",
    "local-maniac-4608d0de.jsonl": f"match --opponent local:maniac --stack 2000 {FAST}",
    "local-self-d0696e0f.jsonl": f"match --opponent local:self {FAST}",
    "local-maniac-9fbf01b1.jsonl": f"match --opponent local:maniac --guard {FAST}",
    "exploit.jsonl": "exploit blueprint --from-street turn --workers 1",
    "exploit-cdbr.jsonl": f"exploit self {SELF} --method cdbr --stack 2000 {FAST}",
    "local-call-c6c1159e.jsonl": f"{CALL} --seed 1 --p 0.5",
    "local-call-c2e935cd.jsonl": f"{CALL} --seed 2 --method cdbr --p 0.5 --fill equilibrium",
    "local-call-a5d8fc42.jsonl": f"{CALL} --seed 3 --fill none",
    "local-call-034d5ca5.jsonl": f"{CALL} --seed 4 --no-learn",
    "local-call-cea64e7f.jsonl": f"{CALL} --seed 5 --no-guard",
    "local-call-1978784d.jsonl": f"{CALL} --seed 6 --guard",
    "local-call-3e52439a.jsonl": f"{CALL} --seed 7 --p 0.5 --guard --profile fast",
    "local-call-4b8ba113.jsonl": f"{CALL} --seed 8 --explore 0 --model maniac",
}
COMMANDS = dict(zip(RELEASES, (FIRST_COMMANDS, SECOND_COMMANDS), strict=True))
REPORTS = {release: stored(release, "answers")["reports"] for release in RELEASES}
# A header leaves out a setting that has one of these values.
UNSTATED = {"gadget": "path", "depth": "street", "fill": "none", "explore": 0}


def assert_holds(now, then, where="the report"):
    """It may have more keys than it had."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value, f"{where}, {key}")
    elif isinstance(then, list):
        for one, other in zip(now, then, strict=True):
            assert_holds(one, other, where)
    else:
        assert now == pytest.approx(then), where


def lines_of(text):
    return [json.loads(line) for line in text.splitlines()]


@pytest.mark.parametrize(("release", "name"), [(each, name) for each in RELEASES for name in REPORTS[each]])
def test_a_report_has_the_released_keys_and_figures(run, unpack, release, name):
    [log] = unpack(f"runs/{name}*", commit=release)
    assert_holds(run("report", log), REPORTS[release][name])


@pytest.fixture
def bots_made(monkeypatch):
    """The settings of each `cdbr.Bot` that this process makes."""
    made, make = [], cdbr.Bot.__init__

    def make_and_note(self, *arguments, **keywords):
        make(self, *arguments, **keywords)
        made.append(self.settings)

    monkeypatch.setattr(cdbr.Bot, "__init__", make_and_note)
    return made


@pytest.mark.parametrize(("release", "name"), [(each, name) for each in RELEASES for name in COMMANDS[each]])
def test_the_same_command_plays_one_more_hand_with_the_logs_settings(
    run, unpack, bots_made, request, release, name
):
    log, *_ = unpack(f"runs/{name}*", "model.*", "runs/models/*", commit=release)
    command, hands = COMMANDS[release][name], REPORTS[release][name]["hands"] + 1
    if "TABLE" in command:
        url = request.getfixturevalue("table")
        command = command.replace("TABLE", url)
        log.write_bytes(re.sub(rb"http://127.0.0.1:\d+", url.encode(), log.read_bytes()))
    if "SERVICE" in command:
        command = command.replace("SERVICE", request.getfixturevalue("service"))
    if not name.startswith("local-"):
        command += f" --log {log}"
    before, models = log.read_bytes(), set(Path("runs/models").iterdir())

    # The estimates of whole ranges come in deals of two hands.
    assert run(*command.split(), "--hands", hands)["hands"] in (hands, hands + ("--whole-ranges" in command))
    assert log.read_bytes().startswith(before)
    assert list(Path("runs").glob("*.jsonl")) == [log]
    settings, added = lines_of(before)[0]["settings"], lines_of(log.read_bytes()[len(before) :])
    if name == ALARMED:
        assert "resolve" in {each.method for each in bots_made}
    elif "p" in settings and "--bot" not in command:
        played = {key: (UNSTATED | settings)[key] for key in ("method", "p", "profile", *UNSTATED)}
        assert played in [{key: getattr(each, key) for key in played} for each in bots_made]
        assert ("misfit" in added[-1]) <= ("guard" in settings)
        assert ("model" in added[-1]) == ("learning" in settings or "learn_every" in settings)
    if name == LEARNED:
        assert added[-1]["model"] == lines_of(before)[-1]["model"] == next(iter(models)).stem
        assert "misfit" in added[-1]
        assert set(Path("runs/models").iterdir()) == models


@pytest.mark.parametrize("name", ["local-maniac-720d878b.jsonl", "local-python-raisespairs-19c217b9.jsonl"])
def test_the_same_call_resumes_the_log_of_a_python_player(unpack, name):
    """These logs know the player by its class's name alone, so the call has to name the log."""
    [log] = unpack(f"runs/{name}", commit="170cfae")
    player = runpy.run_path(str(HERE / "170cfae" / "examples" / "player.py"))["RaisesPairs"]()
    before = log.read_bytes()
    if "maniac" in name:
        result = cdbr.run_match("local:maniac", 3, log, bot=player)
    else:
        result = cdbr.run_match(player, 3, log, profile="fast")
    assert result.hands == 3
    assert log.read_bytes().startswith(before)


@pytest.mark.parametrize("out", ["hands.phhs", "hands.txt"])
def test_all_hands_are_exported(run, unpack, out):
    assert run("export", *unpack("runs/players.*"), "--out", out)["hands"] == 200
