"""The strength of hold'em hands: a number from 1 up, higher for the better five cards."""

from collections.abc import Sequence

import numpy as np

from abstraction.cards import HAND_CARDS
from runtime.arrays import Floats, Ints
from runtime.compiling import compiled, portable
from runtime.simd import item

# The first strength of each category. A category has one strength for each of its combinations of ranks.
_HIGH, _PAIR, _TWO_PAIR, _TRIPS, _STRAIGHT, _FLUSH, _FULL_HOUSE, _QUADS, _STRAIGHT_FLUSH, STRENGTHS = (
    int(start) for start in np.cumsum([1, 1287, 13 * 286, 78 * 13, 13 * 78, 13, 1287, 169, 169, 13])
)
CATEGORY_STARTS = np.array([_PAIR, _TWO_PAIR, _TRIPS, _STRAIGHT, _FLUSH, _FULL_HOUSE])


def _rank_set_tables() -> tuple[Ints, Ints, Ints]:
    """Tabulate each 13-bit set of ranks: its size, its place among sets of that size, its best straight."""
    sets = np.arange(1 << 13)
    size = np.bitwise_count(sets).astype(np.int16)
    place = np.zeros_like(size)
    for count in range(14):
        place[size == count] = np.arange((size == count).sum())
    straight = np.zeros_like(size)
    for top, run in enumerate([0b1000000001111, *(0b11111 << low for low in range(9))], start=1):
        straight[sets & run == run] = top
    return size, place, straight


_SIZE, _PLACE, _BEST_STRAIGHT = _rank_set_tables()


def _flush_table() -> Ints:
    """Tabulate the strength of the flush that each set of ranks in one suit makes, or 0 for none."""
    top = np.arange(1 << 13)
    for _ in range(13 - 5):
        top = np.where(_SIZE[top] > 5, top & (top - 1), top)
    flushes = np.where(_SIZE >= 5, _FLUSH + _PLACE[top], 0)
    return np.where(_BEST_STRAIGHT > 0, _STRAIGHT_FLUSH + _BEST_STRAIGHT, flushes)


_FLUSHES = _flush_table()


@portable
def _top(ranks: int, count: int) -> int:
    while _SIZE[ranks] > count:
        ranks &= ranks - 1
    return ranks


@portable
def _without_flush(once: int, twice: int, thrice: int, quads: int) -> int:
    """Return the strength, given the ranks that are held at least once, twice, three and four times."""
    if quads:
        return int(_QUADS + _PLACE[quads] * 13 + _PLACE[_top(once & ~quads, 1)])
    trips = _top(thrice, 1)
    if trips and twice != trips:
        return int(_FULL_HOUSE + _PLACE[trips] * 13 + _PLACE[_top(twice & ~trips, 1)])
    if _BEST_STRAIGHT[once]:
        return int(_STRAIGHT + _BEST_STRAIGHT[once])
    if trips:
        return int(_TRIPS + _PLACE[trips] * 78 + _PLACE[_top(once & ~trips, 2)])
    pairs = _top(twice, 2)
    if _SIZE[pairs] == 2:
        return int(_TWO_PAIR + _PLACE[pairs] * 13 + _PLACE[_top(once & ~pairs, 1)])
    if pairs:
        return int(_PAIR + _PLACE[pairs] * 286 + _PLACE[_top(once & ~pairs, 3)])
    return int(_HIGH + _PLACE[_top(once, 5)])


@portable
def _with_rank(held: tuple[int, int, int, int], rank: int) -> tuple[int, int, int, int]:
    bit = 1 << rank
    return held[0] | bit, held[1] | held[0] & bit, held[2] | held[1] & bit, held[3] | held[2] & bit


def strength_of(cards: Sequence[int]) -> int:
    """Return the strength of five to seven cards. It uses no kernel, so checking a log compiles nothing."""
    held, suits = (0, 0, 0, 0), [0, 0, 0, 0]
    for card in cards:
        held = _with_rank(held, card >> 2)
        suits[card & 3] |= 1 << (card >> 2)
    return max(_without_flush(*held), *(int(_FLUSHES[ranks]) for ranks in suits))


@compiled
def strengths_on(boards: Ints, hands: Ints) -> Ints:
    """Return int16 [board, hand] for `boards` [board, 3 to 5] and `hands` [hand, 2]. A blocked hand has 0."""
    result = np.zeros((len(boards), len(hands)), np.int16)
    by_ranks = np.zeros((13, 13), np.int16)
    suits = np.zeros(4, np.int64)
    rank_pairs, cards = np.zeros(len(hands), np.int64), np.zeros(len(hands), np.int64)
    suited = np.zeros((4, len(hands)), np.int64)  # [suit, hand]: its set of ranks
    for hand in range(len(hands)):
        for card in hands[hand]:
            rank_pairs[hand] = 13 * rank_pairs[hand] + (card >> 2)
            cards[hand] |= 1 << card
            suited[card & 3, hand] |= 1 << (card >> 2)
    for index in range(len(boards)):
        held, seen = (0, 0, 0, 0), 0
        suits[:] = 0
        for card in boards[index]:
            held = _with_rank(held, card >> 2)
            suits[card & 3] |= 1 << (card >> 2)
            seen |= 1 << card
        # Flushes aside, only the two ranks matter: 91 evaluations serve all hands.
        for high in range(13):
            for low in range(high + 1):
                once, twice, thrice, quads = _with_rank(_with_rank(held, high), low)
                by_ranks[high, low] = by_ranks[low, high] = _without_flush(once, twice, thrice, quads)
        row, suit = result[index], 0
        for candidate in range(4):
            if _SIZE[suits[candidate]] >= 3:
                suit = candidate
        for hand in range(len(hands)):
            row[hand] = item(by_ranks, item(rank_pairs, hand))
        if _SIZE[suits[suit]] >= 3:
            on_board, in_hand = suits[suit], suited[suit]
            for hand in range(len(hands)):
                row[hand] = max(row[hand], item(_FLUSHES, on_board | in_hand[hand]))
        for hand in range(len(hands)):
            row[hand] = 0 if seen & cards[hand] else row[hand]
    return result


def hand_strengths(board: Sequence[int]) -> Ints:
    """Return each hand's strength on a board of three to five cards, or 0 if the board blocks the hand."""
    return np.asarray(strengths_on(np.array([board], np.int64), HAND_CARDS)[0])


@compiled
def strength_levels(strengths: Ints) -> Ints:
    """Renumber each board's strengths in order as 1, 2, 3 and so on: uint8 [board, hand]. 0 stays 0.

    The levels fit in a byte, because a board has at most 91 strengths without a flush and 45 with one.
    """
    levels, level_of = np.empty(strengths.shape, np.uint8), np.zeros(STRENGTHS, np.uint8)
    seen = np.zeros((STRENGTHS // 8 + 1) * 8, np.uint8)
    words = seen.view(np.int64)  # most strengths are absent, and are passed over eight at a time
    for board in range(len(strengths)):
        row, result, level = strengths[board], levels[board], 0
        for strength in row:
            seen[np.uint16(strength)] = 1
        seen[0] = 0
        for word in range(len(words)):
            if item(words, word):
                for strength in range(8 * word, min(8 * word + 8, STRENGTHS)):
                    level += item(seen, strength)
                    level_of[np.uint16(strength)] = level
                words[word] = 0
        for hand in range(len(row)):
            result[hand] = item(level_of, row[hand])
    return levels


@compiled
def to_percentiles(weights: Floats) -> None:
    """Replace a range's weight on each level with the share of the range that it beats. Ties count half.

    Level 0 holds the blocked hands, so it is left out of the range and gets 0.
    """
    weights[0], below = 0, 0.0
    total = max(weights.sum(), 1e-30)
    for level, tied in enumerate(weights):
        weights[level] = (below + tied / 2) / total
        below += tied


@compiled
def level_percentiles(levels: Ints) -> Floats:
    """Return the share of one board's hands that each level beats: float64 [level]."""
    counts = np.zeros(int(levels.max()) + 1)
    for level in levels:
        counts[level] += 1
    to_percentiles(counts)
    return counts


def percentiles(strengths: Ints) -> Floats:
    """Return the share of hands that each hand beats, with ties as half: [board, hand], 0 if blocked."""
    return np.array([level_percentiles(levels)[levels] for levels in strength_levels(strengths)])
