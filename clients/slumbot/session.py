"""Hands against a server with Slumbot's API: none is lost, played twice or quietly miscounted."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from abstraction.rules import BIG_BLIND, replay
from clients.log.reader import Record
from clients.log.writer import MatchLog
from clients.match.deciders import Decision, RetryingBot, check_or_fold, hand_seed
from clients.replies import (
    FINAL_FIELDS,
    Reply,
    View,
    disagreement,
    is_final,
    read_decision,
    read_view,
    whole_number,
)
from clients.slumbot.api import Refused, SlumbotApi
from runtime.backoff import Backoff, GaveUp, RetryPolicy
from runtime.errors import InputError
from runtime.transport import CallFailed, Failure

_REJECTIONS_PER_TOKEN = 8  # after so many rejections in a row, the token is taken to be bad
_REFUSALS_PER_ACTION = 3
_HANDS_PER_TOKEN = 2  # the token is also renewed when so many hands in a row end with an error
_LONGEST_PAUSE = 1800.0  # seconds between deals, while every hand is abandoned
_DATABASE_FAILED = 400  # Slumbot sends it when its database fails, whether or not the call was applied
_PROBABLY_DEALT = (Failure.NO_ANSWER, Failure.TIMED_OUT)
_EXTRA_FIELDS = ("baseline_winnings", "session_num_hands", "session_total", "imitation")


class _Unfinishable(Exception):
    """The hand in play has to be abandoned."""


@dataclass
class _Hand:
    view: View | None = None
    chips_in: int = BIG_BLIND  # the most chips that we may have put in the pot
    decisions: list[Decision] = field(default_factory=list)
    mismatch: str | None = None


class RemoteMatch:
    def __init__(
        self,
        api: SlumbotApi,
        bot: RetryingBot,
        log: MatchLog,
        seed: int,
        retries: RetryPolicy,
        first_limit: float,
    ) -> None:
        """`first_limit` replaces the limit of `retries`, in seconds, until the table has answered once."""
        self._api = api
        self.bot = bot  # may be replaced between hands
        self._log = log
        self._seed = seed
        self._retries = retries
        self._first_contact = replace(retries, limit=first_limit)
        self._abandoning = _pauses(retries)
        self._failed_hands = 0  # hands in a row, under this token, that an error of the table ended
        self._doubtful_deals = 0  # errors on new_hand that may hide a deal, since the last finished hand
        self._count_offset: int | None = None  # the table's count of hands, less ours

    def play_hand(self, annotate: Callable[[Record], Record] = lambda line: {}) -> None:
        """Log one more hand, finished or abandoned; or none, if the user stops during an outage.

        `annotate` gives more keys for the line of a hand that agrees with our rules.
        """
        self.bot.wait_until_working()
        reply = self._deal()
        if reply is None:
            return
        hand = _Hand()
        try:
            line = self._play(hand, reply)
        except (_Unfinishable, GaveUp, KeyboardInterrupt) as cause:
            reason = self._api.safe_text(str(cause) or "the user interrupted it")
            self._log.abandon(hand.chips_in, reason, **(hand.view.fields() if hand.view else {}))
            if not isinstance(cause, _Unfinishable):
                raise
            failure = cause.__cause__ if isinstance(cause.__cause__, CallFailed) else None
            if failure:
                self._renew_dead_token(failure)
            self._abandoning.wait(f"a hand was abandoned: {reason}", failure.retry_after if failure else 0)
            return
        try:
            line |= {} if hand.mismatch else annotate(line)
        finally:
            self._log_hands_that_we_missed(line.get("session_num_hands"))
            self._log.append({"hand": self._log.next_hand} | line)
        if hand.mismatch:
            self._retries.notify(f"hand {self._log.next_hand - 1} disagrees with our rules: {hand.mismatch}")
        if hand.decisions:  # a hand that was over at once shows nothing about `act`
            self._abandoning, self._failed_hands = _pauses(self._retries), 0

    def _renew_dead_token(self, failure: CallFailed) -> None:
        """Drop a token that keeps failing: `new_hand` may accept a token that `act` will always refuse."""
        self._failed_hands += isinstance(failure, Refused) or failure.status > 0
        if failure.status in (401, 403) or self._failed_hands >= _HANDS_PER_TOKEN:
            self._api.forget_token()
            self._failed_hands = 0

    def _deal(self) -> Reply | None:
        backoff = Backoff(self._retries if self._api.has_answered else self._first_contact)
        rejections = 0
        while not self._retries.stopping.is_set():
            try:
                self._api.log_in()
                return self._new_hand()
            except CallFailed as failure:
                rejections += failure.kind is Failure.REJECTED and failure.status != 429
                if rejections >= _REJECTIONS_PER_TOKEN:
                    self._api.forget_token()
                    rejections = 0
                abandoned = failure.kind in _PROBABLY_DEALT and self._api.has_answered
                (self._abandoning if abandoned else backoff).wait(failure, failure.retry_after)
        return None

    def _new_hand(self) -> Reply:
        self._log.playing(BIG_BLIND)
        try:
            return self._api.new_hand()
        except (CallFailed, InputError) as failure:
            status = getattr(failure, "status", 0)
            self._doubtful_deals += status >= 500 or status == _DATABASE_FAILED
            if getattr(failure, "kind", None) in _PROBABLY_DEALT:
                self._log.abandon(BIG_BLIND, str(failure), unseen=True)
            else:
                self._log.append({"event": "not_dealt", "hand": self._log.next_hand})
            raise

    def _log_hands_that_we_missed(self, table_count: int | None) -> None:
        """Log as abandoned each deal that an HTTP error hid, as far as the table's own count shows them."""
        if table_count is not None and self._count_offset is not None:
            for _ in range(min(table_count - self._log.next_hand - self._count_offset, self._doubtful_deals)):
                self._log.abandon(BIG_BLIND, "the table dealt a hand behind an HTTP error", unseen=True)
        self._count_offset = None if table_count is None else table_count - self._log.next_hand
        self._doubtful_deals = 0

    def _play(self, hand: _Hand, reply: Reply) -> Record:
        seed = hand_seed(self._seed, self._log.next_hand)
        try:
            while not is_final(reply):
                view = read_decision(reply)
                _follow(hand, view, reply)
                reply = self._act(hand, view, self.bot.decide(view, seed))
            return self._final_line(hand, reply)
        except InputError as error:
            raise _Unfinishable(f"the table's reply makes no sense: {error}") from None

    def _act(self, hand: _Hand, view: View, decision: Decision) -> Reply:
        """Send our action. It is sent again only if the table says that it was not played."""
        betting = view.state.betting
        backoff = Backoff(self._retries)
        refusals = rejections = 0
        at_stake = betting.spent[view.seat]  # our chips in the pot, without the action being sent
        while True:
            chips_in = max(at_stake, betting.after(decision.incr).spent[view.seat])
            if chips_in > hand.chips_in:
                self._log.playing(chips_in)
            hand.chips_in = chips_in
            try:
                reply = self._api.act(decision.incr)
            except CallFailed as failure:
                if failure.may_have_acted:
                    raise _Unfinishable(str(failure)) from failure
                at_stake = hand.chips_in = chips_in if failure.status == _DATABASE_FAILED else at_stake
                refusals += isinstance(failure, Refused)
                rejections += failure.status not in (0, 429)
                moved_on = isinstance(failure, Refused) and failure.action not in (None, betting.action)
                if moved_on or refusals >= 2 * _REFUSALS_PER_ACTION or rejections >= _REJECTIONS_PER_TOKEN:
                    raise _Unfinishable(str(failure)) from failure
                if refusals == _REFUSALS_PER_ACTION:
                    decision = check_or_fold(view)
                backoff.wait(failure, failure.retry_after)
            else:
                hand.decisions.append(decision)
                return reply

    def _final_line(self, hand: _Hand, reply: Reply) -> Record:
        won = whole_number(reply, "winnings")
        try:
            view = read_view(reply)
        except InputError as error:
            hand.mismatch = self._api.safe_text(error)
        else:
            _follow(hand, view, reply)
            hand.mismatch = hand.mismatch or disagreement(view, won)
        line: dict[str, Any] = {key: reply.get(key) for key in FINAL_FIELDS}
        line |= {key: reply[key] for key in _EXTRA_FIELDS if isinstance(reply.get(key), int)}
        line |= {"time": int(time.time()), "decisions": [decision.fields() for decision in hand.decisions]}
        if hand.mismatch:
            line["mismatch"] = hand.mismatch
        return line


def _pauses(retries: RetryPolicy) -> Backoff:
    """Return the pauses between abandoned hands. They grow fast, because each try costs a hand."""
    return Backoff(retries, _LONGEST_PAUSE, growth=4)


def _follow(hand: _Hand, view: View, reply: Reply) -> None:
    """Check that a reply continues the hand: a call that seemed to fail may have been played."""
    action = view.state.betting.action
    if before := hand.view:
        if (view.seat, view.hand) != (before.seat, before.hand):
            raise _Unfinishable("the table has gone on to another hand")
        expected = before.state.betting.after(hand.decisions[-1].incr).action
        history = view.state.history
        sent = (*before.state.history, hand.decisions[-1].incr)
        if history[: len(sent)] != sent:
            hand.mismatch = (
                hand.mismatch or f"we played {expected}, but the table has {action} or other cards"
            )
        ours, theirs = before.state.betting.action, reply.get("old_action")
        if isinstance(theirs, str) and theirs.rstrip("/") != ours.rstrip("/"):
            hand.mismatch = hand.mismatch or f"we acted on {ours!r}, but the table had moved on by then"
    # This finds an action that was played twice also in a reply with no `old_action`.
    played = sum(betting.actor == view.seat for betting, _ in replay(action)[0])
    if played != len(hand.decisions):
        hand.mismatch = (
            hand.mismatch or f"we made {len(hand.decisions)} decision(s), but {action} has {played}"
        )
    hand.view = view
    hand.chips_in = view.state.betting.spent[view.seat]
