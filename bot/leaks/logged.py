"""The player's real decisions in a log, by situation. No model takes part in these counts."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import median_low
from typing import NamedTuple

from abstraction.bet_sizes import pot_fraction, street_bets
from abstraction.holdem import HoldemState, state_at
from abstraction.rules import RIVER, replay
from bot.leaks.situations import Action, Move, Situation, situation_of
from bot.leaks.streets import USUAL_SIZES, Sizes
from bot.model.hands import ObservedHand

_MOST_SIZES = (3, 2, 1)  # of ours, by the bets so far in the street
_LEAST_SHARE = 0.1  # of those bets, that a size must make up


class LoggedDecision(NamedTuple):
    situation: Situation
    state: HoldemState
    move: str
    hand: int | None  # the player's cards, if the log shows them
    is_called_on_river: bool  # a bet whose cards a showdown should then show, whatever they were

    @property
    def action(self) -> Action:
        return Action.of(self.move)


def logged_decisions(hands: Sequence[ObservedHand]) -> list[LoggedDecision]:
    found = []
    for observed in hands:
        steps = replay(observed.action, observed.stack)[0]
        for (betting, move), answer in zip(steps, [*(move for _, move in steps[1:]), ""], strict=False):
            if betting.actor == observed.seat:
                state, is_called = (
                    state_at(betting, observed.board),
                    betting.street == RIVER and answer == "c",
                )
                found.append(LoggedDecision(situation_of(betting), state, move, observed.hand, is_called))
    return found


def sizes_faced(hands: Sequence[ObservedHand]) -> Sizes:
    """Return the commonest sizes that the player faced. The log can confirm its answers to no others."""
    faced: dict[tuple[int, int], dict[Move, list[float]]] = defaultdict(lambda: defaultdict(list))
    for (action, seat, stack), count in Counter(
        (each.action, each.seat, each.stack) for each in hands
    ).items():
        for betting, move in replay(action, stack)[0]:
            if betting.actor != seat and Action.of(move) is Action.BET and move != f"b{betting.all_in}":
                by_size = faced[betting.street, street_bets(betting)]
                by_size[Move.of(betting, move)] += [pot_fraction(betting, move)] * count
    sizes = dict(USUAL_SIZES)
    for key in sizes.keys() & faced.keys():
        groups = sorted(faced[key].values(), key=len, reverse=True)
        least = _LEAST_SHARE * sum(map(len, groups))
        sizes[key] = tuple(
            median_low(group) for group in groups[: _MOST_SIZES[key[1]]] if len(group) >= least
        )
    return sizes
