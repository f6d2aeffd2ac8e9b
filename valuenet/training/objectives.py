"""What training minimises, for each kind of net.

An objective's `loss` draws a random batch from `data`, the arrays of its `examples` stacked over the shards.
The loss is square up to `square_up_to` pots and then linear, so that a few freak hands do not decide the fit.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from runtime.arrays import Floats
from valuenet.postflop.dataset import postflop_examples
from valuenet.postflop.network import PostflopNet
from valuenet.preflop.dataset import preflop_examples
from valuenet.preflop.network import PreflopNet
from valuenet.samples.shards import SHARD_SIZE, Shard

_IN_RANGE_SHARE = 0.7  # the range's weight in the loss; hands outside it count too, as they steer the solver


class TrainingLoss(NamedTuple):
    total: Tensor
    error: float  # range-weighted and absolute, in pots


def _loss(
    predicted: Tensor, square_up_to: float, targets: Tensor, in_range: Tensor, known: Tensor
) -> TrainingLoss:
    losses = nn.functional.huber_loss(predicted, targets, reduction="none", delta=square_up_to)
    error = ((predicted.detach() - targets).abs() * in_range).sum(dim=2).mean()
    return TrainingLoss(
        (losses * torch.lerp(known, in_range, _IN_RANGE_SHARE)).sum(dim=2).mean(), float(error)
    )


class PreflopObjective:
    """The preflop's loss. Targets from a few flops are noisy and skewed, and a square loss averages them."""

    square_up_to = 0.1
    _BOARDS, _QUERIES_PER_BOARD = 5, 12

    def __init__(self) -> None:
        capabilities = torch.cpu.get_capabilities() if hasattr(torch.cpu, "get_capabilities") else {}
        self.net = PreflopNet(bool(capabilities.get("avx512_bf16")))
        with torch.no_grad():
            self.net.get_parameter("trunk.2.weight").mul_(0.3)

    def examples(self, shard: Shard) -> tuple[Floats, ...]:
        return preflop_examples(shard)

    def loss(self, data: list[Tensor], device: torch.device, rng: np.random.Generator) -> TrainingLoss:
        boards = torch.from_numpy(rng.integers(len(data[0]), size=self._BOARDS))
        chosen = np.array([rng.permutation(2 * SHARD_SIZE)[: self._QUERIES_PER_BOARD] for _ in boards])
        rows = (boards[:, None] * 2 * SHARD_SIZE + torch.from_numpy(chosen)).flatten()
        picked = [data[0].index_select(0, boards)]
        picked += [
            torch.unflatten(part.flatten(0, 1).index_select(0, rows), 0, chosen.shape) for part in data[1:]
        ]
        *inputs, scale, targets, in_range, known = (part.to(device, torch.float32) for part in picked)
        return _loss(self.net(*inputs) * scale[..., None], self.square_up_to, targets, in_range, known)


class PostflopObjective:
    """The postflop's loss. One card's targets hold no luck, so it is nearly the absolute error."""

    square_up_to = 0.02
    _CARDS = 256

    def __init__(self, sizes: tuple[int, ...], input_dropout: float) -> None:
        self._dropout = input_dropout
        self.net = PostflopNet(sizes)
        with torch.no_grad():
            for parameter in self.net.card[-1].parameters():
                parameter.mul_(0.1)

    def examples(self, shard: Shard) -> tuple[Floats, ...]:
        return postflop_examples(shard)

    def loss(self, data: list[Tensor], device: torch.device, rng: np.random.Generator) -> TrainingLoss:
        rows = torch.from_numpy(rng.integers(data[0].shape[:2].numel(), size=self._CARDS))
        *inputs, scale, targets, in_range, known = (
            part.flatten(0, 1).index_select(0, rows).to(device, torch.float32) for part in data
        )
        inputs[0] = nn.functional.dropout(inputs[0], self._dropout)
        return _loss(self.net(*inputs) * scale[:, None, None], self.square_up_to, targets, in_range, known)
