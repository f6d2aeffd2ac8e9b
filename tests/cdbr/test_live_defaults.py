"""The defaults of a match against Slumbot, and their learning. A table on loopback takes Slumbot's place."""

import json
import shutil
import zlib
from dataclasses import asdict, replace
from itertools import count
from pathlib import Path

import pytest

import cdbr
from bot.model import fitting
from bot.presets import PRESETS, SLUMBOT_SETTINGS
from bot.settings import BotSettings
from bot.simple import Caller
from cdbr.cli.main import main
from clients.log.observed_hands import read_hands
from clients.log.settings import as_json
from clients.match import learning, spec, tables
from clients.match.bots import OwnBot
from clients.match.learning import LIVE_SCHEDULE, Schedule
from clients.model_files import ModelFolder
from clients.remote_bot import RemoteBot
from runtime.background import BackgroundFailed

RELEASED_LOG = Path(__file__).parents[1] / "released" / "34e02da" / "runs" / "table.jsonl"
RELEASED = BotSettings("cdrnr", 0.75, "slumbot")
LIVE = ["match", "--opponent", "slumbot", "--pace", 0]
SHORT = Schedule((2,), every=4, lag=2)


@pytest.fixture(autouse=True)
def stand_in(tmp_path, monkeypatch, table):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tables, "LIVE_URL", table)
    monkeypatch.setattr(spec, "LIVE_SCHEDULE", SHORT)
    monkeypatch.setattr(tables, "warm_up_bot", lambda bot: None)


@pytest.fixture
def quick_settings(monkeypatch):
    """For a real service, whose playouts would take long."""
    return change_preset(monkeypatch, depth="street", profile="fast")


def change_preset(monkeypatch, **changes):
    settings = replace(SLUMBOT_SETTINGS, **changes)
    monkeypatch.setitem(PRESETS, "slumbot", PRESETS["slumbot"]._replace(settings=settings))
    return settings


@pytest.fixture
def seated(monkeypatch):
    """The settings of each embedded bot, which only calls."""
    bots = []
    monkeypatch.setattr("bot.agent.Bot", lambda settings, model, cache: bots.append(settings) or Caller())
    monkeypatch.setattr("bot.players.StoredRef.load", lambda self: Caller())
    return bots


@pytest.fixture
def fits(monkeypatch):
    """The hands of each fit. A fit runs here, when its result is asked for, and only names them."""
    seen = []

    class Late:
        def __init__(self, work, name):
            self.result = lambda stopping=None: work()
            self.is_done = self.close = lambda: False

    def fit_model(hands, out, start, seed):
        seen.extend([list(hands)] if hands else [])
        out.write_text(repr((hands, start, seed)))

    monkeypatch.setattr(learning, "BackgroundCall", Late)
    monkeypatch.setattr(fitting, "fit_model", fit_model)
    return seen


def settings_of(log):
    return json.loads(Path(log).read_text().splitlines()[0])["settings"]


def bot_of(log):
    return BotSettings(**{key: value for key, value in settings_of(log).items() if key in asdict(RELEASED)})


def stderr_of(capsys, *arguments, status=0):
    assert main(list(map(str, arguments))) == status
    return capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "expected", "learns"),
    [
        ("", SLUMBOT_SETTINGS, True),
        ("--no-learn", SLUMBOT_SETTINGS, False),
        ("--learn", SLUMBOT_SETTINGS, False),
        ("--profile strong --explore 0", replace(SLUMBOT_SETTINGS, profile="strong", explore=0), True),
        ("--model call --bets half", replace(SLUMBOT_SETTINGS, model="call", bets=[0.5]), True),
        ("--p 0.9", replace(RELEASED, p=0.9), False),
        ("--method cdrnr", RELEASED, False),
        ("--method cdbr", replace(RELEASED, method="cdbr"), False),
        ("--depth game", replace(RELEASED, depth="game"), False),
        ("--gadget full", replace(RELEASED, gadget="full"), False),
        ("--method cdbr --fill equilibrium", replace(RELEASED, method="cdbr", fill="equilibrium"), True),
        ("--preset slumbot", SLUMBOT_SETTINGS, True),
        ("--preset slumbot --p 0.6", replace(SLUMBOT_SETTINGS, p=0.6), True),
        ("--preset slumbot --depth street --no-learn", replace(SLUMBOT_SETTINGS, depth="street"), False),
        ("--preset safe", RELEASED, False),
        ("--preset safe --gadget full", replace(RELEASED, gadget="full"), False),
    ],
)
def test_flags_adjust_the_defaults_or_set_them_aside(run, seated, fits, flags, expected, learns):
    run(*LIVE, *flags.split(), "--hands", 1, "--log", "log")
    assert seated == [expected] == [bot_of("log")]
    assert ("learning" in settings_of("log")) == learns
    assert settings_of("log").get("learn_every") == (500 if flags == "--learn" else None)


def test_python_has_the_same_defaults(seated, fits):
    for log, options in {"plain": {}, "named": {"bot": cdbr.SLUMBOT_SETTINGS}}.items():
        cdbr.run_match("slumbot", 1, log, pace=0, **options)
        assert (bot_of(log), Schedule.of(settings_of(log)["learning"])) == (SLUMBOT_SETTINGS, SHORT)
    cdbr.run_match("slumbot", 1, "fixed", pace=0, learn=False)
    assert "learning" not in settings_of("fixed")


def test_other_opponents_keep_the_safe_default(run, seated, table):
    for opponent in (table, "local:slumbot"):
        run("match", "--opponent", opponent, "--hands", 1, "--workers", 1)
    assert seated == [RELEASED] * 2
    assert not any("learning" in settings_of(log) for log in Path("runs").glob("*.jsonl"))


def test_asking_for_the_defaults_never_resumes_a_match_that_was_played_without_them(run, refused, seated):
    match = ["match", "--opponent", "local:slumbot", "--hands", 1, "--workers", 1, "--no-learn"]
    [usual] = run(*match)["logs"]
    [live] = run(*match, "--live-defaults")["logs"]
    assert (bot_of(usual["path"]), bot_of(live["path"])) == (RELEASED, SLUMBOT_SETTINGS)
    assert "method 'cdrnr', not 'cdbr'" in refused(*match, "--live-defaults", "--log", usual["path"])


@pytest.mark.parametrize(
    ("flags", "set_aside", "ignored"),
    [
        ("--fill equilibrium --explore 0.2", False, False),
        ("--fill none", False, False),
        ("--fill none --explore 0.2", False, True),
        ("--p 0.95 --fill equilibrium", True, True),
        ("--method cdbr --fill equilibrium", True, False),
    ],
)
def test_a_match_says_which_defaults_and_flags_it_does_not_play(capsys, seated, flags, set_aside, ignored):
    notes = stderr_of(capsys, *LIVE, *flags.split(), "--no-learn", "--hands", 1)
    assert ("those of the preset safe" in notes, "are ignored" in notes) == (set_aside, ignored)


@pytest.mark.parametrize("how", ["default name", "--log", "--bot", "--learn"])
def test_a_released_match_resumes_with_its_own_settings(capsys, seated, fits, quick_settings, request, how):
    header, *hands = RELEASED_LOG.read_text().replace("http://127.0.0.1:48002", "slumbot").splitlines(True)
    header = json.loads(header)
    header["settings"] |= {"learn_every": 500} if how == "--learn" else {}
    checksum = zlib.crc32(json.dumps(header["settings"], sort_keys=True).encode())
    log = Path("runs", f"slumbot-{checksum:08x}.jsonl")
    log.parent.mkdir()
    log.write_text(before := json.dumps(header) + "\n" + "".join(hands))
    flags = {"--log": [how, log], "--learn": [how]}.get(how, [])
    flags += [how, request.getfixturevalue("service")] if how == "--bot" else ["--profile", "fast"]
    notes = stderr_of(capsys, *LIVE, *flags, "--hands", before.count('"winnings"') + 1)
    assert "keeps the defaults that it was started with: method cdrnr" in notes
    assert seated == ([] if how == "--bot" else [replace(RELEASED, profile="fast")])
    assert list(log.parent.glob("*.jsonl")) == [log]
    assert log.read_text().count('"winnings"') == before.count('"winnings"') + 1
    assert Path("runs/models").exists() == (how == "--learn")


def test_a_match_keeps_the_defaults_that_it_began_with_and_no_other_is_taken_for_it(
    run, seated, fits, monkeypatch
):
    for flags in (["--preset", "safe", "--profile", "fast"], ["--method", "cdrnr"], ["--no-learn"], []):
        run(*LIVE, *flags, "--hands", 1)
    change_preset(monkeypatch, explore=0.77)
    monkeypatch.setattr(spec, "LIVE_SCHEDULE", LIVE_SCHEDULE)
    [log] = run(*LIVE, "--hands", 5)["logs"]
    assert len(list(Path("runs").glob("*.jsonl"))) == 4
    assert (seated[-1].explore, list(map(len, fits))) == (SLUMBOT_SETTINGS.explore, [2])
    assert "learning" in settings_of(log["path"])


def test_a_model_comes_into_force_at_a_fixed_hand_wherever_the_match_is_killed(run, hands_of, seated, fits):
    match = ["match", "--opponent", "local:call", "--live-defaults", "--hands", 12, "--workers", 1]
    run(*match, "--log", "whole")
    whole, observed = hands_of(Path("whole")), read_hands([Path("whole")]).hands
    assert fits == [observed[:2], observed[:6]]  # one on 10 hands would never play
    first, second, third = dict.fromkeys(hand["model"] for hand in whole)
    assert [hand["model"] for hand in whole] == ["slumbot"] * 4 + [second] * 4 + [third] * 4
    assert [Path(bot.model).stem for bot in seated] == [first, second, third]
    lines = Path("whole").read_text().splitlines(keepends=True)
    for kept in (2, 3, 4, 5, 7, 9):
        Path("killed").write_text("".join(lines[: 1 + kept]) + lines[1 + kept][:40])
        if kept != 9:
            shutil.rmtree("runs/models")
        run(*match, "--log", "killed")
        assert hands_of(Path("killed")) == whole


def test_each_new_model_is_warmed_up_between_hands(run, hands_of, seated, fits, monkeypatch):
    warmed = []
    monkeypatch.setattr(tables, "warm_up_bot", lambda bot: warmed.append(len(hands_of(Path("log")))))
    run(*LIVE, "--hands", 9, "--log", "log")
    assert (warmed, len(seated)) == ([0, 4, 8], 3)


def test_the_schedule_keeps_deals_whole_and_runs_one_fit_at_a_time():
    assert Schedule.of(as_json(LIVE_SCHEDULE._asdict())) == LIVE_SCHEDULE
    for hands in range(0, 30_000, 50):
        in_force, coming = LIVE_SCHEDULE.current_and_next_fit(hands)
        assert in_force % 2 == LIVE_SCHEDULE.lag % 2 == 0
        assert in_force + LIVE_SCHEDULE.lag <= min(hands, coming) or in_force == 0
        assert hands < coming + LIVE_SCHEDULE.lag


@pytest.mark.parametrize(("failures", "changes"), [(2, [4, 8]), (3, [8])])
def test_a_failed_fit_is_tried_again_and_otherwise_the_model_in_force_plays_on(
    capsys, hands_of, seated, fits, monkeypatch, failures, changes
):
    def fit_bytes(hands, *rest, fit=learning.fit_bytes, left=iter(range(failures))):  # noqa: B008
        if hands and next(left, None) is not None:
            raise BackgroundFailed("no memory")
        return fit(hands, *rest)

    monkeypatch.setattr(learning, "fit_bytes", fit_bytes)
    match = ["match", "--opponent", "local:call", "--live-defaults", "--hands", 10, "--workers", 1]
    notes = stderr_of(capsys, *match, "--log", "whole")
    assert "The fit to 2 hands failed: no memory. Trying again." in notes
    assert ("The model in force plays until the next fit" in notes) == (failures == 3)
    whole = hands_of(Path("whole"))
    assert [hand for hand in range(1, 10) if whole[hand]["model"] != whole[hand - 1]["model"]] == changes
    Path("killed").write_text("".join(Path("whole").read_text().splitlines(keepends=True)[:6]))
    stderr_of(capsys, *match, "--log", "killed")  # now the fit would succeed
    assert hands_of(Path("killed")) == whole


def test_deleting_the_models_folder_at_any_moment_changes_no_hand(run, hands_of, seated, fits, monkeypatch):
    match = ["match", "--opponent", "local:call", "--live-defaults", "--hands", 10, "--workers", 1]
    run(*match, "--log", "whole")

    def with_model(bot, model, real=OwnBot.with_model, calls=count()):  # noqa: B008
        if next(calls) % 2:
            shutil.rmtree("runs/models")
        return real(bot, model)

    monkeypatch.setattr(OwnBot, "with_model", with_model)
    run(*match, "--log", "deleted")
    assert hands_of(Path("deleted")) == hands_of(Path("whole"))


def test_a_log_that_began_without_learning_resumes_without_a_folder(capsys, seated, fits):
    Path("file").touch()
    stderr_of(capsys, *LIVE, "--hands", 1, "--no-learn", "--log", "log")
    assert "without learning" in stderr_of(capsys, *LIVE, "--hands", 2, "--models", "file", "--log", "log")


def test_without_a_folder_to_write_a_new_match_does_not_learn_and_one_that_did_stops(capsys, seated, fits):
    Path("file").touch()
    assert "without learning: cannot write" in stderr_of(capsys, *LIVE, "--hands", 1, "--models", "file")
    assert "started with: learning none" in stderr_of(capsys, *LIVE, "--hands", 2)
    stderr_of(capsys, *LIVE, "--hands", 1, "--log", "log")
    assert "cannot go on" in stderr_of(capsys, *LIVE, "--models", "file", "--log", "log", status=2)


def test_a_service_is_asked_for_the_settings_and_learns_only_with_a_shared_folder(
    capsys, hands_of, service, shared_models, quick_settings
):
    """With real fits, in the background."""
    match = [*LIVE, "--bot", service]
    notes = stderr_of(capsys, *match, "--hands", 1, "--log", "apart")
    assert "Playing without learning" in notes
    assert "--models folder has no model" in notes
    assert (list(Path("runs/models").iterdir()), "learning" in settings_of("apart")) == ([], False)
    stderr_of(capsys, *match, "--hands", 5, "--models", shared_models, "--log", "shared")
    assert bot_of("apart") == bot_of("shared") == quick_settings
    hands = hands_of(Path("shared"))
    assert all("adjusted" in hand for hand in hands)
    here = ModelFolder(Path("here")).add(
        learning.fit_bytes(read_hands([Path("shared")]).hands[:2], "slumbot", 0)
    )
    assert [hand["model"] for hand in hands] == ["slumbot"] * 4 + [here.hash]


@pytest.mark.parametrize(
    ("own", "cause"), [({}, "the service plays with"), ({"method": "resolve"}, "it has its own method")]
)
def test_an_older_service_or_one_with_its_own_response_keeps_its_settings(
    capsys, fits, monkeypatch, own, cause
):
    def answer(bot, view, seed):
        asked = {key: value for key, value in bot.options.items() if key in ("method", "p", "model")}
        used = {"method": "cdrnr", "p": 0.75, "model": "slumbot", "gadget": "path", "profile": "default"}
        return {"incr": "c" if view.state.betting.to_call else "k", "settings": used | own | asked}

    monkeypatch.setattr(RemoteBot, "_ask", answer)
    monkeypatch.setattr("clients.match.tables.adjusted_fields", lambda player, line: {})
    notes = stderr_of(capsys, *LIVE, "--bot", "http://127.0.0.1:1", "--hands", 1, "--log", "log")
    assert f"not those for Slumbot: {cause}" in notes
    assert ("Playing without learning" in notes) == bool(own)
    assert bot_of("log") == replace(RELEASED, **own)
