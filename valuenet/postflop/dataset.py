"""Turns shards into the postflop net's training examples, one for each solved card or flop."""

from typing import NamedTuple

import numpy as np

from abstraction.card_removal import opposing_weights
from abstraction.cards import HAND_CARDS, possible_hands
from runtime.arrays import Floats, Ints, Mask
from runtime.simd import LANES
from valuenet.postflop.buckets import BLOCKS, BUCKETS, bucket_shares
from valuenet.postflop.query import card_buckets, empty_query, fill_query
from valuenet.postflop.turns import flop_buckets
from valuenet.pots import POT_FEATURES, output_scale, pot_features
from valuenet.samples.shards import Shard


class PostflopExamples(NamedTuple):
    inputs: Floats  # [card, input]
    features: Floats  # [card, seat, 1 + feature, bucket]
    mean_terms: Floats  # [card, seat, term]
    ranges: Floats  # [card, seat, bucket], summing to 1
    scale: Floats  # [card]
    targets: Floats  # [card, seat, bucket], pots; 0 where there is none
    in_range: Floats  # [card, seat, bucket], summing to 1: how often each bucket is the one that is held
    known: Floats  # [card, seat, bucket], summing to 1: equal weight on every hand that has a target


class _Dealt(NamedTuple):
    buckets: Ints  # [card, hand]
    relations: Floats  # [card, bucket, column]
    has_buckets: Mask  # [card]: False for the one turn card that `turn_buckets` leaves out


def dealt_buckets(board: tuple[int, ...], cards: Ints) -> _Dealt:
    """Return the buckets after each deal. `cards` is [card, 1], or [flop, 3] before the flop."""
    if not board:
        buckets, relations = zip(*(flop_buckets(tuple(sorted(flop))) for flop in cards.tolist()), strict=True)
        return _Dealt(np.array(buckets), np.array(relations), np.ones(len(cards), bool))
    table = card_buckets(board)
    lanes, blocks = np.divmod(np.searchsorted(table.cards[:-1], cards[:, 0]), BLOCKS)
    known = np.isin(cards[:, 0], table.cards)
    return _Dealt(table.places[blocks, :, lanes] // LANES, table.relations[blocks, ..., lanes], known)


def postflop_examples(shard: Shard) -> PostflopExamples:
    assert shard.cards is not None
    assert shard.card_targets is not None
    board, cards = tuple(shard.board.tolist()), shard.cards.reshape(np.prod(shard.cards.shape[:2]), -1)
    dealt = dealt_buckets(board, cards)
    pots = np.repeat(shard.pots, shard.cards.shape[1])
    unblocked = (HAND_CARDS[possible_hands(board), :, None] != cards[:, None, None]).all(axis=(2, 3))[:, None]
    ranges = np.repeat(shard.ranges.astype(np.float32), shard.cards.shape[1], axis=0) * unblocked
    firsts = np.arange(2 * len(cards)).reshape(-1, 2, 1) * (BUCKETS + 1)
    slots = (firsts + dealt.buckets[:, None]).ravel()

    def by_bucket(by_hand: Floats) -> Floats:
        sums = np.bincount(slots, by_hand.ravel(), 2 * len(cards) * (BUCKETS + 1))
        return np.asarray(sums, np.float64).reshape(-1, 2, BUCKETS + 1)[..., :BUCKETS]

    def shares(weights: Floats) -> Floats:
        return np.asarray(weights / np.maximum(weights.sum(axis=2, keepdims=True), 1e-30))

    targets = shard.card_targets.reshape(ranges.shape).astype(np.float32)
    targets[~dealt.has_buckets] = np.nan
    opposed = opposing_weights(ranges[:, ::-1].reshape(2 * len(cards), -1))
    opposed = opposed.reshape(ranges.shape) * np.isfinite(targets)
    in_range, known = shares(ranges * opposed), shares(opposed)
    either = in_range + 0.4 * known
    means = by_bucket(either * np.nan_to_num(targets)) / np.maximum(by_bucket(either), 1e-30)

    query, reaches, parts = empty_query(), by_bucket(ranges), []
    for first in range(0, len(cards), LANES):
        chosen = np.arange(first, first + LANES) % len(cards)
        buckets = bucket_shares(dealt.buckets[chosen]), dealt.relations[chosen]
        given = *reaches[chosen].swapaxes(0, 1), *buckets
        query.inputs[-POT_FEATURES:] = pot_features(pots[chosen]).T
        one, other, sizes, relations = (
            np.ascontiguousarray(np.moveaxis(part, 0, -1), "f4") for part in given
        )
        fill_query(query, one, other, sizes, relations, len(board) == 4)
        described = query.inputs, query.features.swapaxes(1, 2), query.mean_terms, query.ranges
        parts.append([np.moveaxis(part, -1, 0).copy() for part in described])
    inputs, features, mean_terms, own = (
        np.concatenate(part)[: len(cards)] for part in zip(*parts, strict=True)
    )
    return PostflopExamples(
        inputs, features, mean_terms, own, output_scale(pots), means, by_bucket(in_range), by_bucket(known)
    )
