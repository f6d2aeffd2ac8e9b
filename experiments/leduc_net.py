"""A value net for every public state of Leduc hold'em, trained on first use. The paper's CDBRNN uses it."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import torch
from torch import nn

from abstraction.game import Kind, PublicState
from abstraction.small.histories import meetings
from abstraction.small.poker import LEDUC, LimitState
from abstraction.tree import build_tree
from runtime.arrays import Floats, Ints
from solver.cfr import Solver
from solver.values import LeafValues

_CARDS = 6
_WIDTH = 128
_BATCH = 256
_TARGET_ITERATIONS = 60
_FIRST_ROUND_WEIGHT = 20  # first-round states are sampled more, because every hand passes through them

_STATES = [
    state
    for state in build_tree(LEDUC.root).states
    if isinstance(state, LimitState) and state.kind is not Kind.TERMINAL
]
_INDEX: dict[PublicState, int] = {state: index for index, state in enumerate(_STATES)}
_BETTING = [tuple(move for move in state.history if move != state.board) for state in _STATES]
_LINES = sorted(set(_BETTING))

# Each of these has a row for each state.
_LINE = torch.eye(len(_LINES))[[_LINES.index(line) for line in _BETTING]]
_MEETINGS = torch.tensor(np.array([meetings(state) for state in _STATES]), dtype=torch.float32)
_POSSIBLE = _MEETINGS.amax(dim=1)
_POT = torch.tensor([float(sum(state.spent)) for state in _STATES])


class LeducNet:
    """A net that predicts each hand's value in pots from the betting, the board and both ranges."""

    def __init__(self, seed: int) -> None:
        with torch.random.fork_rng():
            torch.manual_seed(seed)
            layers: list[nn.Module] = []
            for inputs in (len(_LINES) + 3 * _CARDS, _WIDTH, _WIDTH):
                layers += [nn.Linear(inputs, _WIDTH), nn.ReLU()]
            self._net = nn.Sequential(*layers, nn.Linear(_WIDTH, 2 * _CARDS))

    def covers(self, state: PublicState) -> bool:
        return state in _INDEX

    def bind(self, states: Sequence[PublicState], hands: Ints) -> LeafValues:
        rows = torch.tensor([_INDEX[state] for state in states])
        line, possible, meet, pot = _LINE[rows], _POSSIBLE[rows], _MEETINGS[rows], _POT[rows, None]

        @torch.inference_mode()
        def values(seat: int, reaches: Floats) -> Floats:
            ranges = np.zeros((len(states), 2, _CARDS), np.float32)
            ranges[:, :, hands] = reaches.swapaxes(0, 1)
            held = torch.from_numpy(ranges) * possible[:, None]
            weight = (meet @ held[:, 1 - seat, :, None])[..., 0]
            return (self._predict(line, possible, held)[:, seat] * pot * weight).numpy()[:, hands]

        return values

    def fit(self, rows: Ints, ranges: Floats, targets: Floats, steps: int, rng: np.random.Generator) -> None:
        """Train on the states `rows` [sample]. `ranges` and `targets` (in pots) are [sample, seat, hand]."""
        states = torch.from_numpy(rows)
        cards = torch.cat([_POSSIBLE[states, None], torch.from_numpy(np.hstack([ranges, targets]))], dim=1)
        optimiser = torch.optim.Adam(self._net.parameters())
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 5e-3, total_steps=steps)
        for _ in range(steps):
            batch = torch.from_numpy(rng.integers(len(rows), size=_BATCH))
            suits_swapped = np.arange(_CARDS) ^ rng.integers(2, size=_CARDS // 2).repeat(2)
            swapped = cards[batch][..., torch.from_numpy(suits_swapped)]
            possible, held, wanted = swapped[:, :1], swapped[:, 1:3], swapped[:, 3:]
            predicted = self._predict(_LINE[states[batch]], possible[:, 0], held)
            loss = nn.functional.smooth_l1_loss(predicted * possible, wanted, beta=0.05)
            optimiser.zero_grad()
            torch.autograd.backward(loss)
            optimiser.step()
            schedule.step()

    def _predict(self, line: torch.Tensor, possible: torch.Tensor, held: torch.Tensor) -> torch.Tensor:
        shares = held / held.sum(dim=2, keepdim=True).clamp(min=1e-30)
        output: torch.Tensor = self._net(torch.cat([line, 1 - possible, 3 * shares.flatten(1)], dim=1))
        return output.view(-1, 2, _CARDS)


def _random_ranges(rng: np.random.Generator) -> Floats:
    """Draw ranges [seat, hand], from nearly uniform to nearly one hand, mostly alike in both suits."""
    by_rank = rng.gamma(rng.choice([0.15, 0.5, 2.0], (2, 1)), size=(2, _CARDS // 2)).repeat(2, axis=1)
    ranges = by_rank * (rng.random((2, _CARDS)) if rng.random() < 0.3 else 1)
    return np.asarray(ranges / ranges.max(axis=1, keepdims=True) + 1e-3)


@cache
def trained_values(samples: int = 16_000, steps: int = 8_000, seed: int = 0) -> LeducNet:
    """Solve `samples` random situations to the end of the game, and fit a net to their values."""
    rng = np.random.default_rng(seed)
    weights = np.array([1 if state.board else _FIRST_ROUND_WEIGHT for state in _STATES])
    rows = rng.choice(len(_STATES), samples, p=weights / weights.sum())
    solvers = {row: Solver(build_tree(_STATES[row]), LEDUC.ranges) for row in set(rows)}
    ranges, targets = np.zeros((2, samples, 2, _CARDS), np.float32)
    for sample, row in enumerate(rows):
        state, solver = _STATES[row], solvers[row]
        ranges[sample] = _random_ranges(rng) * state.possible_hands()
        solver.restart(ranges[sample])
        solver.run(_TARGET_ITERATIONS)
        for seat in (0, 1):
            at_stake = state.opposing_weight(ranges[sample, 1 - seat]) * sum(state.spent)
            np.divide(solver.best_values(seat), at_stake, targets[sample, seat], where=at_stake > 0)
    net = LeducNet(seed)
    net.fit(rows, ranges, targets, steps, rng)
    return net
