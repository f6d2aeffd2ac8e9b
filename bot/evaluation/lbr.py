"""Local best response (Lisý and Bowling, 2017): a lower bound on how exploitable a player is.

LBR knows its opponent's strategy, and so the opponent's range. It takes the action that is worth most if the
opponent then folds as that strategy says, and the hand is otherwise checked down.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from abstraction.bet_sizes import abstract_actions
from abstraction.cards import HANDS
from abstraction.game import Kind, Player, Strategy
from abstraction.holdem import HoldemState, holdem_game
from abstraction.rules import PREFLOP
from bot.showdown import checkdown_margins
from runtime.arrays import Floats
from solver.confidence import likelihood

FCPA = (1.0,)
# These sizes and all-in are the paper's 56 bets.
MANY_SIZES = tuple(0.05 * 1.15**step for step in range(55))


def opposing_reach(strategy: Callable[[Any], Strategy], state: HoldemState, model: Any = None) -> Floats:
    """Return the reach [hand] of the player who is not to act, given that player's strategy.

    A `model` of that player may know which hands make a bet that the strategy does not list.
    """
    reach = state.possible_hands().astype(np.float64)
    for before, move in holdem_game(state.betting.stack).path(state):
        if before.kind is Kind.DECISION and before.actor != state.actor:
            narrowed = reach * likelihood(model, before, strategy(before), move)
            # An action that the player never takes says nothing about its hand.
            reach = narrowed if narrowed.any() else reach
    return reach


class LocalBestResponse:
    """A player that bets all-in or one of `pot_fractions`. Before `first_street` it only checks or calls."""

    def __init__(
        self,
        opponent: Player[HoldemState],
        pot_fractions: Sequence[float] = FCPA,
        first_street: int = PREFLOP,
    ) -> None:
        self._opponent = opponent
        self._opposing_strategy = lru_cache(maxsize=256)(opponent.strategy)
        self._pot_fractions = pot_fractions
        self._first_street = first_street

    def strategy(self, state: HoldemState) -> Strategy:
        if state.betting.street < self._first_street:
            return Strategy((state.betting.check_or_call,), np.ones((1, HANDS), np.float32))
        actions = abstract_actions(state.betting, self._pot_fractions)
        values = self.values(state, actions)
        # Rounding errors must not break ties: those go to the call.
        values[actions.index(state.betting.check_or_call)] += 1e-6
        best = values.argmax(axis=0)
        used = np.unique(best)
        return Strategy(tuple(actions[place] for place in used), (best == used[:, None]).astype(np.float32))

    def values(self, state: HoldemState, actions: Sequence[str]) -> Floats:
        """Return the expected chips [action, hand], times the unblocked share of the opponent's range."""
        reach = opposing_reach(self._opposing_strategy, state, self._opponent)
        return np.asarray(np.array([self._value(state, action, reach) for action in actions]) / reach.sum())

    def _value(self, state: HoldemState, action: str, reach: Floats) -> Floats:
        """Return each hand's net chips, summed over the opponent's reach."""
        spent, seat = state.betting.spent, state.actor
        if action == "f":
            return -spent[seat] * state.opposing_weight(reach)
        after = state.child(action)
        folding = (
            self._opposing_strategy(after).probability_of("f") * reach if action[0] == "b" else 0 * reach
        )
        called = after.betting.spent[seat] * checkdown_margins(state.board, reach - folding)
        return spent[1 - seat] * state.opposing_weight(folding) + called
