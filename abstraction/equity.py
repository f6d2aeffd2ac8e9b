"""Exact all-in results for every pair of hands, over all the cards still to come."""

import itertools
from functools import lru_cache
from math import comb
from pathlib import Path
from weakref import WeakValueDictionary

import numpy as np

from abstraction.cards import HAND_CARDS, HANDS, HOLDS_CARD, possible_hands
from abstraction.game import Matchups
from abstraction.strength import strength_levels, strengths_on
from abstraction.suit_isomorphism import CLASS_EXAMPLES, PERMUTED_HANDS
from runtime.arrays import Ints
from runtime.compiling import compiled
from runtime.integer_simd import COUNT_WIDTH, count_below

PREFLOP_TABLE = Path(__file__).parent / "data" / "preflop_margins.npy"
_INT16_MAX = 32767
_BLOCK = 84  # runouts compared at once, so that they stay in the first-level cache
# A flop that is solved to the end has more turns than the LRU cache holds. This keeps one matrix for each.
_in_use: WeakValueDictionary[tuple[int, ...], Matchups] = WeakValueDictionary()


@lru_cache(maxsize=4)
def runouts(board: tuple[int, ...]) -> tuple[Ints, Ints]:
    """Return a flop's or turn's runouts [runout, 1 or 2 cards], and strengths [runout, possible hand]."""
    deck = [card for card in range(52) if card not in board]
    cards = np.array(list(itertools.combinations(deck, 5 - len(board))))
    boards = np.hstack([np.tile(board, (len(cards), 1)), cards])
    return cards, strengths_on(boards, HAND_CARDS[possible_hands(board)])


@lru_cache(maxsize=4)
def runout_levels(board: tuple[int, ...]) -> Ints:
    """Return the `strength_levels` on each runout of a flop or turn: uint8 [runout, possible hand]."""
    return strength_levels(runouts(board)[1])


@lru_cache(maxsize=8)
def matchups(board: tuple[int, ...]) -> Matchups:
    """Return wins minus losses for each pair of hands, on a board of zero, three or four cards."""
    found = _in_use.get(board) or _count_matchups(board)
    _in_use[board] = found
    return found


def _count_matchups(board: tuple[int, ...]) -> Matchups:
    hands = np.flatnonzero(possible_hands(board))

    def among(places: Ints) -> Ints:
        if not board:
            return np.asarray(_preflop_margins()[np.ix_(places, places)])
        levels = runout_levels(board).take(places, axis=1)
        return _margins(_wins(levels, levels), HAND_CARDS[hands[places]])

    scale = 1 / comb(48 - len(board), 5 - len(board)) if board else 1 / _INT16_MAX
    return Matchups(hands, among, scale, True)  # the margins are the same from either seat


@compiled
def _wins(ours: Ints, theirs: Ints) -> Ints:
    """Count the runouts on which both hands are possible and ours wins: int16 [our hand, their hand].

    Both arguments are levels of strength, uint8 [runout, hand].
    """
    columns = -(-theirs.shape[1] // COUNT_WIDTH) * COUNT_WIDTH
    wins = np.zeros((ours.shape[1], columns), np.int16)
    by_hand = np.empty(ours.T.shape, np.int8)  # CPUs compare signed bytes
    for hand in range(len(by_hand)):
        for runout in range(len(ours)):
            by_hand[hand, runout] = ours[runout, hand] - 128
    space = np.zeros((_BLOCK + 1) * COUNT_WIDTH, np.int8)
    skipped = 64 - np.int64(space.ctypes.data) % 64  # to start on a cache line
    to_beat = space[skipped : skipped + _BLOCK * COUNT_WIDTH].reshape(_BLOCK, COUNT_WIDTH)
    for first in range(0, len(ours), _BLOCK):
        last = min(first + _BLOCK, len(ours))
        for start in range(0, columns, COUNT_WIDTH):
            for runout in range(first, last):
                source, target = theirs[runout, start : start + COUNT_WIDTH], to_beat[runout - first]
                for hand in range(len(source)):
                    target[hand] = (source[hand] or 255) - 128
            for hand in range(len(wins)):
                count_below(
                    wins, hand * columns + start, by_hand, hand * len(ours) + first, to_beat, last - first
                )
    return wins[:, : theirs.shape[1]].copy()


@compiled
def _margins(wins: Ints, cards: Ints) -> Ints:
    held = (1 << cards[:, 0]) | (1 << cards[:, 1])
    margins = wins.T.copy()
    for hand in range(len(wins)):
        row, won = margins[hand], wins[hand]
        for other in range(len(wins)):
            row[other] = 0 if held[hand] & held[other] else won[other] - row[other]
    return margins


def _preflop_margins() -> Ints:
    """Expand the shipped table, which has a row for each class of hands, to all hands by renaming suits."""
    rows = np.rint(np.load(PREFLOP_TABLE) * (_INT16_MAX / comb(48, 5))).astype(np.int16)
    margins = np.zeros((HANDS, HANDS), np.int16)
    for renamed in PERMUTED_HANDS:
        margins[np.ix_(renamed[CLASS_EXAMPLES], renamed)] = rows
    return margins


def count_margins(examples: Ints, boards: Ints) -> Ints:
    """Count wins minus losses of the `examples` over `boards` [board, 5]: int32 [example, opposing hand]."""
    total = np.zeros((len(examples), HANDS), np.int32)
    for start in range(0, len(boards), 4096):
        everyone = strength_levels(strengths_on(boards[start : start + 4096].astype(np.int64), HAND_CARDS))
        ours = np.ascontiguousarray(everyone[:, examples])
        total += _wins(ours, everyone)
        # Reversing the levels counts the losses. A blocked hand must keep level 0.
        total -= _wins((255 - ours) * (ours > 0), (255 - everyone) * (everyone > 0))
    return np.where(HOLDS_CARD[examples] @ HOLDS_CARD.T, 0, total)


if __name__ == "__main__":  # rebuild the shipped table
    every_board = np.array(list(itertools.combinations(range(52), 5)), np.int8)
    np.save(PREFLOP_TABLE, count_margins(CLASS_EXAMPLES, every_board))
