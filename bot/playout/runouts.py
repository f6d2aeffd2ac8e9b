"""The cards still to come, as batches of boards that one walk over the betting serves at once.

From the turn, the batch is every river. Earlier it is a few runouts, and a mean over those alone would tell
a draw whether it hits. So values are pooled over all the hands of one strength bucket, on all the boards, and
each hand takes the mean over the buckets that it falls into on *every* next card.
"""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from abstraction.cards import HAND_CLASS, HOLDS_CARD, possible_hands
from abstraction.equity import runout_levels, runouts
from abstraction.rules import FLOP, PREFLOP, RIVER, TURN
from abstraction.suit_isomorphism import CLASS_MEMBERS
from bot.playout.card_abstraction import Board, Columns, flush_keys
from runtime.arrays import Floats, Ints
from runtime.compiling import compiled
from valuenet.percentiles import STEPS, percentile_steps

Valuer = Callable[[Floats], Floats]  # the opponent's reach [column] -> our counterfactual values [column]

_LEVELS = 24  # of strength
_SD_EDGES = np.array([0.07, 0.14, 0.21])  # of the SD of a hand's strength over the next card
_BUCKETS = _LEVELS * (len(_SD_EDGES) + 1)  # one more is for a hand that cannot be held
_FLOPS_PER_RUNOUT = 4  # the odds of a bucket need no betting, so they can afford more flops


class Deal:
    """The step from one street's boards to the next street's. This class deals every river of a turn."""

    def __init__(self, before: Columns, after: Columns) -> None:
        self._before, self._after = before, after
        count, held = len(after.hands), after.of_hand >= 0
        pairs, hands = np.unique((before.of_hand * count + after.of_hand)[held], return_counts=True)
        self._sources, self._targets = (part.astype(np.uint32) for part in np.divmod(pairs, count))
        self._shares = (hands / before.sizes[self._sources]).astype(np.float32)

    def mean(self, value: Valuer, reach: Floats) -> Floats:
        """Return our values before the cards come, as the mean of `value` after them."""
        values = _moved(value(self._dealt(reach)), self._targets, self._sources, self._shares, len(reach))
        return values / (len(self._after.boards) - 4)

    def _dealt(self, reach: Floats) -> Floats:
        return _moved(reach, self._sources, self._targets, self._shares, len(self._after.hands))


class _PooledDeal(Deal):
    def __init__(self, before: Columns, after: Columns, buckets: Ints, counts: Floats) -> None:
        """`buckets` is [column after]; `counts` [column before, bucket] is over all the next cards."""
        super().__init__(before, after)
        seen, self._buckets = np.unique(buckets, return_inverse=True)
        odds = counts[:, seen] / np.maximum(counts[:, seen].sum(axis=1, keepdims=True), 1)
        self._odds = np.ascontiguousarray(odds.T, np.float32)

    def mean(self, value: Valuer, reach: Floats) -> Floats:
        dealt, after = self._dealt(reach), self._after
        chips = _pooled(self._buckets, after.sizes, value(dealt), after.opposing(dealt))[: len(self._odds)]
        return np.asarray(chips @ self._odds * self._before.opposing(reach))


class Runouts(NamedTuple):
    columns: dict[int, Columns]  # by street
    deals: dict[int, Deal]  # by the street that they start

    def margins(self, street: int, reach: Floats) -> Floats:
        """Return each column's wins minus losses against the opponent's reach, if nobody bets again."""
        if street == RIVER:
            return self.columns[RIVER].margins(reach)
        return self.deals[street + 1].mean(lambda dealt: self.margins(street + 1, dealt), reach)


@lru_cache(maxsize=4)
def runouts_from(board: Board, count: int, buckets_rivers: bool = False) -> Runouts:
    """Return every river of a turn, or `count` runouts of an earlier board, which seeds their draw.

    Sampled runouts always hold buckets of hands. A turn's rivers do so only with `buckets_rivers`.
    """
    if not board:
        return _before_the_flop(count)
    if len(board) == 4:
        boards = [(*board, card) for card in range(52) if card not in board]
        keys = flush_keys([board]).repeat(len(boards), axis=0) if buckets_rivers else None
        turn, rivers = Columns([board]), Columns(boards, keys)
        return Runouts({TURN: turn, RIVER: rivers}, {RIVER: Deal(turn, rivers)})
    sampled = _spread_runouts(board, count, np.random.default_rng([count, *board]))
    return _after_flops(sampled, Columns([board]))


class _Flop:
    """The strength buckets of some hands on one flop, and on everything that can follow it."""

    def __init__(self, board: Board) -> None:
        self._cards, possible = runouts(board)[0], possible_hands(board)
        self._place = np.cumsum(possible) - 1  # [hand] -> possible hand
        self._steps = percentile_steps(runout_levels(board))  # [runout, possible hand]
        self._turns = ~HOLDS_CARD[possible].T  # [card, possible hand]: whether the card can come
        self._turns[list(board)] = False
        self._means, self._squares = _moments(self._steps, self._cards)

    def buckets(self, hands: Ints) -> Ints:
        """Return each hand's bucket on the flop."""
        mean, square = self._means.sum(axis=0) / 47, (self._means**2).sum(axis=0) / 47
        return _bucket(mean, square).take(self._place[hands])

    def on_turns(self, hands: Ints) -> Ints:
        """Return the buckets [turn card, hand]."""
        at = self._place[hands]
        return np.where(self._turns[:, at], _bucket(self._means[:, at], self._squares[:, at]), _BUCKETS)

    def on_turn(self, turn: int, hands: Ints) -> Ints:
        return _bucket(self._means[turn, self._place[hands]], self._squares[turn, self._place[hands]])

    def on_rivers(self, cards: Board, hands: Ints) -> Ints:
        """Return the buckets [runout, hand] on the runouts that hold these one or two cards."""
        wanted = np.logical_and.reduce([(self._cards == card).any(axis=1) for card in cards])
        return np.asarray(_ON_RIVERS[self._steps[wanted][:, self._place[hands]]])


def _bucket(mean: Floats, mean_square: Floats) -> Ints:
    # Deep stacks go in with the top few percent of hands, so the levels are narrowest there.
    squared = mean * mean
    level = np.minimum((mean + squared * mean + ((squared**2) ** 2) ** 2) * (_LEVELS / 3), _LEVELS - 1)
    variance = mean_square - squared
    return np.asarray(level.astype(np.uint8) + _LEVELS * sum(variance > edge**2 for edge in _SD_EDGES))


_ON_RIVERS = np.append(_bucket(*np.linspace(0, 1, STEPS + 1) ** [[1], [2]]), _BUCKETS)  # [percentile step]


@cache
def _before_the_flop(count: int) -> Runouts:
    # Dealing whole decks makes every card about equally frequent.
    rng, wanted = np.random.default_rng([count]), _FLOPS_PER_RUNOUT * count
    cards = np.concatenate([rng.permutation(52)[:51] for _ in range(wanted // 17 + 1)]).reshape(-1, 3)
    flops = [tuple(sorted(flop, reverse=True)) for flop in cards[:wanted].tolist()]
    buckets = np.full((wanted, len(HAND_CLASS)), _BUCKETS)
    for row, flop in zip(buckets, flops, strict=True):
        row[possible_hands(flop)] = _Flop(flop).buckets(np.flatnonzero(possible_hands(flop)))
    boards = [_spread_runouts(flop, 1, rng)[0] for flop in flops[:count]]
    start, on_flops = Columns([()]), Columns(flops[:count], flush_keys([board[:4] for board in boards]))
    seen = np.concatenate([buckets[at, hands] for at, hands in enumerate(on_flops.hands_by_board())])
    # Suits mean nothing yet, so the hands of a class share their counts.
    deal = _PooledDeal(start, on_flops, seen, (CLASS_MEMBERS.T @ _counts(buckets))[HAND_CLASS])
    later = _after_flops(boards, on_flops)
    return Runouts({PREFLOP: start, **later.columns}, {FLOP: deal, **later.deals})


def _after_flops(boards: Sequence[Board], flops: Columns) -> Runouts:
    """Build the turns and rivers of these runouts. `flops` has one board for each, or one for all."""
    keys = flush_keys([board[:4] for board in boards])
    turns, rivers = Columns([board[:4] for board in boards], keys), Columns(boards, keys)
    turn_buckets, turn_counts, river_buckets, river_counts = [], [], [], []
    flop_hands, turn_hands, river_hands = (each.hands_by_board() for each in (flops, turns, rivers))
    for at, board in enumerate(boards):
        if at < len(flops.boards):
            flop = _Flop(board[:3])
            turn_counts.append(_counts(flop.on_turns(flop_hands[at])))
        turn_buckets.append(flop.on_turn(board[3], turn_hands[at]))
        river_counts.append(_counts(flop.on_rivers(board[3:4], turn_hands[at])))
        river_buckets.append(flop.on_rivers(board[3:], river_hands[at])[0])
    turn = _PooledDeal(flops, turns, np.concatenate(turn_buckets), np.concatenate(turn_counts))
    river = _PooledDeal(turns, rivers, np.concatenate(river_buckets), np.concatenate(river_counts))
    return Runouts({FLOP: flops, TURN: turns, RIVER: rivers}, {TURN: turn, RIVER: river})


def _spread_runouts(flop: Board, count: int, rng: np.random.Generator) -> list[Board]:
    """Draw runouts whose turns and rivers are spread evenly over the ranks and the suits."""
    deck = np.array([card for card in range(52) if card not in flop])
    deck = deck[np.argsort(deck % 4, kind="stable")]
    while True:
        turns, rivers = (
            deck[((np.arange(count) + rng.random()) * len(deck) / count).astype(int)] for _ in range(2)
        )
        rivers = rng.permutation(rivers)
        if (turns != rivers).all():
            return [(*flop, *pair) for pair in zip(turns.tolist(), rivers.tolist(), strict=True)]


def _counts(buckets: Ints) -> Floats:
    """Count the boards [hand, bucket] that put each hand into each bucket, from buckets [board, hand]."""
    hands = buckets.shape[1]
    cells = np.bincount((buckets + (_BUCKETS + 1) * np.arange(hands)).ravel(), None, hands * (_BUCKETS + 1))
    return cells.reshape(hands, -1)[:, :_BUCKETS].astype(np.float32)


@compiled
def _moments(steps: Ints, cards: Ints) -> Floats:
    """Return the mean and mean square [2, turn card, hand] of a hand's percentile over the rivers."""
    moments = np.zeros((2, 52, steps.shape[1]), np.float32)
    for runout, row in enumerate(steps):
        for card in cards[runout]:
            means, squares = moments[0, card], moments[1, card]
            for hand in range(len(row)):
                share = np.float32(max(row[hand], 0)) * np.float32(1 / STEPS)
                means[hand] += share
                squares[hand] += share * share
    return moments / np.float32(46)


@compiled
def _moved(values: Floats, sources: Ints, targets: Ints, shares: Floats, count: int) -> Floats:
    """Multiply `values` by a sparse matrix."""
    result = np.zeros(count, np.float32)
    for entry in range(len(shares)):
        result[targets[entry]] += shares[entry] * values[sources[entry]]
    return result


@compiled
def _pooled(buckets: Ints, sizes: Floats, values: Floats, opposing: Floats) -> Floats:
    """Pool counterfactual values [column] into each bucket's mean chips."""
    totals = np.zeros((2, _BUCKETS), np.float32)
    for column, bucket in enumerate(buckets):
        totals[0, bucket] += sizes[column] * values[column]
        totals[1, bucket] += sizes[column] * opposing[column]
    return np.asarray(totals[0] / np.maximum(totals[1], np.float32(1e-30)))
