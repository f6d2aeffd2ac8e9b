"""What one known player wins from another, from their whole ranges and many lines of betting on one board.

A match follows one line of one deal. This estimator follows every likely line and a weighted sample of the
others, so it needs less time for the same precision. It deals no private cards, so it has no hands to log.
"""

import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abstraction.game import Kind
from abstraction.holdem import HOLDEM, HoldemState, state_at
from abstraction.rules import BIG_BLIND, STACK, hand_start
from bot.players import HoldemPlayer
from bot.showdown import checkdown_margins
from runtime.arrays import Floats

# A line's importance is its chance × (pot / _POT_UNIT) ** _POT_POWER. A deal is always followed if that is at
# least `thinning`, and is otherwise sampled. An action seldom needs a solve, so its threshold is far lower.
_POT_UNIT, _POT_POWER = 4 * BIG_BLIND, 0.7
_WITHIN_A_STREET = 0.02
THINNING = 0.35


def board_of(seed: Sequence[int]) -> list[int]:
    return list(np.random.default_rng(seed).permutation(52)[:5].tolist())


class Outcome(NamedTuple):
    chips: float  # that seat 0 wins in a hand
    mean_square: float  # of the chips at stake when a hand ends; it counts a split pot as won or lost


def sampled_winnings(
    players: Sequence[HoldemPlayer], seed: Sequence[int], thinning: float = THINNING, stack: int = STACK
) -> float:
    return sampled_outcome(players, seed, thinning, stack).chips


def sampled_outcome(
    players: Sequence[HoldemPlayer], seed: Sequence[int], thinning: float = THINNING, stack: int = STACK
) -> Outcome:
    """Estimate a hand's outcome, with `players` by seat. The mean over all seeds is exact."""
    board, squares = board_of(seed), []

    def beyond_check_down(state: HoldemState, reaches: Floats) -> float:
        """Return the value above checking down. `reaches[0]` includes the cards' chance and line weight."""
        betting, chance = state.betting, float(reaches[0] @ state.opposing_weight(reaches[1]))
        if state.kind is Kind.TERMINAL:
            squares.append(chance * min(betting.spent) ** 2)
            return betting.winnings(0) * chance - _check_down(state, reaches) if betting.folded else 0.0
        least = thinning * (1 if state.kind is Kind.DEAL else _WITHIN_A_STREET)
        kept = min(chance * (betting.pot / _POT_UNIT) ** _POT_POWER / least, 1.0)
        if np.random.default_rng([*seed, 1, zlib.crc32(f"{state}".encode())]).random() >= kept:
            return 0.0
        reaches = reaches * [[1 / kept], [1]]
        if state.kind is Kind.DEAL:
            # On average a deal does not change the value of checking down, so that luck is left out.
            dealt = state_at(betting, board)
            unblocked = np.prod(
                [(48 - out) / (52 - out) for out in range(len(state.board), len(dealt.board))]
            )
            return beyond_check_down(dealt, reaches * dealt.possible_hands() * [[1 / unblocked], [1]])
        total = -_check_down(state, reaches)
        for action, probabilities in zip(*players[state.actor].strategy(state), strict=True):
            child, after = state.child(action), reaches.copy()
            after[state.actor] *= probabilities
            total += _check_down(child, after) + beyond_check_down(child, after)
        return total

    # Both ranges are equal at the start, so checking down from there is worth nothing.
    reaches = HOLDEM.ranges * [[1 / HOLDEM.total_weight()], [1]]
    return Outcome(beyond_check_down(HoldemState(hand_start(stack)), reaches), sum(squares))


def _check_down(state: HoldemState, reaches: Floats) -> float:
    return float(min(state.betting.spent) * reaches[0] @ checkdown_margins(state.board, reaches[1]))
