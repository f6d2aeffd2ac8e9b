"""A stand-in for the search for leaks, which runs on a thread and ends when a test lets it."""

import threading
from concurrent.futures import ThreadPoolExecutor

from bot.leaks.leak import Example, Leak
from bot.leaks.report import LeakReport
from runtime.background import BackgroundFailed
from tests.server.web.browsing import MARKUP

LEAK = Leak(
    f"Folds 61% to a flop c-bet, where an equilibrium folds 42%. {MARKUP}",
    "Bet more of your weak hands.",
    *("flop", "fold", None, 0.61, 0.42, 95.0, (65.0, 125.0), 412, "412 logged decisions"),
    example=Example("b300c/kb600", ["Ks", "7d", "2c"], ["9h", "8h"], 20_000, "It folds 9h8h."),
    adjustment=None,
)


class ThreadCall:
    def __init__(self, work, name):
        pool = ThreadPoolExecutor(1)
        self._future = pool.submit(work)
        self.is_done = self._future.done
        pool.shutdown(wait=False)

    def result(self):
        if error := self._future.exception():
            raise BackgroundFailed(str(error))
        return self._future.result()

    def close(self):
        pass


class StandInSearch:
    def __init__(self, monkeypatch):
        self.may_end, self.asked, self.error = threading.Event(), [], None
        monkeypatch.setattr("server.web.searches.BackgroundCall", ThreadCall)
        for name in ("bot.leaks.report.player_leaks", "clients.logged_leaks.logged_leaks"):
            monkeypatch.setattr(name, self._search)

    def _search(self, subject, monitor, model_out=None, **options):
        self.asked.append(subject)
        with monitor.progress("boards", 80, 0) as update:
            update(20, "")
            assert self.may_end.wait(60)
        if self.error:
            raise self.error
        if model_out:
            model_out.write_bytes(b"a model")
        return LeakReport("", 20_000, 80, len(subject) if model_out else None, False, [LEAK], ["A note."])
