import io
import json
import socket
import threading
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
import uvicorn

from bot.simple import Caller
from clients.log.writer import open_log
from clients.match.deciders import EmbeddedBot, RetryingBot
from clients.report.summary import read_report, report_fields
from clients.slumbot.api import SlumbotApi
from clients.slumbot.session import RemoteMatch
from runtime.backoff import RetryPolicy
from server.table.app import create_table_app
from server.table.faults import FaultPlan
from server.table.front import Front
from server.table.protocol import Table


class ScriptedFaults(FaultPlan):
    """`script` maps (route, the number of the call to it, from 0) to a fault."""

    def __init__(self, script):
        super().__init__()
        self.script, self.routes = script, []

    def next_fault(self, route):
        self.routes.append(route)
        return self.script.get((route, self.routes.count(route) - 1))


@pytest.fixture
def host():
    """Serves apps on loopback, and gives their URLs."""
    with ExitStack() as stack:

        def start(app, front=None):
            listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            url = f"{'https' if front and front.tls else 'http'}://127.0.0.1:{listener.getsockname()[1]}"
            listener = stack.enter_context(front(listener)) if front else listener
            server = uvicorn.Server(uvicorn.Config(app, log_config=None))
            thread = threading.Thread(target=server.run, args=([listener],))
            thread.start()
            stack.callback(thread.join)
            stack.callback(setattr, server, "should_exit", True)
            return url

        yield start


@pytest.fixture
def play(host, tmp_path):
    """Plays a match over HTTP. By default both sides check and call, so each hand has four `act`s."""

    def run(hands, script=None, bot=None, table=Table, limit=5, timeout=5, login=None, front=None):
        """`front` holds the arguments of a `Front`."""
        ledger, faults = io.StringIO(), ScriptedFaults(script or {})
        faults.closes_idle = "idle_seconds" in (front or {})
        app = create_table_app(table(Caller(), 1, ledger), faults, slow_seconds=1.5 * timeout)
        url = host(app, None if front is None else Front(faults, slow_seconds=1.5 * timeout, **front))
        retries = RetryPolicy(limit, first_wait=0.001)
        patient = RetryingBot(bot or EmbeddedBot(Caller()), RetryPolicy(0.05, first_wait=0.001), retries)
        path = tmp_path / "log.jsonl"
        with open_log(path, {"opponent": "table"}, durable=False) as log:
            match = RemoteMatch(SlumbotApi(url, timeout, 0, login), patient, log, 0, retries, limit)
            while log.tally.hands < hands:
                match.play_hand()
        lines = [json.loads(line) for line in path.read_text().splitlines()]
        entries = [json.loads(line) for line in ledger.getvalue().splitlines()]
        return SimpleNamespace(
            report=report_fields(read_report([path])),
            path=path,
            tally=log.tally,
            routes=faults.routes,
            finished=[line for line in lines if "winnings" in line],
            abandoned=[line for line in lines if line.get("event") == "abandoned"],
            dealt=sum("event" in entry for entry in entries),
            ledger=[entry for entry in entries if "winnings" in entry],
        )

    return run
