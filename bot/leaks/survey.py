"""Walks sampled boards with whole ranges. It records what the player does, and what we could win from that.

We keep to the equilibrium on the way, and each street gets the same number of lines however seldom it is
reached. So a leak late in the hand shows even if exploiting an early one would end the hand first.
"""

import pickle
from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import lru_cache, partial
from math import prod
from typing import NamedTuple

import numpy as np

from abstraction.holdem import HOLDEM, HoldemState, state_at
from abstraction.rules import hand_start
from bot.leaks.holdings import Holding, holdings
from bot.leaks.response import Place, switches
from bot.leaks.situations import Action, Move, Situation, situation_of
from bot.leaks.streets import Opponents, Sizes, Street
from bot.players import PlayerRef
from runtime.arrays import Floats, Ints
from runtime.jobs import run_jobs
from runtime.monitor import Monitor
from solver.confidence import confidence_of

_LINES = (1, 2, 4)  # how many flops, turns and rivers are solved, for each board and seat
_POT_POWER = 0.7  # a line is sampled in proportion to its chance × its pot to this power
_TREMBLE = 0.02  # frequencies count our every move at least this often, so that each has an answer
_LIKELY = 0.3  # an example is preferred in proportion to the chance of its line to this power
# The rows of `Decision.gains`.
REAL = 0  # against the player's real play in the whole street
CAUSED = 1  # the part of that which is due to this decision of the player's
SOUND = 2  # against an equilibrium
STAKED = 3  # no gain: the pot, summed over the hands that switch


class Decision(NamedTuple):
    """One of the player's decisions. Its figures are weighted by how often a hand comes to it."""

    situation: Situation
    state: HoldemState
    confidence: float
    taken: Floats  # [player or equilibrium, Action, Holding of the player's]: the share of all hands
    gains: Floats  # [row, Place, Move, Holding of ours]: the chips a hand that each switch wins
    # [too often or too seldom, Action, Holding]: the hand that shows a difference best, and for that hand
    examples: Ints
    shown: Floats  # [..., the player's probability, the equilibrium's, or how well it shows the difference]


class Survey(NamedTuple):
    preflop: list[Decision]
    boards: list[list[Decision]]  # each board's decisions after the flop


def survey(
    player: PlayerRef, sizes: Sizes, stack: int, boards: int, seed: int, workers: int, monitor: Monitor
) -> Survey:
    """Survey the play before the flop, and on so many boards. The result does not depend on `workers`."""
    workers, setting = min(workers, boards) if player.runs_in_workers else 1, (player, sizes, stack)
    found: list[list[Decision]] = []
    with monitor.progress("boards", boards, 0) as update:
        work = partial(_in_worker, pickle.dumps(setting)) if workers > 1 else _Surveyor(*setting)
        with closing(run_jobs(work, [None, *([seed, board] for board in range(boards))], workers)) as results:
            for decisions in results:
                update(len(found), "")
                found.append(decisions)
    return Survey(found[0], found[1:])


def _in_worker(setting: bytes, seed: Sequence[int] | None) -> list[Decision]:
    return _kept_surveyor(setting)(seed)


@lru_cache(maxsize=1)
def _kept_surveyor(setting: bytes) -> "_Surveyor":
    return _Surveyor(*pickle.loads(setting))


class _Surveyor:
    """Surveys boards for one player, and keeps the preflop solves that they all share."""

    def __init__(self, player: PlayerRef, sizes: Sizes, stack: int) -> None:
        root, opponents = HoldemState(hand_start(stack)), Opponents(player.load(), sizes)
        self._preflop = [Street(opponents, seat, root, HOLDEM.ranges) for seat in (0, 1)]
        self._weight = 1 / HOLDEM.total_weight() / 2  # of a pair of hands in one seat

    def __call__(self, seed: Sequence[int] | None) -> list[Decision]:
        """Survey both seats on the seed's flop, or with no seed before the flop.

        Each line gets a turn and a river of its own.
        """
        if seed is None:
            return [each for street in self._preflop for each in _decisions(street, self._weight)]
        rng, found = np.random.default_rng(seed), list[Decision]()
        flop = rng.permutation(52)[:3].tolist()
        for first in self._preflop:
            streets = [(first, self._weight)]
            for count in _LINES:
                streets = [_dealt(*line, flop, rng) for line in _sampled_leaves(streets, count, rng)]
                found += [each for street, weight in streets for each in _decisions(street, weight)]
        return found


def _sampled_leaves(
    streets: list[tuple[Street, float]], count: int, rng: np.random.Generator
) -> list[tuple[Street, int, float]]:
    """Sample about `count` ends of these streets systematically. Each comes with its corrected weight."""
    leaves, importance = [], []
    for street, weight in streets:
        for node in filter(street.tree.is_leaf, range(len(street.tree))):
            state, reaches = street.states[node], street.reaches[node]
            chance = weight * reaches[0] @ state.opposing_weight(reaches[1])
            leaves.append((street, node, weight))
            importance.append(chance * state.betting.pot**_POT_POWER)
    chances = np.minimum(count * np.array(importance) / (sum(importance) or 1), 1)
    picked = np.diff(np.floor(np.cumsum([rng.random(), *chances]))) > 0
    return [(*leaves[at][:2], leaves[at][2] / chances[at]) for at in np.flatnonzero(picked)]


def _dealt(
    street: Street, leaf: int, weight: float, flop: list[int], rng: np.random.Generator
) -> tuple[Street, float]:
    betting, board = street.states[leaf]
    cards = [*board, int(rng.choice(np.setdiff1d(np.arange(52), board)))] if board else flop
    unblocked = prod((48 - out) / (52 - out) for out in range(len(board), len(cards)))
    root = state_at(betting, cards)
    return Street(street.opponents, street.seat, root, street.reaches[leaf]), weight / unblocked


def _decisions(street: Street, weight: float) -> Iterator[Decision]:
    tree, seat = street.tree, street.seat
    turns = dict[int, int]()  # a decision of the player's -> how often it has acted before in this street
    for node in street.player:
        turns[node] = turns.get(tree.parents[max(tree.parents[node], 0)], -1) + 1
    rounds = [[node for node in turns if turns[node] == turn] for turn in sorted(set(turns.values()))]
    values, trembled = street.our_values(rounds), street.spread(street.reaches[0], _TREMBLE)
    classes = np.eye(len(Holding), dtype=np.float32)[holdings(street.states[0].board)]  # [hand, Holding]
    worth, met = {}, {}  # by our decision
    for ours in tree.decisions(1 - seat):
        reach, opposing = street.reaches[ours, [1 - seat, seat]]
        taking = (reach * street.equilibrium[ours]).astype(np.float32)[:, :, None] * classes
        # [source, step, target, Holding]: what the hands that make one move would get from another.
        worth[ours] = values[:, tree.children(ours)] @ taking[:, None]
        met[ours] = street.states[ours].opposing_weight(opposing) @ taking
    for node, turn in turns.items():
        state, gains = street.states[node], np.zeros((4, len(Place), len(Move), len(Holding)))
        pot = state.betting.pot + state.betting.to_call
        for place, move, ours, sources, target in switches(street, node):
            to, kept = worth[ours][sources, :, target], worth[ours][sources, :, sources]  # [source, step, …]
            won = own = (to - kept).sum(axis=0)
            if place is Place.BEFORE:  # the decision changes only the value of our move that leads to it
                own = to.sum(axis=0) if tree.first_child[ours] + target == node else -kept.sum(axis=0)
            staked = pot * met[ours][sources].sum(axis=0)
            gains[:, place, move] += won[-1], own[turn + 1] - own[turn], won[0], staked
        actions = np.eye(len(Action))[list(map(Action.of, tree.moves[node]))].T  # [Action, move]
        plays = actions @ np.array([street.player[node], street.equilibrium[node]])  # [who, Action, hand]
        here = trembled[node, seat] * state.opposing_weight(trembled[node, 1 - seat])
        yield Decision(
            situation_of(state.betting),
            state,
            confidence_of(street.opponents.player)(state),
            weight * plays * here @ classes,
            (weight * gains).astype(np.float32),
            *_examples(plays, trembled[node, seat], holdings(state.board), float(here.mean())),
        )


def _examples(plays: Floats, reach: Floats, classes: Ints, chance: float) -> tuple[Ints, Floats]:
    """Pick the hands that are likely to be here, and that the player and the equilibrium play most apart."""
    apart = np.multiply.outer([1, -1], (plays[0] - plays[1]) * reach / (reach.max() or 1)).astype(np.float32)
    scores = apart[:, :, None] * (classes == np.arange(len(Holding))[:, None])
    hands = scores.argmax(axis=-1)
    shares = plays[:, np.arange(len(Action))[:, None], hands]
    return hands.astype(np.int16), np.stack(
        [*shares, scores.max(axis=-1) * chance**_LIKELY], -1, dtype=np.float32
    )
