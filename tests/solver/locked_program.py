"""A locked spot's exact value, by a sequence-form linear program that shares no code with the solver."""

import itertools
from collections import defaultdict
from functools import cache

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from abstraction.cards import HAND_CARDS
from abstraction.game import Kind
from abstraction.spot_game import Line
from abstraction.strength import strength_of


@cache
def cards_of(hand):
    return set(HAND_CARDS[hand].tolist())


@cache
def strength(board, hand):
    return strength_of([*board, *cards_of(hand)])


@cache
def pairs_of(spot, board):
    """Return the weight of each pair of hands that can meet on a board."""
    held = [
        [hand for hand in np.flatnonzero(row).tolist() if not cards_of(hand) & set(board)]
        for row in spot.ranges
    ]
    return {
        (first, second): spot.ranges[0, first] * spot.ranges[1, second]
        for first, second in itertools.product(*held)
        if not cards_of(first) & cards_of(second)
    }


def payoff(spot, state, pair):
    """Return the first player's result at a terminal, over all the cards that an all-in still gets."""
    return state.betting.winnings(0, 0 if state.betting.folded else showdown(state.board, pair)) / spot.scale


@cache
def showdown(board, pair):
    deck = set(range(52)) - set(board) - cards_of(pair[0]) - cards_of(pair[1])
    boards = [board + cards for cards in itertools.combinations(deck, 5 - len(board))]
    return float(np.mean([np.sign(strength(each, pair[0]) - strength(each, pair[1])) for each in boards]))


def lines_of(spot, line=None):
    """Yield every line of the spot, each after the one that it continues."""
    line = line or Line("", (), spot.root)
    yield line
    if line.state.kind is not Kind.TERMINAL:
        for index, move in enumerate(spot.moves(line.state)):
            is_deal = line.state.kind is Kind.DEAL
            yield from lines_of(
                spot, spot.after_card(line, move) if is_deal else spot.after_action(line, index)
            )


def exact_value(spot, locks, p=(1, 1)):
    """Return the first player's value, if each seat keeps to `locks` with its probability in `p`."""
    columns = [defaultdict(itertools.count().__next__) for _ in (0, 1)]  # by (is locked, hand, last action)
    equations = [], []  # by seat: ({column: factor}, right side)
    types = [[(kind, share) for kind, share in ((False, 1 - each), (True, each)) if share] for each in p]
    hands = [np.flatnonzero(row) for row in spot.ranges]
    for seat in (0, 1):
        for (kind, share), hand in itertools.product(types[seat], hands[seat]):
            equations[seat].append(({columns[seat][kind, hand, ()]: 1}, share))
    payoffs, total = defaultdict(float), sum(pairs_of(spot, spot.board).values())
    last = {(): ((), ())}  # by line: each seat's last action, as the line up to it
    for line in lines_of(spot):
        state, before = line.state, last[line.moves]
        if state.kind is Kind.TERMINAL:
            chance = 1 / np.prod([48.0 - known for known in range(len(spot.board), len(state.board))])
            for pair, weight in pairs_of(spot, state.board).items():
                result = weight * chance / total * payoff(spot, state, pair)
                for kinds in itertools.product(*types):
                    key = tuple(columns[seat][kinds[seat][0], pair[seat], before[seat]] for seat in (0, 1))
                    payoffs[key] += result
            continue
        children, seat = [(*line.moves, move) for move in spot.moves(state)], state.actor
        for child in children:
            last[child] = (
                before if state.kind is Kind.DEAL else (before[0], child) if seat else (child, before[1])
            )
        if state.kind is Kind.DEAL:
            continue
        for (kind, _), hand in itertools.product(types[seat], hands[seat]):
            parent, own = (
                columns[seat][kind, hand, before[seat]],
                [columns[seat][kind, hand, c] for c in children],
            )
            equations[seat].append(({parent: -1} | dict.fromkeys(own, 1), 0))
            shares = (
                locks[line][:, hand].astype(float) if kind and line in locks else np.full(len(own), np.nan)
            )
            if np.isfinite(shares).all():  # the largest follows from the others, whatever their rounding
                shares[shares.argmax()] = np.nan
            for column, share in zip(own, shares, strict=True):
                if np.isfinite(share):
                    equations[seat].append(({parent: -share, column: 1}, 0))

    def matrix(entries, shape):
        return sparse.csr_array((list(entries.values()), tuple(zip(*entries, strict=True))), shape, float)

    ours, theirs = (
        matrix(
            {(row, column): each for row, (terms, _) in enumerate(rows) for column, each in terms.items()},
            (len(rows), len(known)),
        )
        for rows, known in zip(equations, columns, strict=True)
    )
    sides = [np.array([side for _, side in rows]) for rows in equations]
    # The variables are the first player's realisation plan, and the duals of the second player's equations.
    result = linprog(
        np.concatenate([np.zeros(ours.shape[1]), -sides[1]]),
        sparse.hstack([-matrix(payoffs, (ours.shape[1], theirs.shape[1])).T, theirs.T]),
        np.zeros(theirs.shape[1]),
        sparse.hstack([ours, sparse.csr_array((ours.shape[0], theirs.shape[0]))]),
        sides[0],
        [(0, None)] * ours.shape[1] + [(None, None)] * theirs.shape[0],
        "highs-ipm",
    )
    assert result.success, result.message
    return -result.fun
