"""Refitting the model during a match, on the match's own log.

A schedule fixes how many hands each model is fitted on, and the hand at which it comes into force. So a
match that is killed and resumed gets the same models, however long its fits took. Each model is fixed before
its hands are dealt, which keeps their adjusted results unbiased.

If a fit keeps failing, the previous model plays on. Each hand's line names its model, and a resumed match
follows those names, so it still has the same hands.
"""

import gc
import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from functools import partial
from itertools import chain, count, islice, takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event
from typing import NamedTuple, Self

from bot.model.files import FORMAT
from bot.model.hands import ObservedHand
from bot.players import PlayerRef, StoredRef
from clients.log.alarm import Alarm, GuardTest, read_event
from clients.log.observed_hands import observed_hand
from clients.log.reader import LogReader, Record
from clients.log.writer import MatchLog
from clients.match.bots import MatchBot
from clients.model_files import ModelFile, ModelFolder, is_hash
from clients.opponents import IMITATION
from runtime.background import BackgroundCall, BackgroundFailed
from runtime.backoff import GaveUp
from runtime.errors import InputError, quoted
from runtime.monitor import Monitor
from runtime.tensor_files import format_of

TESTED_MODEL = "tested_model"  # a hand's key for the latest model, while an alarm keeps it from playing
_ATTEMPTS = 3  # at one fit

_Start = str | bytes | None  # the model that a fit starts from: its name, its file's content, or the prior


class Schedule(NamedTuple):
    """When the model is refitted, in finished hands. All are even, so that no fit splits a duplicate deal."""

    first: tuple[int, ...]  # the numbers of hands that the first fits are made on
    every: int  # the further hands that each later fit is made on
    lag: int = 0  # hands that are played while a fit runs in the background; with 0, the match waits for it

    @classmethod
    def of(cls, logged: object) -> Self:
        match logged:
            case {"first": [*first], "every": int(every), "lag": int(lag)} if every > 0 <= lag:
                if all(type(hands) is int for hands in first):
                    return cls(tuple(first), every, lag)
        raise InputError(f"the log's learning is not a schedule: {quoted(logged)}")

    def logged(self) -> Record:
        return {"learning": self._asdict()} if self.first or self.lag else {"learn_every": self.every}

    def fits(self) -> Iterator[int]:
        return chain(self.first, count(max(self.first, default=0) + self.every, self.every))

    def count_until(self, hands: int) -> int:
        return len(list(takewhile(lambda fit: fit + self.lag < hands, self.fits())))

    def current_and_next_fit(self, hands: int) -> tuple[int, int]:
        """Return the fit in force after so many hands, or 0 for the first model, and then the next fit."""
        done = list(takewhile(lambda fit: fit + self.lag <= hands, self.fits()))
        return max(done, default=0), next(islice(self.fits(), len(done), None))


# Fits are frequent at first, when a few hands change the model most and a fit is quick.
LIVE_SCHEDULE = Schedule((250, 500, 1000, 2000, 3000, 4000, 6000, 8000, 10_000), every=3000, lag=100)


class Fit(NamedTuple):
    file: ModelFile
    hands: int  # the number of the match's hands that it was fitted on
    content: bytes  # of its file, which can so be written again if it is deleted


class Learner:
    """Fits the models of one match. Close it, to stop any fit that is still running."""

    def __init__(
        self,
        bot: MatchBot,
        models: ModelFolder,
        schedule: Schedule,
        seed: int,
        monitor: Monitor,
        stopping: Event,
    ) -> None:
        """A trial fit finds out at once if the folder cannot be written, or the service does not share it."""
        if not bot.uses_model:
            raise InputError("learning needs a bot that uses a model: not --method resolve, nor --bot PLAYER")
        self._bot, self._models, self._schedule, self._seed = bot, models, schedule, seed
        self._monitor, self._stopping = monitor, stopping
        # Every fit starts from the first model. Starting from the previous fit would count hands twice.
        self._start = start_of_fits(first := bot.model(models))
        is_in_folder = first and first.file_hash and models.find(first.file_hash)
        self._first = Fit(is_in_folder, 0, is_in_folder.path.read_bytes()) if is_in_folder else None
        self._running: BackgroundCall[bytes] | None = None
        self._in_force: Fit | None = None
        self._due = self._next_fit = 0  # the hands of the fit that should be in force, and of the next
        self.has_restored = False  # a file was written again since the model in force was last asked for
        self.try_fit([])

    def try_fit(self, hands: Sequence[ObservedHand]) -> None:
        """Fit a model, ask the bot whether it can play with it, and delete it."""
        # A random seed gives the model a name that no other folder can hold from an earlier match.
        trial = self._models.add(self._result(partial(fit_bytes, hands, self._start, secrets.randbits(62))))
        try:
            self._bot.with_model(trial).check_settings()
        finally:
            trial.path.unlink(missing_ok=True)

    def model_in_force(self, log: MatchLog) -> tuple[Fit | None, int]:
        """Return the model for the next hand (None is the first model), and the hand that replaces it."""
        self.has_restored = False
        gc.collect()  # frees the previous bot, with its model and its solves
        due, self._next_fit = self._schedule.current_and_next_fit(log.tally.hands)
        if due != self._due:
            self._in_force, self._due = self._choose_model(log, due), due
        self.restore_files()
        return self._in_force, self._next_fit + self._schedule.lag

    def after_hand(self, log: MatchLog, hands: int) -> None:
        """Start the next fit when it is due, unless a match of so many hands ends before it is used."""
        self.restore_files()
        in_force_at = self._next_fit + self._schedule.lag
        if not self._running and self._next_fit <= log.tally.hands < in_force_at < hands:
            with suppress(OSError):  # it is tried again after the next hand
                self._running = BackgroundCall(self._work(log, self._next_fit), "the fit")

    def restore_files(self) -> None:
        """Write the models in use again if they were deleted from the folder."""
        for fit in (self._first, self._in_force):
            if fit and not fit.file.path.exists():
                with suppress(InputError):  # a bot that has loaded its model can play on without the file
                    self._models.add(fit.content)
                    self.has_restored = True

    def close(self) -> None:
        if self._running:
            self._running.close()
        self._running = None

    def _choose_model(self, log: MatchLog, due: int) -> Fit | None:
        """Fit the model that is due, unless the log's hands show which model has played in its place."""
        names = [model_named_in(hand.line) for hand in LogReader(log.path).finished()]
        has_begun = any(names[due + self._schedule.lag :])
        if not has_begun and (fit := self._fit(log, due)):
            return fit
        name = next(filter(None, reversed(names)), None)
        if not is_hash(name) or name == self._bot.logged()["model"]:
            return None
        if self._in_force and self._in_force.file.hash == name:
            return self._in_force
        hands = self._schedule.current_and_next_fit(names.index(name))[0]
        if stored := self._models.find(name):
            return Fit(stored, hands, stored.path.read_bytes())
        if (fit := self._fit(log, hands)) and fit.file.hash != name:
            self._monitor.warn(
                f"The log's last model is not in {self._models.folder}, and its new fit differs"
            )
        return fit

    def _fit(self, log: MatchLog, hands: int) -> Fit | None:
        """Fit a model on the first `hands` hands. Return None if every attempt at it fails."""
        for attempts_left in reversed(range(_ATTEMPTS)):
            try:
                content = self._result(None if self._running else self._work(log, hands))
                return Fit(self._models.add(content), hands, content)
            except (BackgroundFailed, InputError, OSError, MemoryError) as failure:
                if self._stopping.is_set():
                    raise GaveUp("the match was stopped during a fit") from None
                what_follows = (
                    "Trying again" if attempts_left else "The model in force plays until the next fit"
                )
                self._monitor.warn(f"The fit to {hands:,} hands failed: {failure}. {what_follows}.")
        return None

    def _work(self, log: MatchLog, hands: int) -> Callable[[], bytes]:
        usable, start = fit_inputs(log.path, hands, self._start)
        skipped = f" ({hands - len(usable):,} more cannot be used)" if len(usable) < hands else ""
        self._monitor.notify(f"Fitting the model to {len(usable):,} hands{skipped}")
        return partial(fit_bytes, usable, start, self._seed)

    def _result(self, work: Callable[[], bytes] | None) -> bytes:
        """Run a fit to its end, or without `work`, wait for the one that is running in the background."""
        if work and not self._schedule.lag:
            return work()
        running = self._running = BackgroundCall(work, "the fit") if work else self._running
        assert running
        with closing(self):
            return running.result(self._stopping)


def model_named_in(line: Record) -> object:
    return line.get("model") or line.get(TESTED_MODEL)


def fit_inputs(log: Path, hands: int, start: _Start) -> tuple[list[ObservedHand], _Start]:
    """Return what the fit on a log's first `hands` hands learns from, and the model that it starts from.

    Once the guard has found that the opponent does not fit the model, fits start from the prior. The first
    model's own data, which are another player's, would otherwise outweigh this match for thousands of hands.
    """
    usable: list[ObservedHand] = []
    for hand in islice(LogReader(log).finished(), hands):
        usable += filter(None, [observed_hand(hand)])
        if isinstance(event := read_event(hand), Alarm) and event.test is GuardTest.FIT:
            start = None
    return usable, start


def start_of_fits(first: PlayerRef | None) -> _Start:
    """Return the first model's name or content if it was fitted. Otherwise, fits start from the prior."""
    if isinstance(first, StoredRef) and first.path and format_of(first.path, "model") == FORMAT:
        return first.path.read_bytes()
    return IMITATION if first and first.name == IMITATION else None


def fit_bytes(hands: Sequence[ObservedHand], start: _Start, seed: int) -> bytes:
    """Fit a model, and return the content of its file."""
    from bot.model.fitting import fit_model  # torch takes seconds to import

    with TemporaryDirectory() as folder:
        first, out = Path(folder, "first.safetensors"), Path(folder, "model.safetensors")
        if isinstance(start, bytes):
            first.write_bytes(start)
        fit_model(hands, out, str(first) if isinstance(start, bytes) else start, seed)
        return out.read_bytes()
