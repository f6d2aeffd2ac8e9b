"""The strengths and percentiles of all hands on a board, as `abstraction.hand_evaluator` numbers them."""

from collections.abc import Sequence

import numpy as np

from abstraction.cards import HAND_CARDS
from abstraction.hand_evaluator import CATEGORY_STARTS as CATEGORY_STARTS
from abstraction.hand_evaluator import FLUSHES, SET_SIZE, top_ranks, with_rank, without_flush
from abstraction.hand_evaluator import STRENGTHS as STRENGTHS
from abstraction.hand_evaluator import strength_of as strength_of
from runtime.arrays import Floats, Ints
from runtime.compiling import compiled, portable
from runtime.simd import item

for _function in (top_ranks, with_rank, without_flush):
    portable(_function)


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
            held = with_rank(held, card >> 2)
            suits[card & 3] |= 1 << (card >> 2)
            seen |= 1 << card
        # Flushes aside, only the two ranks matter: 91 evaluations serve all hands.
        for high in range(13):
            for low in range(high + 1):
                once, twice, thrice, quads = with_rank(with_rank(held, high), low)
                by_ranks[high, low] = by_ranks[low, high] = without_flush(once, twice, thrice, quads)
        row, suit = result[index], 0
        for candidate in range(4):
            if SET_SIZE[suits[candidate]] >= 3:
                suit = candidate
        for hand in range(len(hands)):
            row[hand] = item(by_ranks, item(rank_pairs, hand))
        if SET_SIZE[suits[suit]] >= 3:
            on_board, in_hand = suits[suit], suited[suit]
            for hand in range(len(hands)):
                row[hand] = max(row[hand], item(FLUSHES, on_board | in_hand[hand]))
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
