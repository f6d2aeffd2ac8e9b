"""`cdbr match`, `serve` and `table` as real processes on loopback."""

import json
import os
import re
import resource
import signal
import subprocess
import time

import pytest
import requests

from bot.presets import DEFAULT_P
from cdbr.cli.demo import demo
from cdbr.cli.main import main
from cdbr.cli.processes import CDBR, running


@pytest.fixture(scope="module")
def servers(tmp_path_factory):
    """The flags for a match between a table and a service with two workers."""
    folder = tmp_path_factory.mktemp("servers")
    serve = ["serve", "--port", "0", "--profile", "fast", "--model", "call", "--workers", "2"]
    with (
        running(serve, folder / "bot") as bot,
        running(["table", "--port", "0", "--player", "call"], folder / "table") as table,
    ):
        yield ["match", "--bot", bot.url, "--opponent", table.url, "--json"]
    assert (bot.process.returncode, table.process.returncode) == (0, 0)
    assert all("message" in json.loads(line) for line in (folder / "bot").read_text().splitlines())


def logged(path):
    return [json.loads(line) for line in path.read_text().splitlines() if '"winnings"' in line]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_finishes_the_hand_and_prints_the_report(servers, tmp_path, number):
    log = tmp_path / "log"
    with subprocess.Popen([*CDBR, *servers, "--log", log, "--pace", "0.1"], stdout=subprocess.PIPE) as match:
        while match.poll() is None and not (log.exists() and '"playing"' in log.read_text()):
            time.sleep(0.01)
        match.send_signal(number)
        report = json.load(match.stdout)
    assert (match.returncode, report["abandoned"]) == (0, 0)
    assert 1 <= report["hands"] == len(logged(log)) < 1000


def test_a_full_disk_stops_the_match_and_the_same_command_resumes(servers, tmp_path, capsys):
    log = tmp_path / "log"
    command = [*servers, "--log", str(log), "--hands", "6"]

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500))

    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    stopped = subprocess.run(
        [*CDBR, *command], preexec_fn=small_disk, env=environment, capture_output=True, text=True
    )
    assert stopped.returncode == 1
    assert "the same command resumes" in stopped.stderr.splitlines()[-1]
    whole_lines = log.read_text().rpartition("\n")[0]
    assert main(command) == 0
    assert json.loads(capsys.readouterr().out)["hands"] == 6
    assert log.read_text().startswith(whole_lines)


def test_settings_are_the_services_and_must_not_change(servers, tmp_path, capsys):
    command = [*servers, "--log", str(tmp_path / "log"), "--hands", "1"]
    assert main(command) == 0
    settings = json.loads((tmp_path / "log").read_text().splitlines()[0])["settings"]
    assert (settings["method"], settings["model"], settings["profile"]) == ("cdrnr", "call", "fast")
    for flags, cause in [
        (["--p", "0.123"], f"played with p {DEFAULT_P}, not 0.123"),
        (["--profile", "strong"], "the service plays with profile 'fast'"),
        (["--model", "nobody"], "'nobody' is not loaded"),
    ]:
        assert main([*command, *flags]) == 2
        assert cause in capsys.readouterr().err


def test_metrics_sum_over_the_workers(servers):
    def decisions():
        text = requests.get(f"{servers[2]}/metrics", proxies={"http": ""}, timeout=60).text
        return sum(
            float(line.split()[-1]) for line in text.splitlines() if line.startswith("cdbr_decisions_total")
        )

    before = decisions()
    for _ in range(8):  # each on a connection of its own, which either worker may take
        requests.post(f"{servers[2]}/v1/strategy", json={"action": ""}, proxies={"http": ""}, timeout=300)
    assert decisions() == before + 8


def test_a_port_in_use_is_named(servers):
    port = servers[4].rpartition(":")[2]
    refused = subprocess.run([*CDBR, "table", "--port", port], capture_output=True, text=True)
    assert (refused.returncode, refused.stderr.count("\n")) == (2, 1)
    assert f"port {port}" in refused.stderr


def test_the_demo_plays_a_match_that_it_calls_local_and_stops_its_servers(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert demo(["--hands", "3"]) == 0
    screen = " ".join(capsys.readouterr().out.split())
    assert re.search("local:slumbot, an imitation at .*: not a result against Slumbot", screen)
    assert re.search(r"not who is better.* 3-bet against a min-raise \d+% \(\d+%\) \d+% .*Try next", screen)
    assert "more hands" not in screen
    assert ['"stopped"' in path.read_text() for path in tmp_path.glob("runs/*/*.log")] == [True, True]
