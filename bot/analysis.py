"""Analyses one decision: the range that brings a player there, and what a strategy wins and risks."""

from typing import NamedTuple

import numpy as np

from abstraction.cards import HANDS
from abstraction.game import Strategy
from abstraction.grid import relative_reach
from abstraction.holdem import HoldemState, state_at
from abstraction.rules import replay
from bot.players import HoldemPlayer, StrategyAt
from runtime.arrays import Floats
from solver.confidence import FLOOR, confidence_of, likelihood
from solver.values import ValueFunction

_UNFORESEEN = 1e-3  # the weight that every hand keeps after a bet that the strategy does not list


class TrackedRange(NamedTuple):
    reach: Floats  # [hand]
    unplayed: list[tuple[HoldemState, str]]  # the seat's actions that no hand takes, which are skipped


def earlier_decisions(state: HoldemState) -> list[tuple[HoldemState, str]]:
    """Return the decisions before `state`, each with the action taken."""
    earlier, _ = replay(state.betting.action, state.betting.stack)
    return [(state_at(betting, state.board), action) for betting, action in earlier]


def track_range(play: StrategyAt, state: HoldemState, seat: int, translated: bool = False) -> TrackedRange:
    """Follow a seat's range to `state`. If `translated`, an unlisted bet has the range of all listed bets."""
    reach, unplayed = np.ones(HANDS), []
    for earlier, action in earlier_decisions(state):
        if earlier.actor == seat:
            strategy = play(earlier)
            taken = strategy.probability_of(action)
            if translated and action not in strategy.actions:
                bets = [each[0] == "b" for each in strategy.actions]
                taken = strategy.probabilities[bets].sum(axis=0) + _UNFORESEEN
            if taken[earlier.possible_hands()].max() > FLOOR:
                reach *= np.maximum(taken, FLOOR)
            else:
                unplayed.append((earlier, action))
    return TrackedRange(reach, unplayed)


def track_model(model: HoldemPlayer, state: HoldemState, seat: int) -> TrackedRange:
    """Follow a model's range as the solver does, which lets the model say what an unlisted bet means."""
    played = dict(earlier_decisions(state))

    def taken(here: HoldemState) -> Strategy:
        return Strategy((played[here],), likelihood(model, here, model.strategy(here), played[here])[None])

    return track_range(taken, state, seat)


def least_confidence(model: HoldemPlayer, state: HoldemState, seat: int) -> float:
    """Return the model's least confidence at the seat's decisions before `state`."""
    decisions = (earlier for earlier, _ in earlier_decisions(state) if earlier.actor == seat)
    return min(map(confidence_of(model), decisions), default=1.0)


def evs_against_model(
    play: StrategyAt,
    model: HoldemPlayer,
    state: HoldemState,
    reach: Floats,
    values: ValueFunction[HoldemState],
) -> Floats:
    """Return the chips [action, hand] that the actor's range `reach` wins, if `play` ends the street."""
    from bot.evaluation.gain_and_risk import ev_against  # it loads the kernels

    modelled = track_model(model, state, 1 - state.actor).reach
    return ev_against(play, model.strategy, state, _by_seat(state, reach, modelled), values)


def street_risks(
    exploiting: StrategyAt, equilibrium: StrategyAt, state: HoldemState, values: ValueFunction[HoldemState]
) -> list[float]:
    """Return the exploitability of both strategies of the seat to act, in chips over this whole street."""
    from bot.evaluation.gain_and_risk import exploitability, street_root  # it loads the kernels

    seat, root = state.actor, street_root(state)
    sound = track_range(equilibrium, root, 1 - seat, translated=True).reach
    return [
        exploitability(play, state, _by_seat(state, track_range(play, root, seat).reach, sound), values)
        for play in (exploiting, equilibrium)
    ]


def _by_seat(state: HoldemState, own: Floats, opposing: Floats) -> Floats:
    both = [relative_reach(reach, state.possible_hands()) for reach in (own, opposing)]
    return np.array(both[::-1] if state.actor else both)
