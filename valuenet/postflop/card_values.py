"""One hand's value after each next card. A solve needs only the mean of these, but AIVAT needs each one."""

import numpy as np

from abstraction.holdem import HoldemState
from runtime.arrays import Floats
from valuenet.postflop.buckets import BLOCKS, sum_by_bucket, sweep_space
from valuenet.postflop.inference import BucketValues
from valuenet.postflop.query import card_buckets
from valuenet.pots import output_scale
from valuenet.weights import NetWeights


def values_by_card(weights: NetWeights, state: HoldemState, ranges: Floats, seat: int, hand: int) -> Floats:
    """Return the hand's chips above checking down after each card [52], at the end of a flop or a turn.

    `ranges` is [seat, hand]. The one turn card that the net leaves out gets the mean value.
    """
    table, possible = card_buckets(state.board), state.possible_hands()
    pots, blocks = np.array([state.betting.pot], np.float32), np.arange(BLOCKS)
    net = BucketValues(weights, table.shares, table.relations, table.is_river, pots)
    reaches = np.ascontiguousarray(ranges[:, possible], np.float32)
    sum_by_bucket(reaches, np.arange(2), blocks, table.places, sweep_space(reaches.shape[1]), net.reaches)
    by_bucket = net(np.arange(1), blocks, 1.0)[seat].reshape(BLOCKS, -1)
    weighted = np.take_along_axis(by_bucket, table.places[:, np.count_nonzero(possible[:hand])], axis=1)
    # The net has weighted each card by its share of the opposing reach, which is undone here.
    opposing = net.reaches[1 - seat, :, :-1].sum(axis=1)
    values = np.full(52, weighted.sum(), np.float64)
    values[table.cards] = (weighted * opposing.sum() / np.maximum(opposing, 1e-20)).T.ravel()
    return values * pots * output_scale(pots)
