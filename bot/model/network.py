"""The model's net in torch, and gradient descent on it. `inference.py` runs the same net without torch.

The cards and the betting each have a tower of their own, and two small layers join them. So a look-ahead pays
for each board once, for each betting once, and for little else.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.optim.adam import adam

from bot.model.actions import FIRST_SIZE
from bot.model.files import FROM_BETTING, LAYERS, PolicyWeights
from runtime.arrays import Floats, Ints, Mask
from valuenet.training.muon import Muon

_ILLEGAL = -60.0

_SIZE_WEIGHT = 0.5  # the sizes' weight in the loss: they are noisier than the classes, and matter less
_CHUNK = 2048  # rows predicted at once
_ADAM: dict[str, Any] = {"beta1": 0.9, "beta2": 0.98, "eps": 1e-8, "weight_decay": 0, "fused": True}
_ADAM |= {"amsgrad": False, "maximize": False}
_WARM_UP = 50  # steps


class Examples(NamedTuple):
    """Decisions as arrays for training, with one row for each."""

    cards: Floats  # [row, card feature] float16
    betting_of: Ints  # [row] -> its index in `bettings` and `legal`
    bettings: Floats  # [betting, betting feature]
    legal: Mask  # [betting, kind of action]
    targets: Floats  # [row, kind of action]

    def rows(self, chosen: Ints | Mask) -> "Examples":
        return self._replace(
            cards=self.cards[chosen], betting_of=self.betting_of[chosen], targets=self.targets[chosen]
        )


Source = tuple[Examples, int, float]  # examples, how many a step takes, and their weight in the loss


def _among(logits: Tensor, legal: Tensor) -> Tensor:
    return logits.masked_fill(~legal, _ILLEGAL).log_softmax(-1)


class PolicyNet(nn.ModuleDict):
    def __init__(self, weights: PolicyWeights) -> None:
        super().__init__({name: nn.Linear(*sizes) for name, sizes in LAYERS.items()})
        self.load_state_dict({name: torch.tensor(array) for name, array in weights.items()})

    def forward(self, cards: Tensor, betting: Tensor, legal: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Return log probabilities by row: of the classes, the kinds of bet, and the kinds over all hands."""
        embedding = self["cards_out"](self["cards_in"](cards).relu())
        conditioning = self["betting_out"](self["betting_in"](betting).relu())
        gain, bias, joined_bias, output_bias, bet_logits = conditioning.split(FROM_BETTING, dim=-1)
        joined = (self["join"](torch.addcmul(bias, embedding, 1 + gain).relu()) + joined_bias).relu()
        logits = self["out"](joined) + output_bias
        bets = legal[..., FIRST_SIZE:]
        classes = torch.cat([legal[..., :FIRST_SIZE], bets.any(-1, keepdim=True)], dim=-1)
        return _among(logits[..., :3], classes), _among(logits[..., 3:], bets), _among(bet_logits, bets)

    def policy(self, cards: Tensor, betting: Tensor, legal: Tensor) -> Floats:
        """Return the probabilities [..., kind of action]. The inputs' first axes are broadcast."""
        with torch.no_grad():
            classes, sizes, _ = self(cards, betting, legal)
            logs = torch.cat([classes[..., :FIRST_SIZE], classes[..., FIRST_SIZE:] + sizes], dim=-1)
        return logs.exp().numpy()

    def move_towards(self, other: "PolicyNet", share: float) -> None:
        with torch.no_grad():
            for mine, theirs in zip(self.parameters(), other.parameters(), strict=True):
                mine.lerp_(theirs, share)

    def weights(self) -> PolicyWeights:
        return {name: tensor.numpy().copy() for name, tensor in self.state_dict().items()}


def random_weights(rng: np.random.Generator) -> PolicyWeights:
    weights: PolicyWeights = {}
    for name, (inputs, outputs) in LAYERS.items():
        weights[f"{name}.weight"] = (rng.uniform(-1, 1, (outputs, inputs)) / inputs**0.5).astype(np.float32)
        weights[f"{name}.bias"] = np.zeros(outputs, np.float32)
    return weights


def _inputs(examples: Examples, rows: Ints) -> list[Tensor]:
    bettings = examples.betting_of[rows]
    cards, targets = torch.from_numpy(examples.cards[rows]), torch.from_numpy(examples.targets[rows])
    betting, legal = torch.from_numpy(examples.bettings[bettings]), torch.from_numpy(examples.legal[bettings])
    return [cards.float(), betting, legal, targets.float()]


def _losses(net: PolicyNet, cards: Tensor, betting: Tensor, legal: Tensor, targets: Tensor) -> Tensor:
    """Return the cross-entropy of each row."""
    classes, sizes, shares = net(cards, betting, legal)
    bets = targets[:, FIRST_SIZE:]
    passive = (targets[:, :FIRST_SIZE] * classes[:, :FIRST_SIZE]).sum(dim=1)
    losses: Tensor = -passive - (bets * (classes[:, FIRST_SIZE:] + _SIZE_WEIGHT * (sizes + shares))).sum(1)
    return losses


def _chunks(examples: Examples) -> list[Ints]:
    return np.array_split(np.arange(len(examples.cards)), 1 + len(examples.cards) // _CHUNK)


def mean_loss(weights: PolicyWeights, examples: Examples) -> float:
    net = PolicyNet(weights)
    with torch.no_grad():
        total = sum(float(_losses(net, *_inputs(examples, rows)).sum()) for rows in _chunks(examples))
    return total / len(examples.cards)


def predictions(weights: PolicyWeights, examples: Examples) -> Floats:
    """Return the net's probabilities [row, kind of action]."""
    net = PolicyNet(weights)
    return np.concatenate([net.policy(*_inputs(examples, rows)[:3]) for rows in _chunks(examples)])


def _batches(count: int, size: int, rng: np.random.Generator) -> Iterator[Ints]:
    """Yield batches of rows for ever. Every row is used once before any is used again."""
    order = np.zeros(0, np.int64)
    while True:
        while len(order) < size:
            order = np.concatenate([order, rng.permutation(count)])
        yield order[:size]
        order = order[size:]


class _Adam:
    """Torch's fused Adam without its `Optimizer` class, which imports torch's compiler and 70 MB with it."""

    def __init__(self, parameters: list[Tensor]) -> None:
        self._parameters, self._steps = parameters, [torch.zeros(()) for _ in parameters]
        self._means, self._squares = ([torch.zeros_like(each) for each in parameters] for _ in range(2))

    def step(self, rate: float) -> None:
        gradients = [each.grad for each in self._parameters if each.grad is not None]
        with torch.no_grad():
            adam(self._parameters, gradients, self._means, self._squares, [], self._steps, lr=rate, **_ADAM)


class Descent:
    """Trains a net by Adam, or by Muon for the matrices, while its weights decay towards `home` by `pull`.

    `noise` is the SD of the noise that is added to the card features, which regularises the net.
    """

    def __init__(
        self,
        start: PolicyWeights,
        home: PolicyWeights,
        pull: float,
        sources: Sequence[Source],
        rng: np.random.Generator,
        muon: bool = False,
        noise: float = 0.0,
    ) -> None:
        self.net, self._home, self._pull = PolicyNet(start), PolicyNet(home), pull
        self._adam = _Adam([each for each in self.net.parameters() if not muon or each.ndim == 1])
        self._muon = Muon((each for each in self.net.parameters() if muon and each.ndim == 2), 0.0)
        self._noise, self._generator = noise, torch.Generator().manual_seed(int(rng.integers(2**63)))
        self._sources = [
            (examples, _batches(len(examples.cards), size, rng)) for examples, size, _ in sources
        ]
        self._first_size, self._rng = sources[0][1], rng
        self._shares = torch.cat([torch.full((size,), weight / size) for _, size, weight in sources])

    def replace_first_source(self, examples: Examples) -> None:
        self._sources[0] = examples, _batches(len(examples.cards), self._first_size, self._rng)

    def step(self, rate: float) -> None:
        parts = [_inputs(examples, next(batches)) for examples, batches in self._sources]
        cards, *others = map(torch.cat, zip(*parts, strict=True))
        if self._noise:
            cards += self._noise * torch.randn(cards.shape, generator=self._generator)
        self.net.zero_grad()
        torch.autograd.backward(_losses(self.net, cards, *others) @ self._shares)
        self._adam.step(rate)
        self._muon.step(rate)
        self.net.move_towards(self._home, rate * self._pull)


def anneal(
    start: PolicyWeights,
    sources: Sequence[Source],
    steps: int,
    rate: float,
    decay: float,
    rng: np.random.Generator,
    noise: float = 0.0,
) -> PolicyWeights:
    """Train with weight decay, at a learning rate that warms up and then falls to zero."""
    zeros = {name: 0 * array for name, array in start.items()}
    descent = Descent(start, zeros, decay, sources, rng, muon=True, noise=noise)
    for step in range(steps):
        descent.step(rate * min((step + 1) / _WARM_UP, 1 - step / steps))
    return descent.net.weights()
