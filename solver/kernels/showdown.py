"""Folds and showdowns for 16 terminals at once, with exact card removal.

Each terminal takes one vector lane. A sweep from the weakest hand up keeps the opponent's total reach so
far, and that total for each card: what a hand beats is the total less those of its two cards. A sweep down
finds what it loses to. Both take tied hands in the same order, so that ties cancel without a branch.
"""

import numpy as np

from abstraction.game import Ranking
from runtime.arrays import Floats, Ints
from runtime.compiling import inlined, uncounted
from runtime.simd import LANES, item, load, prefetch, splat, store

MAX_CARDS = 64
_BLOCKED = 0xFFFF


def ranking_table(ranking: Ranking, hands: Ints) -> Ints:
    """Return [place, 4], weakest first: the offsets of the hand and its two cards, and its mirror place.

    That is its place if its tie is read backwards. Hands that cannot be held come first, and have none.
    """
    strength, cards = ranking.strength[hands].astype(np.int64), ranking.cards[hands]
    # Hands whose cards have the same sum share none, so that one need not wait for the other's totals.
    order = np.argsort(strength * 2 * MAX_CARDS + cards[:, 0] + cards[:, 1], kind="stable")
    strength, table = strength[order], np.empty((len(hands), 4), np.uint16)
    table[:, 0], table[:, 1:3] = order * LANES, cards[order] * LANES
    ends = np.searchsorted(strength, strength) + np.searchsorted(strength, strength, side="right") - 1
    table[:, 3] = np.where(strength > 0, ends - np.arange(len(hands)), _BLOCKED)
    return table


@inlined
def _offsets(ranking: Ints, place: int) -> tuple[int, int, int]:
    return item(ranking, 4 * place), item(ranking, 4 * place + 1), item(ranking, 4 * place + 2)


@uncounted
def sweep(
    lanes: Floats, ranking: Ints, payoffs: Floats, sign: float, scratch: Floats, soon: Floats, later: Floats
) -> None:
    """Turn `lanes` [hand, lane] from the opponent's reach into counterfactual values.

    `payoffs` is [fixed or stake, lane], `sign` is −1 for seat 1, and `scratch` is [64 + hand, lane].
    The sweep leaves the memory bus idle, so meanwhile it fetches the arrays `soon` and `later`.
    """
    total, soon_size, later_size = splat(0.0), soon.size, later.size
    fixed, stake, has_showdown = load(payoffs, 0) * splat(sign), load(payoffs, LANES), payoffs[1, 0] != 0
    for card in range(MAX_CARDS):
        store(scratch, card * LANES, total)
    first = 0
    while first < len(ranking) and ranking[first, 3] == _BLOCKED:
        store(lanes, ranking[first, 0], total)
        first += 1

    for place in range(first, len(ranking)):
        hand, one, two = _offsets(ranking, place)
        reach, with_one, with_two = load(lanes, hand), load(scratch, one), load(scratch, two)
        if has_showdown:
            store(scratch, (MAX_CARDS + place) * LANES, total - with_one - with_two)
        total += reach
        store(scratch, one, with_one + reach)
        store(scratch, two, with_two + reach)
        at = (place - first) * 2 * LANES
        if at < soon_size:
            prefetch(soon, at)
            prefetch(soon, at + LANES)

    # From here on a total is fixed × all the reach − stake × the stronger hands' reach.
    total = fixed * total
    for card in range(MAX_CARDS):
        store(scratch, card * LANES, fixed * load(scratch, card * LANES))
    for step in range(len(ranking) - first):
        place = item(ranking, 4 * (len(ranking) - step) - 1)
        hand, one, two = _offsets(ranking, place)
        reach, with_one, with_two = load(lanes, hand), load(scratch, one), load(scratch, two)
        value = total - with_one - with_two + fixed * reach  # its own reach was taken off for both cards
        if has_showdown:
            value += stake * load(scratch, (MAX_CARDS + place) * LANES)
            staked = stake * reach
            total = total - staked
            store(scratch, one, with_one - staked)
            store(scratch, two, with_two - staked)
        store(lanes, hand, value)
        if step * LANES < later_size:
            prefetch(later, step * LANES)
