"""The 13×13 grid on which players read a range or a strategy, and the colours of its actions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abstraction.cards import HAND_CLASS, RANKS
from runtime.arrays import Floats, Ints, Mask

SIDE = len(RANKS)

# Blue, grey and orange, with bets told apart by lightness: no meaning rests on red against green.
_PASSIVE_COLOURS = {"f": "#4385dc", "k": "#a3b1c0", "c": "#a3b1c0"}
_SMALLEST_BET, _ALL_IN = np.array([255, 190, 60]), np.array([212, 84, 28])


class Cell(NamedTuple):
    name: str  # such as AKs
    hands: Ints  # the cell's hands that the board does not block
    weight: float  # the mean reach of those hands, where the range's likeliest hand has 1
    shares: Floats  # [action]: each action's frequency, weighted by reach; zeros if no hand has any reach


def cell_name(index: int) -> str:
    row, column = divmod(index, SIDE)
    high, low = RANKS[-1 - min(row, column)], RANKS[-1 - max(row, column)]
    return high + low + ("" if row == column else "s" if row < column else "o")


def relative_reach(reach: Floats, possible: Mask) -> Floats:
    """Scale `reach` [hand] so that the likeliest hand that the board does not block has 1."""
    left = np.where(possible, reach, 0).astype(np.float64)
    return left / (left.max() or 1)


def action_shares(probabilities: Floats, reach: Floats) -> Floats:
    """Return how often a range takes each action, given its `probabilities` [action, hand]."""
    return np.asarray(probabilities @ reach / (reach.sum() or 1))


def grid_cells(probabilities: Floats, reach: Floats, possible: Mask) -> list[Cell]:
    """Return the 169 cells row by row. `probabilities` is [action, hand], with no rows for a bare range."""
    weights, cells = relative_reach(reach, possible), []
    for index in range(SIDE * SIDE):
        hands = np.flatnonzero(np.equal(HAND_CLASS, index) & possible)[::-1]
        weight = float(weights[hands].sum() / max(len(hands), 1))
        shares = action_shares(probabilities[:, hands], weights[hands])
        cells.append(Cell(cell_name(index), hands, weight, shares))
    return cells


def action_colours(actions: Sequence[str], all_in: float) -> list[str]:
    """Return each action's colour as #rrggbb. Larger bets are darker, up to the bet of `all_in` chips."""
    sizes = sorted({all_in, *(float(action[1:]) for action in actions if action not in _PASSIVE_COLOURS)})

    def bet_colour(size: float) -> str:
        darkness = 1 if size == all_in else sizes.index(size) / (len(sizes) - 1)
        return "#" + bytes(round(c) for c in _SMALLEST_BET + darkness * (_ALL_IN - _SMALLEST_BET)).hex()

    return [_PASSIVE_COLOURS.get(action) or bet_colour(float(action[1:])) for action in actions]
