"""Linear layers with ReLUs between them, named as the weights' files name them."""

import itertools

from torch import Tensor, nn


class Mlp(nn.ModuleList):
    def __init__(self, sizes: tuple[int, ...]) -> None:
        super().__init__(nn.Linear(inputs, outputs) for inputs, outputs in itertools.pairwise(sizes))

    def forward(self, values: Tensor) -> Tensor:
        for index, layer in enumerate(self):
            values = layer(values.relu() if index else values)
        return values
