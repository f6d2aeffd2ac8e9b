"""One learning match through a closed terminal, a killed fit, an alarm and its recovery, and a kill."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack, suppress

import psutil
import pytest

from cdbr.cli.processes import running
from clients.replies import FINAL_FIELDS

# The short form fits and recovers sooner, and thinks less. The full form changes nothing.
SHORT = """
from bot.profiles import HoldemLookahead
from clients.match import evidence, learning, spec

HoldemLookahead.iterations_at = lambda self, decision: 4
spec.LIVE_SCHEDULE = learning.Schedule((30,), every=1000, lag=6)
evidence.FIRST_WAIT, evidence.RECOVERY_THRESHOLD = 10, 0.1
"""
COMMAND = "import sys; from cdbr.cli.main import main; sys.exit(main(sys.argv[1:]))"


def lines(path):
    whole = path.read_text().rpartition("\n")[0] if path.exists() else ""
    return [json.loads(line) for line in whole.splitlines()]


def fits_of(client):
    with suppress(psutil.Error):
        children = psutil.Process(client.pid).children()
        return [child for child in children if "import _work" in " ".join(child.cmdline())]
    return []


@pytest.mark.skipif(sys.platform == "win32", reason="it closes a POSIX terminal")
def test_a_match_left_alone_equals_the_ledger_and_passes_verify(tmp_path, full):
    import pty

    log, ledger, peak = tmp_path / "log.jsonl", tmp_path / "ledger.jsonl", 0
    cdbr = [sys.executable, "-c", ("" if full else SHORT) + COMMAND]
    player, first_fit, hands = ("replica", 250, 700) if full else ("maniac", 30, 70)
    models = ["--models", str(tmp_path / "models")]

    def finished():
        return [line for line in lines(log) if "winnings" in line]

    def wait_until(is_due):
        nonlocal peak
        while not (found := is_due()):
            assert client.poll() is None or is_due(), "the match ended"
            with suppress(psutil.Error):
                processes = [psutil.Process(client.pid), *fits_of(client)]
                peak = max(peak, sum(each.memory_info().rss for each in processes) >> 20)
            time.sleep(0.5 if full else 0.02)
        return found

    with ExitStack() as stack:
        command = ["table", "--port", "0", "--player", player, "--ledger", str(ledger)]
        table = stack.enter_context(running(command, tmp_path / "table.log"))
        match = [*cdbr, "match", "--opponent", table.url, "--preset", "slumbot", "--log", str(log), *models]
        match += ["--hands", str(hands), *([] if full else ["--model", "call", "--depth", "street"])]

        window, terminal = pty.openpty()
        client = subprocess.Popen(match, preexec_fn=lambda: os.login_tty(terminal))
        stack.callback(lambda: client.kill())
        os.close(terminal)
        wait_until(lambda: len(finished()) >= 2)
        os.close(window)

        [fit] = wait_until(lambda: len(finished()) >= first_fit and fits_of(client))
        fit.kill()
        wait_until(lambda: any("guard_recovery" in line for line in finished()))
        client.kill()
        client.wait()
        assert len(finished()) < hands

        client = subprocess.Popen([*match, "--json"], stdout=subprocess.PIPE)
        wait_until(lambda: client.poll() is not None)
        report = json.loads(client.communicate()[0])

    played, results = finished(), [line for line in lines(ledger) if "winnings" in line]
    assert (client.returncode, report["hands"], report["fallbacks"]) == (0, hands, 0)
    assert [next(iter(event)) for event in report["guard"]["events"]][:2] == ["guard_alarm", "guard_recovery"]
    # The kill may have cost one hand, which the log then has as abandoned.
    ours, theirs = ([[line.get(key) for key in FINAL_FIELDS] for line in each] for each in (played, results))
    assert [hand for hand in theirs if hand in ours] == ours
    assert len(theirs) - len(ours) <= report["abandoned"] <= 1

    verify = [*cdbr, "verify", str(log), *models, "--workers", "1", "--json"]
    found = json.loads(subprocess.run(verify, stdout=subprocess.PIPE, check=True).stdout)
    assert (found["hands"], found["checked"], found["differing"]) == (hands, hands, [])
    print(f"\n{report['guard']}; the match and its fits peaked at {peak} MB")
