"""What a model predicts of a hand to somebody who cannot see the modelled player's cards.

The player's range starts as all the hands that can be dealt, and each action multiplies it by that action's
likelihood. The predictions of a hand's actions thus multiply to its marginal likelihood.
"""

from typing import NamedTuple

import numpy as np

from abstraction.cards import HAND_CARDS, HANDS, possible_hands
from abstraction.game import Player
from abstraction.holdem import HoldemState
from abstraction.strength import hand_strengths
from bot.model.hands import ObservedDecision, ObservedHand, decisions_of
from runtime.arrays import Floats, Mask
from solver.confidence import FLOOR, likelihood


class Prediction(NamedTuple):
    decision: ObservedDecision
    actions: tuple[str, ...]  # those that the player lists
    probabilities: Floats  # [action], averaged over the player's range


def class_of(action: str) -> int:
    """Return 0 for a fold, 1 for a check or a call, and 2 for a bet or a raise."""
    return 0 if action == "f" else 2 if action.startswith("b") else 1


def dealable(observed: ObservedHand, board: tuple[int, ...]) -> Mask:
    """Return the hands [hand] that share no card with this board, or with the other player's hand."""
    other = [] if observed.opposing_hand is None else HAND_CARDS[observed.opposing_hand].tolist()
    return possible_hands([*board, *other])


def agreeing_with_showdown(observed: ObservedHand) -> Mask:
    """Return the hands [hand] that give the showdown's result. Without one, that is every hand."""
    if observed.showdown is not None and observed.opposing_hand is not None and len(observed.board) == 5:
        strengths = hand_strengths(observed.board).astype(np.int64)
        agreeing = np.sign(strengths - strengths[observed.opposing_hand]) == observed.showdown
        if (agreeing & dealable(observed, observed.board)).any():  # a player may muck a winner by mistake
            return np.asarray(agreeing)
    return np.ones(HANDS, bool)


def follow_range(player: Player[HoldemState], observed: ObservedHand) -> tuple[list[Prediction], Floats]:
    """Predict each of the player's decisions in a hand. Also return its range [hand] after the last one."""
    predictions: list[Prediction] = []
    reach: Floats = np.ones(HANDS)
    for decision in decisions_of([observed]):
        state, action = decision.state, decision.action
        reach = _normalised(reach * dealable(observed, state.board))
        strategy = player.strategy(state)
        predictions.append(Prediction(decision, strategy.actions, strategy.probabilities @ reach))
        shares = likelihood(player, state, strategy, action)
        if not shares.any():  # a size that the player does not list stands for any bet
            alike = [class_of(listed) == class_of(action) for listed in strategy.actions]
            shares = strategy.probabilities[alike].sum(axis=0)
        reach = reach * np.maximum(shares, FLOOR)
    return predictions, _normalised(reach * dealable(observed, observed.board))


def _normalised(reach: Floats) -> Floats:
    return np.asarray(reach / reach.sum())
