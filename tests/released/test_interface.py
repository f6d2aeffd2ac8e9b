"""What the docs of each release offer still works: Python names and examples, flags, and HTTP keys."""

import importlib.util
import inspect
import pkgutil
import re
import runpy
import time
from itertools import takewhile
from pathlib import Path

import numpy as np
import pytest
import requests
from fastapi.testclient import TestClient
from typer.core import TyperCommand

from abstraction.game import Matchups
from abstraction.holdem import parse_decision
from abstraction.rules import parse_action
from cdbr.cli.main import main
from tests.released.conftest import HERE, RELEASES, stored

# (release, "module:name") -> its parameters in order. An = follows each that may be left out, and a * comes
# before those that are keywords only.
NAMES = {(release, name): each for release in RELEASES for name, each in stored(release, "names").items()}
# (release, command) -> its arguments and flags, each with values that it took: all, where it had choices
COMMANDS = {
    (release, name): each for release in RELEASES for name, each in stored(release, "commands").items()
}
HTTP = stored("170cfae", "http")


@pytest.mark.parametrize(("release", "name"), NAMES)
def test_a_public_name_imports_and_takes_its_parameters(release, name):
    found = pkgutil.resolve_name(name)
    if (released := NAMES[release, name]) is not None:
        signature, names = inspect.signature(found), [each.rstrip("=") for each in released]
        signature.bind(**{each: each for each in names if each != "*"})
        positional = list(takewhile(lambda each: each != "*", names))
        assert signature.bind(*positional).arguments == {each: each for each in positional}
        signature.bind(*(each for each in released if not each.endswith(("=", "*"))))


def test_a_betting_and_a_state_have_their_attributes():
    betting, state = parse_action("b200c/b400"), parse_decision("b200c/b400", ["Ks", "7h", "2d"])
    assert (betting.street, betting.actor, betting.pot, betting.to_call) == (1, 1, 800, 400)
    assert (betting.min_bet, betting.all_in, betting.over) == (800, 19_800, False)
    assert (state.betting, len(state.board), state.moves()) == (betting, 3, ("f", "c", "b1600", "b19800"))
    assert state.history == ("b200", "c", "Ks7h2d", "b400")


def test_a_games_showdown_can_be_a_matrix():
    margins = np.array([[0, 1, 2], [-1, 0, 3], [-2, -3, 0]], np.int16)
    assert np.array_equal(Matchups(np.arange(3), margins).margins, margins)


def example(name, release="34e02da"):
    """A later release's folder holds only the examples that it added or changed."""
    return runpy.run_path(str(HERE / release / "examples" / f"{name}.py"))


@pytest.mark.parametrize(
    ("release", "name", "output"),
    [
        ("34e02da", "player", "1.0"),
        ("34e02da", "value_function", "0.0"),
        ("34e02da", "game", "[0. 1.]"),
        ("170cfae", "player", "1.0"),
        ("170cfae", "torch_net", "('k', 'b400', 'b19800')"),
    ],
)
def test_an_example_prints_what_its_page_said(capsys, release, name, output):
    example(name, release)
    assert capsys.readouterr().out == f"{output}\n"


@pytest.mark.parametrize("release", RELEASES)
def test_the_example_of_the_bot_gives_a_strategy(release):
    strategy = example("bot", release)["strategy"]
    assert strategy.actions == ("k", "b400", "b19800")
    assert strategy.probabilities.shape == (3, 1326)


def test_the_example_of_a_spot_has_the_documented_results():
    solution = example("solve_a_spot", "170cfae")["solution"]
    assert 0 < solution.exploitability < 1.8 < solution.iterations
    assert solution.ev.shape == solution.strategy.probabilities.shape == (3, 1326)
    assert solution.by_hand().keys() >= {"strategy", "ev", "weights"}


def test_the_example_in_leduc_gains_more_than_it_risks(capsys):
    example("leduc")
    gain, exploitability = map(float, re.findall(r"-?\d+\.\d+", capsys.readouterr().out))
    assert 0 < exploitability < gain


def test_the_example_of_a_server_answers():
    client = TestClient(example("my_bot")["app"])
    reply = client.post("/v1/strategy", json={"action": "b300", "board": []}).json()
    assert (reply["actions"], reply["strategy"]["AcAd"]) == (["f", "c"], [0, 1])


@pytest.mark.parametrize("module", ["abstraction.equity", "valuenet.flop_luck", "bot.model.prior"])
def test_a_module_can_still_be_run(module):
    """Running one takes minutes, and two of them rewrite the package's data."""
    source = Path(importlib.util.find_spec(module).origin).read_text(encoding="utf-8")
    assert '\nif __name__ == "__main__":' in source


@pytest.fixture
def parsed(monkeypatch, capsys):
    """A command line's parameters. The command itself is not run."""
    calls = []
    monkeypatch.setattr(TyperCommand, "invoke", lambda self, context: calls.append(context.params))

    def parameters(words):
        assert main(words) == 0, capsys.readouterr().err
        return calls.pop()

    return parameters


def command_line(release, command, choice):
    """Return the command with every argument and flag, each at one of its values."""
    released = COMMANDS[release, command]
    words = [*command.split(), *(values[choice % len(values)] for values in released["arguments"])]
    for flag, values in released["flags"].items():
        words += [flag, values[choice % len(values)]] if values else [flag]
    return words


@pytest.mark.parametrize(("release", "command"), COMMANDS)
def test_every_flag_parses_with_each_of_its_choices(parsed, release, command):
    lists = [*COMMANDS[release, command]["arguments"], *COMMANDS[release, command]["flags"].values()]
    for choice in range(max(map(len, lists))):
        assert parsed(command_line(release, command, choice))


def variables_of(release, command):
    """Return flag -> environment variable. The pages of 34e02da promised them for three commands."""
    released = COMMANDS[release, command]
    promised = released["flags"] if command in ("match", "serve", "table") else ()
    return released.get("variables") or {
        flag: "CDBR_" + flag[2:].replace("-", "_").upper() for flag in promised
    }


@pytest.mark.parametrize(("release", "command"), [each for each in COMMANDS if variables_of(*each)])
def test_every_flag_can_come_from_the_environment(parsed, monkeypatch, release, command):
    released, variables = COMMANDS[release, command], variables_of(release, command)
    bare = [*command.split(), *(values[0] for values in released["arguments"])]
    values = {flag: released["flags"][flag][:1] for flag in variables}
    from_flags = parsed([*bare, *(word for flag in variables for word in (flag, *values[flag]))])
    for flag, variable in variables.items():
        monkeypatch.setenv(variable, values[flag][0] if values[flag] else "true")
    assert as_tuples(parsed(bare)) == as_tuples(from_flags)


def as_tuples(parameters):
    """A repeatable flag gives a list or a tuple, depending on where its values came from."""
    return {name: tuple(each) if isinstance(each, list) else each for name, each in parameters.items()}


@pytest.fixture
def ready(service):
    """The URL of the service, once it has loaded its kernels."""
    while requests.get(f"{service}/readyz", timeout=60).status_code == 503:
        assert requests.get(f"{service}/healthz", timeout=60).ok
        time.sleep(0.2)
    return service


@pytest.mark.parametrize("call", HTTP["calls"], ids=lambda call: f"{call['route']}-{len(call['request'])}")
def test_a_request_gets_a_reply_with_the_released_keys(ready, call):
    response = requests.post(ready + call["route"], json=call["request"], timeout=120)
    assert response.status_code == call["status"]
    now, then = response.json(), call["reply"]
    for key, value in then.items():
        assert type(now[key]) is type(value), key
        if isinstance(value, dict):
            assert now[key].keys() >= value.keys(), key
    assert now.get("actions") == then.get("actions")
    asked = call["request"].keys() & then.get("settings", {}).keys()
    assert {key: now["settings"][key] for key in asked} == {key: call["request"][key] for key in asked}


def test_the_service_has_its_pages_and_metrics(ready):
    requests.post(f"{ready}/v1/strategy", json={"action": "", "board": []}, timeout=120)
    pages = {path: requests.get(ready + path, timeout=60) for path in HTTP["pages"]}
    assert {path: page.status_code for path, page in pages.items()} == dict.fromkeys(pages, 200)
    assert set(re.findall(r"# TYPE (\w+)", pages["/metrics"].text)) >= set(HTTP["metrics"])
