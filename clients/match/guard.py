"""The guard, which switches a match to safe settings once the hands speak against its model.

Two e-processes test each pair of hands. A pair has both seats, and at a local table one whole deal, so
neither our position nor cards that were seen before can pass for evidence. Their null hypotheses are:

    fit      E[the mean misfit of the two hands] <= MARGIN
    result   E[the sum of their adjusted results, clipped to ± one stack] >= 0

While both hold, a match of any length raises an alarm with a probability of at most FALSE_ALARMS.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from abstraction.holdem import HoldemState, state_at
from abstraction.rules import STACK, replay
from bot.evaluation.aivat import ShownHand
from bot.model.scoring import class_of, class_probabilities
from bot.players import HoldemPlayer
from clients.log.alarm import Alarm, GuardTest
from clients.log.reader import Finished, LogReader, Record
from clients.log.writer import MatchLog
from clients.match.bots import MatchBot
from clients.match.e_process import EProcess
from clients.model_files import ModelFolder
from clients.report.tally import adjusted_chips
from runtime.backoff import GaveUp
from runtime.errors import InputError, quoted
from solver.confidence import confidence_of

FALSE_ALARMS = 0.05
THRESHOLD = len(GuardTest) / FALSE_ALARMS  # an e-value that reaches it raises the alarm
MARGIN = 0.3  # nats a hand; fitted models score under 0.06 on new hands, and other players over 1
LEAST_MISFIT, MOST_MISFIT = -1.0, 4.0  # nats; the latter also bounds the log loss of one action


def misfit(model: HoldemPlayer, end: HoldemState, shown: ShownHand) -> float:
    """Return the log loss of the opponent's actions in a hand, less the loss that the model expected.

    The result is in nats. Each action is weighted by the model's confidence at its decision.
    """
    confidence, total = confidence_of(model), 0.0
    for betting, move in replay(end.betting.action, end.betting.stack)[0]:
        state = state_at(betting, end.board)
        if betting.actor == shown.seat and (weight := confidence(state)):
            predicted = class_probabilities(model.strategy(state), shown.hand)
            losses = -np.log(predicted.clip(np.exp(-MOST_MISFIT), 1))
            total += weight * float(losses[class_of(move)] - predicted @ losses)
    return min(max(total, LEAST_MISFIT), MOST_MISFIT)


class Evidence:
    """The state of both tests, after the finished hands of one match."""

    def __init__(self, stack: int = STACK) -> None:
        self.tests = {test: EProcess() for test in GuardTest}
        self._stack = stack
        self._hands = 0
        self._first = (0.0, 0.0)  # the misfit and the result of the pair's first hand

    def add(self, nats: float, chips: float) -> Alarm | None:
        """Take in a hand's misfit and its result, and return an alarm if either test now fails."""
        self._hands += 1
        if self._hands % 2:
            self._first = nats, chips
            return None
        mean_nats, won = (self._first[0] + nats) / 2, (self._first[1] + chips) / self._stack
        self.tests[GuardTest.FIT].add((mean_nats - MARGIN) / (MARGIN - LEAST_MISFIT))
        self.tests[GuardTest.RESULT].add(-min(max(won, -1), 1))
        test = max(self.tests, key=lambda test: self.tests[test].e_value)
        e_value = self.tests[test].e_value
        return Alarm(test, self._hands, round(e_value, 4)) if e_value >= THRESHOLD else None


class Guard:
    """Scores each finished hand of a match, and writes any alarm into that hand's line."""

    def __init__(self, models: ModelFolder, stack: int, notify: Callable[[str], None]) -> None:
        self._models, self._notify, self._evidence = models, notify, Evidence(stack)

    def resume(self, log: MatchLog) -> None:
        """Rebuild the evidence from the misfits in the log, so that earlier models are not needed."""
        if log.tally.alarm:
            return self._announce(log.tally.alarm)
        reader = LogReader(log.path)
        for hand in reader.finished():
            self._evidence.add(_logged_misfit(hand, f"{log.path}, line {reader.line}"), _chips(hand))

    def watching(self, bot: MatchBot) -> Callable[[Finished], Record]:
        """Return the function that scores the hands which this bot plays."""
        with suppress(InputError):
            if model := bot.model(self._models):
                return partial(self._score, model.load())
        self._notify(f"The bot's model is not in {self._models.folder}: the guard tests only the result.")
        return partial(self._score, None)

    def _score(self, model: HoldemPlayer | None, hand: Finished) -> Record:
        view, scored = hand.view, {}
        try:
            if model is not None and view and view.opposing_hand is not None and not hand.mismatch:
                shown = ShownHand(1 - view.seat, view.opposing_hand)
                scored = {"misfit": round(misfit(model, view.state, shown), 3)}
        except (GaveUp, InputError) as error:  # a model behind a URL may be down
            self._notify(f"The guard could not score a hand: {error}")
        if alarm := self._evidence.add(scored.get("misfit", 0.0), _chips(hand)):
            self._announce(alarm)
        return scored | (alarm.fields() if alarm else {})

    def _announce(self, alarm: Alarm) -> None:
        self._notify(f"The guard {alarm.text()}. The rest is played with resolve and no model.")


def _logged_misfit(hand: Finished, where: str) -> float:
    logged = hand.line.get("misfit", 0.0)
    with suppress(TypeError, ValueError, OverflowError):
        if LEAST_MISFIT <= float(logged) <= MOST_MISFIT:
            return float(logged)
    raise InputError(
        f"{where}: misfit must be from {LEAST_MISFIT:g} to {MOST_MISFIT:g}, not {quoted(logged)}"
    )


def _chips(hand: Finished) -> float:
    return hand.winnings if (adjusted := adjusted_chips(hand)) is None else adjusted
