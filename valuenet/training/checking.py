"""Measure a net, as it runs in play, against solves on boards that it never trained on."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from abstraction.cards import HANDS, possible_hands
from runtime.arrays import Floats, Mask
from valuenet.inference import NetValues
from valuenet.samples.shards import Shard
from valuenet.samples.situations import Origin, street_end

_POT_BANDS = {
    "pot below 1,000": (0, 1000),
    "pot 1,000 to 5,999": (1000, 6000),
    "pot 6,000 and up": (6000, np.inf),
}


class Errors(NamedTuple):
    """Range-weighted mean errors per hand, in pots."""

    situations: int
    net: float
    check_down: float


def _shard_errors(shard: Shard, values: NetValues) -> Floats:
    """Return each sample's errors [sample, 2]: the net's, and that of checking down."""
    board = tuple(shard.board.tolist())
    hands = np.flatnonzero(possible_hands(board))
    states = [street_end(board, int(pot)) for pot in shard.pots]
    reaches = np.ascontiguousarray(shard.ranges.transpose(1, 0, 2), np.float32)
    wide = np.zeros((*reaches.shape[:2], HANDS))
    wide[..., hands] = reaches
    opposed = states[0].opposing_weight(wide[::-1])[..., hands]
    net, check_down = values.bind(states, hands), NetValues({}).bind(states, hands)
    extra = np.array([net(seat, reaches) - check_down(seat, reaches) for seat in (0, 1)])
    predicted = extra / np.maximum(opposed, 1e-12) / shard.pots[:, None]
    targets = shard.targets.transpose(1, 0, 2).astype(np.float64)
    weights = reaches * opposed * np.isfinite(targets)
    gaps = np.abs(np.nan_to_num([predicted - targets, targets]))
    totals = weights.sum(axis=(0, 2))
    return np.asarray((gaps * weights).sum(axis=(1, 3)) / np.where(totals > 0, totals, np.nan)).T


def check_net(shards: Iterable[Shard], values: NetValues) -> dict[str, Errors]:
    """Measure the errors on "all" situations, by the kind of range, and by the size of the pot."""
    listed = list(shards)
    errors = np.concatenate([_shard_errors(shard, values) for shard in listed])
    pots = np.concatenate([shard.pots for shard in listed])
    origins = np.concatenate([shard.origins for shard in listed])
    groups: dict[str, Mask] = {"all": pots > 0}
    groups |= {origin.name.lower(): origins == origin for origin in Origin}
    groups |= {name: (low <= pots) & (pots < high) for name, (low, high) in _POT_BANDS.items()}
    members = {name: errors[member & np.isfinite(errors[:, 0])] for name, member in groups.items()}
    return {
        name: Errors(len(rows), *rows.mean(axis=0).tolist()) for name, rows in members.items() if len(rows)
    }
