"""The net's inputs that describe each hand on a board.

Renaming the suits changes no feature, except that a pocket pair with three cards in each of two suits takes
its flush height from its first card. Stored models depend on every feature, so a change to one needs a new
version of the model file.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np

from abstraction.cards import HAND_CARDS, HANDS, opposing_weight
from abstraction.equity import matchups
from abstraction.rules import BOARD_SIZES
from abstraction.strength import CATEGORY_STARTS, STRENGTHS, strength_levels, strengths_on, to_percentiles
from abstraction.suit_isomorphism import PERMUTED_CARDS, PERMUTED_HANDS, canonical_permutation
from runtime.arrays import Floats, Ints
from runtime.compiling import compiled, summing
from runtime.registers import add
from runtime.simd import LANES, item, load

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
_ALL_HANDS = np.arange(HANDS)
_PAIRS = HAND_CARDS[:, 0] // 4 == HAND_CARDS[:, 1] // 4  # [hand]
_FEW_HANDS = 24  # up to this many, comparing each with all hands is quicker than ranking all hands
_STREET_ROWS = _STANDING_ROWS + _HOLDING_ROWS + _TEXTURE_ROWS + 2
# The rows kept from earlier streets: the percentile, its mean and peak after the next card, and the draws.
_REMEMBERED = [0, 3, 5, *(_STANDING_ROWS + row for row in _DRAW_ROWS)]
CARD_FEATURES = _STREET_ROWS + 2 * len(_REMEMBERED) + _HOLE_ROWS + len(BOARD_SIZES)


def card_features(board: tuple[int, ...]) -> Floats:
    """Return float32 [feature, hand], roughly from −2 to 2. A blocked hand gets finite, arbitrary values."""
    return _assembled(lambda size: _street(board[:size]), len(board), _hole_cards())


class HeldFeatures:
    """The card features of many rows, each one hand on one board. They cost far less than all 1,326 hands.

    They equal those of `card_features` but for rounding. `report` gets the share of the boards that is done.
    """

    def __init__(
        self, boards: Sequence[tuple[int, ...]], hands: Ints, report: Callable[[float], None]
    ) -> None:
        canonical = {board: with_canonical_flop(board) for board in set(boards)}
        held: dict[tuple[int, ...], dict[int, int]] = defaultdict(dict)  # board -> hand -> column
        self._hands, self._columns, numbers = hands, np.zeros((len(hands), 3), int), itertools.count()
        for row, (given, hand) in enumerate(zip(boards, hands.tolist(), strict=True)):
            # A pocket pair's flush draw can depend on the order of its two suits, so they are not renamed.
            board, renamed = (given, _ALL_HANDS) if len(given) > 3 and _PAIRS[hand] else canonical[given]
            for size in range(3, len(board) + 1):
                columns = held[board[:size]]
                self._columns[row, size - 3] = columns.setdefault(int(renamed[hand]), next(numbers))
        self._rows = np.empty((next(numbers), _STREET_ROWS), np.float32)
        standings: dict[int, Floats] = {}  # by the board's size: a sorted board follows its shorter boards
        for done, board in enumerate(sorted(held), start=1):
            asked, previous = np.array(list(held[board])), standings.get(len(board) - 1)
            rows, standings[len(board)] = _on_board(board, asked, previous)
            self._rows[list(held[board].values())] = rows.T
            report(done / len(held))

    def of(self, rows: Ints, size: int) -> Floats:
        """Return [feature, row] for these rows, on the first `size` cards of their boards (3 or more)."""
        columns, hole_cards = self._columns[rows], _hole_cards()[:, self._hands[rows]]
        return _assembled(lambda shown: self._rows[columns[:, shown - 3]].T, size, hole_cards)


def with_canonical_flop(board: tuple[int, ...]) -> tuple[tuple[int, ...], Ints]:
    """Rename the suits to make the flop canonical. Return that board, and what each hand becomes [hand]."""
    permutation = canonical_permutation(board[:3])
    cards = PERMUTED_CARDS[permutation, list(board)].tolist()
    return (*sorted(cards[:3], reverse=True), *cards[3:]), PERMUTED_HANDS[permutation]


def _assembled(street: Callable[[int], Floats], size: int, hole_cards: Floats) -> Floats:
    """Stack all the features. `street` gives one street's rows, by the number of cards on its board."""
    features = np.zeros((CARD_FEATURES, hole_cards.shape[1]), np.float32)
    features[:_STREET_ROWS] = street(size)
    remembered = features[_STREET_ROWS : _STREET_ROWS + 2 * len(_REMEMBERED)]
    if size > 3:
        remembered[: len(_REMEMBERED)] = street(size - 1)[_REMEMBERED]
        remembered[len(_REMEMBERED) :] = street(3)[_REMEMBERED]
    features[-_HOLE_ROWS - len(BOARD_SIZES) : -len(BOARD_SIZES)] = hole_cards
    features[BOARD_SIZES.index(size) - len(BOARD_SIZES)] = 1
    return features


def _street(board: tuple[int, ...]) -> Floats:
    return _for_all_hands(board) if len(board) == 5 else _before_the_river(board)


def _for_all_hands(board: tuple[int, ...]) -> Floats:
    return _on_board(board, _ALL_HANDS, _street(board[:-1])[0] if len(board) > 3 else None)[0]


@lru_cache(maxsize=64)
def _before_the_river(board: tuple[int, ...]) -> Floats:
    if board:
        return _for_all_hands(board)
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


def _on_board(board: tuple[int, ...], hands: Ints, previous: Floats | None) -> tuple[Floats, Floats]:
    """Return one street's rows for these hands, and row 0 for all hands: the next card's `previous`."""
    cards, raising = np.array(board), _raising_range()
    strengths = strengths_on(cards[None], HAND_CARDS)
    later = strengths_on(_next_boards(cards), HAND_CARDS) if len(board) < 5 else strengths
    rows = np.empty((_STREET_ROWS, len(hands)), np.float32)
    percentile = _standing(rows, hands, strengths, later, raising, HAND_CARDS)
    rows[1] = _nearness(percentile[hands])
    _holdings(rows[_STANDING_ROWS:], hands, cards, strengths[0], HAND_CARDS)
    rows[_STANDING_ROWS + _HOLDING_ROWS : -2] = _texture(cards)[:, None]
    # How well the board suits the stronger range, and how much its last card has changed.
    held, standing = strengths[0] > 0, 4 * percentile - 2
    raising = raising[held]
    rows[-2] = 12 * (percentile[held] @ raising / raising.sum() - 0.6)
    rows[-1] = 0 if previous is None else 3 * np.abs(standing - previous)[held].mean() - 1
    return rows, standing


@compiled
def _next_boards(board: Ints) -> Ints:
    boards, done = np.empty((52 - len(board), len(board) + 1), np.int64), 0
    for card in range(52):
        if card not in board:
            for place in range(len(board)):
                boards[done, place] = board[place]
            boards[done, -1] = card
            done += 1
    return boards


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


@compiled
def _fill_terms(term: Floats, share: float, of_raising: float, of_strong: float) -> None:
    """Write what one next card adds to a hand's sums, from the shares of the three ranges that it beats."""
    term[0], term[1], term[2], term[3] = 1, share, share**2, share**4
    term[4], term[5], term[6], term[7] = share**16, share**64, of_raising, of_strong


@compiled
def _sum_by_ranking(sums: Floats, hands: Ints, later: Ints, weights: Floats) -> None:
    """Add up the terms [asked hand, term] over the next cards, by ranking all hands after each card."""
    levels, terms = strength_levels(later), np.zeros((256, LANES), np.float32)
    for card in range(len(levels)):
        shares = _by_level(levels[card], weights)
        for level in range(1, shares.shape[1]):  # a blocked hand has level 0, and adds nothing
            _fill_terms(terms[level], shares[0, level], shares[1, level], shares[2, level])
        for place in range(len(hands)):
            add(sums, place, load(terms, item(levels, card * HANDS + item(hands, place)) * LANES))


@compiled
def _sum_by_comparing(sums: Floats, hands: Ints, later: Ints, weights: Floats) -> None:
    """Add up the same terms by comparing each asked hand with all hands, which is quicker for a few."""
    term = np.zeros(LANES, np.float32)
    for card in range(len(later)):
        totals = _weight_beaten(later[card], weights, np.float32(STRENGTHS))
        for place in range(len(hands)):
            strength = np.float32(later[card, hands[place]])
            if strength > 0:  # or else the card blocks the hand
                beaten = _weight_beaten(later[card], weights, strength)
                _fill_terms(term, beaten[0] / totals[0], beaten[1] / totals[1], beaten[2] / totals[2])
                add(sums, place, load(term, 0))


@compiled
def _weight_beaten(strengths: Ints, weights: Floats, strength: np.float32) -> tuple[Any, Any, Any]:
    """Return the weight of each of the three ranges that a strength beats. A tie counts half."""
    zero, half, one = np.float32(0), np.float32(0.5), np.float32(1)
    uniform = raising = strong = zero
    for hand in range(HANDS):
        other = np.float32(item(strengths, hand))
        beats = (one if other < strength else half if other == strength else zero) if other > zero else zero
        uniform += beats
        raising += beats * item(weights, HANDS + hand)
        strong += beats * item(weights, 2 * HANDS + hand)
    return uniform, raising, strong


@summing
def _standing(
    rows: Floats, hands: Ints, strengths: Ints, later: Ints, raising: Floats, cards: Ints
) -> Floats:
    """Fill the rows of hand strength for `hands`, except row 1, and return the percentiles of all hands.

    `strengths` [1, hand] are those on this board, and `later` [card, hand] are those after each next card.
    """
    # The three ranges are all hands, the raising range, and the hands that are strong now.
    weights, kinds = np.zeros((3, HANDS), np.float32), np.zeros((2, HANDS), np.float32)
    # These are plain loops, because numba compiles each array expression as a function of its own.
    for hand in range(HANDS):
        weights[0, hand], weights[1, hand], weights[2, hand] = 1, raising[hand], 1
    levels = strength_levels(strengths)[0]
    shares, now = _by_level(levels, weights), np.zeros(HANDS, np.float32)
    for hand in range(HANDS):
        now[hand] = shares[0, levels[hand]]
        weights[2, hand] = now[hand] ** 6
        kinds[0, hand], kinds[1, hand] = now[hand] ** 24, (1 - now[hand]) ** 3 * (levels[hand] > 0)

    sums = np.zeros((len(hands), LANES), np.float32)
    if len(hands) > _FEW_HANDS:
        _sum_by_ranking(sums, hands, later, weights)
    else:
        _sum_by_comparing(sums, hands, later, weights)
    for place, hand in enumerate(hands):
        mean = sums[place]
        for moment in range(1, 8):
            mean[moment] /= max(mean[0], np.float32(1))
        variance = np.maximum(mean[2] - mean[1] ** 2, 0)
        rows[0, place], rows[2, place] = 4 * now[hand] - 2, 4 * shares[1, levels[hand]] - 2
        rows[3, place], rows[4, place] = 4 * mean[1] - 2, 10 * np.sqrt(variance) - 1
        rows[5, place], rows[6, place] = 4 * np.sqrt(mean[4]) - 1, 4 * mean[3] - 1
        rows[7, place], rows[8, place] = 4 * np.sqrt(mean[5]), 4 * mean[6] - 2
        rows[9, place] = 4 * np.sqrt(mean[7]) - 1

    # How much of the best hands, and of the worst, a hand's own cards take from the opponent.
    for row_number, kind in ((10, kinds[0]), (11, kinds[1])):
        by_card = np.zeros(52)
        for hand in range(HANDS):
            by_card[cards[hand, 0]] += kind[hand]
            by_card[cards[hand, 1]] += kind[hand]
        scale = 24 / (by_card.sum() + 1e-9)
        for place, hand in enumerate(hands):
            blocked = by_card[cards[hand, 0]] + by_card[cards[hand, 1]] - kind[hand]
            rows[row_number, place] = min(scale * blocked - 1, 4)
    return now


@compiled
def _ranks_by_suit(board: Ints) -> tuple[int, Ints]:
    ranks, by_suit = 0, np.zeros(4, np.int64)
    for card in board:
        ranks |= 1 << (card >> 2)
        by_suit[card & 3] |= 1 << (card >> 2)
    return ranks, by_suit


@compiled
def _holdings(rows: Floats, hands: Ints, board: Ints, strengths: Ints, cards: Ints) -> None:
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
    for place, hand in enumerate(hands):
        first, second = cards[hand]
        for index in range(_RANK_ROWS):
            rows[index, place] = by_ranks[first >> 2, second >> 2, index]
        suited = first & 3 == second & 3
        count, height = 0, 0.0  # the cards of the hand's longest suit, and how near the nuts it is there
        for card in (first, second):
            shown = by_suit[card & 3]
            length = _SIZE[shown] + 1 + suited
            if length > count:
                count, height = length, 1 / (13 - (card >> 2) - _SIZE[shown >> (card >> 2) + 1])
        rows[_RANK_ROWS, place] = 2 * (count == 4)
        rows[_RANK_ROWS + 1, place] = count == 3
        rows[_RANK_ROWS + 2, place] = 2 * height * (count >= 4)
        rows[_RANK_ROWS + 3, place] = 2 * height * (count == 3)
        for category in range(6):  # a pair or better, and so on up to a full house
            rows[_RANK_ROWS + 4 + category, place] = strengths[hand] >= CATEGORY_STARTS[category]


@compiled
def _texture(board: Ints) -> Floats:
    """Return the features of the board alone: its height, pairs, suits, connectedness and last card."""
    ranks, by_suit = _ranks_by_suit(board)
    highest, second, lowest, like_last, longest = -1, -1, 12, 0, 0
    for card in board:
        rank = card >> 2
        highest, second, lowest = max(highest, rank), max(second, min(highest, rank)), min(lowest, rank)
        like_last += rank == board[-1] >> 2
        longest = max(longest, _SIZE[by_suit[card & 3]])
    rows = np.zeros(_TEXTURE_ROWS, np.float32)
    rows[0], rows[1], rows[2] = highest / 3 - 3, second / 3 - 2, lowest / 3 - 1
    rows[3], rows[4] = len(board) - _SIZE[ranks], longest - 2
    rows[5], rows[6], rows[7] = _RUNS_WITH[2, ranks] / 3 - 1, _RUNS_WITH[3, ranks] / 2, _RUNS_WITH[4, ranks]
    if len(board) > 3:
        last = int(board[-1]) >> 2
        rows[8], rows[9] = last / 4 - 1.5, last > second
        rows[10], rows[11] = like_last - 1, _SIZE[by_suit[board[-1] & 3]] >= 3
    return rows
