"""Refitting the model during a match, from the match's own log.

The model of a hand is a function of the first model, the seed, and the hands before a number that the
schedule fixes. So a match that is killed and resumed has the same models, however long its fits took. Each is
fixed before its hands are dealt, which keeps their adjusted results unbiased.
"""

import gc
import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from itertools import chain, count, islice, takewhile
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event
from typing import NamedTuple, Self

from bot.model.hands import ObservedHand
from bot.players import load_player
from clients.log.reader import Finished, LogReader
from clients.log.writer import MatchLog
from clients.match.bots import MatchBot, uses_model
from clients.match.loop import Steps
from clients.model_files import ModelFile, ModelFolder
from clients.opponents import IMITATION
from runtime.background import BackgroundCall, BackgroundFailed
from runtime.backoff import GaveUp
from runtime.errors import InputError, quoted

MatchTable = Callable[[MatchBot, MatchLog, int], Steps]  # seats a bot until the log holds so many hands


class Schedule(NamedTuple):
    """In finished hands. All are even: a model that saw a deal's first hand knows the cards of its second."""

    first: tuple[int, ...]  # a model is fitted on so many hands
    every: int  # and after the last of those, on so many more each time
    lag: int = 0  # hands that are played while a fit runs in the background; with 0, the match waits for it

    @classmethod
    def of(cls, logged: object) -> Self:
        match logged:
            case {"first": [*first], "every": int(every), "lag": int(lag)} if every > 0 <= lag:
                if all(type(hands) is int for hands in first):
                    return cls(tuple(first), every, lag)
        raise InputError(f"the log's learning is not a schedule: {quoted(logged)}")

    def fits(self) -> Iterator[int]:
        return chain(self.first, count(max(self.first, default=0) + self.every, self.every))

    def around(self, hands: int) -> tuple[int, int]:
        """The fit that is in force after so many hands (0 is the first model), and the next."""
        done = list(takewhile(lambda fit: fit + self.lag <= hands, self.fits()))
        return max(done, default=0), next(islice(self.fits(), len(done), None))


# Often at first, when a few hands change the model most and a fit is quick.
LIVE_SCHEDULE = Schedule((250, 500, 1000, 2000, 3000, 4000, 6000, 8000, 10_000), every=3000, lag=100)


@dataclass(frozen=True)
class Learner:
    models: ModelFolder
    schedule: Schedule
    first_model: str  # as the bot names it; in force until the first fit
    start: str | None  # of every fit: one that kept the last fit's evidence would count hands twice
    seed: int
    notify: Callable[[str], None]
    stopping: Event

    @classmethod
    def checked(
        cls,
        bot: MatchBot,
        models: ModelFolder,
        schedule: Schedule,
        seed: int,
        notify: Callable[[str], None],
        stopping: Event,
    ) -> Self:
        """A folder that cannot be written, or that the service does not share, is found out at once."""
        if not uses_model(bot):
            raise InputError("learning needs a bot that uses a model: not --method resolve, nor --bot PLAYER")
        model = bot.settings["model"]
        start = _start(model, bot.model_file(models))
        if not schedule.lag:
            bot.with_model(fit_into(models, [], start, seed))
        else:
            # A new seed gives a new name, which no other folder can hold from an earlier match.
            work = partial(fit_into, models, [], start, secrets.randbits(62))
            with closing(BackgroundCall(work)) as fit:
                trial = fit.result()
            try:
                bot.with_model(trial)
            finally:
                trial.path.unlink(missing_ok=True)
        return cls(models, schedule, model, start, seed, notify, stopping)

    def play(self, table: MatchTable, bot: MatchBot, log: MatchLog, hands: int) -> Steps:
        with ExitStack() as stack:
            running: BackgroundCall[ModelFile] | None = None
            while log.tally.hands < hands:
                in_force, coming = self.schedule.around(log.tally.hands)
                model = self._model(log, in_force, running) if in_force else None
                running, change = None, coming + self.schedule.lag
                log.model = model.hash if model else self.first_model
                yield  # a stop may have been asked for during the fit
                seated = bot.with_model(model) if model else bot
                with closing(table(seated, log, min(hands, change))) as steps:
                    for _ in steps:
                        if not running and coming <= log.tally.hands < change < hands:
                            running = stack.enter_context(closing(BackgroundCall(self._fit(log, coming))))
                        yield
                gc.collect()  # the last bot's solves

    def _fit(self, log: MatchLog, hands: int) -> Callable[[], ModelFile]:
        from clients.log.observed_hands import observed_hand

        usable = [hand for entry in islice(_finished(log.path), hands) if (hand := observed_hand(entry))]
        skipped = f" ({hands - len(usable):,} more cannot be used)" if len(usable) < hands else ""
        self.notify(f"Fitting the model to {len(usable):,} hands{skipped}")
        return partial(fit_into, self.models, usable, self.start, self.seed)

    def _model(self, log: MatchLog, hands: int, running: BackgroundCall[ModelFile] | None) -> ModelFile:
        """The one that is fitted on so many hands."""
        since = hands + self.schedule.lag
        later = islice(_finished(log.path), since, None) if log.tally.hands > since else ()
        played_with = [entry.line.get("model") for entry in later]
        if played_with and (stored := self.models.find(str(played_with[-1]))):
            return stored
        if self.schedule.lag:
            with closing(running or BackgroundCall(self._fit(log, hands))) as fit:
                stored = self._wait_for(fit)
        else:
            stored = self._fit(log, hands)()
        if played_with and stored.hash != played_with[-1]:
            self.notify(f"The log's last model is not in {self.models.folder}, and its new fit differs")
        return stored

    def _wait_for(self, fit: BackgroundCall[ModelFile]) -> ModelFile:
        if not fit.is_done():
            self.notify("Waiting for the fit")
        try:
            return fit.result(self.stopping)
        except BackgroundFailed as failure:
            raise GaveUp(f"the model could not be fitted: {failure}") from None


def fit_into(models: ModelFolder, hands: Sequence[ObservedHand], start: str | None, seed: int) -> ModelFile:
    from bot.model.fitting import fit_model

    with TemporaryDirectory() as folder:
        out = Path(folder, "model.safetensors")
        fit_model(hands, out, start, seed)
        return models.add(out.read_bytes())


def _finished(log: Path) -> Iterator[Finished]:
    return (entry for entry in LogReader(log) if isinstance(entry, Finished))


def _start(model: str, file: Path | None) -> str | None:
    """None, for a first model that was not learned, is sound play."""
    from bot.model.player import LearnedModel
    from bot.model.structured import StructuredModel

    if file is None:
        return IMITATION if model == IMITATION else None
    name = str(file.absolute())  # so that it is never a built-in player's
    return name if isinstance(load_player(name), LearnedModel | StructuredModel) else None
