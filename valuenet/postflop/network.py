"""The postflop net in torch. It predicts each bucket's value above checking down after one card, in pots."""

import torch
from torch import Tensor, nn

from valuenet.mlp import Mlp
from valuenet.postflop.bucket_layer import BUCKET_LAYER, HIDDEN, HIDDEN_INPUTS, NEAR_THE_NUTS
from valuenet.postflop.query import BAND_SLOPES, INPUTS, STEP_SLOPES, STEP_STARTS, STEPS, TERMS
from valuenet.weights import POSTFLOP_SCALE


class PostflopNet(nn.Module):
    """The net has a per-bucket hidden layer if `sizes[0]` leaves room for the means of that layer's units."""

    def __init__(self, sizes: tuple[int, ...]) -> None:
        super().__init__()
        self.card = Mlp(sizes)
        self._has_bucket_layer = sizes[0] > INPUTS
        if self._has_bucket_layer:
            self.add_module(BUCKET_LAYER, bucket_layer := Mlp((HIDDEN_INPUTS, HIDDEN)))
            for parameter in bucket_layer.parameters():
                nn.init.normal_(parameter, std=0.8)

    def forward(self, inputs: Tensor, features: Tensor, mean_terms: Tensor, ranges: Tensor) -> Tensor:
        """Return values [card, seat, bucket] before `output_scale`. `PostflopExamples` gives the shapes."""
        if not self._has_bucket_layer:
            return _terms(self.card(inputs), features, mean_terms) * POSTFLOP_SCALE
        p_loss, others = features[:, :, :1], features[:, :, 1:]
        given = torch.cat([4 * p_loss - 2, 4 * p_loss / (p_loss + NEAR_THE_NUTS) - 2, others], dim=2)
        hidden = self.get_submodule(BUCKET_LAYER)(given.mT)  # [card, seat, bucket, unit]
        outputs = self.card(torch.cat([inputs, (ranges[:, :, None] @ hidden.relu()).flatten(1)], dim=1))
        shifts, weights = outputs[:, 2 * TERMS :].view(-1, 2, 2, 1, HIDDEN).unbind(2)
        extra: Tensor = ((hidden + shifts).relu_() * weights).sum(dim=3)
        extra = extra - (extra * ranges).sum(dim=(1, 2), keepdim=True) / 2
        return (_terms(outputs[:, : 2 * TERMS], features, mean_terms) + extra) * POSTFLOP_SCALE


def _terms(outputs: Tensor, features: Tensor, mean_terms: Tensor) -> Tensor:
    weights, p_loss, others = outputs.view(-1, 2, 1, TERMS), features[:, :, :1], features[:, :, None, 1:]
    starts, slopes, bands = (
        outputs.new_tensor(row)[:, None] for row in (STEP_STARTS, STEP_SLOPES, BAND_SLOPES)
    )
    steps = starts.addcmul(p_loss, slopes, value=-1).clamp_(0, 1)
    within = ((1 - p_loss * bands).relu_()[:, :, :, None] * others).flatten(2, 3)
    values = weights[..., :1] + weights[..., 1 : 1 + STEPS] @ steps + weights[..., 1 + STEPS :] @ within
    # The two seats' mean values must cancel.
    surplus = (weights.squeeze(2) * mean_terms).sum(dim=(1, 2), keepdim=True)
    return torch.sub(values.squeeze(2), surplus, alpha=0.5)
