"""The Muon optimiser (Jordan et al., 2024) in float32.

Torch's Muon works in bfloat16, which takes most of a training step on a CPU without instructions for it.
"""

from collections.abc import Iterable

import torch
from torch import Tensor

_MOMENTUM = 0.95
_QUINTIC, _ROUNDS = (3.4445, -4.775, 2.0315), 5


def _orthogonalised(matrix: Tensor) -> Tensor:
    """Bring every singular value near 1, by Newton–Schulz iteration."""
    if len(matrix) > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    linear, cubic, quintic = _QUINTIC
    matrix = matrix / matrix.norm().clamp(min=1e-7)
    for _ in range(_ROUNDS):
        gram = matrix @ matrix.T
        matrix = matrix.addmm(gram.addmm(gram, gram, beta=cubic, alpha=quintic), matrix, beta=linear)
    return matrix


class Muon:
    """Muon with Nesterov's momentum. Its steps are about as large as AdamW's at the same learning rate."""

    def __init__(self, matrices: Iterable[Tensor], weight_decay: float) -> None:
        self._momenta = {matrix: torch.zeros_like(matrix) for matrix in matrices}
        self._weight_decay = weight_decay

    def step(self, rate: float) -> None:
        with torch.no_grad():
            for matrix, momentum in self._momenta.items():
                assert matrix.grad is not None
                momentum.lerp_(matrix.grad, 1 - _MOMENTUM)
                direction = _orthogonalised(matrix.grad.lerp(momentum, _MOMENTUM))
                matrix.mul_(1 - rate * self._weight_decay)
                matrix.sub_(direction, alpha=rate * 0.2 * max(matrix.shape) ** 0.5)
