"""A match through faults and kills, checked against the table's own ledger."""

import json
import os
import random
import subprocess
import time
from collections import Counter
from contextlib import ExitStack, suppress
from itertools import pairwise

import psutil
import pytest

from abstraction.rules import replay
from cdbr.cli.processes import CDBR, running
from clients.replies import FINAL_FIELDS
from runtime.transport import CallFailed, JsonServer

PLAYER = os.environ.get("SOAK_PLAYER")  # a cheap one in our seat, in the place of the service
BOT = ["--model", "maniac", "--profile", "fast"]
TABLE = ["table", "--port", "0", "--player", "maniac", "--faults", "all", "--slow-seconds", "1.5"]


def lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def cards(line):
    return line["client_pos"], frozenset(line["hole_cards"])


def health(url):
    for _ in range(2):  # the last call may have left handshakes to break
        with suppress(CallFailed):
            JsonServer(url, 10).call("healthz")
    return JsonServer(url, 10).call("healthz")


def is_as_we_played(line):
    ours = [incr for betting, incr in replay(line["action"])[0] if betting.actor == line["client_pos"]]
    return ours == [decision["incr"] for decision in line["decisions"]]


def test_a_match_with_faults_and_kills_agrees_with_the_ledger(tmp_path, full, certificate):
    # The service's kills come early, so that its last life shows its memory over 5,000 hands.
    hands, kills, service_kills_until, fault_rate = (5500, 10, 500, 0.05) if full else (30, 1, 15, 0.2)
    chance = random.Random(0)
    due = [(hand, "client") for hand in chance.sample(range(1, hands - 15), kills)]
    due += [
        (hand, "service") for hand in chance.sample(range(1, service_kills_until), 0 if PLAYER else kills)
    ]
    due.sort()
    log, ledger, memory = tmp_path / "log.jsonl", tmp_path / "ledger.jsonl", {}

    with ExitStack() as stack:
        table_command = [*TABLE, "--fault-rate", str(fault_rate), "--ledger", str(ledger)]
        table_command += ["--certificate", str(certificate)]
        table = stack.enter_context(running(table_command, tmp_path / "table.log"))

        def start_service(port):
            return stack.enter_context(running(["serve", "--port", port, *BOT], tmp_path / "service.log"))

        def start_client():
            command = [
                *CDBR,
                "match",
                "--opponent",
                table.url,
                "--bot",
                PLAYER or service.url,
                "--log",
                str(log),
                "--json",
            ]
            command += ["--hands", str(hands), "--timeout", "1", "--bot-wait", "600", "--max-outage", "600"]
            process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE))
            stack.callback(process.kill)
            return process

        service = table if PLAYER else start_service("0")
        client = start_client()
        counted = 0
        while client.poll() is None:
            time.sleep(chance.uniform(0, 1 if full else 0.05))
            before, counted = counted, log.read_bytes().count(b'"winnings"') if log.exists() else 0
            if not due or due[0][0] > counted or counted == before:
                memory[counted] = psutil.Process(service.process.pid).memory_info().rss >> 20
            elif due.pop(0)[1] == "client":
                client.kill()
                client.wait()
                client = start_client()
            else:
                service.process.kill()
                service.process.wait()
                service = start_service(service.url.rpartition(":")[2])
        assert (client.returncode, due) == (0, [])
        report = json.load(client.stdout)
        calls = health(table.url)

    finished = [line for line in lines(log) if "winnings" in line]
    abandoned = [line for line in lines(log) if line.get("event") == "abandoned"]
    dealt = {line["hand"]: line for line in lines(ledger)}  # a hand's result replaces its deal

    # Each logged hand is one of the ledger's, once and in order.
    unlogged, ledger_hands = [], iter(dealt.values())
    lost_results = {}  # by the number of the finished hand that follows them in their visit
    for line in finished:
        first = len(unlogged)
        for entry in ledger_hands:
            if all(entry.get(key) == line[key] for key in FINAL_FIELDS):
                break
            unlogged.append(entry)
        else:
            pytest.fail(f"the ledger lacks {line}")
        in_visit = unlogged[first:][::-1][: line["session_num_hands"] - 1]
        if chips := sum(entry.get("winnings", 0) for entry in in_visit):
            lost_results[line["hand"]] = chips
    unlogged += ledger_hands

    # Every other hand is logged as abandoned: with its cards, unless we were killed or never saw them.
    with_cards = Counter(cards(line) for line in abandoned if "hole_cards" in line)
    assert not with_cards - Counter(map(cards, unlogged))
    # Nothing can reveal a deal behind an HTTP error, if its visit ends before another hand is finished.
    failed_deals = [line["hand"] for line in lines(log) if line.get("event") == "not_dealt"]
    unknowable = sum(
        before["hand"] < number <= after["hand"]
        for before, after in pairwise([{"hand": -1}, *finished])
        if after["session_num_hands"] <= after["hand"] - before["hand"]
        for number in failed_deals
    )
    assert len(unlogged) <= len(abandoned) + unknowable
    assert len(abandoned) - len(unlogged) <= kills + sum(line.get("unseen", False) for line in abandoned)
    lost = sum(max(0, -entry.get("winnings", 0)) for entry in unlogged)
    assert lost <= sum(line["chips_in"] for line in abandoned)

    assert (report["hands"], report["abandoned"], report["fallbacks"]) == (hands, len(abandoned), 0)
    assert all(("mismatch" in line) != is_as_we_played(line) for line in finished)
    assert report["mismatches"] == sum("mismatch" in line for line in finished)

    # The total implies the ledger's results. Only a visit's first few hands can be in doubt.
    check = report["session_total"]
    implied = {each["hands"][-1] + 1: each["winnings"] for each in check["implied"]}
    assert implied.items() <= lost_results.items()
    assert len(lost_results) - len(implied) <= check["unchecked"] <= 5
    assert check["differing"] == 0
    assert round(report["mbb_per_hand"] * hands / 10) == sum(line["winnings"] for line in finished)
    assert calls["faulted"] > 0
    assert max(memory.values()) < 1500
    peaks = [
        max((mb for hand, mb in memory.items() if hand <= hands * part / 11), default=0)
        for part in range(2, 12)
    ]
    if full:
        assert peaks[-1] <= 1.1 * peaks[4]
    print(f"\n{calls}; dealt {len(dealt)}, unlogged {len(unlogged)}, abandoned {len(abandoned)}")
    print(f"lost results {len(lost_results)}, implied {len(implied)}")
    print(f"{report}\nthe service's peak MB as the match went on: {peaks}")
