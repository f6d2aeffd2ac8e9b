"""The guard, which scores the hands of a match and says whether the bot may exploit its model."""

from collections.abc import Callable
from contextlib import suppress

from bot.evaluation.aivat import ShownHand
from bot.players import HoldemPlayer
from clients.log.alarm import Alarm, Recovery, read_event
from clients.log.reader import Finished, LogReader, Record
from clients.log.writer import MatchLog
from clients.match.evidence import LEAST_MISFIT, MOST_MISFIT, Evidence, misfit
from clients.report.tally import adjusted_chips
from runtime.backoff import GaveUp
from runtime.errors import InputError, quoted


class Guard:
    """Writes each hand's misfit, and any alarm or recovery, into the hand's line."""

    def __init__(self, stack: int, learns: bool, notify: Callable[[str], None]) -> None:
        self._evidence, self._learns, self._notify = Evidence(stack), learns, notify
        self._hides_cards = False

    @property
    def alarm(self) -> Alarm | None:
        """The alarm in force. While there is one, the bot plays safely."""
        return self._evidence.alarm

    def resume(self, log: MatchLog) -> None:
        """Rebuild the evidence from the misfits and events in the log, so that no old model is needed."""
        reader = LogReader(log.path)
        for hand in reader.finished():
            self._evidence.weigh(_logged_misfit(hand, f"{log.path}, line {reader.line}"), self._chips(hand))
            if event := read_event(hand):
                self._evidence.switch(event)
        if self.alarm:
            self._announce(self.alarm)

    def score(self, model: HoldemPlayer | None, hand: Finished) -> Record:
        """Test a finished hand, against the model if there is one, and return the keys for its line."""
        view, scored = hand.view, {}
        try:
            if model is not None and view and view.opposing_hand is not None and not hand.mismatch:
                shown = ShownHand(1 - view.seat, view.opposing_hand)
                scored = {"misfit": round(misfit(model, view.state, shown), 3)}
        except (GaveUp, InputError) as error:  # a model behind a URL may be down
            self._notify(f"The guard could not score a hand: {error}")
        if event := self._evidence.add(scored.get("misfit"), self._chips(hand)):
            self._announce(event)
        return scored | (event.fields() if event else {})

    def _chips(self, hand: Finished) -> float:
        """Return the adjusted result, or the raw one if the table hides cards: a mix of both is biased."""
        self._hides_cards |= not hand.line.get("bot_hole_cards")
        adjusted = None if self._hides_cards else adjusted_chips(hand)
        return hand.winnings if adjusted is None else adjusted

    def _announce(self, event: Alarm | Recovery) -> None:
        if isinstance(event, Recovery):
            what_follows = "The bot exploits that model from now on, and the guard keeps watching."
        elif self._learns:
            what_follows = (
                "The bot now plays resolve and goes on learning. It exploits again once a refitted model has "
                f"predicted new hands well, and not before hand {self._evidence.earliest_recovery:,}."
            )
        else:
            what_follows = "This match does not refit its model, so the rest is played with resolve."
        self._notify(f"The guard {event.text()}. {what_follows}")


def _logged_misfit(hand: Finished, where: str) -> float | None:
    if "misfit" not in hand.line:
        return None
    logged = hand.line["misfit"]
    with suppress(TypeError, ValueError, OverflowError):
        if LEAST_MISFIT <= float(logged) <= MOST_MISFIT:
            return float(logged)
    raise InputError(
        f"{where}: misfit must be from {LEAST_MISFIT:g} to {MOST_MISFIT:g}, not {quoted(logged)}"
    )
