"""One range at a showdown, against each hand that it could meet."""

from functools import lru_cache
from typing import Any

import numpy as np

from abstraction.game import Matchups, Ranking
from abstraction.holdem import HoldemState
from abstraction.rules import Betting
from runtime.arrays import Floats, Ints
from runtime.compiling import compiled


def range_wins(showdown: Ranking | Matchups, reach: Floats) -> Floats:
    """Return the stakes that seat 0's range wins from each hand of seat 1, summed by its `reach`."""
    return _range_wins(showdown, reach.astype(np.float64).tobytes()).copy()


# An action changes one range, so most questions about the other have been asked before.
@lru_cache(maxsize=128)
def _range_wins(showdown: Ranking | Matchups, packed_reach: bytes) -> Floats:
    reach = np.frombuffer(packed_reach)
    wins = np.zeros(len(reach))
    if isinstance(showdown, Ranking):
        order = np.argsort(showdown.strength, kind="stable")
        order = order[showdown.strength[order] > 0]
        ranked = showdown.strength[order], showdown.cards[order], np.ones((len(order), 2))
        wins[order] = -ranked_margins(reach[order], np.array([0, len(order)]), *ranked)
        return wins
    wins[showdown.hands] = showdown.scale * _weighted_rows(showdown.margins, reach[showdown.hands])
    return wins


def checkdown_margins(board: tuple[int, ...], opposing_reach: Floats) -> Floats:
    """Return each hand's wins minus losses against a range, summed by its reach, if nobody bets again."""
    return -range_wins(HoldemState(Betting(over=True), board).payoff().showdown, opposing_reach)


@compiled
def ranked_margins(reach: Floats, starts: Ints, strengths: Ints, cards: Ints, shares: Floats) -> Floats:
    """Return each hand's wins minus losses against `reach`, as weaker + no stronger − all.

    Each board's hands begin at its entry of `starts`, with the weakest. Each of a hand's `cards` [hand, 2]
    takes its entry of `shares` from the hands that hold the same card.
    """
    margins, by_card, one = np.zeros_like(reach), np.zeros(64, reach.dtype), np.uint64(1)

    def met(hand: Any, total: Any) -> Any:
        return total - shares[hand, 0] * by_card[cards[hand, 0]] - shares[hand, 1] * by_card[cards[hand, 1]]

    for board in range(len(starts) - 1):
        by_card[:] = 0
        total, start, end = by_card[0], np.uint64(starts[board]), np.uint64(starts[board + 1])
        while start < end:
            stop = start
            while stop < end and strengths[stop] == strengths[start]:
                margins[stop] = met(stop, total)
                stop += one
            for hand in range(start, stop):
                total += reach[hand]
                by_card[cards[hand, 0]] += reach[hand]
                by_card[cards[hand, 1]] += reach[hand]
            for hand in range(start, stop):
                margins[hand] += met(hand, total)
            start = stop
        for hand in range(np.uint64(starts[board]), end):
            margins[hand] -= met(hand, total)
    return margins


@compiled
def _weighted_rows(matrix: Ints, weights: Floats) -> Floats:
    total = np.zeros(matrix.shape[1])
    for row in np.flatnonzero(weights):
        weight, entries = weights[row], matrix[row]
        for column in range(len(total)):
            total[column] += weight * entries[column]
    return total
