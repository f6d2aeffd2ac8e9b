"""The container files, as far as they can be checked without an engine. `make container-test` runs them."""

import json
import os
import re
import shlex
import subprocess
import sys
import time
import tomllib
from contextlib import ExitStack
from copy import deepcopy
from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import requests
import yaml
from requests.utils import get_environ_proxies

from abstraction.cards import HAND_CARDS, card_names
from abstraction.holdem import deal_cards
from bot.presets import SLUMBOT_SETTINGS
from cdbr.cli.processes import CDBR, running
from clients.log.reader import read_header
from clients.log.settings import as_logged
from clients.opponents import LIVE_URL
from tests.containers.compose import TABLE, Failed, overrides, require_local_opponents

ROOT = Path(__file__).parent.parent
TOOLS = Path(sys.executable).parent
DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", " ")
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


@pytest.mark.skipif(sys.platform == "win32", reason="hadolint has no wheel for Windows")
def test_the_dockerfile_passes_its_linter():
    assert subprocess.run([TOOLS / "hadolint", ROOT / "Dockerfile"]).returncode == 0


def test_the_compose_file_meets_its_schema():
    check = [
        TOOLS / "check-jsonschema",
        "--builtin-schema",
        "vendor.compose-spec",
        ROOT / "docker-compose.yml",
    ]
    assert subprocess.run(check).returncode == 0


def test_the_build_context_holds_every_package():
    packages = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]["find"][
        "include"
    ]
    assert {f"!{name.rstrip('*')}" for name in packages} <= set((ROOT / ".dockerignore").read_text().split())


def test_only_a_named_service_plays_the_live_slumbot():
    assert [service.get("profiles") for service in SERVICES.values() if "slumbot" in service["command"]] == [
        ["live"]
    ]


def changed_config():
    """The compose file as the container test changes it, with no variable set."""
    config = {"services": deepcopy(SERVICES)}
    changes = overrides(config, "an-image")
    for name, service in config["services"].items():
        service |= changes["services"][name] | {"environment": environment(name, {})}
    return config | {"networks": changes["networks"] | {"default": {}}}


@pytest.mark.parametrize(
    "change",
    [
        {"command": SERVICES["slumbot"]["command"]},
        {"command": ["match", "--opponent", TABLE, "--opponent=slumbot"]},
        {"command": ["match", "--opponent", LIVE_URL]},
        {"command": ["match"]},  # a variable could then name the opponent
        {"entrypoint": ["sh", "-c", "cdbr match"]},
        {"networks": ["sealed", "default"]},
        {"networks": None},
        {"environment": {"CDBR_SLUMBOT_PASSWORD": "secret"}},
    ],
)
def test_the_container_test_starts_nothing_that_could_reach_the_live_slumbot(change):
    config = changed_config()
    require_local_opponents(config)
    config["services"]["slumbot"] |= change
    with pytest.raises(Failed, match="nothing was started"):
        require_local_opponents(config)


def test_a_proxy_serves_the_internet_and_not_the_calls_between_services(monkeypatch):
    monkeypatch.setenv("all_proxy", "http://proxy.invalid")
    for name in ("match", "slumbot"):
        for key in ("no_proxy", "NO_PROXY"):
            monkeypatch.setenv(key, SERVICES[name]["environment"][key])
        urls = [word for word in SERVICES[name]["command"] if "://" in word]
        assert {bool(get_environ_proxies(url)) for url in urls} == {False}
        assert get_environ_proxies(LIVE_URL)  # this only reads the environment


def environment(name, user_variables):
    """The image's CDBR_ variables, and then the service's own, filled in as compose does."""
    image = dict(pair.split("=") for pair in shlex.split(re.findall(r"^ENV (.*)", DOCKERFILE, re.M)[-1]))
    own = {
        key: re.sub(r"\$\{(\w+):-(.*)\}", lambda match: user_variables.get(match[1], match[2]), value)
        for key, value in SERVICES[name]["environment"].items()
    }
    return {key: value for key, value in (image | own).items() if key.startswith("CDBR_")}


def test_each_services_command_and_environment_work(tmp_path, monkeypatch):
    """Only the addresses change: each container's becomes a loopback port, and the live Slumbot the table."""
    monkeypatch.chdir(tmp_path)
    user_variables = {"CDBR_HANDS": "1", "CDBR_API_KEY": "sesame"}
    _, *health_check = json.loads(re.search(r"^HEALTHCHECK .* CMD (.*)", DOCKERFILE, re.M)[1])
    addresses = {}
    with ExitStack() as stack:
        for name in ("bot", "table"):
            variables = environment(name, user_variables)
            with monkeypatch.context() as patch:
                for key, value in (variables | {"CDBR_HOST": "127.0.0.1", "CDBR_PORT": "0"}).items():
                    patch.setenv(key, value)
                server = stack.enter_context(running(SERVICES[name]["command"], tmp_path / f"{name}.log"))
            addresses[f"http://{name}:{variables['CDBR_PORT']}"] = server.url
            port = {"CDBR_PORT": server.url.rpartition(":")[2]}
            while subprocess.run([sys.executable, *health_check], env=os.environ | port).returncode:
                assert server.process.poll() is None
                assert "cannot start" not in (tmp_path / f"{name}.log").read_text()
                time.sleep(0.5)
        addresses["slumbot"] = server.url
        for name in ("match", "slumbot"):
            command = [addresses.get(word, word) for word in SERVICES[name]["command"]]
            assert all(
                command[command.index(flag) + 1].startswith("http://127.0.0.1:")
                for flag in ("--bot", "--opponent")
            )
            command += ["--live-defaults"] * (name == "slumbot")  # which its real opponent implies
            variables = os.environ | environment(name, user_variables)
            assert (
                json.loads(subprocess.check_output([*CDBR, *command, "--json"], env=variables))["hands"] == 1
            )
    logs = [read_header(path).settings for path in (tmp_path / "runs").glob("*.jsonl")]
    local, live = sorted(logs, key=lambda settings: "learning" in settings)
    assert (local["method"], "learning" in local, "learning" in live) == ("cdrnr", False, True)
    assert as_logged(asdict(SLUMBOT_SETTINGS)).items() <= live.items()


def test_the_table_deals_other_cards_after_a_restart_and_a_plain_one_the_same(tmp_path):
    def first_cards(command):
        with running([*command, "--port", "0"], tmp_path / "table.log") as table:
            deal = partial(
                requests.post, f"{table.url}/api/new_hand", json={}, proxies={"http": ""}, timeout=60
            )
            return [deal().json()["hole_cards"] for _ in range(3)]

    released = [card_names(HAND_CARDS[deal_cards(np.random.default_rng([0, n]))[0][0]]) for n in range(3)]
    assert first_cards(["table"]) == released
    assert released != first_cards(SERVICES["table"]["command"]) != first_cards(SERVICES["table"]["command"])
