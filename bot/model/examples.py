"""Builds the net's examples from boards, hands and bettings."""

from collections.abc import Callable, Sequence
from itertools import groupby

import numpy as np

from abstraction.action_translation import ActionAbstraction
from abstraction.rules import Betting
from bot.model.actions import KINDS, kinds_at
from bot.model.betting_features import BETTING_FEATURES, betting_features
from bot.model.card_features import CARD_FEATURES, card_features, with_canonical_flop
from bot.model.network import Examples
from bot.translating import Boards
from runtime.arrays import Floats, Ints

Progress = Callable[[float], None]  # gets the share of the work that is done


def card_rows(boards: Boards, hands: Sequence[Ints] | Ints, report: Progress | None = None) -> Floats:
    """Return the features [row, card feature] of some hands on each board."""
    starts = np.cumsum([0, *map(len, hands)])
    rows = np.empty((starts[-1], CARD_FEATURES), np.float16)
    canonical = {board: with_canonical_flop(board) for board in set(boards)}
    # In this order a board follows the shorter ones that it needs, while they are still cached.
    order = sorted(range(len(boards)), key=lambda place: canonical[boards[place]][0])
    done = 0
    for board, places in groupby(order, key=lambda place: canonical[boards[place]][0]):
        features = card_features(board)
        for place in places:
            rows[starts[place] : starts[place + 1]] = features[:, canonical[boards[place]][1][hands[place]]].T
            done += 1
        if report:
            report(done / len(boards))
    return rows


def make_examples(
    cards: Floats,
    bettings: Sequence[Betting],
    betting_of: Ints,
    targets: Floats,
    tree: ActionAbstraction | None = None,
) -> Examples:
    """Build examples. `betting_of` [row] indexes `bettings`, which are nodes if a `tree` is given."""
    places = {betting: place for place, betting in enumerate(dict.fromkeys(bettings))}
    legal = np.zeros((len(places), KINDS), bool)
    for betting, place in places.items():
        legal[place, kinds_at(betting, tree)] = True
    return Examples(
        cards,
        np.array([places[betting] for betting in bettings], np.int64)[betting_of],
        np.array([betting_features(betting) for betting in places], np.float32).reshape(-1, BETTING_FEATURES),
        legal,
        targets,
    )
