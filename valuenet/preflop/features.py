"""The features of each hand on a board. Arrays hold only the hands that the board does not block."""

from functools import cache

import numpy as np

from abstraction.cards import HAND_CARDS, HANDS, opposing_weight, possible_hands
from abstraction.equity import matchups, runout_levels, runouts
from abstraction.strength import hand_strengths, strength_levels
from runtime.arrays import Floats, Ints
from runtime.compiling import compiled
from valuenet.percentiles import KNOTS, SHARES, histogram, percentile_steps

FEATURES = 64


def hand_features(board: tuple[int, ...]) -> Floats:
    """Return the features [hand, 64], which do not change when the suits are renamed."""
    columns = _after_the_flop(board) if board else _before_the_flop()
    features = np.zeros((len(columns[0]), FEATURES), np.float32)
    stacked = np.column_stack(columns)
    features[:, : stacked.shape[1]] = stacked
    return features


@cache
def _before_the_flop() -> list[Floats]:
    ranks, suits = np.divmod(HAND_CARDS.T, 4)
    all_in = matchups(())
    margins = all_in.margins.astype(np.float32) * all_in.scale
    equity = margins.sum(axis=1) / 1225
    strong = [(equity > np.quantile(equity, share) + 1e-4).astype(np.float32) for share in (0.5, 0.8, 0.95)]
    return [
        np.eye(13)[ranks[0]],
        np.eye(13)[ranks[1]],
        np.eye(6)[np.minimum(ranks[0] - ranks[1], 5)],
        suits[0] == suits[1],
        *(ranks / 6 - 1),
        4 * equity,
        *(4 * margins @ weights / opposing_weight(weights) + 1 for weights in strong),
    ]


def _after_the_flop(board: tuple[int, ...]) -> list[Floats]:
    possible = possible_hands(board)
    ranks, suits = np.divmod(HAND_CARDS[possible].T, 4)
    cards, steps = runouts(board)[0], percentile_steps(runout_levels(board))
    final = histogram(steps)
    after_one_card = histogram(_mean_by_card(steps, cards)) if len(board) == 3 else final
    now = percentile_steps(strength_levels(hand_strengths(board)[None, possible]))[0]
    mean = final @ KNOTS

    # How much of the nuts, of the strong hands and of the air a hand's own cards take from the opponent.
    kinds = np.zeros((3, HANDS))
    kinds[:, possible] = [final[:, 12:].sum(axis=1), final[:, 8:].sum(axis=1), final[:, :4].sum(axis=1)]
    blocked = 1 - opposing_weight(kinds)[:, possible] / (kinds.sum(axis=1, keepdims=True) + 1e-6)

    board_ranks, board_suits = np.divmod(board, 4)
    of_suit, of_rank = np.bincount(board_suits, minlength=4), np.bincount(board_ranks, minlength=13)
    texture = of_suit.max() - 2, of_rank.max() - 1, board_ranks.max() / 6 - 1
    return [
        2 * np.sqrt(final),
        2 * np.sqrt(after_one_card) if len(board) == 3 else 3 * final,
        SHARES[now],
        4 * mean - 2,
        8 * np.sqrt(np.maximum(final @ KNOTS**2 - mean**2, 0)) - 1,
        *(12 * blocked - 1),
        *(ranks / 6 - 1),
        ranks[0] == ranks[1],
        (suits[0] == suits[1]) * of_suit[suits[0]] / 2,
        of_suit[suits].max(axis=0) / 2,
        of_rank[ranks].sum(axis=0),
        (ranks > board_ranks.max()).sum(axis=0) / 2,
        *(np.full(len(mean), value) for value in texture),
    ]


@compiled
def _mean_by_card(steps: Ints, cards: Ints) -> Ints:
    """Average steps [runout, hand] over each card's runouts, giving [card, hand], or −1 where it has none."""
    totals = np.zeros((52, steps.shape[1]), np.int32)
    counts = np.zeros((52, steps.shape[1]), np.int32)
    for runout in range(len(steps)):
        for card in cards[runout]:
            row, total, count = steps[runout], totals[card], counts[card]
            for hand in range(len(row)):
                total[hand] += max(row[hand], 0)
                count[hand] += row[hand] >= 0
    return np.where(counts > 0, totals // np.maximum(counts, 1), -1).astype(np.int16)
