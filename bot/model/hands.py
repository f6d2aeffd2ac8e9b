"""What a model learns from: one player's side of logged hands, with or without that player's cards."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from abstraction.holdem import HoldemState, state_at
from abstraction.rules import PREFLOP, RIVER, STACK, Betting, replay

_SAME_SIZE = 1.2  # sizes within this factor count as one
_replay = lru_cache(maxsize=4096)(replay)  # many hands have the same action


class ObservedHand(NamedTuple):
    action: str  # in Slumbot's notation; the hand need not be over
    board: tuple[int, ...]
    seat: int  # of the modelled player
    hand: int | None  # the modelled player's hole cards, or None if they stayed hidden
    opposing_hand: int | None = None  # the other player's hole cards, if they are known
    stack: int = STACK  # the effective stack, in chips: 10 to 200 big blinds
    # If the cards stayed hidden at a showdown: 1, 0 or −1 for a win, a tie or a loss. A mucked loser has −1.
    showdown: int | None = None


class ObservedDecision(NamedTuple):
    state: HoldemState
    hand: int | None
    action: str
    number: int  # the index of its hand in the list of observed hands
    observed: ObservedHand


def decisions_of(hands: Iterable[ObservedHand]) -> Iterator[ObservedDecision]:
    """Yield the modelled player's decisions."""
    for number, observed in enumerate(hands):
        for betting, action in _replay(observed.action, observed.stack)[0]:
            if betting.actor == observed.seat:
                state = state_at(betting, observed.board)
                yield ObservedDecision(state, observed.hand, action, number, observed)


def size_faced(betting: Betting) -> float:
    """Return the bet or raise faced, as a fraction of the pot once its maker had called; or 0 if none."""
    return betting.to_call / (betting.pot - betting.to_call) if betting.last_raise else 0.0


def before_river(observed: ObservedHand) -> ObservedHand:
    return observed._replace(action="/".join(observed.action.split("/")[:RIVER]))


def without_size(observed: ObservedHand, size: float) -> ObservedHand:
    """Cut the hand before the first bet or raise of about this size that the player faces after the flop."""
    previous = ""
    for betting, _ in replay(observed.action, observed.stack)[0]:
        facing = betting.actor == observed.seat and betting.street > PREFLOP
        if facing and size / _SAME_SIZE < size_faced(betting) < size * _SAME_SIZE:
            return observed._replace(action=previous)
        previous = betting.action
    return observed
