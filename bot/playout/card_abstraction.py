"""The hands on a batch of boards, as the columns of one array. A column is a hand, or a bucket of hands.

The hands of such a bucket have the same ranks, and the same part in any flush that can come. There are about
a seventh as many buckets as hands. Card removal between buckets goes by ranks, and keeps apart the cards of
a suit that the turn has three of.
"""

from collections.abc import Sequence

import numpy as np

from abstraction.cards import HAND_CARDS, HANDS, possible_hands
from abstraction.strength import STRENGTHS, strengths_on
from bot.showdown import ranked_margins
from runtime.arrays import Floats, Ints
from runtime.compiling import compiled

Board = tuple[int, ...]
_RANKS, _SUITS = np.divmod(HAND_CARDS, 4)
_KEYS = 16 * 13 * 13


def flush_keys(turns: Sequence[Board]) -> Ints:
    """Return keys [turn, hand] that are equal for the hands of one bucket, on the turn and any river."""
    suited = _SUITS[:, :1] == _SUITS[:, 1:]
    on_board = np.array([np.bincount(np.array(turn) % 4, minlength=4) for turn in turns], np.int8)
    high, low = np.moveaxis(on_board[:, _SUITS] + suited >= 3, 2, 0)
    return np.asarray(16 * (_RANKS @ [13, 1]) + high + 2 * low + 4 * _SUITS[:, 0] * (high & low))


class Columns:
    """Columns run board by board, on a river weakest first. Without `keys`, each hand has its own."""

    def __init__(self, boards: Sequence[Board], keys: Ints | None = None) -> None:
        self.boards = boards
        if len(boards[0]) == 5:
            strengths = strengths_on(np.array(boards), HAND_CARDS)
        else:
            strengths = np.array([possible_hands(board) for board in boards], np.int16)
        board, hand = np.nonzero(strengths)
        codes = (board * STRENGTHS + strengths[board, hand]) * _KEYS
        codes += hand if keys is None else keys[board, hand]
        codes, column, sizes = np.unique(codes, return_inverse=True, return_counts=True)
        self.of_hand = np.full((len(boards), HANDS), -1)  # [board, hand] -> column, or −1 if it is blocked
        self.of_hand[board, hand] = column
        self.sizes = sizes.astype(np.float32)  # [column]
        # Each column is represented by one of its hands, drawn at random.
        self.hands, drawn = np.empty_like(codes), np.random.default_rng(0).permutation(len(hand))
        self.hands[column[drawn]] = hand[drawn]
        board, strength = np.divmod(codes // _KEYS, STRENGTHS)
        self.starts = np.searchsorted(board, range(len(boards) + 1))  # [board + 1]: its first column
        self._strengths = strength.astype(np.int16)
        # One of a hand's cards is this share of the unseen cards that count as the same.
        cards, shares = HAND_CARDS[self.hands], np.ones((len(codes), 2))
        if keys is not None:
            alike, unseen = np.array([_alike(each) for each in boards]).swapaxes(0, 1)
            cards, shares = alike[board[:, None], cards], 1 / unseen[board[:, None], cards]
        self._removal = cards.astype(np.uint8), shares.astype(np.float32)

    def hands_by_board(self) -> list[Ints]:
        return np.split(self.hands, self.starts[1:-1])

    def opposing(self, reach: Floats) -> Floats:
        """Return how much of the opponent's reach [column] one hand of each column can meet."""
        return _opposing(reach, self.starts, *self._removal)

    def margins(self, reach: Floats) -> Floats:
        """Return the wins minus losses of one hand of each river column, against the opponent's reach."""
        return ranked_margins(reach, self.starts, self._strengths, *self._removal)


def _alike(board: Board) -> tuple[Ints, Ints]:
    """Return each card's class of interchangeable cards, and how many cards of that class are unseen."""
    deck = np.arange(52)
    alike = deck // 4 + 13 * (np.bincount(np.array(board[:4]) % 4, minlength=4) >= 3)[deck % 4]
    return alike, np.bincount(np.delete(alike, board), minlength=26)[alike]


@compiled
def _opposing(reach: Floats, starts: Ints, cards: Ints, shares: Floats) -> Floats:
    weights, by_card = np.empty_like(reach), np.empty(52, np.float32)
    for board in range(len(starts) - 1):
        columns, by_card[:] = range(np.uint64(starts[board]), np.uint64(starts[board + 1])), 0
        for column in columns:
            by_card[cards[column, 0]] += reach[column]
            by_card[cards[column, 1]] += reach[column]
        total = by_card.sum() / np.float32(2)
        for column in columns:
            one, other = shares[column, 0], shares[column, 1]
            blocked = one * by_card[cards[column, 0]] + other * by_card[cards[column, 1]]
            weights[column] = max(total - blocked + one * other * reach[column], np.float32(0))
    return weights
