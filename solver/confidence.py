"""How much of the opponent is restricted to a model along a line of play.

This is a data-biased response (Johanson and Bowling, 2009). The restricted opponent weighs p × the least
confidence so far. What he loses at a decision is *freed*: it followed the model, and goes on unrestricted.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, cast

import numpy as np

from abstraction.game import Player, Strategy
from runtime.arrays import Floats
from runtime.errors import InputError, quoted

# No action is taken as impossible, so that no history empties a range.
FLOOR = 1e-6
ALWAYS_FREE = -1  # as a place in the line: that of the share 1 − p, which is never restricted

Confidence = Callable[[Any], float]  # a decision of his -> how far the data back the model there, 0 to 1


class ModelWithConfidence(Protocol):
    def support(self, state: Any) -> float:
        """The model's confidence at one of its decisions, from 0 to 1."""


class ModelOfUnlisted(Protocol):
    def unlisted(self, state: Any, move: str) -> Floats:
        """[hand]: how likely he is to make a move that the model's strategy does not list."""


def likelihood(model: Player[Any] | ModelOfUnlisted, state: Any, strategy: Strategy, move: str) -> Floats:
    """[hand]: of a move that he did make. `strategy` is the model's at that state."""
    if move in strategy.actions or not callable(getattr(model, "unlisted", None)):
        return strategy.probability_of(move)
    return cast(ModelOfUnlisted, model).unlisted(state, move)


def full_confidence(state: object) -> float:
    return 1.0


def confidence_of(model: Player[Any] | ModelWithConfidence | None) -> Confidence:
    def checked(state: object) -> float:
        if not 0 <= (confidence := float(cast(ModelWithConfidence, model).support(state))) <= 1:
            raise InputError(f"a model's support must be between 0 and 1, not {quoted(confidence)}")
        return confidence

    # Unlike isinstance, this also finds a method that a user's wrapper forwards.
    return checked if callable(getattr(model, "support", None)) else full_confidence


def scaled_by_odds(confidence: Confidence, p: float) -> Confidence:
    """Its odds, times those of `p`: 0.5 changes nothing, and 1 trusts the model wherever it has any data."""

    def scaled(state: object) -> float:
        backed = confidence(state)
        return p * backed and p * backed / (p * backed + (1 - p) * (1 - backed))

    return scaled


class RestrictedOpponent(NamedTuple):
    """The part of the opponent that follows the model, at one state."""

    reach: Floats  # [hand], already times its weight
    confidence: float = 1.0  # the least so far

    def meeting(self, confidence: float) -> tuple["RestrictedOpponent", Floats | None]:
        """What stays restricted at a decision with this confidence, and any reach [hand] that is freed."""
        if confidence >= self.confidence:
            return self, None
        kept = confidence / self.confidence
        return RestrictedOpponent(self.reach * kept, confidence), self.reach * (1 - kept)

    def after(self, shares: Floats) -> "RestrictedOpponent":
        """Once he has taken an action to which the model gives these probabilities [hand]."""
        return RestrictedOpponent(self.reach * np.maximum(shares, FLOOR), self.confidence)
