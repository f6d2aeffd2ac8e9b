"""The net's inputs: features of the betting, as the player to act sees it, and of each hand on a board.

Bet sizes are continuous inputs, so that what is learned at one size carries over to its neighbours. The card
features do not change when the suits are renamed. Stored models depend on every feature, so a change to one
needs a new version of the model file.
"""

from functools import cache, lru_cache
from math import log
from typing import NamedTuple

import numpy as np

from abstraction.bet_sizes import pot_fraction
from abstraction.cards import HAND_CARDS, HANDS, opposing_weight
from abstraction.equity import matchups
from abstraction.rules import BIG_BLIND, BOARD_SIZES, PREFLOP, Betting, replay
from abstraction.strength import CATEGORY_STARTS, strength_levels, strengths_on, to_percentiles
from bot.model.hands import size_faced
from runtime.arrays import Floats, Ints
from runtime.compiling import compiled, summing
from runtime.registers import add
from runtime.simd import LANES, item, load

BETTING_FEATURES = 14 + 4 * 12

_RANK_ROWS = 9
_HOLDING_ROWS = _RANK_ROWS + 10
_DRAW_ROWS = (0, _RANK_ROWS)  # the rows of straight draws and flush draws
_TEXTURE_ROWS = 12

_RUNS = np.array([0b1000000001111, *(0b11111 << low for low in range(9))])
_SETS = np.arange(1 << 13)  # every set of ranks, with one bit for each rank
_SIZE = np.bitwise_count(_SETS).astype(np.int8)
_IN_RUNS = np.bitwise_count(_SETS[:, None] & _RUNS)
_RUNS_WITH = np.array([(count <= _IN_RUNS).sum(axis=1) for count in range(6)], np.int8)  # [at least, set]
# [set]: the ranks that would complete a straight
_OUTS = np.bitwise_or.reduce(np.where(_IN_RUNS == 4, _RUNS & ~_SETS[:, None], 0), axis=1).astype(np.int16)

_STANDING_ROWS = 12
_HOLE_ROWS = 7
_STREET_ROWS = _STANDING_ROWS + _HOLDING_ROWS + _TEXTURE_ROWS + 2
# The rows kept from earlier streets: the percentile, its mean and peak after the next card, and the draws.
_REMEMBERED = [0, 3, 5, *(_STANDING_ROWS + row for row in _DRAW_ROWS)]
CARD_FEATURES = _STREET_ROWS + 2 * len(_REMEMBERED) + _HOLE_ROWS + len(BOARD_SIZES)


class StreetLine(NamedTuple):
    """One street's betting. Each pair is indexed by seat."""

    checked: tuple[bool, ...] = (False, False)  # or limped
    sizes: tuple[tuple[float, ...], ...] = ((), ())  # of the bets and raises, in pots
    aggressor: int | None = None  # the seat that made the last bet or raise


@lru_cache(maxsize=4096)
def street_lines(action: str) -> tuple[StreetLine, ...]:
    """Summarise each street, up to the street of the decision that follows `action`."""
    decisions, end = replay(action)
    checked = [[False, False] for _ in range(end.street + 1)]
    sizes: list[list[list[float]]] = [[[], []] for _ in checked]
    aggressors: list[int | None] = [None] * len(checked)
    for betting, move in decisions:
        if move.startswith("b"):
            sizes[betting.street][betting.actor].append(pot_fraction(betting, move))
            aggressors[betting.street] = betting.actor
        elif not betting.last_raise:
            checked[betting.street][betting.actor] = True
    return tuple(
        StreetLine(tuple(passive), tuple(map(tuple, bets)), aggressor)
        for passive, bets, aggressor in zip(checked, sizes, aggressors, strict=True)
    )


def _odds(size: float) -> float:
    """Return the equity that a call needs, scaled to be 0 at a tiny bet, 2 at the pot and 3 at a huge bet."""
    return 6 * size / (1 + 2 * size)


def _summary(line: StreetLine, seat: int) -> list[float]:
    values: list[float] = []
    for each in (seat, 1 - seat):
        sizes = line.sizes[each]
        values += [line.checked[each], bool(sizes), len(sizes) > 1, line.aggressor == each]
        values += [_odds(sizes[0]) - 1.5, _odds(sizes[-1]) - 1.5] if sizes else [0, 0]
    return values


def betting_features(betting: Betting) -> Floats:
    """Return float32 [feature]: the decision, then this street and the two before it, then preflop."""
    lines, seat, size = street_lines(betting.action), betting.actor, size_faced(betting)
    values: list[float] = [betting.street == street for street in range(4)]
    values += [seat, betting.to_call > 0, not betting.can_bet]
    values += [2 * _odds(size) - 3, log(size), min(size, 6) / 2] if size else [0, 0, 0]
    in_pot = max(betting.spent)
    values += [log(in_pot / BIG_BLIND) - 2, log(min(betting.spent) / BIG_BLIND) - 2]
    values += [3 * in_pot / betting.stack, 3 * min(betting.spent) / betting.stack]
    for back in range(3):
        street = betting.street - back
        values += _summary(lines[street] if street > PREFLOP or not back else StreetLine(), seat)
    values += _summary(lines[PREFLOP] if betting.street > PREFLOP else StreetLine(), seat)
    return np.array(values, np.float32)


def card_features(board: tuple[int, ...]) -> Floats:
    """Return float32 [feature, hand], roughly from −2 to 2. A blocked hand gets finite, arbitrary values."""
    features = np.zeros((CARD_FEATURES, HANDS), np.float32)
    features[:_STREET_ROWS] = _street(board)
    remembered = features[_STREET_ROWS : _STREET_ROWS + 2 * len(_REMEMBERED)]
    if len(board) > 3:
        remembered[: len(_REMEMBERED)] = _street(board[:-1])[_REMEMBERED]
        remembered[len(_REMEMBERED) :] = _street(board[:3])[_REMEMBERED]
    features[-_HOLE_ROWS - len(BOARD_SIZES) : -len(BOARD_SIZES)] = _hole_cards()
    features[BOARD_SIZES.index(len(board)) - len(BOARD_SIZES)] = 1
    return features


def _street(board: tuple[int, ...]) -> Floats:
    return _on_board(board) if len(board) == 5 else _before_the_river(board)


@lru_cache(maxsize=64)
def _before_the_river(board: tuple[int, ...]) -> Floats:
    if board:
        return _on_board(board)
    rows = np.zeros((_STREET_ROWS, HANDS), np.float32)
    percentile, equity, against_strong = _preflop()
    rows[:4] = 4 * percentile - 2, _nearness(percentile), 8 * against_strong - 3, 8 * equity - 4
    return rows


@cache
def _preflop() -> tuple[Floats, Floats, Floats]:
    """Return each hand's equity percentile, its equity, and its equity against the best fifth of hands."""
    all_in = matchups(())
    equity = (1 + all_in.scale * all_in.margins.sum(axis=1) / 1225) / 2
    ordered = np.sort(equity)
    percentile = (np.searchsorted(ordered, equity) + np.searchsorted(ordered, equity, "right")) / (2 * HANDS)
    strong = percentile > 0.8
    margins = all_in.scale * all_in.margins[:, strong].sum(axis=1)
    return percentile, equity, (1 + margins / opposing_weight(strong.astype(float))) / 2


@cache
def _hole_cards() -> Floats:
    (high, low), suits = np.divmod(HAND_CARDS.T, 4)
    rows = [high / 4 - 2, low / 4 - 1, np.minimum(high - low, 5) / 2 - 1, high == low, high == 12]
    return np.array([*rows, suits[0] == suits[1], 4 * _preflop()[0] - 2], np.float32)


@cache
def _raising_range() -> Floats:
    """Return a rough range [hand] of a player who has raised twice before the flop."""
    return np.asarray(0.02 + _preflop()[0] ** 6, np.float32)


def _nearness(percentile: Floats) -> Floats:
    """Stretch percentiles so that the scale is finest near the nuts, where deep stacks go in."""
    return np.asarray(-np.log(1.002 - percentile) / 1.5 - 1)


def _on_board(board: tuple[int, ...]) -> Floats:
    cards = np.array(board)
    strengths = strengths_on(cards[None], HAND_CARDS)
    next_boards = [(*board, card) for card in range(52) if card not in board] if len(board) < 5 else []
    later = strengths_on(np.array(next_boards), HAND_CARDS) if next_boards else strengths
    rows = np.empty((_STREET_ROWS, HANDS), np.float32)
    percentile = _standing(
        rows, strength_levels(strengths)[0], strength_levels(later), _raising_range(), HAND_CARDS
    )
    rows[1] = _nearness(percentile)
    _holdings(rows[_STANDING_ROWS:], cards, strengths[0], HAND_CARDS)
    rows[_STANDING_ROWS + _HOLDING_ROWS : -2] = _texture(cards)[:, None]
    # How well the board suits the stronger range, and how much its last card has changed.
    held = strengths[0] > 0
    rows[-2] = 12 * (percentile[held] @ _raising_range()[held] / _raising_range()[held].sum() - 0.6)
    rows[-1] = 3 * np.abs(rows[0] - _street(board[:-1])[0])[held].mean() - 1 if len(board) > 3 else 0
    return rows


@compiled
def _by_level(levels: Ints, weights: Floats) -> Floats:
    """Return the share [range, level] of each range [range, hand] that a level beats. A tie counts half."""
    shares = np.zeros((len(weights), int(levels.max()) + 1), np.float32)
    for hand, level in enumerate(levels):
        for each in range(3):
            shares[each, level] += weights[each, hand]
    for each in range(3):
        to_percentiles(shares[each])
    return shares


@summing
def _standing(rows: Floats, levels: Ints, later: Ints, raising: Floats, cards: Ints) -> Floats:
    """Fill the rows of hand strength, except row 1, and return each hand's percentile now.

    `levels` [hand] ranks the hands on this board, and `later` [card, hand] ranks them after each next card.
    """
    weights, kinds = np.zeros((3, HANDS), np.float32), np.zeros((2, HANDS), np.float32)
    # These are plain loops, because numba compiles each array expression as a function of its own.
    for hand in range(HANDS):
        weights[0, hand], weights[1, hand], weights[2, hand] = 1, raising[hand], 1
    shares, now = _by_level(levels, weights), np.zeros(HANDS, np.float32)
    for hand in range(HANDS):
        now[hand] = shares[0, levels[hand]]
        rows[0, hand], rows[2, hand] = 4 * now[hand] - 2, 4 * shares[1, levels[hand]] - 2
        weights[2, hand] = now[hand] ** 6

    sums, terms = np.zeros((HANDS, LANES), np.float32), np.zeros((256, LANES), np.float32)
    for card in range(len(later)):
        shares = _by_level(later[card], weights)
        for level in range(1, shares.shape[1]):  # a blocked hand has level 0, and adds nothing
            share, term = shares[0, level], terms[level]
            term[0], term[1], term[2], term[3] = 1, share, share**2, share**4
            term[4], term[5], term[6], term[7] = share**16, share**64, shares[1, level], shares[2, level]
        for hand in range(HANDS):
            add(sums, hand, load(terms, item(later, card * HANDS + hand) * LANES))
    for hand in range(HANDS):
        mean = sums[hand]
        for moment in range(1, 8):
            mean[moment] /= max(mean[0], np.float32(1))
        variance = np.maximum(mean[2] - mean[1] ** 2, 0)
        rows[3, hand], rows[4, hand] = 4 * mean[1] - 2, 10 * np.sqrt(variance) - 1
        rows[5, hand], rows[6, hand] = 4 * np.sqrt(mean[4]) - 1, 4 * mean[3] - 1
        rows[7, hand], rows[8, hand] = 4 * np.sqrt(mean[5]), 4 * mean[6] - 2
        rows[9, hand] = 4 * np.sqrt(mean[7]) - 1
        kinds[0, hand], kinds[1, hand] = now[hand] ** 24, (1 - now[hand]) ** 3 * (levels[hand] > 0)

    # How much of the best hands, and of the worst, a hand's own cards take from the opponent.
    for row_number, kind in ((10, kinds[0]), (11, kinds[1])):
        by_card = np.zeros(52)
        for hand in range(HANDS):
            by_card[cards[hand, 0]] += kind[hand]
            by_card[cards[hand, 1]] += kind[hand]
        scale = 24 / (by_card.sum() + 1e-9)
        for hand in range(HANDS):
            blocked = by_card[cards[hand, 0]] + by_card[cards[hand, 1]] - kind[hand]
            rows[row_number, hand] = min(scale * blocked - 1, 4)
    return now


@compiled
def _ranks_by_suit(board: Ints) -> tuple[int, Ints]:
    ranks, by_suit = 0, np.zeros(4, np.int64)
    for card in board:
        ranks |= 1 << (card >> 2)
        by_suit[card & 3] |= 1 << (card >> 2)
    return ranks, by_suit


@compiled
def _holdings(rows: Floats, board: Ints, strengths: Ints, cards: Ints) -> None:
    """Fill the rows of pairs, kickers and draws [feature, hand]. `cards` is [hand, 2], the higher first."""
    ranks, by_suit = _ranks_by_suit(board)
    last = board[-1] >> 2 if len(board) > 3 else -1
    by_ranks = np.zeros((13, 13, _RANK_ROWS), np.float32)
    for high in range(13):
        for low in range(high + 1):
            together, row = ranks | 1 << high | 1 << low, by_ranks[high, low]
            row[0] = min(_SIZE[_OUTS[together] & ~_OUTS[ranks]], 2)
            row[1] = (_RUNS_WITH[3, together] - _RUNS_WITH[3, ranks]) / 2
            row[2], row[3] = ranks >> high & 1, ranks >> low & 1
            row[4], row[5] = _SIZE[ranks >> high + 1] - 1, _SIZE[ranks >> low + 1] / 2 - 1
            row[6] = last in (high, low)
            row[7] = (row[2] and row[4] < 0) or (row[3] and row[5] == -1)  # top pair
            row[8] = (low if row[2] else high) / 6 if row[2] != row[3] else 0  # its kicker
    for hand in range(len(cards)):
        first, second = cards[hand]
        for index in range(_RANK_ROWS):
            rows[index, hand] = by_ranks[first >> 2, second >> 2, index]
        suited = first & 3 == second & 3
        count, height = 0, 0.0  # the cards of the hand's longest suit, and how near the nuts it is there
        for card in (first, second):
            shown = by_suit[card & 3]
            length = _SIZE[shown] + 1 + suited
            if length > count:
                count, height = length, 1 / (13 - (card >> 2) - _SIZE[shown >> (card >> 2) + 1])
        rows[_RANK_ROWS, hand] = 2 * (count == 4)
        rows[_RANK_ROWS + 1, hand] = count == 3
        rows[_RANK_ROWS + 2, hand] = 2 * height * (count >= 4)
        rows[_RANK_ROWS + 3, hand] = 2 * height * (count == 3)
        for category in range(6):  # a pair or better, and so on up to a full house
            rows[_RANK_ROWS + 4 + category, hand] = strengths[hand] >= CATEGORY_STARTS[category]


def _texture(board: Ints) -> Floats:
    """Return the features of the board alone: its height, pairs, suits, connectedness and last card."""
    ranks, by_suit = _ranks_by_suit(board)
    ordered, lengths = sorted((board >> 2).tolist()), _SIZE[by_suit].tolist()
    rows = np.zeros(_TEXTURE_ROWS, np.float32)
    rows[0], rows[1], rows[2] = ordered[-1] / 3 - 3, ordered[-2] / 3 - 2, ordered[0] / 3 - 1
    rows[3], rows[4] = len(board) - _SIZE[ranks], max(lengths) - 2
    rows[5], rows[6], rows[7] = _RUNS_WITH[2, ranks] / 3 - 1, _RUNS_WITH[3, ranks] / 2, _RUNS_WITH[4, ranks]
    if len(board) > 3:
        last = int(board[-1]) >> 2
        rows[8], rows[9] = last / 4 - 1.5, last > ordered[-2]
        rows[10], rows[11] = ordered.count(last) - 1, lengths[board[-1] & 3] >= 3
    return rows
