"""Hands at an ACPC dealer (protocol 2.0.0), each logged as soon as its last state arrives."""

import logging
import re
import time
from datetime import UTC, datetime
from pathlib import Path
from threading import Event
from typing import NamedTuple

from abstraction.cards import HAND_CARDS, card_names
from abstraction.holdem import parse_state, winnings
from abstraction.rules import TURN
from clients.acpc.connection import SLOW_SECONDS, DealerConnection, DealerFailed
from clients.acpc.notation import action_to_acpc, betting_from_acpc, deal_from_acpc
from clients.log.writer import MatchLog
from clients.match.deciders import Decision, RetryingBot, hand_seed
from clients.opponents import DEALER
from clients.replies import View
from runtime.errors import InputError, quoted

_MATCH_STATE = re.compile(r"MATCHSTATE:([01]):([0-9]{1,10}):([^:]*):([^:]*)")
_ORDER = "position 0 is the big blind, who acts second before the flop and first after it"
_GAME = (
    f"it must deal heads-up no-limit hold'em with blinds of 50 and 100 and stacks of 20,000, where {_ORDER}"
)


class MatchState(NamedTuple):
    line: str
    number: int  # the dealer's number of the hand
    view: View


def parse_match_state(line: str) -> MatchState:
    match = _MATCH_STATE.fullmatch(line)
    if not match:
        raise InputError("it is not MATCHSTATE:position:hand:betting:cards for two players")
    seat, betting, deal = int(match[1]), betting_from_acpc(match[3]), deal_from_acpc(match[4])
    hand, opposing_hand = deal.hands[seat], deal.hands[1 - seat]
    if hand is None:
        raise InputError("our own cards are missing")
    if betting.over and not betting.folded and opposing_hand is None:
        raise InputError("the opponent's cards are missing at a showdown")
    state = parse_state(betting.action, card_names(deal.board))
    return MatchState(line, int(match[2]), View(state, seat, hand, opposing_hand))


class Dealer(NamedTuple):
    host: str
    port: int
    timeout: float  # seconds; the longest wait for its next state

    @property
    def name(self) -> str:
        """The opponent's name in a log. It leaves out the port, which a dealer draws anew at each start."""
        return DEALER + self.host

    def new_log(self) -> Path:
        """Name a new log. The next match at the same address may be against another player."""
        return Path("runs", f"acpc-{datetime.now(UTC):%Y%m%d-%H%M%S}-{self.port}.jsonl")


class DealerSession:
    """Our one connection to a dealer, which is kept however often the bot changes."""

    def __init__(self, dealer: Dealer, bot: RetryingBot, log: MatchLog, seed: int, stopping: Event) -> None:
        self._connection = DealerConnection(dealer.host, dealer.port, dealer.timeout)
        self.bot = bot
        self._log = log
        self._seed = seed
        self._stopping = stopping
        self._last: MatchState | None = None
        self._sent: str | None = None  # our answer to the last state
        self._doubts_order = True  # until a hand has reached the turn, or the user has been told

    def close(self) -> None:
        self._connection.close()

    def play_hand(self) -> bool:
        """Play and log one hand. Return False if the dealer has no further hand."""
        self.bot.wait_until_working()
        state = self._next_state(in_hand=False)
        if state is None:
            if self._last is None and not self._stopping.is_set():
                raise DealerFailed("the dealer closed the connection before it dealt a hand")
            return False
        decisions: list[Decision] = []
        chips_in = 0
        try:
            while not (betting := state.view.state.betting).over:
                view = state.view
                if not chips_in:
                    self._log.playing(chips_in := betting.spent[view.seat])
                if view.our_turn:
                    seed = hand_seed(self._seed, self._log.next_hand)
                    decisions.append(self.bot.decide(view._replace(opposing_hand=None), seed))
                    self._sent = decisions[-1].incr
                    if (spent := betting.after(self._sent).spent[view.seat]) > chips_in:
                        self._log.playing(chips_in := spent)
                    self._connection.send(f"{state.line}:{action_to_acpc(betting, self._sent)}")
                state = self._next_state(in_hand=True)
                if state is None:
                    raise DealerFailed("the dealer closed the connection in mid-hand")
        except (DealerFailed, KeyboardInterrupt) as cause:
            self._log.abandon(chips_in, str(cause) or "the user interrupted it", **view.fields())
            raise
        self._log_finished(state, decisions)
        return True

    def _next_state(self, in_hand: bool) -> MatchState | None:
        last = self._last
        if last and last.view.state.betting.street >= TURN and not last.view.state.betting.over:
            self._doubts_order = False
        if_slow = self._note_order if in_hand and self._doubts_order else None
        while line := self._connection.read_line(lambda: not in_hand and self._stopping.is_set(), if_slow):
            if last and line == last.line:
                continue
            try:
                state = parse_match_state(line)
            except InputError as error:
                raise DealerFailed(
                    f"cannot read the dealer's line {quoted(line, 100)}: {error}; {_GAME}"
                ) from None
            if last and (problem := _discontinuity(last, self._sent, state)):
                raise DealerFailed(f"the dealer's line {quoted(line, 100)} {problem}")
            self._last, self._sent = state, None
            return state
        return None

    def _note_order(self) -> None:
        """Warn that the dealer may be waiting for us. The protocol does not say whose turn it is."""
        self._doubts_order = False
        logging.getLogger("cdbr").warning(
            f"The dealer has been silent for {SLOW_SECONDS:g} s in mid-hand. Either the opponent is slow, or "
            f"the dealer's game has another order of play and it waits for us. In our game {_ORDER}, as in "
            "holdem.nolimit.2p.reverse_blinds.game."
        )

    def _log_finished(self, state: MatchState, decisions: list[Decision]) -> None:
        view, shown = state.view, state.view.opposing_hand
        won = (
            view.state.betting.winnings(view.seat)
            if shown is None
            else winnings(view.state, view.seat, view.hand, shown)
        )
        self._log.append(
            {
                "hand": self._log.next_hand,
                **view.fields(),
                "bot_hole_cards": None if shown is None else card_names(HAND_CARDS[shown]),
                "winnings": won,
                "dealer_hand": state.number,
                "time": int(time.time()),
                "decisions": [decision.fields() for decision in decisions],
            }
        )


def _discontinuity(last: MatchState, sent: str | None, state: MatchState) -> str | None:
    """Say why `state` cannot follow `last`, if so. A dealer silently changes any action it finds illegal."""
    before, view = last.view, state.view
    if before.state.betting.over:
        return None if state.number > last.number else f"goes back to hand {state.number}"
    if (state.number, view.seat, view.hand) != (last.number, before.seat, before.hand):
        return f"leaves hand {last.number} unfinished"
    history, known = view.state.history, before.state.history
    if history[: len(known)] != known or history == known:
        return f"does not continue hand {last.number}"
    if sent and history[len(known)] != sent:
        return f"has another action than our {action_to_acpc(before.state.betting, sent)}: {_GAME}"
    return None
