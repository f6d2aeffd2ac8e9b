"""The net's inputs that depend on the ranges and the pot, the same in training and in play."""

from typing import NamedTuple

import numpy as np

from abstraction.card_removal import opposing_weights
from runtime.arrays import Floats, Ints
from runtime.compiling import summing
from valuenet.pots import POT_FEATURES, pot_features

_EQUITY_KNOTS = np.array([-1, -0.6, -0.2, 0.15, 0.45, 0.7, 0.85, 0.94], np.float32)
_RANGE_SUMMARY = len(_EQUITY_KNOTS) + 2
CONTEXT = _RANGE_SUMMARY + POT_FEATURES + 1


class PreflopQuery(NamedTuple):
    """One seat's view of a batch of leaves on one board."""

    ranges: Floats  # [own or opposing, leaf, hand], each summing to 1
    weight: Floats  # [leaf, hand]: the opponent's reach that the hand does not block, not normalised
    equity: Floats  # [leaf, hand], from −1 to 1: wins less losses against that reach
    context: Floats  # [leaf, 22]


def pot_context(pots: Floats | Ints) -> Floats:
    """Return a context [leaf, 22] with the pot's features, and room for what `make_query` adds."""
    context = np.zeros((len(pots), CONTEXT), np.float32)
    context[:, _RANGE_SUMMARY:-1] = pot_features(pots)
    return context


def make_query(seat: int, reaches: Floats, margins: Floats, context: Floats) -> PreflopQuery:
    """Build a query from `reaches` [seat, leaf, hand] and all-in values per chip, `margins` [leaf, hand]."""
    ranges, equity = np.empty_like(reaches), np.empty_like(reaches[0])
    weight = opposing_weights(reaches[1 - seat])
    _fill(seat, reaches, margins, ranges, weight, equity, context)
    return PreflopQuery(ranges, weight, equity, context)


@summing
def _normalise(reach: Floats, result: Floats) -> tuple[float, float]:
    """Normalise a reach, and return its total and its concentration. An empty range becomes a uniform one."""
    total, squares = np.float32(0), np.float32(0)
    for hand in range(len(reach)):
        total += reach[hand]
    scale, even = (
        (np.float32(1) / total, np.float32(0))
        if total > 1e-30
        else (np.float32(0), np.float32(1 / len(reach)))
    )
    for hand in range(len(reach)):
        result[hand] = reach[hand] * scale + even
        squares += result[hand] * result[hand]
    return total, np.log(squares * len(reach)) / 3  # type: ignore[return-value]


@summing
def _fill(
    seat: int,
    reaches: Floats,
    margins: Floats,
    ranges: Floats,
    weights: Floats,
    equities: Floats,
    context: Floats,
) -> None:
    hands = reaches.shape[2]
    zero, one = np.float32(0), np.float32(1)
    for leaf in range(reaches.shape[1]):
        own, opposing = ranges[0, leaf], reaches[1 - seat, leaf]
        weight, equity = weights[leaf], equities[leaf]
        context[leaf, 0] = _normalise(reaches[seat, leaf], own)[1]
        total, context[leaf, 1] = _normalise(opposing, ranges[1, leaf])
        context[leaf, -1] = 2 * seat - 1

        margin, least = margins[leaf], np.float32(1e-5 * total + 1e-30)
        for hand in range(hands):
            equity[hand] = min(max(margin[hand] / max(weight[hand], least), -one), one)
        for index in range(len(_EQUITY_KNOTS)):
            knot, above = _EQUITY_KNOTS[index], zero
            for hand in range(hands):
                above += own[hand] * max(equity[hand] - knot, zero)
            context[leaf, 2 + index] = 2 * np.sqrt(above / (1 - knot))
