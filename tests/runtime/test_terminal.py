"""A match as a real process, with each thing that can befall its terminal and its output."""

import fcntl
import json
import os
import pty
import signal
import subprocess
import time

import pytest

from cdbr.cli.processes import CDBR, running

HANDS = 6


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    with running(["table", "--port", "0", "--player", "call"], tmp_path_factory.mktemp("t") / "log") as table:
        yield table.url


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log.jsonl"


@pytest.fixture
def match(table, log):
    flags = ["--bot", "call", "--opponent", table, "--pace", "0.05", "--hands", str(HANDS), "--log", log]
    return [*CDBR, "match", *flags]


def finished(log):
    return sum("winnings" in json.loads(line) for line in log.read_text().splitlines())


def test_a_match_plays_on_when_its_terminal_is_closed(match, log):
    ours, theirs = pty.openpty()
    with subprocess.Popen(match, stdin=theirs, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        while b"hands" not in os.read(ours, 1000):
            pass
        os.close(ours)
        process.send_signal(signal.SIGHUP)
    assert (process.returncode, finished(log)) == (0, HANDS)


def test_a_match_plays_on_with_no_output_and_a_signal_does_not_write_into_its_log(match, log):
    def close_outputs():
        os.closerange(0, 3)

    with subprocess.Popen([*match, "--hands", "1000"], preexec_fn=close_outputs) as process:
        while process.poll() is None and not (log.exists() and "winnings" in log.read_text()):
            time.sleep(0.02)
        process.terminate()
    assert process.returncode == 0
    assert finished(log) > 0


def test_a_match_plays_on_when_one_pipe_is_broken_and_the_other_is_full(match, log):
    (gone, broken), (unread, full) = os.pipe(), os.pipe()
    os.close(gone)
    os.write(full, bytes(fcntl.fcntl(full, fcntl.F_GETPIPE_SZ)))
    status = subprocess.run(match, stdout=broken, stderr=full, timeout=300).returncode
    for descriptor in (broken, unread, full):
        os.close(descriptor)
    assert (status, finished(log)) == (0, HANDS)


def test_a_report_that_is_lost_to_a_full_disk_is_an_error(match, log):
    with open("/dev/full", "w") as disk:  # noqa: PTH123
        run = subprocess.run(match, stdout=disk, stderr=subprocess.PIPE, text=True)
    assert (run.returncode, finished(log)) == (1, HANDS)
    assert "cannot write the standard output" in run.stderr


@pytest.mark.parametrize(
    ("variables", "shown"),
    [
        ({"LC_ALL": "C", "PYTHONUTF8": "0"}, ("±", "Иван")),
        ({"PYTHONIOENCODING": "ascii"}, ("+/-", r"\u0418")),
    ],
)
def test_any_name_can_be_printed_in_any_locale(tmp_path, variables, shown):
    hands = [f"STATE:{n}:f:AhKd|7c2d:50|-50:{names}\n" for n, names in enumerate(["Иван|B", "B|Иван"])]
    (tmp_path / "log").write_text("".join(hands), encoding="utf-8")
    environment = os.environ | {"PYTHONCOERCECLOCALE": "0"} | variables
    text = subprocess.check_output([*CDBR, "report", tmp_path / "log", "--hero", "B"], env=environment)
    assert all(each in text.decode() for each in shown)
