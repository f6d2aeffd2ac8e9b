"""Makes and stores samples in shards of one board each. The seed, its number and the nets decide a shard."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from abstraction.cards import HANDS, card_names, parse_cards, possible_hands
from abstraction.rules import BOARD_SIZES, FLOP, PREFLOP, STREET_NAMES, TURN
from abstraction.suit_isomorphism import canonical_cards, class_means
from runtime.arrays import Floats, Ints
from runtime.cores import available_cores
from runtime.errors import InputError
from runtime.jobs import run_jobs
from valuenet.files import read_tensors, write_tensors
from valuenet.inference import NetValues
from valuenet.samples.situations import Origin, PlaySource, Situation, made_up_situations, random_board
from valuenet.samples.targets import solve_targets
from valuenet.weights import load_nets

SHARD_SIZE = 16
_FROM_PLAY = 11
_FORMAT = "cdbr-samples"


class _Plan(NamedTuple):
    shard_deals: int  # preparing a flop or a turn costs about one solve, so a shard's samples share them
    sample_deals: int
    effort: float


_TRAINING_PLANS = {PREFLOP: _Plan(17, 3, 1.8), FLOP: _Plan(16, 4, 1.8), TURN: _Plan(48, 4, 1.7)}
_CHECK_PLANS = {PREFLOP: _Plan(34, 34, 2.5), FLOP: _Plan(49, 49, 2.5), TURN: _Plan(48, 48, 2.5)}


class Shard(NamedTuple):
    """Sixteen samples on one board, over the hands that the board does not block."""

    board: Ints  # [card]
    pots: Ints  # [sample], chips
    origins: Ints  # [sample]
    ranges: Floats  # [sample, seat, hand] float16, with a largest weight of 1
    targets: Floats  # [sample, seat, hand] float16: see `Targets`
    seconds: Floats  # [1]: the CPU time that solving the shard took
    # The next cards, and the targets on each. Files of older versions may lack them.
    cards: Ints | None = None  # [sample, deal], or before the flop [sample, deal, 3]
    card_targets: Floats | None = None  # [sample, deal, seat, hand] float16


@dataclass(frozen=True)
class ShardMaker:
    """Makes shards. With `for_checks` it uses held-out boards, and solves every next card for longer."""

    street: int
    folder: Path
    seed: int
    play_source: Callable[[NetValues], PlaySource]
    nets: Path | None = None
    for_checks: bool = False

    def path(self, number: int) -> Path:
        prefix = "check-" * self.for_checks + STREET_NAMES[self.street]
        return self.folder / f"{prefix}-{self.seed}-{number:06}.safetensors"

    def make(self, number: int) -> Shard:
        started = time.process_time()
        rng = np.random.default_rng([self.seed, self.street, self.for_checks, number])
        values = net_values(self.nets)
        board = random_board(self.street, self.for_checks, rng)
        situations = self.play_source(values)(board, _FROM_PLAY, rng)
        situations += made_up_situations(board, SHARD_SIZE - len(situations), rng)
        plan = (_CHECK_PLANS if self.for_checks else _TRAINING_PLANS)[self.street]
        shard = _solved(board, situations, values, plan, rng)
        return shard._replace(seconds=np.array([time.process_time() - started]))

    def paths(self, samples: int) -> list[Path]:
        return [self.path(number) for number in range(-(-samples // SHARD_SIZE))]

    def make_missing(self, samples: int, workers: int | None, ray: str | None) -> Iterator[float]:
        """Make the shards that have no file yet. After each one, yield the samples made per core-second."""
        load_nets(self.nets)  # a bad folder is refused here, not in a worker
        missing = [number for number, path in enumerate(self.paths(samples)) if not path.exists()]
        files, seconds = [self.nets] if self.nets else [], 0.0
        for made, shard in enumerate(run_jobs(self.make, missing, workers or available_cores(), ray, files)):
            write_shard(self.path(missing[made]), shard)
            seconds += float(shard.seconds[0])
            yield (made + 1) * SHARD_SIZE / seconds


def _deals(board: tuple[int, ...], count: int, rng: np.random.Generator) -> list[str]:
    """Deal next cards or flops from whole decks, so that each card comes about equally often."""
    deck, size = np.setdiff1d(range(52), board), 1 if board else 3
    deals: list[str] = []
    while len(deals) < count:
        cards = rng.permutation(deck)[: len(deck) // size * size]
        # Before the flop suits mean nothing, and isomorphic flops share their buckets.
        dealt = [deal if board else canonical_cards(deal) for deal in cards.reshape(-1, size).tolist()]
        deals += ["".join(card_names(deal)) for deal in dealt]
    return deals[:count]


def stored_ranges(board: tuple[int, ...], situations: list[Situation]) -> Floats:
    """Return the ranges as shards store them: [situation, seat, hand] float16, over all 1,326 hands."""
    ranges = np.array([situation.ranges for situation in situations])
    ranges = ranges if board else class_means(ranges)
    return np.asarray(ranges / ranges.max(axis=2, keepdims=True), np.float16)


def _solved(
    board: tuple[int, ...],
    situations: list[Situation],
    values: NetValues,
    plan: _Plan,
    rng: np.random.Generator,
) -> Shard:
    """Solve the situations, after rounding their ranges to the half precision in which they are stored."""
    stored = stored_ranges(board, situations)
    situations = [s._replace(ranges=r.astype(np.float64)) for s, r in zip(situations, stored, strict=True)]
    pool = _deals(board, plan.shard_deals, rng)
    deals = [rng.permutation(pool)[: plan.sample_deals].tolist() for _ in situations]
    targets = solve_targets(board, situations, deals, values, plan.effort)
    possible = possible_hands(board)
    shard = Shard(
        np.array(board, np.int64),
        np.array([situation.pot for situation in situations]),
        np.array([situation.origin for situation in situations]),
        stored[..., possible],
        targets.mean[..., possible].astype(np.float16),
        np.zeros(1),
    )
    cards = np.array([[parse_cards(deal) for deal in row] for row in deals])
    cards = cards[..., 0] if board else cards
    return shard._replace(cards=cards, card_targets=targets.by_deal[..., possible].astype(np.float16))


@cache
def net_values(folder: Path | None) -> NetValues:
    """Load the nets once per process, so that all of its shards share the solves before the flop."""
    return NetValues(load_nets(folder))


def write_shard(path: Path, shard: Shard) -> None:
    tensors = {name: array for name, array in shard._asdict().items() if array is not None}
    write_tensors(path, _FORMAT, BOARD_SIZES.index(len(shard.board)), tensors, {})


def read_shard(path: Path, street: int) -> Shard:
    return Shard(**read_tensors(path, _FORMAT, street)[0])


def training_shard(path: Path, street: int) -> Shard:
    """Read a shard. One of version 1 lacks the targets on single cards, so solve them and update its file."""
    shard = read_shard(path, street)
    if street == PREFLOP or shard.cards is not None:
        return shard
    started, board = time.process_time(), tuple(shard.board.tolist())
    ranges = np.zeros((*shard.ranges.shape[:2], HANDS))
    ranges[..., possible_hands(board)] = shard.ranges
    situations = list(map(Situation, shard.pots.tolist(), ranges, map(Origin, shard.origins)))
    rng = np.random.default_rng([*board, *shard.pots])
    solved = _solved(board, situations, net_values(None), _TRAINING_PLANS[street], rng)
    seconds = shard.seconds + time.process_time() - started
    shard = shard._replace(cards=solved.cards, card_targets=solved.card_targets, seconds=seconds)
    write_shard(path, shard)
    return shard


def training_shards(folder: Path, street: int) -> list[Path]:
    paths = sorted(folder.glob(f"{STREET_NAMES[street]}-*.safetensors"))
    if not paths:
        raise InputError(
            f"{folder} holds no samples for the {STREET_NAMES[street]}: run `cdbr valuenet generate`"
        )
    return paths
