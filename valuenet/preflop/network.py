"""The preflop net in torch. It predicts each hand's value above checking down, in pots.

A small MLP embeds every hand once for a board. A query pools the embeddings under both ranges, and a second
MLP turns that and the pot into the weights of a tiny net, which maps a hand's embedding and its equity
against the opponent's range to its value.
"""

import torch
from torch import Tensor, nn

from valuenet.mlp import Mlp
from valuenet.weights import EMBEDDING, LAYERS, UNIT_SIZE, UNITS


class PreflopNet(nn.Module):
    def __init__(self, embeds_in_bfloat16: bool = False) -> None:
        super().__init__()
        self.embeds_in_bfloat16 = embeds_in_bfloat16  # trains a third faster on a CPU that has bfloat16
        self.embed = Mlp(LAYERS["embed"])
        self.trunk = Mlp(LAYERS["trunk"])

    def forward(self, features: Tensor, ranges: Tensor, equity: Tensor, context: Tensor) -> Tensor:
        """Return the values [board, query, hand], before `output_scale`.

        `features` is [board, hand, 64], `ranges` [board, query, own or opposing, hand], `equity`
        [board, query, hand] and `context` [board, query, 22].
        """
        boards, queries, hands = equity.shape
        with torch.autocast(features.device.type, torch.bfloat16, enabled=self.embeds_in_bfloat16):
            embedding = self.embed(features).float()
        pooled = (ranges.flatten(1, 2) @ embedding).view(boards, queries, 2 * EMBEDDING)
        units = self.trunk(torch.cat([pooled, context], dim=2)).view(boards, queries, UNITS, UNIT_SIZE)
        with_bias = torch.cat([embedding, torch.ones_like(embedding[..., :1])], dim=2)
        hidden = (units[..., : EMBEDDING + 1].flatten(1, 2) @ with_bias.mT).view(
            boards, queries, UNITS, hands
        )
        hidden = hidden.addcmul(units[..., -2:-1], equity[:, :, None]).relu_()
        return torch.matmul(units[..., -1:].mT, hidden).squeeze(2)
