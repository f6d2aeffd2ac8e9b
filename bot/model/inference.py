"""Runs the net of `network.py` on compiled kernels, for all hands at once and without torch."""

from typing import NamedTuple

import numpy as np

from abstraction.cards import HANDS
from abstraction.rules import Betting
from bot.model.betting_features import betting_features
from bot.model.card_features import CARD_FEATURES, card_features
from bot.model.files import EMBEDDING, FROM_BETTING, JOINED, LAYERS, PolicyWeights
from runtime.arrays import Floats
from runtime.compiling import compiled
from runtime.products import PANEL, ROWS, Panels
from runtime.registers import add, registers
from runtime.simd import (
    LANES,
    WIDE_REGISTERS,
    aligned_zeros,
    if_greater,
    item,
    load,
    maximum,
    padded,
    splat,
    store,
)

# The embedding is stored as 16-bit fixed point: the steps in one unit, and the largest magnitude.
_STEPS, _LARGEST = 512.0, 63.0
_HIDDEN = LAYERS["cards_in"][1]
_MOST_OUTPUTS = 2 * ROWS
_VECTORS_AT_ONCE = PANEL // LANES if WIDE_REGISTERS else 1  # more sums would spill from the registers
_SPLITS = np.cumsum(FROM_BETTING)[:-1]


class Conditioning(NamedTuple):
    """How one betting conditions the joining layers: FiLM (Perez et al., 2018)."""

    gain: Floats  # [embedding]
    bias: Floats  # [embedding]
    joined_bias: Floats  # [joined]
    output_bias: Floats  # [output]
    bet_shares: Floats  # [kind of bet], over all hands


class Net:
    def __init__(self, weights: PolicyWeights) -> None:
        self._weights = weights

    def _layer(self, name: str) -> tuple[Floats, Floats]:
        return self._weights[f"{name}.weight"], self._weights[f"{name}.bias"]

    def embedding(self, board: tuple[int, ...]) -> Panels:
        return self.embedded(card_features(board))

    def embedded(self, features: Floats) -> Panels:
        """Run the cards' tower on features [card feature, hand], for any number of hands."""
        embedding = aligned_zeros((padded(features.shape[1], PANEL) // PANEL, EMBEDDING, PANEL), np.int16)
        scratch = aligned_zeros((CARD_FEATURES + _HIDDEN + EMBEDDING, PANEL))
        _embed(embedding, features, *self._layer("cards_in"), *self._layer("cards_out"), scratch)
        return embedding

    def conditioning(self, betting: Betting) -> Conditioning:
        (first, first_bias), (second, second_bias) = self._layer("betting_in"), self._layer("betting_out")
        outputs = second @ np.maximum(first @ betting_features(betting) + first_bias, 0) + second_bias
        gain, bias, joined_bias, output_bias, bet_logits = np.split(outputs, _SPLITS)
        shares = np.exp(bet_logits - bet_logits.max())
        return Conditioning(
            (1 + gain) / _STEPS,
            bias.copy(),
            joined_bias + self._weights["join.bias"],
            output_bias + self._weights["out.bias"],
            shares / shares.sum(),
        )

    def logits(
        self, embeddings: list[Panels], conditioning: Conditioning, outputs: list[int], hands: int = HANDS
    ) -> Floats:
        """Return the logits [output, board, hand] of up to eight of the outputs."""
        rows = outputs + [0] * (-len(outputs) % ROWS)
        last = self._weights["out.weight"][rows], conditioning.output_bias[rows]
        logits = np.empty((len(outputs), len(embeddings), hands), np.float32)
        scratch = aligned_zeros((EMBEDDING + JOINED + _MOST_OUTPUTS, PANEL))
        layers = (self._weights["join.weight"], conditioning.joined_bias, *last)
        for board, embedding in enumerate(embeddings):
            _join(logits, board, embedding, conditioning.gain, conditioning.bias, *layers, scratch)
        return logits


@compiled
def _copy(target: Floats, source: Floats) -> None:
    """Copy as many items as both arrays hold. Numba's own assignment to a slice is several times slower."""
    for index in range(min(len(target), len(source))):
        target[index] = source[index]


@compiled
def _apply(outputs: Floats, weights: Floats, bias: Floats, inputs: Floats, least: float) -> None:
    """Apply one layer to one panel of hands [unit, hand], and raise each output to at least `least`."""
    size = len(inputs)
    for unit in range(0, len(outputs), ROWS):
        for first in range(0, PANEL, _VECTORS_AT_ONCE * LANES):
            sums = registers(ROWS * _VECTORS_AT_ONCE, splat(0.0))
            for source in range(size):
                for part in range(_VECTORS_AT_ONCE):
                    given = load(inputs, source * PANEL + first + part * LANES)
                    for row in range(ROWS):
                        weight = splat(item(weights, (unit + row) * size + source))
                        add(sums, part * ROWS + row, given * weight)
            for part in range(_VECTORS_AT_ONCE):
                for row in range(ROWS):
                    total = load(sums, (part * ROWS + row) * LANES) + splat(item(bias, unit + row))
                    store(outputs, (unit + row) * PANEL + first + part * LANES, maximum(total, splat(least)))


@compiled
def _embed(
    embedding: Panels,
    features: Floats,
    first: Floats,
    first_bias: Floats,
    second: Floats,
    second_bias: Floats,
    scratch: Floats,
) -> None:
    inputs, hidden, outputs = scratch[:CARD_FEATURES], scratch[CARD_FEATURES:-EMBEDDING], scratch[-EMBEDDING:]
    for panel in range(len(embedding)):
        for row in range(CARD_FEATURES):
            _copy(inputs[row], features[row, panel * PANEL : (panel + 1) * PANEL])
        _apply(hidden, first, first_bias, inputs, 0.0)
        _apply(outputs, second, second_bias, hidden, -_LARGEST)
        for at in range(0, outputs.size, LANES):
            value = load(outputs, at)
            capped = if_greater(value, splat(_LARGEST), splat(_LARGEST), value)
            store(embedding, panel * outputs.size + at, capped * splat(_STEPS))


@compiled
def _join(
    logits: Floats,
    board: int,
    embedding: Panels,
    gain: Floats,
    bias: Floats,
    join: Floats,
    joined_bias: Floats,
    out: Floats,
    output_bias: Floats,
    scratch: Floats,
) -> None:
    """Run the joining layers on one panel of hands at a time, so that it stays in the first-level cache."""
    conditioned, joined = scratch[:EMBEDDING], scratch[EMBEDDING : EMBEDDING + JOINED]
    result = scratch[EMBEDDING + JOINED : EMBEDDING + JOINED + len(out)]
    for panel in range(len(embedding)):
        for unit in range(EMBEDDING):
            times, plus = splat(item(gain, unit)), splat(item(bias, unit))
            for at in range(unit * PANEL, (unit + 1) * PANEL, LANES):
                value = load(embedding, panel * EMBEDDING * PANEL + at) * times + plus
                store(conditioned, at, maximum(value, splat(0.0)))
        _apply(joined, join, joined_bias, conditioned, 0.0)
        _apply(result, out, output_bias, joined, -np.inf)
        for output in range(len(logits)):
            _copy(logits[output, board, panel * PANEL : (panel + 1) * PANEL], result[output])
