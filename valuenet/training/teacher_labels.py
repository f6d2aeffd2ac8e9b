"""Preflop samples for distillation: the teacher labels them, which is far cheaper than solving them."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from abstraction.rules import BIG_BLIND, PREFLOP, STACK, STREET_NAMES
from abstraction.suit_isomorphism import canonical_flops
from valuenet.inference import NetValues
from valuenet.postflop.teacher import teacher_targets
from valuenet.samples.shards import SHARD_SIZE, Shard, net_values, stored_ranges, write_shard
from valuenet.samples.situations import PlaySource, Situation, made_up_situations
from valuenet.weights import load_weights

_SHARDS_IN_A_BATCH = 8  # a batch's shards share two solves and a sample of flops
BATCH_SIZE = _SHARDS_IN_A_BATCH * SHARD_SIZE
_FROM_PLAY = 48  # situations from play in a batch; as many again are variations of them
_FLOPS = 512


@dataclass(frozen=True)
class LabelMaker:
    """Makes batches of labels. The seed, its number, the teacher and the playing nets decide a batch."""

    teacher: Path
    folder: Path
    seed: int
    play_source: Callable[[NetValues], PlaySource]
    nets: Path | None

    def paths(self, batch: int) -> list[Path]:
        numbers = range(batch * _SHARDS_IN_A_BATCH, (batch + 1) * _SHARDS_IN_A_BATCH)
        return [
            self.folder / f"{STREET_NAMES[PREFLOP]}-{self.seed}-{number:06}.safetensors" for number in numbers
        ]

    def make(self, batch: int) -> list[Shard]:
        started, rng = time.process_time(), np.random.default_rng([self.seed, batch])
        played = self.play_source(net_values(self.nets))((), _FROM_PLAY, rng)
        made_up = made_up_situations((), BATCH_SIZE - 2 * len(played), rng)
        known = played + made_up
        situations = known + [_varied(one, known[rng.integers(len(known))], rng) for one in played]
        pots, origins = (np.array([getattr(each, name) for each in situations]) for name in ("pot", "origin"))
        ranges, teacher = stored_ranges((), situations), load_weights(self.teacher, PREFLOP, as_teacher=True)
        targets = teacher_targets(teacher, _some_flops(rng), pots, ranges).astype(np.float16)
        seconds = np.array([(time.process_time() - started) / _SHARDS_IN_A_BATCH])
        return [
            Shard(np.zeros(0, np.int64), pots[rows], origins[rows], ranges[rows], targets[rows], seconds)
            for rows in np.arange(BATCH_SIZE).reshape(-1, SHARD_SIZE)
        ]

    def write(self, batch: int, shards: list[Shard]) -> None:
        for path, shard in zip(self.paths(batch), shards, strict=True):
            write_shard(path, shard)


def _varied(one: Situation, other: Situation, rng: np.random.Generator) -> Situation:
    """Vary a situation, to stand in for the preflop solves that other models, sizes and nets would give."""
    ours, theirs = (each.ranges / each.ranges.sum(axis=1, keepdims=True) for each in (one, other))
    pot = np.clip(one.pot * rng.lognormal(0, 0.4), 2 * BIG_BLIND, 2 * STACK - 2)
    return Situation(int(pot) // 2 * 2, ours + rng.random((2, 1)) ** 2 * theirs, one.origin)


def _some_flops(rng: np.random.Generator) -> list[tuple[int, ...]]:
    """Draw a stratified sample of flops, which holds less luck than independent draws would."""
    flops, counts = zip(*sorted(canonical_flops().items()), strict=True)
    ends = np.cumsum(counts)
    places = (np.arange(_FLOPS) + rng.random(_FLOPS)) * ends[-1] / _FLOPS
    return [flops[place] for place in np.searchsorted(ends, places, side="right")]
