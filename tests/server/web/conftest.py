import json
import os
import shutil
import socket
import threading
from contextlib import ExitStack

import numpy as np
import pytest
import uvicorn
from fastapi.testclient import TestClient
from playwright.sync_api import expect, sync_playwright

from abstraction.cards import HAND_CARDS
from abstraction.game import Strategy
from server.config import ServiceConfig
from server.service import create_app
from solver.choices import Method
from tests.server.web.searching import StandInSearch
from valuenet.inference import NetValues

QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run"]
QUIET += ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
# Chromium's own toolbar and address box are web pages, which cost seconds to draw even with no screen.
QUIET += ["--disable-features=InitialWebUI,PreloadTopChromeWebUI,WebUIOmniboxPopup,WebUIOmniboxAimPopup"]
PAIRED = HAND_CARDS[:, 0] // 4 == HAND_CARDS[:, 1] // 4
HAS_ACE = HAND_CARDS[:, 0] // 4 == 12

expect.set_options(timeout=30_000)


class Raiser:
    """Takes the smallest bet with a pair, and with any other ace `with_aces` of the time; else calls."""

    def __init__(self, with_aces):
        self.with_aces = with_aces

    def strategy(self, state):
        actions = state.moves()
        passive = actions.index(state.betting.check_or_call)
        probabilities = np.zeros((len(actions), len(PAIRED)), np.float32)
        raises = np.where(PAIRED, 1, HAS_ACE * self.with_aces)
        probabilities[passive] += 1 - raises
        probabilities[min(passive + 1, len(actions) - 1)] += raises
        return Strategy(actions, probabilities)

    def support(self, state):
        return 0.25 if state.board else 1.0


class StandInBots:
    """The equilibrium raises aces half the time, the exploiting bot p of the time, and the model never."""

    def __init__(self):
        self.asked, self.gates, self.settings = [], {}, None

    def warm_up(self):
        pass

    def strategy(self, settings, state):
        with_aces = 0.5 if settings.method is Method.RESOLVE else settings.p
        self.asked.append(with_aces)
        if settings.model:
            self.settings = settings
        if with_aces in self.gates:
            assert self.gates[with_aces].wait(30)
        return Raiser(with_aces).strategy(state)

    def strategy_and_ev(self, settings, state):
        """The actions are worth 0, 10, 20 and so on."""
        strategy = self.strategy(settings, state)
        return strategy, 10.0 * np.indices(strategy.probabilities.shape)[0]

    def values(self):
        return NetValues({})

    def model(self, name):
        return Raiser(0)

    def cache_counts(self):
        return 0, 0

    def hold(self, p):
        """Solves at this p wait until the event is set."""
        return self.gates.setdefault(p, threading.Event())


@pytest.fixture
def bots(monkeypatch):
    monkeypatch.setattr("bot.evaluation.gain_and_risk._ITERATIONS", 2)
    return StandInBots()


@pytest.fixture
def search(monkeypatch):
    search = StandInSearch(monkeypatch)
    yield search
    search.may_end.set()


@pytest.fixture
def logs(tmp_path):
    (tmp_path / "logs").mkdir()
    return tmp_path / "logs"


@pytest.fixture
def connect(bots, logs):
    with ExitStack() as stack:
        yield lambda **config: stack.enter_context(
            TestClient(create_app(ServiceConfig(**{"logs": logs} | config), bots))
        )


@pytest.fixture
def client(connect):
    return connect()


@pytest.fixture
def log_text():
    def log_text(numbers, opponent="local:maniac"):
        """Hands in which the opponent folds to a raise after opening to 200 + the hand's number."""
        header = {"format": "cdbr-match-log", "version": 1, "settings": {"opponent": opponent, "seed": 0}}
        hands = [
            {
                "action": f"b{200 + n}b15000f",
                "client_pos": 0,
                "hole_cards": ["As", "Kd"],
                "bot_hole_cards": ["9c", "4d"],
                "board": [],
                "winnings": 200 + n,
                "deal": n // 2,
                "adjusted": 100 + n % 7,
                "decisions": [{"incr": "b15000", "strategy": {"f": 0, "c": 0.25, "b15000": 0.75}}],
            }
            for n in numbers
        ]
        return "".join(json.dumps(line) + "\n" for line in [header] * (0 in numbers) + hands)

    return log_text


@pytest.fixture
def cash_hand():
    """A hand with unequal stacks, antes and rake."""
    return """\
PokerStars Hand #1:  Hold'em No Limit ($0.10/$0.25) - 2024/03/09 18:03:11 ET
Table 'A' 2-max Seat #1 is the button
Seat 1: Hero ($50 in chips)
Seat 2: Opponent ($12.50 in chips)
Hero: posts the ante $0.05
Opponent: posts the ante $0.05
Hero: posts small blind $0.10
Opponent: posts big blind $0.25
*** HOLE CARDS ***
Dealt to Hero [Qh Th]
Hero: raises $0.50 to $0.75
Opponent: calls $0.50
*** FLOP *** [3c 8d Ks]
Opponent: checks
Hero: bets $1
Opponent: folds
Uncalled bet ($1) returned to Hero
Hero collected $1.55 from pot
*** SUMMARY ***
Total pot $1.60 | Rake $0.05

"""


@pytest.fixture(scope="module")
def window():
    """One serves a file's tests, and no more: while Playwright runs, `asyncio.run` cannot."""
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no chromium on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser.new_context(viewport={"width": 1150, "height": 600}, has_touch=True)


@pytest.fixture
def visit(window, bots, logs):
    """Afterwards: the page raised no error, broke no rule of its policy, and asked nobody else."""
    faults = []

    def visit(address="", bots=bots, viewport=None, **config):
        listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        app = create_app(ServiceConfig(logs=logs, **config), bots)
        server = uvicorn.Server(uvicorn.Config(app, log_config=None, ws="none"))
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        stack.callback(thread.join)
        stack.callback(setattr, server, "should_exit", True)
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/"
        page = stack.enter_context(window.new_page())
        if viewport:
            page.set_viewport_size(viewport)
        page.on("pageerror", faults.append)
        page.on("console", lambda message: "Failed to load" in message.text or faults.append(message.text))
        page.on("request", lambda request: request.url.startswith(url) or faults.append(request.url))
        page.goto(url + address)
        return page

    with ExitStack() as stack:
        yield visit
    assert faults == []
