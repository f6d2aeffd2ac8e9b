"""Turns shards into the preflop net's training examples."""

from typing import NamedTuple

import numpy as np

from abstraction.equity import matchups
from abstraction.suit_isomorphism import CLASS_EXAMPLES, CLASS_MEMBERS
from runtime.arrays import Floats
from solver.kernels.matchup_product import MatchupProduct
from valuenet.pots import output_scale
from valuenet.preflop.features import hand_features
from valuenet.preflop.query import make_query, pot_context
from valuenet.samples.shards import Shard


class PreflopExamples(NamedTuple):
    """One board's samples, each seen from both seats: first all from seat 0, then all from seat 1."""

    features: Floats  # [hand, feature]
    ranges: Floats  # [query, own or opposing, hand]
    equity: Floats  # [query, hand]
    context: Floats  # [query, context]
    scale: Floats  # [query]
    targets: Floats  # [query, hand], pots; 0 where there is none
    in_range: Floats  # [query, hand], summing to 1: how often each hand is the one that is held
    known: Floats  # [query, hand], summing to 1: equal weight on every hand that has a target


def preflop_examples(shard: Shard) -> PreflopExamples:
    board = tuple(shard.board.tolist())
    all_in = matchups(board)
    margins = MatchupProduct(all_in, all_in.hands, len(shard.pots))
    reaches = np.ascontiguousarray(shard.ranges.transpose(1, 0, 2), np.float32)
    queries = [
        make_query(seat, reaches, margins(seat, reaches[1 - seat]), pot_context(shard.pots))
        for seat in (0, 1)
    ]
    targets = np.concatenate(shard.targets.transpose(1, 0, 2)).astype(np.float32)
    known = np.isfinite(targets).astype(np.float32)
    in_range = np.concatenate([query.ranges[0] * query.weight for query in queries]) * known
    examples = PreflopExamples(
        hand_features(board),
        np.concatenate([query.ranges.transpose(1, 0, 2) for query in queries]),
        np.concatenate([query.equity for query in queries]),
        np.concatenate([query.context for query in queries]),
        np.tile(output_scale(shard.pots), 2),
        np.nan_to_num(targets),
        *(weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-30) for weights in (in_range, known)),
    )
    return examples if board else _by_class(examples)


def _by_class(examples: PreflopExamples) -> PreflopExamples:
    """Keep one hand of each preflop class. The others are equivalent, so this costs an eighth as much."""
    return examples._replace(
        features=examples.features[CLASS_EXAMPLES],
        equity=examples.equity[:, CLASS_EXAMPLES],
        targets=examples.targets[:, CLASS_EXAMPLES],
        ranges=(examples.ranges @ CLASS_MEMBERS).astype(np.float32),
        in_range=examples.in_range @ CLASS_MEMBERS,
        known=examples.known @ CLASS_MEMBERS,
    )
