"""How much of the opponent is restricted to a model along a line of play.

This is a data-biased response (Johanson and Bowling, 2009). The restricted opponent weighs p × the least
confidence so far. The weight that it loses at a decision has followed the model, and goes on unrestricted.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from abstraction.game import Player, Strategy
from runtime.arrays import Floats
from runtime.errors import InputError, quoted

# No action is taken as impossible, so that no history empties a range.
FLOOR = 1e-6
ALWAYS_FREE = -1  # stands for a place in the line, for the share 1 − p that never follows the model

Confidence = Callable[[Any], float]  # an opponent's decision -> how far the data cover it, 0 to 1


def likelihood(model: Player[Any], state: Any, strategy: Strategy, move: str) -> Floats:
    """Return each hand's likelihood of a move that the opponent made. `strategy` is the model's there."""
    unlisted = getattr(model, "unlisted", None)  # a model's optional method, for moves that it does not list
    if move in strategy.actions or not callable(unlisted):
        return strategy.probability_of(move)
    return np.asarray(unlisted(state, move))


def full_confidence(state: object) -> float:
    return 1.0


def confidence_of(model: Any) -> Confidence:
    """Return the model's optional method `support`, checked. A model without it is trusted fully."""

    def checked(state: object) -> float:
        if not 0 <= (confidence := float(model.support(state))) <= 1:
            raise InputError(f"a model's support must be between 0 and 1, not {quoted(confidence)}")
        return confidence

    return checked if callable(getattr(model, "support", None)) else full_confidence


def scaled_by_odds(confidence: Confidence, p: float) -> Confidence:
    """Multiply the confidence's odds by those of `p`: 0.5 changes nothing, and 1 trusts any data at all."""

    def scaled(state: object) -> float:
        covered = confidence(state)
        return p * covered and p * covered / (p * covered + (1 - p) * (1 - covered))

    return scaled


class RestrictedOpponent(NamedTuple):
    """The part of the opponent that follows the model, at one state."""

    reach: Floats  # [hand], already times its weight
    confidence: float = 1.0  # the least so far

    def meeting(self, confidence: float) -> tuple["RestrictedOpponent", Floats | None]:
        """Split at a decision with this confidence: what stays restricted, and any reach that does not."""
        if confidence >= self.confidence:
            return self, None
        kept = confidence / self.confidence
        return RestrictedOpponent(self.reach * kept, confidence), self.reach * (1 - kept)

    def after(self, shares: Floats) -> "RestrictedOpponent":
        """Follow an action to which the model gives these probabilities [hand]."""
        return RestrictedOpponent(self.reach * np.maximum(shares, FLOOR), self.confidence)
