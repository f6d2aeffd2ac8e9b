"""The guard, which scores the hands of a match and says whether the bot may exploit its model."""

from collections.abc import Callable
from contextlib import suppress

from bot.evaluation.aivat import ShownHand
from bot.players import HoldemPlayer
from clients.log.alarm import Alarm, Recovery, read_event
from clients.log.observed_hands import observed_hand
from clients.log.reader import Finished, LogReader, Record
from clients.log.writer import MatchLog
from clients.match.evidence import LEAST_MISFIT, MOST_MISFIT, Evidence, misfit, misfit_of_range
from clients.report.tally import adjusted_chips
from runtime.backoff import GaveUp
from runtime.errors import InputError, quoted

# After so many hands in a row with the opponent's cards, a table counts as one that shows them all.
_SHOWN_IN_A_ROW = 50


class Guard:
    """Writes each hand's misfit, and any alarm or recovery, into the hand's line."""

    def __init__(
        self, stack: int, learns: bool, notify: Callable[[str], None], hides_cards: bool = False
    ) -> None:
        """`hides_cards` says that the table is known to hide folded cards. Otherwise, the hands tell."""
        self._evidence, self._learns, self._notify = Evidence(stack), learns, notify
        self._always_hides = self._has_hidden = hides_cards
        self._shown_in_a_row = _SHOWN_IN_A_ROW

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
        view, chips, scored = hand.view, self._chips(hand), {}
        try:
            if model is not None and view and (observed := observed_hand(hand)):
                if observed.hand is None or self._always_hides or self._shown_in_a_row < _SHOWN_IN_A_ROW:
                    nats = misfit_of_range(model, observed)
                else:
                    nats = misfit(model, view.state, ShownHand(observed.seat, observed.hand))
                scored = {"misfit": round(nats, 3)}
        except (GaveUp, InputError) as error:  # a model behind a URL may be down
            self._notify(f"The guard could not score a hand: {error}")
        if event := self._evidence.add(scored.get("misfit"), chips):
            self._announce(event)
        return scored | (event.fields() if event else {})

    def _chips(self, hand: Finished) -> float:
        """Note whether the hand shows the opponent's cards, and return its result.

        That is the adjusted result, or the raw one if the table hides cards: a mix of both is biased.
        """
        is_shown = bool(hand.line.get("bot_hole_cards"))
        self._has_hidden |= not is_shown
        self._shown_in_a_row = self._shown_in_a_row + 1 if is_shown else 0
        adjusted = None if self._has_hidden else adjusted_chips(hand)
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
