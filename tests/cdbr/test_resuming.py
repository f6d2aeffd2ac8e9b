"""The same command resumes the same log: across releases, and never with other weights.

The logs in released/ were written by version 0.1.0, under the names that they have there.
"""

import json
import shutil
import zlib
from dataclasses import replace
from pathlib import Path

import pytest

from bot.presets import PRESETS
from bot.settings import parse_bets
from bot.simple import Caller
from clients.match.compatibility import SAFE_DEFAULTS
from valuenet.weights import SHIPPED, NetWeights, load_nets, save_weights, weights_path

RELEASED = Path(__file__).parents[1] / "released" / "logs"
TABLE_LOG = RELEASED / "http-127-0-0-1-48001-88dbc2da.jsonl"
FAST = ["--profile", "fast", "--workers", 1]


@pytest.fixture(autouse=True)
def runs(tmp_path, monkeypatch):
    """An empty runs/, and a default p that differs from the release's."""
    monkeypatch.chdir(tmp_path)
    safe = PRESETS["safe"]
    monkeypatch.setitem(PRESETS, "safe", safe._replace(settings=replace(safe.settings, p=0.3)))
    monkeypatch.setattr("clients.match.compatibility.DEFAULT_P", 0.3)
    monkeypatch.setitem(SAFE_DEFAULTS, "p", 0.3)
    Path("runs").mkdir()
    return Path("runs")


def settings_of(log):
    return json.loads(log.read_text().splitlines()[0])["settings"]


def released_checksum(text):
    settings = json.loads(text.splitlines()[0])["settings"]
    return f"{zlib.crc32(json.dumps(settings, sort_keys=True).encode()):08x}"


def released_log_at(url, runs):
    """As the release would have written and named it, had its table had this port."""
    assert TABLE_LOG.stem.endswith(released_checksum(TABLE_LOG.read_text()))
    text = TABLE_LOG.read_text().replace("http://127.0.0.1:48001", url)
    log = runs / f"http-127-0-0-1-{url.rpartition(':')[2]}-{released_checksum(text)}.jsonl"
    log.write_text(text)
    return log


def test_a_released_local_log_resumes_under_its_name_and_with_its_p(run, runs, monkeypatch):
    log = Path(shutil.copy(RELEASED / "local-maniac-6ec60168.jsonl", runs))
    before, played_with = log.read_text(), []

    def no_solving(settings, model, cache):
        played_with.append(settings.p)
        return model

    monkeypatch.setattr("bot.agent.Bot", no_solving)
    assert run("match", "--opponent", "local:maniac", "--hands", 3, *FAST)["hands"] == 3
    assert (list(runs.glob("*.jsonl")), played_with) == ([log], [0.5])
    assert log.read_text().startswith(before)


@pytest.mark.parametrize("through_service", [False, True])
@pytest.mark.parametrize("named", [False, True])
def test_a_released_log_without_a_model_resumes_without_one(
    run, runs, table, service, through_service, named
):
    log = released_log_at(table, runs)
    flags = [*(["--bot", service] * through_service), *(["--log", log] * named)]
    assert run("match", "--opponent", table, "--hands", 3, *FAST, *flags)["hands"] == 3
    assert list(runs.glob("*.jsonl")) == [log]


def test_a_released_log_of_exploit_resumes(run, runs):
    log = shutil.copy(RELEASED / "exploit.jsonl", runs)
    assert run("exploit", "call", "--method", "cdbr", "--hands", 2, "--log", log, *FAST)["hands"] == 2


def test_a_flag_that_is_given_does_not_follow_the_log(refused, runs, table):
    match = ["match", "--opponent", table, "--log", released_log_at(table, runs), *FAST]
    assert "p 0.5, not 0.3" in refused(*match, "--p", 0.3)
    assert "model None, not 'slumbot'" in refused(*match, "--model", "slumbot")
    assert "method 'resolve', not 'cdrnr'" in refused(*match, "--method", "cdrnr")
    assert "bets [1.0], not [0.5, 1.0]" in refused(*match, "--bets", "half,pot")
    assert "depth 'street', not 'game'" in refused(*match, "--depth", "game")


def test_a_new_log_with_the_old_defaults_as_flags_is_not_taken_for_a_released_one(run, table, monkeypatch):
    monkeypatch.setattr("bot.agent.Bot", lambda settings, model, cache: Caller())
    match = ["match", "--opponent", table, "--hands", 1]
    [plain], [default] = (run(*match, *flags)["logs"] for flags in (["--method", "resolve", "--p", 0.5], []))
    assert plain["path"] != default["path"]
    settings = settings_of(Path(default["path"]))
    assert (settings["method"], settings["model"], settings["p"]) == ("cdrnr", "slumbot", 0.3)


def test_other_nets_in_the_same_folder_are_noticed(run, refused, runs, service, table):
    nets = Path("nets").absolute()  # a process loads a folder once, by its name
    nets.mkdir()
    match = ["match", "--opponent", "local:call", "--nets", nets, "--bets", "half,pot", "--hands", 1, *FAST]
    assert "holds no value nets" in refused(*match)
    shutil.copy(weights_path(SHIPPED, 2), nets)
    run(*match)
    [log] = runs.glob("*.jsonl")
    assert (settings_of(log)["nets"], settings_of(log)["bets"]) == (str(nets), [0.5, 1.0])
    assert {"b200", "b300"} <= {
        action
        for line in log.read_text().splitlines()[1:]
        for action in json.loads(line)["decisions"][0]["strategy"]
    }
    run(*match, "--nets", f"{nets}/")  # the same folder, as tab completion types it
    turn = load_nets(nets)[2]
    save_weights(
        NetWeights(2, {name: t / 2 for name, t in turn.tensors.items()}, turn.recipe), weights_path(nets, 2)
    )
    assert "played with nets_hash" in refused(*match)
    remote = ["match", "--opponent", table, "--bot", service]
    assert "the service plays with nets_hash None" in refused(*remote, "--nets", nets)
    assert "the service plays with bets [1.0]" in refused(*remote, "--bets", "half")


@pytest.mark.parametrize(
    ("flags", "key"),
    [
        (["--opponent", "local:file", "--bot", "call"], "opponent_hash"),
        (["--opponent", "local:call", "--bot", "file"], "bot_hash"),
        (["--opponent", "local:call", "--model", "file"], "model_hash"),
    ],
)
def test_another_player_in_the_same_file_is_noticed(run, refused, runs, monkeypatch, flags, key):
    monkeypatch.setattr("bot.players._read_player", lambda path: Caller())
    monkeypatch.setattr("bot.agent.Bot", lambda settings, model, cache: model)
    Path("file").write_text("weights")
    run("match", *flags, "--hands", 1, *FAST)
    Path("file").write_text("trained further")
    assert f"played with {key}" in refused("match", *flags, "--hands", 2, *FAST)

    [log] = runs.glob("*.jsonl")  # as the release, which kept no hashes, would have left it
    header, *hands = map(json.loads, log.read_text().splitlines())
    del header["settings"][key], header["defaults"]
    log.write_text("".join(json.dumps(line) + "\n" for line in (header, *hands)))
    assert run("match", *flags, "--hands", 2, *FAST)["logs"][0]["path"] == str(log)


@pytest.mark.parametrize(
    "typed", ["0.5,1", "half,pot", " Pot, HALF ", "1/2 1x", "50%,100%", ".5,1.,all-in", "half,0.5,pot,"]
)
def test_bets_as_people_type_them(typed):
    assert parse_bets(typed) == (0.5, 1.0)


@pytest.mark.parametrize(
    "typed", ["", "all-in", "0,5", "nan", "-1", "1/0", "50", "1,2,3,4,5", "half-pot", "9" * 999]
)
def test_bad_bets_are_refused_before_a_log_is_started(refused, runs, typed):
    assert "bet" in refused("match", f"--bets={typed}")
    assert not list(runs.iterdir())
