"""Local best response (Lisý and Bowling, 2017) in Leduc hold'em."""

import numpy as np

from abstraction.game import Kind, Player, PublicState, Strategy
from abstraction.small.histories import pair_payoffs
from abstraction.small.poker import CALL, FOLD, LEDUC, RAISE
from runtime.arrays import Floats


class LeducLocalBestResponse:
    """Takes the best action, assuming that the model folds or calls and the hand is then checked down."""

    def __init__(self, model: Player[PublicState]) -> None:
        self._model = model

    def strategy(self, state: PublicState) -> Strategy:
        reach = LEDUC.ranges[1 - state.actor]
        for earlier, move in LEDUC.path(state):
            if earlier.kind is Kind.DECISION and earlier.actor != state.actor:
                reach = reach * self._model.strategy(earlier).probability_of(move)
        values = [self._value(state, move, reach) for move in state.moves()]
        return Strategy(state.moves(), np.eye(len(values))[:, np.argmax(values, axis=0)])

    def _value(self, state: PublicState, move: str, reach: Floats) -> Floats:
        """Return each hand's counterfactual value of `move`, against the model's `reach`."""
        after = state.child(move)
        if move != RAISE:
            return _called_down(after, state.actor) @ reach
        folding = reach * self._model.strategy(after).probability_of(FOLD)
        folded, called = (_called_down(after.child(reply), state.actor) for reply in (FOLD, CALL))
        return folded @ folding + called @ (reach - folding)


def _called_down(state: PublicState, seat: int) -> Floats:
    """Return what the seat wins [own hand, opposing hand] if both only check and call from here on."""
    if state.kind is Kind.TERMINAL:
        return -pair_payoffs(state).T if seat else pair_payoffs(state)
    if state.kind is Kind.DECISION:
        return _called_down(state.child(CALL), seat)
    boards = [_called_down(state.child(card), seat) for card in state.moves()]
    return np.asarray(state.deal_probability() * np.sum(boards, axis=0))
