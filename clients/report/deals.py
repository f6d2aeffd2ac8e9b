"""Finds the hands that were played with the same cards, since their results are not independent.

A local match plays each deal from both seats, and a restarted `cdbr table` deals its cards again. The same
hole cards also come twice by chance, so only a run of deals that is too long for chance counts as repeated.
"""

import math

import numpy as np

from abstraction.cards import HANDS
from runtime.arrays import Ints, Mask

UNKNOWN = -1

_FALSE_ALARMS = 1e-4  # the chance of finding a repeated run among deals that are all independent
_BOTH_HANDS = HANDS * math.comb(50, 2)  # the ways to deal both players' cards; there are more boards
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # odd, so that a hash loses no bits


def independent_deals(
    starts_deal: Mask, all_cards: Ints, own_cards: Ints, local_log: Ints
) -> tuple[Ints, int]:
    """Number the hands so that those with the same cards share a number, and count the repeated hands.

    All arrays are by hand. `starts_deal` is False for the second hand of a duplicate deal. `all_cards` stands
    for both players' cards, and `own_cards` for our seat and our cards. `local_log` tells apart the logs that
    number their deals, which never repeat within one such log. Any of the last three may be UNKNOWN.
    """
    deal_of_hand = np.cumsum(starts_deal) - 1
    all_cards, own_cards, local_log = all_cards[starts_deal], own_cards[starts_deal], local_log[starts_deal]
    links = np.hstack([_repeats(all_cards, _BOTH_HANDS), _repeats(own_cards, HANDS)])
    later, earlier = local_log[links]
    links = links[:, (later != earlier) | (later == UNKNOWN)]
    if not links.size:
        return deal_of_hand, 0
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    repeated = int(np.isin(deal_of_hand, links[0]).sum())
    # Abandoned hands break runs up, so single matches now count too. A match by chance biases nothing.
    links = np.hstack([links, _repeated_runs(all_cards, 1)])
    graph = coo_array((np.ones(links.shape[1], bool), tuple(links)), (len(all_cards),) * 2)
    return connected_components(graph, directed=False)[1][deal_of_hand], repeated


def _repeats(cards: Ints, ways: int) -> Ints:
    """Find the runs that repeat beyond chance, if the cards of one deal can fall in so many ways."""
    pairs = max(len(cards), 2) ** 2 / 2
    return _repeated_runs(cards, math.ceil(math.log(pairs / _FALSE_ALARMS, ways)))


def _repeated_runs(cards: Ints, length: int) -> Ints:
    """Return [2, link]: each deal in a run of this length that came before, and the deal that it repeats."""
    count = max(len(cards) - length + 1, 0)
    hashes, is_known = np.zeros(count, np.uint64), np.ones(count, bool)
    for step in range(length):
        hashes = hashes * _MULTIPLIER + cards[step : step + count].astype(np.uint64)
        is_known &= cards[step : step + count] != UNKNOWN
    starts = np.flatnonzero(is_known)
    _, first, run = np.unique(hashes[starts], return_index=True, return_inverse=True)
    links = np.stack([starts, starts[first[run]]])
    return np.hstack([links[:, links[0] != links[1]] + step for step in range(length)])
