"""The adjusted result of a hand against an opponent whose strategy is unknown, for its line in the log."""

from typing import NamedTuple

import numpy as np

from abstraction.game import Kind
from abstraction.holdem import HoldemState
from abstraction.rules import STACK, hand_start
from bot.evaluation.aivat import PlayedMove, ShownHand
from bot.evaluation.duplicate import adjusted_against_unknown
from bot.players import HoldemPlayer, StrategyAt
from clients.log.reader import Record
from clients.replies import View, read_view
from runtime.backoff import GaveUp
from runtime.errors import InputError

BASELINE_KEY = "aivat_baseline"  # absent from a hand that the equity formula adjusted


class PlayerWithModel(NamedTuple):
    """A player and its model of the opponent, as a `Bot` has them. A service's bot needs this wrapper."""

    strategy: StrategyAt
    opponent_model: HoldemPlayer


def adjusted_fields(player: HoldemPlayer, line: Record) -> Record:
    """Return the AIVAT keys, if the opponent's cards are shown and `player` confirms our logged strategy.

    The baseline uses the player's `opponent_model`, if it has one, and is otherwise the equity formula.
    A line that the formula has adjusted before gets the formula again, so that its log can be verified.
    """
    view = read_view(line)
    if view.opposing_hand is None:
        return {}
    shown, stack = ShownHand(1 - view.seat, view.opposing_hand), view.state.betting.stack
    model = getattr(player, "opponent_model", None)
    try:
        if (steps := _steps(player, view, line["decisions"])) is None:
            return {}
        if model is None or stack != STACK or ("adjusted" in line and BASELINE_KEY not in line):
            return adjusted_against_unknown(steps, shown, stack).fields()
        from bot.evaluation.model_baseline import adjusted_by_model  # the solver is slow to import

        return adjusted_by_model(steps, shown, player, model).fields() | {BASELINE_KEY: "model"}
    except (GaveUp, InputError):  # a service or a model that is down, or a service with no /v1/strategy
        return {}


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
