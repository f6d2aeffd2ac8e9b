"""The adjusted result of a hand against an opponent whose strategy is unknown, for its line in the log."""

import numpy as np

from abstraction.game import Kind
from abstraction.holdem import HoldemState
from abstraction.rules import hand_start
from bot.evaluation.aivat import PlayedMove, ShownHand
from bot.evaluation.duplicate import adjusted_against_unknown
from bot.players import HoldemPlayer
from clients.log.reader import Record
from clients.replies import View, read_view
from runtime.backoff import GaveUp
from runtime.errors import InputError


def adjusted_fields(player: HoldemPlayer, line: Record) -> Record:
    """Return the AIVAT keys, if the opponent's cards are shown and `player` confirms our logged strategy."""
    view = read_view(line)
    if view.opposing_hand is None:
        return {}
    try:
        steps = _steps(player, view, line["decisions"])
    except (GaveUp, InputError):  # a service that is down, or that has no /v1/strategy
        return {}
    if steps is None:
        return {}
    shown = ShownHand(1 - view.seat, view.opposing_hand)
    return adjusted_against_unknown(steps, shown, view.state.betting.stack).fields()


def _steps(player: HoldemPlayer, view: View, decisions: list[Record]) -> list[PlayedMove] | None:
    state, steps, logged = HoldemState(hand_start(view.state.betting.stack)), [], iter(decisions)
    for move in view.state.history:
        if state.kind is Kind.TERMINAL:  # the board after an all-in is averaged over
            break
        strategy = None
        if state.kind is Kind.DECISION and state.actor == view.seat:
            decision = next(logged, None)
            if decision is None or decision.get("fallback"):
                return None
            strategy = player.strategy(state)
            drawn_from = [decision["strategy"].get(action, 0) for action in strategy.actions]
            same = np.allclose(strategy.probabilities[:, view.hand], drawn_from, rtol=0, atol=1e-4)
            if not same or not strategy.probability_of(move)[view.hand]:
                return None
        steps.append(PlayedMove(move, strategy))
        state = state.child(move)
    return steps
