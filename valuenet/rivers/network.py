"""The turn's net in torch: for one river, each bucket's value less that of checking down, in pots."""

import torch
from torch import Tensor, nn

from valuenet.network import Mlp
from valuenet.rivers.query import BAND_SLOPES, STEP_SLOPES, STEP_STARTS, STEPS, TERMS
from valuenet.weights import RIVER_OUTPUT_SCALE


class RiverNet(nn.Module):
    def __init__(self, sizes: tuple[int, ...]) -> None:
        super().__init__()
        self.river = Mlp(sizes)

    def forward(self, inputs: Tensor, standing: Tensor, mean_terms: Tensor) -> Tensor:
        """[river, seat, bucket], before `output_scale`.

        `inputs` is [river, input], `standing` [river, seat, 1 + trait, bucket], and `mean_terms`
        [river, seat, term].
        """
        weights = self.river(inputs).view(-1, 2, 1, TERMS) * RIVER_OUTPUT_SCALE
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
