"""Card removal for many ranges at once."""

import numpy as np

from runtime.arrays import Floats
from runtime.compiling import summing


@summing
def opposing_weights(reaches: Floats) -> Floats:
    """Return, for each row of `reaches` [row, hand] and each hand, the weight that it does not block.

    The reaches are float32. Their hands are all 1,326, or all that a board leaves.
    """
    cards = int((2 * reaches.shape[1]) ** 0.5) + 1
    weights, by_card, zero = np.empty_like(reaches), np.empty(cards, np.float32), np.float32(0)
    for row in range(len(reaches)):
        # The hands are ordered as a triangle: each card in turn is paired with every lower card.
        by_card[:], total = 0, zero
        for high in range(1, cards):
            line, line_total = reaches[row, high * (high - 1) // 2 :], zero
            for low in range(high):
                by_card[low] += line[low]
                line_total += line[low]
            by_card[high] = line_total
            total += line_total
        for high in range(1, cards):
            line, result = reaches[row, high * (high - 1) // 2 :], weights[row, high * (high - 1) // 2 :]
            rest = total - by_card[high]
            for low in range(high):
                result[low] = max(rest - by_card[low] + line[low], zero)
    return weights
