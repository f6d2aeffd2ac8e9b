"""An ordinary bot's strategy, estimated by asking the bot what it would do with every hand."""

from collections import Counter
from functools import lru_cache

import numpy as np

from abstraction.cards import HANDS
from abstraction.game import Strategy
from abstraction.holdem import HoldemState
from abstraction.rules import Betting
from bot.model.actions import like_listed, nearest_bet
from bot.ordinary.bots import Answers, OrdinaryBot, seed_of
from runtime.arrays import Floats
from runtime.errors import InputError

# Draws for each hand, by street, where the bot uses chance. Preflop states recur, so they can afford more.
DRAWS = (8, 2, 2, 2)
_MOST_SIZES = 3  # besides all-in; each size is a branch of every solve
_CACHED_STATES = 4096  # of about 16 kB each


class SampledPlayer:
    """The bot's sampled strategy. Its seeds are not those of any decision that is played.

    `is_seeded` says that the bot's chance all comes from generators that are seeded here, so that one draw
    is exact wherever none of them was used.
    """

    def __init__(
        self, bot: OrdinaryBot, is_seeded: bool, seed: int = 0, draws: tuple[int, ...] = DRAWS
    ) -> None:
        self._bot, self._is_seeded, self._seed, self._draws = bot, is_seeded, seed, draws
        self._sampled = lru_cache(maxsize=_CACHED_STATES)(self._sample)

    def strategy(self, state: HoldemState) -> Strategy:
        return self._sampled(state)

    def unlisted(self, state: HoldemState, action: str) -> Floats:
        return like_listed(state.betting, action, self.strategy(state))

    def _sample(self, state: HoldemState) -> Strategy:
        hands, draws = _possible(state), list[list[str]]()
        for draw in range(self._draws[state.betting.street]):
            actions, may_vary = _ask_all(self._bot, state, hands, seed_of("sample", self._seed, state, draw))
            draws.append(actions)
            if self._is_seeded and not may_vary:
                break
        return _frequencies(hands, draws, _merged_sizes(state.betting, draws))


class DrawnPlayer:
    """One draw of the bot's action for every hand, with its exact sizes.

    Over all seeds, this player's mean result is the bot's own, if the bot keeps no state.
    """

    def __init__(self, bot: OrdinaryBot, *seed: int) -> None:
        self._bot, self._seed = bot, seed

    def strategy(self, state: HoldemState) -> Strategy:
        hands = _possible(state)
        actions, _ = _ask_all(self._bot, state, hands, seed_of("drawn", self._seed, state))
        return _frequencies(hands, [actions], {})


def _ask_all(bot: OrdinaryBot, state: HoldemState, hands: list[int], seed: int) -> Answers:
    try:
        return bot.answers(state, hands, seed)
    except InputError as error:
        raise InputError(f"{error}. Sampling asks about every hand, in any order") from error.__cause__


def _possible(state: HoldemState) -> list[int]:
    return list(np.flatnonzero(state.possible_hands()).tolist())


def _merged_sizes(betting: Betting, draws: list[list[str]]) -> dict[str, str]:
    """Map each bet to the nearest of a few quantiles, if the bot has too many sizes to solve against."""
    counts = Counter(action for actions in draws for action in actions)
    sizes = Counter({int(bet[1:]): count for bet, count in counts.items() if bet[0] == "b"})
    del sizes[betting.all_in]
    if len(sizes) <= _MOST_SIZES:
        return {}
    chips = sorted(sizes.elements())
    kept = [f"b{chips[(2 * part + 1) * len(chips) // (2 * _MOST_SIZES)]}" for part in range(_MOST_SIZES)]
    return {f"b{size}": nearest_bet(f"b{size}", kept) for size in sizes}


def _frequencies(hands: list[int], draws: list[list[str]], merged: dict[str, str]) -> Strategy:
    """Turn draws [draw][place in `hands`] into a strategy. `merged` replaces some bets by others."""
    listed = {action: merged.get(action, action) for action in set().union(*draws)}
    actions = sorted(set(listed.values()), key=lambda action: (action != "f", int(action[1:] or 0)))
    rows = {action: actions.index(replacement) for action, replacement in listed.items()}
    counts = np.zeros((len(actions), HANDS), np.float32)
    for drawn in draws:
        counts[[rows[action] for action in drawn], hands] += 1
    counts[:, ~counts.any(axis=0)] = 1  # the hands that the board blocks
    return Strategy(tuple(actions), counts / counts.sum(axis=0))
