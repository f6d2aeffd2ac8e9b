"""The net in torch: after one card, each bucket's value less that of checking down, in pots."""

import torch
from torch import Tensor, nn

from valuenet.by_card.query import BAND_SLOPES, STEP_SLOPES, STEP_STARTS, STEPS, TERMS
from valuenet.mlp import Mlp
from valuenet.weights import CARD_OUTPUT_SCALE


class CardNet(nn.Module):
    def __init__(self, sizes: tuple[int, ...]) -> None:
        super().__init__()
        self.card = Mlp(sizes)

    def forward(self, inputs: Tensor, standing: Tensor, mean_terms: Tensor) -> Tensor:
        """[card, seat, bucket], before `output_scale`.

        `inputs` is [card, input], `standing` [card, seat, 1 + trait, bucket], and `mean_terms`
        [card, seat, term].
        """
        weights = self.card(inputs).view(-1, 2, 1, TERMS) * CARD_OUTPUT_SCALE
        danger, traits = standing[:, :, :1], standing[:, :, None, 1:]
        starts, slopes, bands = (
            inputs.new_tensor(row)[:, None] for row in (STEP_STARTS, STEP_SLOPES, BAND_SLOPES)
        )
        steps = starts.addcmul(danger, slopes, value=-1).clamp_(0, 1)
        within = ((1 - danger * bands).relu_()[:, :, :, None] * traits).flatten(2, 3)
        values = weights[..., :1] + weights[..., 1 : 1 + STEPS] @ steps + weights[..., 1 + STEPS :] @ within
        # The two seats' mean values must cancel.
        surplus = (weights.squeeze(2) * mean_terms).sum(dim=(1, 2), keepdim=True)
        return torch.sub(values.squeeze(2), surplus, alpha=0.5)
