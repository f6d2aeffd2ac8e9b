"""Playing a resolved match: which model and which settings are in force for each hand."""

from collections.abc import Generator
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from bot.analysis import earlier_decisions
from bot.players import HoldemPlayer, StoredRef
from clients.log.alarm import Alarm
from clients.log.reader import Finished, Record
from clients.log.writer import MatchLog
from clients.match.bots import MatchBot
from clients.match.guard import Guard
from clients.match.learning import TESTED_MODEL, Learner
from clients.match.spec import MatchSpec
from clients.match.tables import Steps
from clients.model_files import ModelFolder
from runtime.errors import InputError
from runtime.monitor import Monitor
from solver.confidence import confidence_of, full_confidence


@dataclass(frozen=True)
class Match:
    """A match that is ready to play."""

    log: Path
    spec: MatchSpec
    preset: str
    models: ModelFolder
    learner: Learner | None
    guard: Guard | None
    monitor: Monitor

    def play(self, log: MatchLog, hands: int) -> Steps:
        """Play until the log holds so many finished hands, or until the table has no more."""
        if self.guard:
            self.guard.resume(log)
        try:
            is_open = True
            while is_open and log.tally.hands < hands:
                try:
                    is_open = yield from self._play_stretch(log, hands)
                except InputError:
                    # The model's file may have been deleted just before the bot came to read it.
                    if self.learner:
                        self.learner.restore_files()
                    if not (self.learner and self.learner.has_restored):
                        raise
        finally:
            if self.learner:
                self.learner.close()

    @property
    def _alarm(self) -> Alarm | None:
        return self.guard.alarm if self.guard else None

    def _play_stretch(self, log: MatchLog, hands: int) -> Generator[None, None, bool]:
        """Play until the model or the guard's verdict changes. Return False if the table has closed."""
        alarm = self._alarm
        bot, until = self._next_bot(log, hands)
        yield  # the user may have asked to stop during a fit
        bot.check_settings()
        with closing(self.spec.table.play(bot, log, until)) as steps:
            for _ in steps:
                if self.learner:
                    self.learner.after_hand(log, hands)
                yield
                if self._alarm != alarm:
                    return True
        return log.tally.hands >= until

    def _next_bot(self, log: MatchLog, hands: int) -> tuple[MatchBot, int]:
        """Return the next bot and the hand that ends its stretch, and tell the log what to record."""
        bot, until, fitted_on, name = self.spec.bot, hands, 0, None
        log.annotate = None  # it holds the previous model, which must not stay in memory during a fit
        if self.learner:
            fit, next_change = self.learner.model_in_force(log)
            until, name = min(hands, next_change), bot.logged()["model"]
            if fit:
                bot, fitted_on, name = bot.with_model(fit.file), fit.hands, fit.file.hash
        log.model = None if self._alarm else name
        named = {TESTED_MODEL: name} if self._alarm and name else {}
        # After an alarm, only a model that has learned from the hands before it is worth testing.
        is_tested = bot.uses_model and (not self._alarm or fitted_on >= self._alarm.hands)
        log.annotate = partial(self._annotate, named, self._loaded_model(bot) if is_tested else None)
        return bot.without_model() if self._alarm else bot, until

    def _loaded_model(self, bot: MatchBot) -> HoldemPlayer | None:
        """Load the bot's model here, if the guard needs it or it may have a confidence to record."""
        with suppress(InputError):
            if (model := bot.model(self.models)) and (self.guard or isinstance(model, StoredRef)):
                return model.load()
        if self.guard:
            self.monitor.warn(
                f"The bot's model is not in {self.models.folder}: the guard tests only the result."
            )
        return None

    def _annotate(self, named: Record, model: HoldemPlayer | None, hand: Finished) -> Record:
        fields, confidence = dict(named), confidence_of(model)
        if confidence is not full_confidence and hand.view and not self._alarm:
            theirs = [
                state for state, _ in earlier_decisions(hand.view.state) if state.actor != hand.view.seat
            ]
            fields["confidence"] = [round(confidence(state), 2) for state in theirs]
        return fields | (self.guard.score(model, hand) if self.guard else {})
