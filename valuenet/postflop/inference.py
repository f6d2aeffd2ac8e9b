"""The net of `network.py` on compiled kernels, for all the next cards at once."""

import numpy as np

from abstraction.card_removal import opposing_weights
from runtime.arrays import Floats, Ints
from runtime.compiling import compiled, inlined
from runtime.registers import add, registers
from runtime.simd import LANES, WIDE_REGISTERS, Vector, aligned_zeros, item, load, maximum, splat, store
from valuenet.postflop.bucket_layer import BUCKET_LAYER, HIDDEN, HIDDEN_INPUTS, add_hidden, fill_hidden
from valuenet.postflop.buckets import BLOCKS, BUCKETS, FEATURES, sum_by_bucket, sum_by_hand, sweep_space
from valuenet.postflop.query import (
    BANDS,
    INPUTS,
    STEPS,
    TERMS,
    PostflopQuery,
    band,
    card_buckets,
    empty_query,
    fill_query,
    step,
)
from valuenet.pots import POT_FEATURES, output_scale, pot_features
from valuenet.weights import POSTFLOP_SCALE, NetWeights

_CARDS_OF_A_HAND = 46
_ALL_BLOCKS = np.arange(BLOCKS)
_ONE_BLOCK = tuple(_ALL_BLOCKS[:, None])
# A hand's value above checking down changes slowly, so several CFR passes (two per iteration) share a query.
# Each pair is (from this iteration on, this many passes per query).
_PASSES_PER_QUERY = ((0, 2), (20, 3), (60, 5))
_UNITS_AT_ONCE = 8 if WIDE_REGISTERS else 4  # more sums would spill from the registers


class BucketValues:
    """Runs the net on the buckets of some next cards, at leaves with these `pots`."""

    def __init__(
        self, weights: NetWeights, shares: Floats, relations: Floats, is_river: bool, pots: Floats
    ) -> None:
        matrices, biases = weights.layers("card")
        self._table, self._pot_features = (shares, relations, is_river), pot_features(pots)
        self._query = empty_query(2 * HIDDEN)
        self._mlp = matrices, biases, aligned_zeros((2, max(map(len, biases)), LANES))
        self._layer = (
            weights.tensors.get(f"{BUCKET_LAYER}.0.weight", np.zeros((0, HIDDEN_INPUTS), np.float32)),
            weights.tensors.get(f"{BUCKET_LAYER}.0.bias", np.zeros(0, np.float32)),
            aligned_zeros((2, BUCKETS, HIDDEN, LANES)),
        )
        # [seat × leaf, block, bucket, lane], for the caller to fill
        self.reaches = aligned_zeros((2 * len(pots), len(shares), BUCKETS + 1, LANES))
        self._values = aligned_zeros(self.reaches.shape)

    def __call__(self, live: Ints, blocks: Ints, total: float) -> Floats:
        """Return the values [seat × leaf, block, bucket, lane] in pots, before `output_scale`.

        Each is multiplied by its card's weight. The weights follow the opponent's reach, and sum to `total`.
        """
        leaves = live, blocks, self.reaches, *self._table, self._pot_features
        arguments = *leaves, self._query, *self._mlp, *self._layer, total, self._values
        _value_cards(*arguments)
        return self._values


class PostflopLeaves:
    """Values the leaves of one flop or turn, which have these `pots`."""

    def __init__(self, weights: NetWeights, board: tuple[int, ...], pots: Floats) -> None:
        table = card_buckets(board)
        self._net = BucketValues(weights, table.shares, table.relations, table.is_river, pots)
        self._places, self._space = table.places, sweep_space(table.places.shape[1])
        self._pots, self._scales = pots, output_scale(pots)
        self._recent: Floats = np.empty(0)
        self._queries = self._next_query = 0

    def __call__(self, seat: int, reaches: Floats, margins: Floats, iteration: int | None) -> Floats:
        """Return counterfactual values [leaf, hand] in chips. In CFR, a query sees a third of the cards."""
        if iteration is not None and 2 * iteration + seat >= self._next_query:
            self._recent = self._beyond_check_down(reaches, _ONE_BLOCK[self._queries % BLOCKS])
            passes = max(passes for first, passes in _PASSES_PER_QUERY if first <= iteration)
            self._queries, self._next_query = self._queries + 1, 2 * iteration + seat + passes
        extra = self._beyond_check_down(reaches, _ALL_BLOCKS) if iteration is None else self._recent
        values = opposing_weights(reaches[1 - seat])
        _to_chips(values, extra[seat], margins, self._pots, self._scales)
        return values

    def _beyond_check_down(self, reaches: Floats, blocks: Ints) -> Floats:
        """Return the values above checking down [seat, leaf, hand], in pots, before `output_scale`."""
        reaches, places = np.ascontiguousarray(reaches), self._places
        live, rows = _live_leaves(reaches)
        sum_by_bucket(reaches, rows, blocks, places, self._space, self._net.reaches)
        by_bucket = self._net(live, blocks, BLOCKS * LANES / _CARDS_OF_A_HAND)
        values: Floats = np.zeros(reaches.shape, np.float32)
        sum_by_hand(by_bucket, rows, blocks, places, self._space, values)
        return values


@compiled
def _live_leaves(reaches: Floats) -> tuple[Ints, Ints]:
    """Return the leaves that either seat reaches, and their rows when `reaches` is [seat × leaf, hand]."""
    leaves = reaches.shape[1]
    live = np.array([at for at in range(leaves) if reaches[0, at].any() or reaches[1, at].any()], np.int64)
    return live, np.concatenate((live, live + leaves))


@compiled
def _to_chips(values: Floats, extras: Floats, margins: Floats, pots: Floats, scales: Floats) -> None:
    """Turn `values` from the opposing reach that each hand meets into its counterfactual value."""
    for leaf in range(len(values)):
        value, extra, pot, scale = values[leaf], extras[leaf], pots[leaf], scales[leaf]
        margin = np.ascontiguousarray(margins[leaf])  # copies nothing, but lets numba vectorise the loop
        for hand in range(len(value)):
            value[hand] = pot * (scale * extra[hand] * value[hand] + np.float32(0.5) * margin[hand])


@compiled
def _value_cards(
    live: Ints,
    blocks: Ints,
    reaches: Floats,
    shares: Floats,
    relations: Floats,
    is_river: bool,
    pots: Floats,
    query: PostflopQuery,
    matrices: tuple[Floats, ...],
    biases: tuple[Floats, ...],
    units: Floats,
    layer_matrix: Floats,
    layer_bias: Floats,
    hidden: Floats,
    total: float,
    values: Floats,
) -> None:
    leaves, both = len(pots), np.empty((2, BUCKETS, LANES), np.float32)
    opposing = np.zeros(len(values), np.float32)
    every, active = np.arange(matrices[0].shape[1]), np.empty(units.shape[1], np.int64)
    for block in blocks:  # the outer loop, so that a block's relations stay in the CPU's cache
        table = shares[block], relations[block], is_river
        for leaf in live:
            for index in range(POT_FEATURES):
                store(query.inputs, (INPUTS - POT_FEATURES + index) * LANES, splat(pots[leaf, index]))
            fill_query(query, reaches[leaf, block], reaches[leaves + leaf, block], *table)
            outputs = query.inputs
            if len(layer_bias):
                fill_hidden(query.features, query.ranges, layer_matrix, layer_bias, hidden, outputs[INPUTS:])
            for layer in range(len(matrices)):
                columns = _not_zero(outputs, matrices[layer].shape[1], active) if layer else every
                least = -np.inf if layer == len(matrices) - 1 else 0.0
                _dense(outputs, columns, matrices[layer], biases[layer], least, units[layer % 2])
                outputs = units[layer % 2]
            for seat in range(2):
                _bucket_values(seat, outputs, query, both[seat])
            if len(layer_bias):
                add_hidden(outputs[2 * TERMS :], hidden, query.ranges, both)
            for seat in range(2):
                # Against an empty range, all cards weigh the same.
                weights, row = query.totals[1 - seat] + np.float32(1e-28), seat * leaves + leaf
                _scaled(both[seat], load(weights, 0), values[row, block])
                opposing[row] += weights.sum()
    for row in np.flatnonzero(opposing):
        for block in blocks:
            _scaled(values[row, block], splat(POSTFLOP_SCALE * total / opposing[row]), values[row, block])


@inlined
def _scaled(values: Floats, factor: Vector, result: Floats) -> None:
    for at in range(0, BUCKETS * LANES, LANES):
        store(result, at, load(values, at) * factor)


@compiled
def _not_zero(units: Floats, count: int, found: Ints) -> Ints:
    """List which of the first `count` units fire on any card. Cards are alike, so about half never do."""
    words, size, width = units.view(np.int64), 0, LANES // 2
    for unit in range(count):
        bits = 0
        for word in range(width):
            bits |= item(words, unit * width + word)
        found[size] = unit
        size += bits != 0
    return found[:size]


@compiled
def _dense(
    inputs: Floats, columns: Ints, matrix: Floats, bias: Floats, least: float, outputs: Floats
) -> None:
    """Apply these columns of `matrix` [unit, input], filling outputs[unit, lane]. Units come in eights."""
    size, zero = matrix.shape[1], splat(0.0)
    for unit in range(0, len(matrix), _UNITS_AT_ONCE):
        sums = registers(_UNITS_AT_ONCE, zero)
        for column in columns:
            given = load(inputs, column * LANES)
            for row in range(_UNITS_AT_ONCE):
                add(sums, row, given * splat(item(matrix, (unit + row) * size + column)))
        for row in range(_UNITS_AT_ONCE):
            total = load(sums, row * LANES) + splat(item(bias, unit + row))
            store(outputs, (unit + row) * LANES, maximum(total, splat(least)))


@compiled
def _bucket_values(seat: int, outputs: Floats, query: PostflopQuery, values: Floats) -> None:
    """Fill values[bucket, lane] from the terms' weights. `outputs` is [seat × term, lane]."""
    weights, features, surplus = outputs[seat * TERMS :], query.features[seat], splat(0.0)
    for at in range(0, 2 * TERMS * LANES, LANES):
        surplus += load(outputs, at) * load(query.mean_terms, at)
    base = load(weights, 0) - surplus * splat(0.5)
    for bucket in range(BUCKETS):
        at = bucket * (1 + FEATURES) * LANES
        p_loss, value = load(features, at), base
        for index in range(STEPS):
            value += step(p_loss, index) * load(weights, (1 + index) * LANES)
        for index in range(BANDS):
            within, first = splat(0.0), (1 + STEPS + index * FEATURES) * LANES
            for feature in range(FEATURES):
                within += load(features, at + (1 + feature) * LANES) * load(weights, first + feature * LANES)
            value += band(p_loss, index) * within
        store(values, bucket * LANES, value)
