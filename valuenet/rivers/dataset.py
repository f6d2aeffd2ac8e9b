"""Turn shards as the net sees them: each solved river is one example."""

from typing import NamedTuple

import numpy as np

from abstraction.arrays import Floats
from abstraction.cards import HAND_CARDS, possible_hands
from abstraction.simd import LANES
from valuenet.query import POT_FEATURES, met_weight, output_scale, pot_features
from valuenet.rivers.buckets import BUCKETS, river_buckets
from valuenet.rivers.query import empty_query, fill_query
from valuenet.samples import Shard


class RiverExamples(NamedTuple):
    inputs: Floats  # [river, input]
    standing: Floats  # [river, seat, 1 + trait, bucket]
    mean_terms: Floats  # [river, seat, term]
    scale: Floats  # [river]
    targets: Floats  # [river, seat, bucket], pots; 0 where there is none
    in_range: Floats  # [river, seat, bucket], summing to 1: how often each bucket is the one that is held
    known: Floats  # [river, seat, bucket], summing to 1: all the hands with a target, alike


def river_examples(shard: Shard) -> RiverExamples:
    assert shard.cards is not None
    assert shard.card_targets is not None
    board = tuple(shard.board.tolist())
    table, cards = river_buckets(board), shard.cards.ravel()
    blocks, lanes = np.divmod(np.searchsorted(table.cards, cards), LANES)
    pots = np.repeat(shard.pots, shard.cards.shape[1])
    unblocked = (HAND_CARDS[possible_hands(board)] != cards[:, None, None]).all(axis=2)[:, None]
    ranges = np.repeat(shard.ranges.astype(np.float32), shard.cards.shape[1], axis=0) * unblocked
    slots = np.arange(2 * len(cards)).reshape(-1, 2, 1) * (BUCKETS + 1)
    slots = (slots + table.places[blocks, None, :, lanes] // LANES).ravel()

    def by_bucket(by_hand: Floats) -> Floats:
        sums = np.bincount(slots, by_hand.ravel(), 2 * len(cards) * (BUCKETS + 1))
        return sums.reshape(-1, 2, BUCKETS + 1)[..., :BUCKETS]

    def shares(weights: Floats) -> Floats:
        return np.asarray(weights / np.maximum(weights.sum(axis=2, keepdims=True), 1e-30))

    targets = shard.card_targets.reshape(ranges.shape).astype(np.float32)
    met = met_weight(ranges[:, ::-1].reshape(2 * len(cards), -1)).reshape(ranges.shape) * np.isfinite(targets)
    in_range, known = shares(ranges * met), shares(met)
    either = in_range + 0.4 * known
    means = by_bucket(either * np.nan_to_num(targets)) / np.maximum(by_bucket(either), 1e-30)

    query, reaches, parts = empty_query(), by_bucket(ranges), []
    for first in range(0, len(cards), LANES):
        rivers = np.arange(first, first + LANES) % len(cards)
        where = blocks[rivers], ..., lanes[rivers]
        given = (reaches[rivers, 0], reaches[rivers, 1], table.shares[where], table.compatible[where])
        query.inputs[-POT_FEATURES:] = pot_features(pots[rivers]).T
        fill_query(query, *(np.ascontiguousarray(np.moveaxis(part, 0, -1), np.float32) for part in given))
        described = query.inputs, query.standing.swapaxes(1, 2), query.mean_terms
        parts.append([np.moveaxis(part, -1, 0).copy() for part in described])
    inputs, standing, mean_terms = (np.concatenate(part)[: len(cards)] for part in zip(*parts, strict=True))
    return RiverExamples(
        inputs, standing, mean_terms, output_scale(pots), means, by_bucket(in_range), by_bucket(known)
    )
