"""Sixteen clients at once get right answers or 503s."""

import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

from bot.agent import Bot
from bot.presets import DEFAULT_P
from bot.settings import BotSettings, Profile
from bot.simple import Maniac
from cdbr.cli.processes import running
from clients.replies import read_decision
from runtime.transport import CallFailed, JsonServer
from server.table.dealer import DealtHand
from solver.choices import Method

CLIENTS = 16
SETTINGS = BotSettings(Method.CDRNR, DEFAULT_P, "maniac", profile=Profile.FAST)
SERVE = ["serve", "--port", "0", "--model", "maniac", "--profile", "fast", "--cache-mb", "32"]
SHORT_QUEUE = ["--max-queue", "4"]  # so that the clients overflow it


def play_until(deadline, url, seed):
    """Plays whole hands against a dealer of its own, and returns its answers and its count of 503s."""
    server, answers, busy = JsonServer(url, timeout=120), [], 0
    hand = DealtHand(Maniac(), seed, 0, 1)
    while time.monotonic() < deadline:
        if hand.betting.over:
            hand = DealtHand(Maniac(), seed, hand.number + 1, hand.number % 2)
            continue
        try:
            answer = server.call("v1/act", hand.reply() | {"seed": hand.number})
        except CallFailed as failure:
            if failure.status != 503 or not failure.retry_after:
                raise
            busy += 1
            time.sleep(failure.retry_after)
        else:
            answers.append((read_decision(hand.reply()), answer))
            hand.act(answer["incr"])  # the dealer raises at an illegal one
    return answers, busy


def test_sixteen_clients_get_right_answers_or_503s(tmp_path, full):
    seconds, checked = (300, 200) if full else (3, 5)
    memory, health_seconds = [], []
    with (
        running(SERVE + SHORT_QUEUE, tmp_path / "service.log") as service,
        ThreadPoolExecutor(CLIENTS) as pool,
    ):
        monitor = JsonServer(service.url, timeout=120)
        while '"ready"' not in (tmp_path / "service.log").read_text():
            monitor.call("healthz")
            time.sleep(0.1)
        deadline = time.monotonic() + seconds
        # Clients come in pairs with the same deals, so that some ask for one state at once.
        clients = [pool.submit(play_until, deadline, service.url, index // 2) for index in range(CLIENTS)]
        while (asked := time.monotonic()) < deadline:
            monitor.call("healthz")
            health_seconds.append(time.monotonic() - asked)
            memory.append(psutil.Process(service.process.pid).memory_info().rss >> 20)
            time.sleep(0.1)
        results = [client.result() for client in clients]
    assert service.process.returncode == 0
    answers = [answer for client_answers, _ in results for answer in client_answers]

    for _, answer in answers:
        assert answer["strategy"][answer["incr"]] > 0
        assert sum(answer["strategy"].values()) == pytest.approx(1)
    alone = Bot(SETTINGS)
    for view, answer in random.Random(0).sample(answers, min(checked, len(answers))):
        strategy = alone.strategy(view.state)
        expected = dict(zip(strategy.actions, strategy.probabilities[:, view.hand].tolist(), strict=True))
        assert answer["strategy"] == pytest.approx(expected, abs=1e-6)
    assert answers
    assert max(memory) < 1500
    peaks = [int(part.max()) for part in np.array_split(memory, min(5, len(memory)))]
    if full:
        assert any(busy for _, busy in results)
        assert peaks[-1] <= 1.1 * peaks[1]
    streets = Counter(view.state.betting.street for view, _ in answers)
    print(f"\n{len(answers)} answers, by street {dict(streets)}; {sum(busy for _, busy in results)} 503s")
    print(f"peak MB by fifths: {peaks}")
    print(f"/healthz ms, median and worst: {np.quantile(health_seconds, [0.5, 1]) * 1000}")
