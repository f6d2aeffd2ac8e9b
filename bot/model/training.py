"""Steps of gradient descent on a model's net."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from abstraction.arrays import Floats, Ints
from bot.model.examples import Examples
from bot.model.files import Weights
from bot.model.network import PolicyNet
from bot.model.sizes import FIRST_SIZE

_SIZE_WEIGHT = 0.3  # in the loss, beside the three classes: sizes are noisier, and matter less
_CHUNK = 8192

Batch = tuple[Examples, Ints, float]  # some rows of the examples, and the weight of them all in the loss


def _inputs(examples: Examples, rows: Ints) -> list[Tensor]:
    bettings = examples.betting_of[rows]
    arrays = (
        examples.cards[rows],
        examples.bettings[bettings],
        examples.legal[bettings],
        examples.targets[rows],
    )
    cards, betting, legal, targets = map(torch.from_numpy, arrays)
    return [cards.float(), betting, legal, targets.float()]


def _losses(net: PolicyNet, cards: Tensor, betting: Tensor, legal: Tensor, targets: Tensor) -> Tensor:
    """[row]"""
    classes, sizes, menu = net(cards, betting, legal)
    bets = targets[:, FIRST_SIZE:]
    passive = (targets[:, :FIRST_SIZE] * classes[:, :FIRST_SIZE]).sum(dim=1)
    losses: Tensor = -passive - (bets * (classes[:, FIRST_SIZE:] + _SIZE_WEIGHT * (sizes + menu))).sum(dim=1)
    return losses


def _chunks(examples: Examples) -> list[Ints]:
    return np.array_split(np.arange(len(examples.cards)), 1 + len(examples.cards) // _CHUNK)


def mean_loss(weights: Weights, examples: Examples) -> float:
    net = PolicyNet(weights)
    with torch.no_grad():
        total = sum(float(_losses(net, *_inputs(examples, rows)).sum()) for rows in _chunks(examples))
    return total / len(examples.cards)


def predictions(weights: Weights, examples: Examples) -> Floats:
    """[row, kind of action]"""
    net, parts = PolicyNet(weights), []
    with torch.no_grad():
        for rows in _chunks(examples):
            classes, sizes, _ = net(*_inputs(examples, rows)[:3])
            parts.append(torch.cat([classes[:, :FIRST_SIZE], classes[:, FIRST_SIZE:] + sizes], dim=1).exp())
    return torch.cat(parts).numpy()


class Descent:
    """AdamW that decays the weights by `pull` towards `home`, and keeps their average over `memory` steps."""

    def __init__(self, start: Weights, home: Weights, pull: float, memory: int) -> None:
        self._net, self._average, self._home = PolicyNet(start), PolicyNet(start), PolicyNet(home)
        self._optimiser = torch.optim.Adam(self._net.parameters(), betas=(0.9, 0.98), fused=True)
        self._triples = list(
            zip(self._net.parameters(), self._average.parameters(), self._home.parameters(), strict=True)
        )
        self._pull, self._memory = pull, memory

    def step(self, batches: Sequence[Batch], rate: float) -> None:
        inputs = map(torch.cat, zip(*(_inputs(examples, rows) for examples, rows, _ in batches), strict=True))
        shares = torch.cat([torch.full((len(rows),), weight / len(rows)) for _, rows, weight in batches])
        self._optimiser.param_groups[0]["lr"] = rate
        self._optimiser.zero_grad()
        torch.autograd.backward(_losses(self._net, *inputs) @ shares)
        self._optimiser.step()
        with torch.no_grad():
            for current, average, home in self._triples:
                current.lerp_(home, rate * self._pull)
                average.lerp_(current, 1 / self._memory)

    def average(self) -> Weights:
        return self._average.weights()
