"""A value function in plain torch, so that a new net can be tried before it has a kernel."""

from collections.abc import Callable, Mapping

import numpy as np
import torch
from torch import Tensor

from abstraction.card_removal import opposing_weights
from abstraction.cards import HAND_CLASS, HANDS, possible_hands
from runtime.arrays import Floats
from runtime.errors import InputError
from valuenet.inference import NetLeaves, NetValues
from valuenet.postflop.buckets import BUCKETS
from valuenet.postflop.dataset import dealt_buckets, postflop_examples
from valuenet.postflop.network import PostflopNet
from valuenet.postflop.query import card_buckets
from valuenet.preflop.dataset import preflop_examples
from valuenet.preflop.network import PreflopNet
from valuenet.samples.shards import Shard
from valuenet.weights import NetWeights, load_nets

# (board [card], pots [leaf], ranges [leaf, seat, hand]) -> values above checking down [leaf, seat, hand]
TorchNet = Callable[[Tensor, Tensor, Tensor], Tensor]


class TorchValues(NetValues):
    """A value function of torch nets. `nets` maps a street to its net; other streets keep the shipped nets.

    Pots are chips at a stack of 20,000. Ranges, over all 1,326 hands, sum to 1 or 0. Values are in pots.
    """

    def __init__(self, nets: Mapping[int, TorchNet]) -> None:
        super().__init__(load_nets())
        if not set(nets) <= set(self._nets):
            raise InputError(f"a value net's street is 0, 1 or 2 (preflop, flop or turn), not {list(nets)}")
        self._torch_nets = dict(nets)

    def net_at(self, street: int, board: tuple[int, ...], pots: Floats) -> NetLeaves | None:
        if street not in self._torch_nets:
            return super().net_at(street, board, pots)
        possible = possible_hands(board)

        @torch.no_grad()
        def values(seat: int, reaches: Floats, margins: Floats, iteration: int | None) -> Floats:
            ranges = np.zeros((len(pots), 2, HANDS), np.float32)
            ranges[..., possible] = (reaches / reaches.sum(axis=2, keepdims=True).clip(1e-30)).swapaxes(0, 1)
            said = self._torch_nets[street](*map(torch.tensor, (np.array(board, int), pots, ranges)))
            if said.shape != ranges.shape:
                raise InputError(f"the value net gave the shape {tuple(said.shape)}, not {ranges.shape}")
            extra = said.float().cpu().numpy()[:, seat, possible] * opposing_weights(reaches[1 - seat])
            if not np.isfinite(extra).all():
                raise InputError("the value net gave values that are not finite")
            return np.ascontiguousarray(pots[:, None] * (extra + margins / 2))

        return values


def torch_net(weights: NetWeights) -> TorchNet:
    """Return a stored net as a torch function, as training runs it. The kernels are tested against this."""
    net = PostflopNet(weights.postflop_layers) if weights.is_postflop else PreflopNet()
    net.load_state_dict({name: torch.tensor(tensor) for name, tensor in weights.tensors.items()})

    @torch.no_grad()
    def values(board: Tensor, pots: Tensor, ranges: Tensor) -> Tensor:
        possible, result = possible_hands(board.tolist()), np.zeros(ranges.shape, np.float32)
        held = ranges.numpy()[..., possible]
        shard = Shard(board.numpy(), pots.numpy(), np.zeros(len(pots), int), held, held, np.zeros(1))
        result[..., possible] = (_postflop if weights.is_postflop else _preflop)(net, shard)
        return torch.from_numpy(result)

    return values


def _preflop(net: torch.nn.Module, shard: Shard) -> Floats:
    examples = preflop_examples(shard)
    said = net(*(torch.tensor(array)[None] for array in examples[:4]))[0].numpy() * examples.scale[:, None]
    return np.stack(np.split(said if len(shard.board) else said[:, HAND_CLASS], 2), axis=1)


def _postflop(net: torch.nn.Module, shard: Shard) -> Floats:
    """Average the net's values over each hand's 46 next cards, weighted by the opponent's reach on each."""
    board, leaves = tuple(shard.board.tolist()), len(shard.pots)
    cards = card_buckets(board).cards
    buckets, unknown = dealt_buckets(board, cards[:, None]).buckets, shard.ranges.repeat(len(cards), axis=0)
    examples = postflop_examples(shard._replace(cards=np.tile(cards, (leaves, 1)), card_targets=unknown))
    said = net(*map(torch.tensor, examples[:4])).numpy() * examples.scale[:, None, None]
    said = np.pad(said, ((0, 0), (0, 0), (0, 1))).reshape(leaves, len(cards), 2, -1)
    weights = np.einsum("lsh,ch->lcs", shard.ranges[:, ::-1], buckets < BUCKETS)
    weights /= 46 * weights.mean(axis=1, keepdims=True).clip(1e-30)
    return np.asarray(
        np.einsum("lcsh,lcs->lsh", np.take_along_axis(said, buckets[None, :, None], 3), weights)
    )
