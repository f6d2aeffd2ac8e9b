"""Slumbot's protocol over the dealer: visits, tokens, running totals, refusals, and a ledger."""

import json
import secrets
from collections import OrderedDict
from dataclasses import dataclass
from typing import Any, TextIO

from abstraction.rules import IllegalAction
from bot.players import Seated
from server.table.dealer import DealtHand

_MOST_VISITS = 10_000  # beyond this, the visit that has been idle longest is forgotten


class UnknownToken(Exception):
    """The token belongs to no visit, so the call gets HTTP 401."""


@dataclass
class _Visit:
    hand: DealtHand | None = None
    hands: int = 0  # abandoned ones included
    total: int = 0
    baseline_total: int = 0
    dead: bool = False


class Table:
    """A table that takes one call at a time. Its ledger gets a line for each deal and each finished hand."""

    def __init__(
        self, player: Seated, seed: int, ledger: TextIO | None = None, imitation: bool = False
    ) -> None:
        self.player = player
        # Replies look like Slumbot's, so the imitation labels its own, lest they be taken for real ones.
        self.label = {"imitation": True} if imitation else {}
        self._seed = seed
        self._ledger = ledger
        self._dealt = 0
        self._visits: OrderedDict[str, _Visit] = OrderedDict()

    def login(self) -> dict[str, Any]:
        """Start a new visit. The table has no accounts, so any login succeeds."""
        return {"token": self._admit(_Visit())}

    def new_hand(self, token: str | None) -> dict[str, Any]:
        token = self._admit(_Visit()) if token is None else token
        visit = self._visit(token)
        hand = visit.hand = DealtHand(self.player, self._seed, self._dealt, seat=visit.hands % 2)
        self._dealt += 1
        visit.hands += 1
        dealt = {key: value for key, value in hand.reply().items() if key in ("client_pos", "hole_cards")}
        self._record({"event": "dealt", "hand": hand.number, **dealt})
        return {**self._reply(visit, hand, old_action=""), "token": token}

    def act(self, token: str, incr: str) -> dict[str, Any]:
        visit = self._visit(token)
        if visit.dead:
            raise UnknownToken
        if (hand := visit.hand) is None:
            return self.refusal(token, "Unexpected action")
        old_action = hand.betting.action
        try:
            hand.act(incr)
        except IllegalAction as error:
            return self.refusal(token, error.refusal)
        return self._reply(visit, hand, old_action)

    def refusal(self, token: str, message: str) -> dict[str, Any]:
        hand = self._visit(token).hand
        return {"old_action": hand.betting.action if hand else "", "error_msg": message}

    def replace_token(self, token: str) -> str:
        """Give the same visit a new token. The old token stops working."""
        return self._admit(self._visits.pop(token))

    def kill_token(self, token: str) -> None:
        """Make `act` refuse this token from now on, though `new_hand` still accepts it."""
        self._visit(token).dead = True

    def _admit(self, visit: _Visit) -> str:
        token = secrets.token_hex(16)
        self._visits[token] = visit
        if len(self._visits) > _MOST_VISITS:
            self._visits.popitem(last=False)
        return token

    def _visit(self, token: str) -> _Visit:
        if token not in self._visits:
            raise UnknownToken
        self._visits.move_to_end(token)
        return self._visits[token]

    def _reply(self, visit: _Visit, hand: DealtHand, old_action: str) -> dict[str, Any]:
        reply = {"old_action": old_action, **hand.reply()}
        if not hand.betting.over:
            return reply
        self._record({"hand": hand.number, **hand.reply()})
        won = hand.winnings
        over_baseline = won - hand.baseline()
        visit.total += won
        visit.baseline_total += over_baseline
        return reply | {
            "won_pot": hand.betting.pot * ((won > 0) - (won < 0)),
            "baseline_winnings": over_baseline,
            "session_num_hands": visit.hands,
            "session_total": visit.total,
            "session_baseline_total": visit.baseline_total,
        }

    def _record(self, line: dict[str, Any]) -> None:
        if self._ledger:
            print(json.dumps(line | self.label), file=self._ledger, flush=True)
