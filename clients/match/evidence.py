"""The guard's statistics: when the hands speak against the model, and when they speak for a refitted one.

E-processes test each pair of hands. A pair has both seats, and at a local table one whole deal, so neither
our position nor cards that were seen before can pass for evidence. While the bot trusts its model, an alarm
rejects one of these null hypotheses:

    fit      E[the mean misfit of the two hands] <= MARGIN
    result   E[the sum of their adjusted results, clipped to ± one stack] >= 0

While both hold, a match of any length raises an alarm with a probability of at most FALSE_ALARMS. Each later
period of trust gets half the probability of the one before, so all periods together get twice FALSE_ALARMS.

After an alarm, a recovery rejects the opposite hypothesis about a refitted model: E[misfit] >= MARGIN.
"""

import numpy as np

from abstraction.holdem import HoldemState
from abstraction.rules import STACK
from bot.analysis import earlier_decisions
from bot.evaluation.aivat import ShownHand
from bot.model.hands import ObservedHand
from bot.model.ranges import class_of, follow_range
from bot.model.scoring import class_probabilities
from bot.players import HoldemPlayer
from clients.log.alarm import Alarm, GuardTest, Recovery
from clients.match.e_process import EProcess
from runtime.arrays import Floats
from solver.confidence import confidence_of

FALSE_ALARMS = 0.05
THRESHOLD = len(GuardTest) / FALSE_ALARMS  # an e-value that reaches it raises the first alarm
RECOVERY_THRESHOLD = 1 / FALSE_ALARMS
MARGIN = 0.3  # nats a hand; fitted models score under 0.06 on new hands, and other players over 1
LEAST_MISFIT, MOST_MISFIT = -1.0, 4.0  # nats; the latter also bounds the log loss of one action
# The fewest safe hands after the first alarm. Each later alarm makes the wait four times as long, so an
# opponent who acts predictably to win back our trust, and then attacks, can do that only a few times.
FIRST_WAIT, WAIT_GROWTH = 250, 4
_RECOVERY_HALF_SPENT = 50  # pairs of hands; a recovery is expected early, unlike an alarm


def misfit(model: HoldemPlayer, end: HoldemState, shown: ShownHand) -> float:
    """Return the log loss of the opponent's actions in a hand, less the loss that the model expected.

    The result is in nats. Each action is weighted by the model's confidence at its decision.
    """
    confidence, total = confidence_of(model), 0.0
    for state, move in earlier_decisions(end):
        if state.actor == shown.seat and (weight := confidence(state)):
            total += weight * _surprise(class_probabilities(model.strategy(state), shown.hand), move)
    return min(max(total, LEAST_MISFIT), MOST_MISFIT)


def misfit_of_range(model: HoldemPlayer, observed: ObservedHand) -> float:
    """Return the misfit of a hand at a table that shows the opponent's cards only at showdowns.

    Showdowns are a biased sample, so there even a correct model has a misfit, given the cards. Each action is
    therefore predicted from the opponent's range alone, and any shown cards are one more thing to predict.
    """
    confidence, (predictions, reach) = confidence_of(model), follow_range(model, observed)
    weights, total = [confidence(each.decision.state) for each in predictions], 0.0
    for weight, (decision, actions, probabilities) in zip(weights, predictions, strict=True):
        classes = np.bincount(list(map(class_of, actions)), probabilities, 3).astype(np.float64)
        total += weight * _surprise(classes, decision.action)
    if observed.hand is not None and weights:
        # The loss is bounded at MOST_MISFIT above that of a typical hand in the range.
        losses = -np.log(reach.clip(np.exp(-MOST_MISFIT) * (reach @ reach), 1))
        total += min(weights) * float(losses[observed.hand] - reach @ losses)
    return min(max(total, LEAST_MISFIT), MOST_MISFIT)


def _surprise(predicted: Floats, move: str) -> float:
    """Return the log loss of a move under these probabilities [class], less the expected log loss."""
    losses = -np.log(predicted.clip(np.exp(-MOST_MISFIT), 1))
    return float(losses[class_of(move)] - predicted @ losses)


class Evidence:
    """The state of the guard's tests, after the finished hands of one match."""

    def __init__(self, stack: int = STACK) -> None:
        self.alarm: Alarm | None = None  # the alarm in force, or None while the model is trusted
        self.tests = {test: EProcess() for test in GuardTest}
        self._recovery = EProcess(_RECOVERY_HALF_SPENT)
        self._stack = stack
        self._hands = self._alarms = 0
        self._first: tuple[float | None, float] = (None, 0.0)  # the misfit and result of a pair's first hand

    @property
    def earliest_recovery(self) -> int:
        """The number of finished hands before which the alarm in force cannot end."""
        return self.alarm.hands + FIRST_WAIT * int(WAIT_GROWTH ** (self._alarms - 1)) if self.alarm else 0

    def add(self, nats: float | None, chips: float) -> Alarm | Recovery | None:
        """Weigh a hand, and act on the alarm or the recovery that it brings about."""
        if event := self.weigh(nats, chips):
            self.switch(event)
        return event

    def weigh(self, nats: float | None, chips: float) -> Alarm | Recovery | None:
        """Take in a hand's misfit, or None if it has none, and its result. Return any event that is due."""
        self._hands += 1
        if self._hands % 2:
            self._first = nats, chips
            return None
        first_nats, first_chips = self._first
        mean_nats = ((first_nats or 0.0) + (nats or 0.0)) / 2
        if self.alarm:
            return None if nats is None or first_nats is None else self._weigh_for_recovery(mean_nats)
        self.tests[GuardTest.FIT].add((mean_nats - MARGIN) / (MARGIN - LEAST_MISFIT))
        self.tests[GuardTest.RESULT].add(-min(max((first_chips + chips) / self._stack, -1), 1))
        test = max(self.tests, key=lambda test: self.tests[test].e_value)
        e_value = self.tests[test].e_value
        return Alarm(test, self._hands, round(e_value, 4)) if e_value >= THRESHOLD * 2**self._alarms else None

    def switch(self, event: Alarm | Recovery) -> None:
        """Stop trusting the model, or trust it again. Either way, the tests start afresh."""
        self.alarm = event if isinstance(event, Alarm) else None
        self._alarms += isinstance(event, Alarm)
        self.tests = {test: EProcess() for test in GuardTest}
        self._recovery = EProcess(_RECOVERY_HALF_SPENT)

    def _weigh_for_recovery(self, mean_nats: float) -> Recovery | None:
        # Hands well before the end of the wait are not counted, so that the evidence is recent.
        if self._hands > self.earliest_recovery - FIRST_WAIT:
            self._recovery.add((MARGIN - mean_nats) / (MOST_MISFIT - MARGIN))
        is_due = self._hands >= self.earliest_recovery and self._recovery.e_value >= RECOVERY_THRESHOLD
        return Recovery(self._hands, round(self._recovery.e_value, 4)) if is_due else None
