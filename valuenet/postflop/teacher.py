"""The preflop's teacher: a postflop net that values the start of each flop. It is too slow for play."""

from collections.abc import Sequence

import numpy as np

from abstraction.cards import HAND_CLASS
from abstraction.suit_isomorphism import CLASS_EXAMPLES, CLASS_MEMBERS
from runtime.arrays import Floats
from runtime.simd import LANES
from valuenet.postflop.buckets import BUCKETS, bucket_shares, in_lanes
from valuenet.postflop.inference import BucketValues
from valuenet.postflop.turns import flop_buckets
from valuenet.pots import output_scale
from valuenet.weights import NetWeights

_CLASSES = CLASS_MEMBERS.shape[1]


def teacher_targets(
    teacher: NetWeights, flops: Sequence[tuple[int, ...]], pots: Floats, ranges: Floats
) -> Floats:
    """Return each class's mean value above checking down on these flops [situation, seat, hand], in pots.

    The flops come in sixteens. `ranges` is [situation, seat, hand], and the same for all hands of a class.
    """
    buckets, relations = (np.array(part) for part in zip(*map(flop_buckets, flops), strict=True))
    net = BucketValues(teacher, in_lanes(bucket_shares(buckets)), in_lanes(relations), False, pots)
    sizes = np.array(
        [np.bincount(row * _CLASSES + HAND_CLASS, minlength=(BUCKETS + 1) * _CLASSES) for row in buckets]
    )
    sizes = sizes.reshape(len(flops), BUCKETS + 1, _CLASSES)
    sizes[:, BUCKETS] = 0
    members = in_lanes(sizes).transpose(2, 0, 1, 3).reshape(_CLASSES, -1)  # [class, block × bucket × lane]
    by_class = ranges[..., CLASS_EXAMPLES].swapaxes(0, 1).astype(np.float32)
    net.reaches[:] = (by_class.reshape(-1, _CLASSES) @ members).reshape(net.reaches.shape)
    # [seat, situation, block × lane]
    on_flops = net.reaches.sum(axis=2).reshape(2, len(pots), -1)
    dealt = in_lanes(sizes.sum(axis=1)).swapaxes(1, 2).reshape(-1, _CLASSES)
    targets, both = [], net(np.arange(len(pots)), np.arange(len(flops) // LANES), 1.0)
    for seat, values in enumerate(np.split(both, 2)):
        weights = on_flops[1 - seat] / on_flops[1 - seat].sum(axis=1, keepdims=True)
        targets.append(values.reshape(len(pots), -1) @ members.T / (weights @ dealt))
    return np.asarray(np.stack(targets, axis=1)[..., HAND_CLASS] * output_scale(pots)[:, None, None])
