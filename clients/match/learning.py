"""Refitting the model during a match, on the match's own log.

A schedule fixes how many hands each model is fitted on, and the hand at which it comes into force. So a
match that is killed and resumed gets the same models, however long its fits took. Each model is fixed before
its hands are dealt, which keeps their adjusted results unbiased.
"""

import gc
import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import chain, count, islice, takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event
from typing import NamedTuple, Self

from bot.model.files import FORMAT
from bot.model.hands import ObservedHand
from bot.players import PlayerRef, StoredRef
from clients.log.observed_hands import observed_hand
from clients.log.reader import LogReader, Record
from clients.log.writer import MatchLog
from clients.match.bots import MatchBot
from clients.model_files import ModelFile, ModelFolder
from clients.opponents import IMITATION
from runtime.background import BackgroundCall, BackgroundFailed
from runtime.backoff import GaveUp
from runtime.errors import InputError, quoted
from runtime.tensor_files import format_of


class Schedule(NamedTuple):
    """When the model is refitted, in finished hands. All are even, so that no fit splits a duplicate deal."""

    first: tuple[int, ...]  # the first fits are made on so many hands
    every: int  # each later fit is made on so many more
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

    def around(self, hands: int) -> tuple[int, int]:
        """Return the fit in force after so many hands, or 0 for the first model, and then the next fit."""
        done = list(takewhile(lambda fit: fit + self.lag <= hands, self.fits()))
        return max(done, default=0), next(islice(self.fits(), len(done), None))


# Fits are frequent at first, when a few hands change the model most and a fit is quick.
LIVE_SCHEDULE = Schedule((250, 500, 1000, 2000, 3000, 4000, 6000, 8000, 10_000), every=3000, lag=100)


class Learner:
    """Fits the models of one match. Close it, to stop any fit that is still running."""

    def __init__(
        self,
        bot: MatchBot,
        models: ModelFolder,
        schedule: Schedule,
        seed: int,
        notify: Callable[[str], None],
        stopping: Event,
    ) -> None:
        """A trial fit finds out at once if the folder cannot be written, or the service does not share it."""
        if not bot.uses_model:
            raise InputError("learning needs a bot that uses a model: not --method resolve, nor --bot PLAYER")
        self._models, self._schedule, self._seed = models, schedule, seed
        self._notify, self._stopping = notify, stopping
        # Every fit starts from the first model. Starting from the previous fit would count hands twice.
        self._start = _start_of_fits(bot.model(models))
        self._running: BackgroundCall[ModelFile] | None = None
        self._next_fit = 0
        # A random seed gives the trial a name that no other folder can hold from an earlier match.
        trial = self._run(partial(fit_into, models, [], self._start, secrets.randbits(62)))
        try:
            bot.with_model(trial).confirm()
        finally:
            trial.path.unlink(missing_ok=True)

    def model_in_force(self, log: MatchLog) -> tuple[ModelFile | None, int]:
        """Return the model for the next hand (None is the first model), and the hand that replaces it."""
        gc.collect()  # frees the previous bot's solves
        in_force, self._next_fit = self._schedule.around(log.tally.hands)
        return self._model(log, in_force) if in_force else None, self._next_fit + self._schedule.lag

    def start_fit_if_due(self, log: MatchLog, hands: int) -> None:
        """Start the next fit in the background, unless a match of so many hands ends before it is used."""
        if (
            not self._running
            and self._next_fit <= log.tally.hands < self._next_fit + self._schedule.lag < hands
        ):
            self._running = BackgroundCall(self._fit(log, self._next_fit))

    def close(self) -> None:
        if self._running:
            self._running.close()
        self._running = None

    def _fit(self, log: MatchLog, hands: int) -> Callable[[], ModelFile]:
        usable = list(filter(None, map(observed_hand, islice(LogReader(log.path).finished(), hands))))
        skipped = f" ({hands - len(usable):,} more cannot be used)" if len(usable) < hands else ""
        self._notify(f"Fitting the model to {len(usable):,} hands{skipped}")
        return partial(fit_into, self._models, usable, self._start, self._seed)

    def _model(self, log: MatchLog, hands: int) -> ModelFile:
        """Return the model of so many hands: from the folder if it has played already, or else by a fit."""
        since = hands + self._schedule.lag
        later = islice(LogReader(log.path).finished(), since, None) if log.tally.hands > since else ()
        played_with = [entry.line.get("model") for entry in later]
        if played_with and (stored := self._models.find(str(played_with[-1]))):
            return stored
        try:
            stored = self._wait() if self._running else self._run(self._fit(log, hands))
        except BackgroundFailed as failure:
            raise GaveUp(f"the model could not be fitted: {failure}") from None
        if played_with and stored.hash != played_with[-1]:
            self._notify(f"The log's last model is not in {self._models.folder}, and its new fit differs")
        return stored

    def _run(self, fit: Callable[[], ModelFile]) -> ModelFile:
        if not self._schedule.lag:
            return fit()
        self._running = BackgroundCall(fit)
        return self._wait()

    def _wait(self) -> ModelFile:
        assert self._running
        if self._next_fit and not self._running.is_done():
            self._notify("Waiting for the fit")
        with closing(self):
            return self._running.result(self._stopping)


def fit_into(models: ModelFolder, hands: Sequence[ObservedHand], start: str | None, seed: int) -> ModelFile:
    from bot.model.fitting import fit_model  # torch takes seconds to import

    with TemporaryDirectory() as folder:
        out = Path(folder, "model.safetensors")
        fit_model(hands, out, start, seed)
        return models.add(out.read_bytes())


def _start_of_fits(first: PlayerRef | None) -> str | None:
    """Name the first model if it is a fitted one. Otherwise return None: fits then start from the prior."""
    if isinstance(first, StoredRef) and first.path and format_of(first.path, "model") == FORMAT:
        return str(first.path.absolute())  # an absolute path is never taken for a built-in player
    return IMITATION if first and first.name == IMITATION else None
