"""The nets as a value function."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from abstraction.cards import possible_hands
from abstraction.equity import matchups
from abstraction.game import Kind
from abstraction.holdem import HoldemState
from abstraction.rules import BIG_BLIND, STACK
from runtime.arrays import Floats, Ints
from runtime.errors import InputError
from solver.kernels.matchup_product import MatchupProduct
from solver.values import LeafValues
from valuenet.postflop.inference import PostflopLeaves
from valuenet.preflop.inference import PreflopLeaves
from valuenet.weights import NetWeights

# Check-down values are not updated for a change below this share of the mean reach. The net errs far more.
_SLACK = 1 / 8
_DEEPEST = (STACK - BIG_BLIND) / (2 * BIG_BLIND)  # the stack-to-pot ratio after a limp
# (seat, reaches, the check-down's margins, the iteration or None) -> counterfactual values [leaf, hand]
NetLeaves = Callable[[int, Floats, Floats, int | None], Floats]


class NetValues:
    """Values the end of a street, before the next card. Without a net for it, both players check down."""

    def __init__(self, nets: Mapping[int, NetWeights]) -> None:
        self._nets = nets

    @cached_property
    def digest(self) -> str:
        """A hash of the weights."""
        tensors = (tensor for net in self._nets.values() for _, tensor in sorted(net.tensors.items()))
        return hashlib.sha256(b"".join(tensor.tobytes() for tensor in tensors)).hexdigest()

    def covers(self, state: HoldemState) -> bool:
        return state.kind is Kind.DEAL

    def net_at(self, street: int, board: tuple[int, ...], pots: Floats) -> NetLeaves | None:
        if not (weights := self._nets.get(street)):
            return None
        return (PostflopLeaves if weights.is_postflop else PreflopLeaves)(weights, board, pots)

    def bind(self, states: Sequence[HoldemState], hands: Ints) -> LeafValues:
        by_board = defaultdict(list)
        for leaf, state in enumerate(states):
            if (behind := state.betting.all_in / state.betting.pot) > _DEEPEST:
                raise InputError(f"the nets know stacks of up to {_DEEPEST:g} pots, not {behind:g}")
            if not self.covers(state):
                raise ValueError("the nets value only the end of a street")
            by_board[state.board].append(leaf)
        groups = [
            (leaves, _BoardLeaves([states[leaf] for leaf in leaves], self)) for leaves in by_board.values()
        ]
        if len(groups) == 1 and np.array_equal(groups[0][1].hands, hands):
            return groups[0][1]
        shared = [np.intersect1d(hands, group.hands, return_indices=True)[1:] for _, group in groups]

        def values(seat: int, reaches: Floats) -> Floats:
            result: Floats = np.zeros_like(reaches[0])
            for (leaves, group), (outer, inner) in zip(groups, shared, strict=True):
                on_board = np.zeros((2, len(leaves), len(group.hands)), np.float32)
                on_board[..., inner] = reaches[:, leaves].take(outer, axis=2)
                result[np.ix_(np.array(leaves), outer)] = group(seat, on_board).take(inner, axis=1)
            return result

        return values


class _BoardLeaves:
    """The value function of the leaves on one board, over the hands that the board does not block."""

    def __init__(self, states: Sequence[HoldemState], values: NetValues) -> None:
        board = states[0].board
        self.hands = np.flatnonzero(possible_hands(board))
        self._pots = np.array([state.betting.pot for state in states], np.float32)
        # FCPA play depends only on the ratio of pot to stack, so any stack is scaled to the one of training.
        self._scale = STACK / states[0].betting.stack
        self._net = values.net_at(states[0].betting.street - 1, board, self._pots * self._scale)
        self._margins = MatchupProduct(matchups(board), self.hands, len(states), _SLACK if self._net else 0.0)

    def __call__(self, seat: int, reaches: Floats) -> Floats:
        return self.sampled(seat, reaches, None)

    def sampled(self, seat: int, reaches: Floats, iteration: int | None) -> Floats:
        margins = self._margins(seat, reaches[1 - seat], may_round=iteration is not None)
        if not self._net:
            return margins * (self._pots[:, None] / 2)
        values = self._net(seat, reaches, margins, iteration)
        return values if self._scale == 1 else values / self._scale
