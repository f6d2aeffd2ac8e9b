"""How a match at a remote table gets each action from the bot, and what it does when the bot fails."""

import zlib
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple, Protocol

import numpy as np

from abstraction.game import Strategy
from abstraction.holdem import HoldemState
from bot.ordinary.bots import OrdinaryBot
from bot.players import HoldemPlayer, draw_action
from clients.replies import View
from runtime.backoff import Backoff, GaveUp, RetryPolicy
from runtime.errors import InputError

OPENING = View(HoldemState(), seat=1, hand=0)  # a decision that any working bot can answer
_LONGEST_WAIT = 2.0  # seconds; the bot is our own, so it may be asked often


class Decision(NamedTuple):
    incr: str
    strategy: dict[str, float]  # action -> the probability with which it was drawn; empty if unknown
    fallback: bool = False

    def fields(self) -> dict[str, Any]:
        return {"incr": self.incr, "strategy": self.strategy} | ({"fallback": True} if self.fallback else {})


class Decider(Protocol):
    def decide(self, view: View, seed: int) -> Decision: ...


def hand_seed(seed: int, number: int) -> int:
    """Return the seed of the bot's draws in one hand. It is small enough for JSON to hold exactly."""
    return int(np.random.default_rng([seed, number, zlib.crc32(b"client")]).integers(1 << 53))


def draw_decision(strategy: Strategy, view: View, seed: int | None) -> Decision:
    """Draw our action. One seed serves a whole hand, because each draw mixes in the betting and cards."""
    place = [zlib.crc32(view.state.betting.action.encode()), view.hand, *view.state.board]
    rng = np.random.default_rng(None if seed is None else [seed, *place])
    column = strategy.probabilities[:, view.hand].astype(np.float64)
    shares = {
        action: float(f"{p:.8g}") for action, p in zip(strategy.actions, column / column.sum(), strict=True)
    }
    return Decision(draw_action(strategy, view.hand, rng), shares)


def check_or_fold(view: View) -> Decision:
    incr = "f" if view.state.betting.to_call else "k"
    return Decision(incr, {incr: 1.0}, fallback=True)


class EmbeddedBot(NamedTuple):
    """A player in this process."""

    player: HoldemPlayer

    def decide(self, view: View, seed: int) -> Decision:
        return draw_decision(self.player.strategy(view.state), view, seed)


class RetryingBot:
    """Wraps a bot: it asks again when the bot fails, and as a last resort checks or folds."""

    def __init__(self, bot: Decider, in_hand: RetryPolicy, between_hands: RetryPolicy) -> None:
        self._bot = bot
        self._in_hand = in_hand
        self._between_hands = between_hands
        self._failing = False

    def decide(self, view: View, seed: int) -> Decision:
        try:
            decision = self._ask(view, seed, self._in_hand)
        except GaveUp as failure:
            self._in_hand.notify(f"{failure}; checking or folding in its place")
            decision = check_or_fold(view)
        self._failing = decision.fallback
        return decision

    def try_out(self, views: Iterable[View]) -> None:
        """Ask for decisions that are not played. A failure is ignored: the first real hand will report it."""
        with suppress(GaveUp):
            for view in views:
                self._ask(view, 0, self._in_hand)

    def wait_until_working(self) -> None:
        """Wait between hands for a failing bot, so that it does not fold its way through the match."""
        if self._failing:
            self._ask(OPENING, 0, self._between_hands)
            self._failing = False

    def after_hand(self) -> None:
        """Raise any failure that was held back while a hand was on the table."""

    def _ask(self, view: View, seed: int, retries: RetryPolicy) -> Decision:
        backoff = Backoff(retries, _LONGEST_WAIT)
        while True:
            try:
                decision = self._bot.decide(view, seed)
                view.state.betting.after(decision.incr)
                return decision
            except Exception as error:  # whatever went wrong, the hand on the table must go on
                shown = "{hole_cards} on {board} after {action!r}".format(**view.fields())
                cause = f"the bot failed: {str(error) or type(error).__name__} (with {shown})"
                backoff.wait(cause, getattr(error, "retry_after", 0))


class OrdinaryDecider(RetryingBot):
    """An ordinary bot, which may keep state, and so is asked once for each real decision and never otherwise.

    If it fails, the hand is finished by checking or folding, and then the match ends with that error.
    """

    def __init__(self, bot: OrdinaryBot) -> None:
        self._ordinary = bot
        self._failure: Exception | None = None

    def decide(self, view: View, seed: int) -> Decision:
        try:
            if not self._failure:
                return Decision(self._ordinary.act(view.state, view.hand, seed), {})
        except (InputError, GaveUp) as failure:
            self._failure = failure
        return check_or_fold(view)

    def try_out(self, views: Iterable[View]) -> None:
        pass

    def after_hand(self) -> None:
        if self._failure:
            raise self._failure

    wait_until_working = after_hand
