"""The net of `network.py` on compiled kernels, so that play needs no torch."""

from functools import lru_cache

import numpy as np

from runtime.arrays import Floats
from runtime.compiling import compiled
from runtime.products import PANEL, ROWS, Panels, add_product, as_panels
from runtime.registers import add, registers
from runtime.simd import LANES, aligned_zeros, item, load, maximum, padded, splat, store
from valuenet.pots import output_scale
from valuenet.preflop.features import hand_features
from valuenet.preflop.query import make_query, pot_context
from valuenet.weights import EMBEDDING, UNIT_SIZE, UNITS, NetWeights


class PreflopLeaves:
    """Values the leaves of one board, which have these `pots`."""

    def __init__(self, weights: NetWeights, board: tuple[int, ...], pots: Floats) -> None:
        self._pots, self._context, self._scales = pots, pot_context(pots), output_scale(pots)
        self._embedding, self._blocks = _embedded(weights, board)
        self._trunk = _layers(weights, "trunk")

    def __call__(self, seat: int, reaches: Floats, margins: Floats, iteration: int | None) -> Floats:
        """Return counterfactual values [leaf, hand] in chips."""
        query = make_query(seat, reaches, margins, self._context)
        units = _mlp(_pool(query.ranges, self._embedding, query.context), *self._trunk)
        return _hand_values(units, self._blocks, query.equity, query.weight, self._pots, self._scales)


@lru_cache(maxsize=16)
def _layers(weights: NetWeights, part: str) -> tuple[tuple[Panels, ...], tuple[Floats, ...]]:
    matrices, biases = weights.layers(part)
    return tuple(as_panels(matrix.T) for matrix in matrices), biases


@compiled
def _mlp(values: Floats, matrices: tuple[Panels, ...], biases: tuple[Floats, ...]) -> Floats:
    """Return the MLP's outputs [row, output], padded with zero columns. Rows must come in fours."""
    for layer in range(len(matrices)):
        outputs, bias = np.zeros((len(values), len(matrices[layer]) * PANEL), np.float32), biases[layer]
        for row in outputs:
            for column in range(len(bias)):
                row[column] = bias[column]
        add_product(outputs, np.maximum(values, np.float32(0)) if layer else values, matrices[layer], 1.0)
        values = outputs
    return values


@compiled
def _pool(ranges: Floats, embedding: Floats, context: Floats) -> Floats:
    """Build the trunk's input: the mean embedding under each range, then the context."""
    leaves, hands = ranges.shape[1:]
    inputs = np.zeros((-(-leaves // ROWS) * ROWS, 2 * EMBEDDING + context.shape[1]), np.float32)
    for leaf in range(leaves):
        sums = registers(2 * EMBEDDING // LANES, splat(0.0))
        for hand in range(hands):
            for side in range(2):
                weight = splat(item(ranges, (side * leaves + leaf) * hands + hand))
                for at in range(0, EMBEDDING, LANES):
                    embedded = load(embedding, hand * EMBEDDING + at)
                    add(sums, (side * EMBEDDING + at) // LANES, weight * embedded)
        for at in range(0, 2 * EMBEDDING, LANES):
            store(inputs, leaf * inputs.shape[1] + at, load(sums, at))
        inputs[leaf, 2 * EMBEDDING :] = context[leaf]
    return inputs


@lru_cache(maxsize=16)
def _embedded(weights: NetWeights, board: tuple[int, ...]) -> tuple[Floats, Floats]:
    """Return the hands' embedding in two layouts: [hand, part], and [block of 16 hands, part, lane]."""
    features = hand_features(board)
    embedding = aligned_zeros((padded(len(features)), EMBEDDING))
    features = np.pad(features, ((0, len(embedding) - len(features)), (0, 0)))
    embedding[:] = _mlp(features, *_layers(weights, "embed"))[:, :EMBEDDING]
    blocks = aligned_zeros((len(embedding) // LANES, EMBEDDING, LANES))
    blocks[:] = embedding.reshape(-1, LANES, EMBEDDING).transpose(0, 2, 1)
    return embedding, blocks


@compiled
def _hand_values(
    units: Floats, blocks: Floats, equity: Floats, weight: Floats, pots: Floats, scales: Floats
) -> Floats:
    """Return counterfactual values [leaf, hand] in chips."""
    values = np.zeros_like(equity)
    hands, zero = equity.shape[1], splat(0.0)
    equities, extra = np.zeros((2, len(blocks) * LANES), np.float32)
    for leaf in range(len(equity)):
        equities[:hands] = equity[leaf]
        first = leaf * units.shape[1]
        for block in range(len(blocks)):
            sums, equity_here = registers(UNITS, zero), load(equities, block * LANES)
            for part in range(EMBEDDING):
                embedded = load(blocks, (block * EMBEDDING + part) * LANES)
                for unit in range(UNITS):
                    add(sums, unit, embedded * splat(item(units, first + unit * UNIT_SIZE + part)))
            total, at = zero, first + EMBEDDING
            for unit in range(UNITS):
                bias, slope = splat(item(units, at)), splat(item(units, at + 1))
                hidden = load(sums, unit * LANES) + bias + slope * equity_here
                total += maximum(hidden, zero) * splat(item(units, at + 2))
                at += UNIT_SIZE
            store(extra, block * LANES, total)
        result, opposed, pot, scale = values[leaf], weight[leaf], pots[leaf], scales[leaf]
        for hand in range(hands):
            result[hand] = opposed[hand] * pot * (np.float32(0.5) * equities[hand] + scale * extra[hand])
    return values
