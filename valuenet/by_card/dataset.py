"""Shards as the net sees them: each solved card is one example."""

from typing import NamedTuple

import numpy as np

from abstraction.arrays import Floats
from abstraction.blocking import met_weight
from abstraction.cards import HAND_CARDS, possible_hands
from abstraction.simd import LANES
from valuenet.by_card.buckets import BLOCKS, BUCKETS
from valuenet.by_card.query import card_buckets, empty_query, fill_query
from valuenet.pots import POT_FEATURES, output_scale, pot_features
from valuenet.samples import Shard


class CardExamples(NamedTuple):
    inputs: Floats  # [card, input]
    standing: Floats  # [card, seat, 1 + trait, bucket]
    mean_terms: Floats  # [card, seat, term]
    scale: Floats  # [card]
    targets: Floats  # [card, seat, bucket], pots; 0 where there is none
    in_range: Floats  # [card, seat, bucket], summing to 1: how often each bucket is the one that is held
    known: Floats  # [card, seat, bucket], summing to 1: all the hands with a target, alike


def card_examples(shard: Shard) -> CardExamples:
    assert shard.cards is not None
    assert shard.card_targets is not None
    board = tuple(shard.board.tolist())
    table, cards = card_buckets(board), shard.cards.ravel()
    lanes, blocks = np.divmod(np.searchsorted(table.cards[:-1], cards), BLOCKS)
    pots = np.repeat(shard.pots, shard.cards.shape[1])
    unblocked = (HAND_CARDS[possible_hands(board)] != cards[:, None, None]).all(axis=2)[:, None]
    ranges = np.repeat(shard.ranges.astype(np.float32), shard.cards.shape[1], axis=0) * unblocked
    firsts = np.arange(2 * len(cards)).reshape(-1, 2, 1) * (BUCKETS + 1)
    slots = (firsts + table.places[blocks, None, :, lanes] // LANES).ravel()

    def by_bucket(by_hand: Floats) -> Floats:
        sums = np.bincount(slots, by_hand.ravel(), 2 * len(cards) * (BUCKETS + 1))
        return np.asarray(sums, np.float64).reshape(-1, 2, BUCKETS + 1)[..., :BUCKETS]

    def shares(weights: Floats) -> Floats:
        return np.asarray(weights / np.maximum(weights.sum(axis=2, keepdims=True), 1e-30))

    targets = shard.card_targets.reshape(ranges.shape).astype(np.float32)
    targets[~np.isin(cards, table.cards)] = np.nan
    met = met_weight(ranges[:, ::-1].reshape(2 * len(cards), -1)).reshape(ranges.shape) * np.isfinite(targets)
    in_range, known = shares(ranges * met), shares(met)
    either = in_range + 0.4 * known
    means = by_bucket(either * np.nan_to_num(targets)) / np.maximum(by_bucket(either), 1e-30)

    query, reaches, parts = empty_query(), by_bucket(ranges), []
    for first in range(0, len(cards), LANES):
        chosen = np.arange(first, first + LANES) % len(cards)
        where = blocks[chosen], ..., lanes[chosen]
        given = (reaches[chosen, 0], reaches[chosen, 1], table.shares[where], table.relations[where])
        query.inputs[-POT_FEATURES:] = pot_features(pots[chosen]).T
        one, other, sizes, relations = (
            np.ascontiguousarray(np.moveaxis(part, 0, -1), "f4") for part in given
        )
        fill_query(query, one, other, sizes, relations, table.is_river)
        described = query.inputs, query.standing.swapaxes(1, 2), query.mean_terms
        parts.append([np.moveaxis(part, -1, 0).copy() for part in described])
    inputs, standing, mean_terms = (np.concatenate(part)[: len(cards)] for part in zip(*parts, strict=True))
    return CardExamples(
        inputs, standing, mean_terms, output_scale(pots), means, by_bucket(in_range), by_bucket(known)
    )
