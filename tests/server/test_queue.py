"""Long solves must not hold up cached answers, nor be made for clients who have left."""

import json
import socket
import threading
import time
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
import requests
from fastapi import APIRouter

from bot.simple import RandomPlayer
from server.bots import SolvingBots
from server.config import ServiceConfig
from server.service import create_app
from tests.clients.conftest import host as host


class SlowBots(SolvingBots):
    """Each state is one solve in the service's real cache, which lasts until the gate is open."""

    def __init__(self):
        super().__init__(ServiceConfig().settings, 1 << 20)
        self.solved, self.gate = [], threading.Event()

    def warm_up(self):
        pass

    def strategy(self, settings, state):
        def solve():
            self.solved.append(state.betting.action)
            assert self.gate.wait(60)
            return SimpleNamespace(nbytes=1)

        self._named.cache.get(state, solve)
        return RandomPlayer().strategy(state)


@pytest.fixture
def bots():
    return SlowBots()


@pytest.fixture
def url(host, bots):
    yield host(create_app(ServiceConfig(threads=1, max_queue=2), bots))
    bots.gate.set()


def ask(url, action, timeout=30):
    return requests.post(f"{url}/v1/strategy", json={"action": action}, proxies={"http": ""}, timeout=timeout)


def start_asking(url, action):
    body, client = json.dumps({"action": action}), socket.create_connection(("127.0.0.1", urlsplit(url).port))
    headers = f"Host: x\r\nContent-Type: application/json\r\nContent-Length: {len(body)}"
    client.sendall(f"POST /v1/strategy HTTP/1.1\r\n{headers}\r\n\r\n{body}".encode())
    return client


def wait_until(condition):
    for _ in range(3000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("it never came about")


def test_a_cached_answer_passes_a_solve_that_holds_every_thread(url, bots):
    bots.gate.set()
    assert ask(url, "").ok
    bots.gate.clear()
    with start_asking(url, "b200"):
        wait_until(lambda: "b200" in bots.solved)
        assert ask(url, "").ok
    assert bots.cache_counts() == (1, 2)


def test_a_queued_solve_is_dropped_when_its_last_client_leaves(host, bots, monkeypatch):
    services = []
    monkeypatch.setattr(
        "server.service.web_router", lambda config, service: services.append(service) or APIRouter()
    )
    url = host(create_app(ServiceConfig(threads=1), bots))
    jobs = services[0].queue._pending

    def callers():
        return sum(job.callers for job in list(jobs.values()))

    with start_asking(url, "b200"):
        wait_until(lambda: bots.solved)
        leaving = [start_asking(url, action) for action in ("b300", "b400")]
        with start_asking(url, "b400") as staying:
            wait_until(lambda: callers() == 4)
            for client in leaving:
                client.close()
            wait_until(lambda: callers() == 2)
            bots.gate.set()
            assert b" 200 " in staying.recv(100)
    assert bots.solved == ["b200", "b400"]
