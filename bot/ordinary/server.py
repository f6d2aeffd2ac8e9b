"""An ordinary bot behind `POST /v1/act`, and how to tell it from a server that has whole strategies."""

from collections.abc import Sequence
from typing import Any

from abstraction.cards import HANDS, card_names
from abstraction.holdem import HoldemState
from abstraction.rules import stack_field
from bot.ordinary.bots import HOLE_CARDS, USERS_CODE, Answers, OrdinaryBot, seed_of, why_illegal
from bot.remote_player import BUSY, WHILE_FAILING, patient_call
from runtime.backoff import Backoff, GaveUp
from runtime.errors import InputError, quoted
from runtime.transport import CallFailed, Failure, JsonServer

_NO_SUCH_ROUTE = (404, 405, 501)


class ServerBot(OrdinaryBot):
    """Each request has a `seed`, with which a server can make its draws repeatable."""

    def __init__(self, server: JsonServer) -> None:
        self._server = server

    def answers(self, state: HoldemState, hands: Sequence[int], seed: int, quiet: bool = True) -> Answers:
        with USERS_CODE:
            return Answers([self._ask(state, hand, seed_of(seed, hand)) for hand in hands], True)

    def _ask(self, state: HoldemState, hand: int, seed: int) -> str:
        request = _request(state, hand, seed)
        where = (
            f"the bot at {self._server.url}, asked with {' '.join(request['hole_cards'])} "
            f"on [{' '.join(request['board'])}] after {quoted(request['action'], 200)}"
        )
        reply = patient_call(self._server, "v1/act", request, where)
        if "incr" not in reply:
            raise InputError(f'{where}: the reply must hold the action, as in {{"incr": "b300"}}')
        if fault := why_illegal(reply["incr"], state.betting):
            raise InputError(f"{where}, returned {self._server.safe_text(quoted(reply['incr']))}: {fault}")
        return str(reply["incr"])


def _request(state: HoldemState, hand: int, seed: int) -> dict[str, Any]:
    return {
        "action": state.betting.action,
        "client_pos": state.actor,
        "hole_cards": HOLE_CARDS[hand],
        "board": card_names(state.board),
        "seed": seed,
        **stack_field(state.betting),
    }


def has_only_act(server: JsonServer) -> bool:
    """Try both routes on the first decision of a hand. In doubt, the server is taken to have strategies."""
    acted = _first_reply(server, "v1/act", _request(HoldemState(), HANDS - 1, 0))
    if isinstance(acted, CallFailed) and (acted.status in _NO_SUCH_ROUTE or acted.kind is Failure.NOT_SENT):
        return False
    told = _first_reply(server, "v1/strategy", {"action": "", "board": []})
    if isinstance(told, CallFailed) and told.status in (*_NO_SUCH_ROUTE, *BUSY):
        return told.status in _NO_SUCH_ROUTE
    # A simple server may ignore the path, and then fails on a request that has no hole cards.
    lacks_strategy = (
        told.kind is not Failure.TIMED_OUT if isinstance(told, CallFailed) else "actions" not in told
    )
    return lacks_strategy and isinstance(acted, dict) and "incr" in acted


def _first_reply(server: JsonServer, route: str, request: dict[str, Any]) -> dict[str, Any] | CallFailed:
    """Return the reply or the failure. Only a server that does not listen yet is asked again."""
    starting = Backoff(WHILE_FAILING)
    while True:
        try:
            return server.call(route, request)
        except CallFailed as failure:
            if failure.kind is not Failure.NOT_SENT:
                return failure
            try:
                starting.wait(failure)
            except GaveUp:
                return failure
