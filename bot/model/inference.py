"""The net of `network.py` on compiled kernels, for all hands at once."""

from typing import NamedTuple

import numpy as np

from abstraction.arrays import Floats, compiled
from abstraction.cards import HANDS
from abstraction.rules import Betting
from abstraction.simd import LANES, aligned_zeros, item, load, maximum, padded, splat, store
from bot.model.betting_features import betting_features
from bot.model.card_features import card_features
from bot.model.files import EMBEDDING, FROM_BETTING, JOINED, Weights
from solver.products import PANEL, ROWS, Panels, add_product, as_panels

_STEPS = 512  # to a unit of the embedding, which is kept in 16 bits
_MOST_OUTPUTS = 2 * ROWS
_SPLITS = np.cumsum(FROM_BETTING)[:-1]


class Steering(NamedTuple):
    """What one betting does to the joining layers."""

    gain: Floats  # [embedding]
    bias: Floats  # [embedding]
    joined_bias: Floats  # [joined]
    output_bias: Floats  # [output]
    bet_shares: Floats  # [kind of bet], over all hands


class Net:
    def __init__(self, weights: Weights) -> None:
        self._weights = weights

    def _tower(self, name: str, features: Floats) -> Floats:
        """[output, column] from [feature, column]."""
        hidden = self._weights[f"{name}_in.weight"] @ features
        hidden += self._weights[f"{name}_in.bias"][:, None]
        outputs = self._weights[f"{name}_out.weight"] @ np.maximum(hidden, 0, out=hidden)
        outputs += self._weights[f"{name}_out.bias"][:, None]
        return np.asarray(outputs)

    def embedding(self, board: tuple[int, ...]) -> Panels:
        scaled = self._tower("cards", card_features(board))
        scaled *= _STEPS
        return as_panels(np.rint(scaled.clip(-32767, 32767, out=scaled), out=scaled).astype(np.int16))

    def steering(self, betting: Betting) -> Steering:
        outputs = self._tower("betting", betting_features(betting)[:, None])[:, 0]
        gain, bias, joined_bias, output_bias, menu = np.split(outputs, _SPLITS)
        shares = np.exp(menu - menu.max())
        return Steering(
            (1 + gain) / _STEPS,
            bias.copy(),
            joined_bias + self._weights["join.bias"],
            output_bias + self._weights["out.bias"],
            shares / shares.sum(),
        )

    def logits(self, embeddings: list[Panels], steering: Steering, outputs: list[int]) -> Floats:
        """[output, board, hand], for up to eight of the outputs."""
        matrix = np.zeros((padded(len(outputs), ROWS), JOINED), np.float32)
        matrix[: len(outputs)] = self._weights["out.weight"][outputs]
        logits = np.empty((len(outputs), len(embeddings), HANDS), np.float32)
        scratch = aligned_zeros((EMBEDDING + JOINED + _MOST_OUTPUTS, PANEL))
        layers = (self._weights["join.weight"], steering.joined_bias, matrix, steering.output_bias[outputs])
        for board, embedding in enumerate(embeddings):
            _join(logits, board, embedding, steering.gain, steering.bias, *layers, scratch)
        return logits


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
    """One panel of hands at a time, which stays in the first-level cache."""
    steered, joined = scratch[:EMBEDDING], scratch[EMBEDDING : EMBEDDING + JOINED]
    result = scratch[EMBEDDING + JOINED : EMBEDDING + JOINED + len(out)]
    zero = splat(0.0)
    for panel in range(len(embedding)):
        for unit in range(EMBEDDING):
            times, plus = splat(item(gain, unit)), splat(item(bias, unit))
            for at in range(unit * PANEL, (unit + 1) * PANEL, LANES):
                store(
                    steered, at, maximum(load(embedding, panel * EMBEDDING * PANEL + at) * times + plus, zero)
                )
        for unit in range(JOINED):
            joined[unit] = joined_bias[unit]
        add_product(joined, join, steered.reshape(1, EMBEDDING, PANEL), 1.0)
        for at in range(0, JOINED * PANEL, LANES):
            store(joined, at, maximum(load(joined, at), zero))
        result[:] = 0
        add_product(result, out, joined.reshape(1, JOINED, PANEL), 1.0)
        for output in range(len(logits)):
            row = logits[output, board, panel * PANEL : (panel + 1) * PANEL]
            for hand in range(len(row)):
                row[hand] = result[output, hand] + output_bias[output]
