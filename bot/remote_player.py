"""Anyone's bot behind `POST /v1/strategy`, as a player. Nothing that it returns is trusted."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from abstraction.cards import HAND_NAMES, HANDS, card_names, parse_hand
from abstraction.game import Strategy
from abstraction.holdem import HoldemState
from abstraction.rules import stack_field
from runtime.arrays import Floats
from runtime.backoff import Backoff, RetryPolicy
from runtime.errors import InputError, quoted
from runtime.transport import CallFailed, Failure, JsonServer

BUSY = (429, 503)
_WHILE_BUSY, WHILE_FAILING = RetryPolicy(120.0), RetryPolicy(3.0)
_LONGEST_WAIT = 1.0  # seconds
_SUM_TOLERANCE = 0.025  # room for probabilities that were rounded to two places
_HAND_INDEX = {
    spelling: hand for hand, name in enumerate(HAND_NAMES) for spelling in (name, name[2:] + name[:2])
}


class RemotePlayer:
    """A player over HTTP. `options` go into every request. Recent answers are cached."""

    def __init__(
        self, server: JsonServer, options: Mapping[str, Any] | None = None, retries: RetryPolicy | None = None
    ) -> None:
        self._retries = retries
        self.imitation = False  # the server has said that it is the imitation of Slumbot
        self._server = server
        self._options = dict(options or {})
        self._remembered = lru_cache(maxsize=1024)(self._ask)

    def strategy(self, state: HoldemState) -> Strategy:
        return self._remembered(state)

    def _ask(self, state: HoldemState) -> Strategy:
        action, board = state.betting.action, card_names(state.board)
        where = (
            f"the player at {self._server.url}, asked for action {quoted(action, 80)} on [{' '.join(board)}]"
        )
        request = {"action": action, "board": board, **stack_field(state.betting), **self._options}
        reply = patient_call(self._server, "v1/strategy", request, where, self._retries)
        self.imitation |= reply.get("imitation") is True
        try:
            return read_strategy(reply, state)
        except InputError as error:
            raise InputError(f"{where}: {self._server.safe_text(error)}") from None


def patient_call(
    server: JsonServer, route: str, request: dict[str, Any], where: str, retries: RetryPolicy | None = None
) -> dict[str, Any]:
    """Wait two minutes for a busy server and three seconds for a failing one, unless `retries` is given."""
    busy, failing = (Backoff(retries or usual, _LONGEST_WAIT) for usual in (_WHILE_BUSY, WHILE_FAILING))
    while True:
        try:
            return server.call(route, request)
        except CallFailed as failure:
            if failure.kind is Failure.REJECTED and failure.status not in BUSY:
                raise InputError(f"{where}: {failure}") from None
            (busy if failure.status in BUSY else failing).wait(f"{where}: {failure}", failure.retry_after)


def read_strategy(reply: Mapping[str, Any], state: HoldemState) -> Strategy:
    """Read a reply of `/v1/strategy`. Hands that the board blocks may be listed, and are ignored."""
    actions, by_hand = reply.get("actions"), reply.get("strategy")
    if not isinstance(actions, list) or not actions or not all(isinstance(each, str) for each in actions):
        raise InputError(f'actions must be a list such as ["f", "c", "b300"], not {quoted(actions)}')
    if len(set(actions)) < len(actions):
        raise InputError(f"an action is listed twice in {quoted(actions)}")
    for action in actions:
        state.betting.after(action)
    if not isinstance(by_hand, dict):
        raise InputError(f"strategy must be an object from hands to probabilities, not {quoted(by_hand)}")
    return Strategy(tuple(actions), _probabilities(by_hand, len(actions), state))


def _probabilities(by_hand: Mapping[str, Any], actions: int, state: HoldemState) -> Floats:
    rows = np.full((HANDS, actions), 1 / actions)
    possible = state.possible_hands()
    missing = possible.copy()
    for name, row in by_hand.items():
        hand = _HAND_INDEX[name] if name in _HAND_INDEX else parse_hand(name)
        if not possible[hand]:
            continue
        if not missing[hand]:
            raise InputError(f"the hand {HAND_NAMES[hand]} is listed twice")
        if not isinstance(row, list) or len(row) != actions:
            raise InputError(f"{HAND_NAMES[hand]} needs a list of {actions} probabilities, not {quoted(row)}")
        valid = all(type(share) in (int, float) and 0 <= share <= 1 + _SUM_TOLERANCE for share in row)
        if not valid or abs(sum(row) - 1) > _SUM_TOLERANCE:
            raise InputError(f"{HAND_NAMES[hand]} needs probabilities that sum to 1, not {quoted(row)}")
        rows[hand], missing[hand] = row, False
    if missing.any():
        raise InputError(f"strategy lacks {missing.sum():,} hand(s), such as {HAND_NAMES[missing.argmax()]}")
    return np.ascontiguousarray(rows.T / rows.sum(axis=1), np.float32)
