"""The guard: a match that exploits a model drops to safe settings once the hands speak against it.

Two e-processes bet on each pair of hands. A pair has both seats, and at a local table one whole deal, so
neither our position nor cards that were seen before can pass for evidence. The nulls, given the past:

    fit      E[the mean misfit of the two hands] <= MARGIN
    result   E[the sum of their adjusted results, clipped to ± one stack] >= 0

While both hold, a match of any length raises an alarm with a probability of at most FALSE_ALARMS.
"""

from collections.abc import Callable
from contextlib import closing, suppress
from functools import lru_cache

import numpy as np

from abstraction.holdem import HoldemState, state_at
from abstraction.rules import STACK, replay
from bot.evaluation.aivat import ShownHand
from bot.model.scoring import class_of, class_probabilities
from bot.players import BUILT_IN, HoldemPlayer
from clients.log.alarm import Alarm, GuardTest
from clients.log.reader import Finished, LogReader, Record
from clients.log.writer import MatchLog
from clients.match.bots import MatchBot, OwnBot
from clients.match.e_process import EProcess
from clients.match.learning import MatchTable
from clients.match.loop import Steps
from clients.model_files import ModelFolder, is_hash
from clients.players import open_player
from clients.report.tally import adjusted_chips
from runtime.backoff import GaveUp
from runtime.errors import InputError, quoted
from solver.confidence import confidence_of

FALSE_ALARMS = 0.05
THRESHOLD = len(GuardTest) / FALSE_ALARMS  # of either e-value
MARGIN = 0.3  # nats a hand; fitted models score under 0.06 on new hands, and other players over 1
LEAST_MISFIT, MOST_MISFIT = -1.0, 4.0  # nats; the latter also bounds the log loss of one action


def misfit(model: HoldemPlayer, end: HoldemState, shown: ShownHand) -> float:
    """In nats: the log loss of the opponent's actions in a hand, beyond what the model expects of itself.

    Each action counts as far as the model is confident there.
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
    """Both tests, over the finished hands of one match."""

    def __init__(self, stack: int = STACK) -> None:
        self.tests = {test: EProcess() for test in GuardTest}
        self._stack = stack
        self._hands = 0
        self._first = (0.0, 0.0)  # of the pair

    def add(self, nats: float, chips: float) -> Alarm | None:
        """A hand's misfit and its result."""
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
    """A table that plays at `exploiting` until an alarm, and from then on at `plain` with safe settings."""

    def __init__(
        self,
        exploiting: MatchTable,
        plain: MatchTable,
        models: ModelFolder,
        stack: int,
        timeout: float,
        notify: Callable[[str], None],
    ) -> None:
        self._exploiting, self._plain = exploiting, plain
        self._models, self._stack, self._timeout, self._notify = models, stack, timeout, notify

    def __call__(self, bot: MatchBot, log: MatchLog, hands: int) -> Steps:
        if not log.tally.alarm:
            log.annotate = self._watcher(bot, self._logged_evidence(log))
            with closing(self._exploiting(bot, log, hands)) as steps:
                for _ in steps:
                    if log.tally.alarm:
                        break
                    yield
        if log.tally.alarm:
            self._notify(f"The guard {log.tally.alarm.text()}. The rest is played with resolve and no model.")
            log.annotate = log.model = None
            yield  # that hand may have been the last
            yield from self._plain(bot.safe(), log, hands)

    def _logged_evidence(self, log: MatchLog) -> Evidence:
        """Each line has its misfit, so a match resumes without the models that are no longer in force."""
        evidence, reader = Evidence(self._stack), LogReader(log.path)
        for hand in reader:
            if isinstance(hand, Finished):
                evidence.add(_logged_misfit(hand, f"{log.path}, line {reader.line}"), _chips(hand))
        return evidence

    def _watcher(self, bot: MatchBot, evidence: Evidence) -> Callable[[Finished], Record]:
        @lru_cache(maxsize=1)
        def opened(name: str) -> HoldemPlayer | None:
            if not is_hash(name) and (name in BUILT_IN or isinstance(bot, OwnBot)):
                return open_player(name, self._timeout)
            if stored := self._models.find(name if is_hash(name) else bot.settings.get("model_hash") or ""):
                return open_player(str(stored.path))
            self._notify(f"The bot's model is not in {self._models.folder}: the guard tests only the result.")
            return None

        def fields(hand: Finished) -> Record:
            view, scored = hand.view, {}
            try:
                model = opened(hand.line.get("model") or bot.settings["model"])
                if model and view and view.opposing_hand is not None and not hand.mismatch:
                    shown = ShownHand(1 - view.seat, view.opposing_hand)
                    scored = {"misfit": round(misfit(model, view.state, shown), 3)}
            except (GaveUp, InputError) as error:  # as when a model behind a URL is down
                self._notify(f"The guard could not score a hand: {error}")
            alarm = evidence.add(scored.get("misfit", 0.0), _chips(hand))
            return scored | (alarm.fields() if alarm else {})

        return fields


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
