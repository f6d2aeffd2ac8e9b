"""Players with a known leak, for the tests and benchmarks of `cdbr leaks`.

Usage: Planted(load_player("blueprint"), LEAKS["folds-to-c-bets"], ...) is a player at any stack that its base
plays. The leaks are defined here from the bare betting, and share no code with what finds them.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from abstraction.bet_sizes import bet_of
from abstraction.equity import matchups
from abstraction.game import Strategy
from abstraction.holdem import HoldemState
from abstraction.rules import STREET_NAMES, Betting
from abstraction.strength import hand_strengths, percentiles
from bot.players import HoldemPlayer

_LETTERS = {"fold": "f", "call": "ck", "bet": "b"}


class PlantedLeak(NamedTuple):
    """On this street, after these actions in it, some hands move their probability to another action."""

    street: str
    after: Callable[[str], bool]  # is given this street's actions without their amounts, such as "kb"
    hands: tuple[float, float]  # the least and the most share of all hands that they beat
    sources: tuple[str, ...]
    target: str
    action: str  # what a report should name
    too_often: bool

    def is_named(self, street: str, action: str, observed: float, equilibrium: float) -> bool:
        return (street, action, observed > equilibrium) == (self.street, self.action, self.too_often)


def _faces_a_bet(actions: str) -> bool:
    return actions in ("b", "kb")


def _may_bet(actions: str) -> bool:
    return actions in ("", "k")


LEAKS = {
    "folds-to-3-bets": PlantedLeak("preflop", "bb".__eq__, (0, 0.88), ("call", "bet"), "fold", "fold", True),
    "folds-to-c-bets": PlantedLeak("flop", "kb".__eq__, (0, 0.72), ("call", "bet"), "fold", "fold", True),
    "always-c-bets": PlantedLeak("flop", "k".__eq__, (0, 1), ("call",), "bet", "bet", True),
    "never-barrels-light": PlantedLeak("turn", _may_bet, (0, 0.75), ("bet",), "call", "bet", False),
    "calls-the-river": PlantedLeak("river", _faces_a_bet, (0.2, 1), ("fold",), "call", "fold", False),
    "never-bluffs-the-river": PlantedLeak("river", _may_bet, (0, 0.55), ("bet",), "call", "bet", False),
    "3-bets-light": PlantedLeak("preflop", "b".__eq__, (0.3, 0.8), ("fold", "call"), "bet", "bet", True),
    "raises-the-turn-light": PlantedLeak(
        "turn", _faces_a_bet, (0.2, 0.5), ("fold", "call"), "bet", "bet", True
    ),
    "folds-the-button": PlantedLeak("preflop", "".__eq__, (0, 0.5), ("call", "bet"), "fold", "fold", True),
    # The method was not tuned on these two. Count all those above as tuned on.
    "donk-bets-the-flop": PlantedLeak("flop", "".__eq__, (0.3, 0.8), ("call",), "bet", "bet", True),
    "overbluffs-the-river": PlantedLeak("river", _may_bet, (0, 0.4), ("call",), "bet", "bet", True),
}


class Planted:
    def __init__(self, base: HoldemPlayer, *leaks: PlantedLeak) -> None:
        self._base, self._leaks = base, leaks

    def strategy(self, state: HoldemState) -> Strategy:
        strategy, betting = self._base.strategy(state), state.betting
        actions = "".join(filter(str.isalpha, betting.action.rpartition("/")[2]))
        for leak in self._leaks:
            if leak.street == STREET_NAMES[betting.street] and leak.after(actions):
                strategy = _moved(strategy, leak, state)
        return strategy


def _moved(strategy: Strategy, leak: PlantedLeak, state: HoldemState) -> Strategy:
    if not (target := _move(leak.target, state.betting)):
        return strategy
    standing, rows = _standing(state.board), dict(zip(*strategy, strict=True))
    held, moved = (leak.hands[0] <= standing) & (standing <= leak.hands[1]), np.zeros(len(standing))
    for action, row in rows.items():
        if any(action[0] in _LETTERS[source] for source in leak.sources):
            rows[action], moved = row * ~held, moved + row * held
    rows[target] = rows.get(target, 0) + moved
    return Strategy(tuple(rows), np.array(list(rows.values()), np.float32))


def _move(action: str, betting: Betting) -> str | None:
    if action == "bet":
        return bet_of(betting, 1.0) if betting.can_bet else None
    return "f" if action == "fold" else betting.check_or_call


def _standing(board: tuple[int, ...]) -> np.ndarray:
    if board:
        return np.asarray(percentiles(hand_strengths(board)[None])[0])
    margins = matchups(()).margins.sum(axis=1)
    return np.asarray(np.searchsorted(np.sort(margins), margins) / len(margins))
