"""Analyses one decision: the range that brings a player there, and what exploiting a model gains."""

from typing import NamedTuple

import numpy as np

from abstraction.cards import HANDS
from abstraction.grid import relative_reach
from abstraction.holdem import HoldemState, state_at
from abstraction.rules import replay
from bot.players import StrategyAt
from runtime.arrays import Floats
from solver.confidence import FLOOR
from solver.values import ValueFunction

_UNFORESEEN = 1e-3  # the weight that every hand keeps after a bet that the strategy does not list


class TrackedRange(NamedTuple):
    reach: Floats  # [hand]
    unplayed: list[tuple[HoldemState, str]]  # the seat's actions that no hand takes, which are skipped


class Gain(NamedTuple):
    """A comparison of an exploiting strategy and an equilibrium, in chips."""

    evs: Floats  # [exploiting or equilibrium, hand], against the model; NaN for a hand that cannot be held
    reach: Floats  # [hand], under the exploiting strategy
    weights: Floats  # [hand]: how often each hand is here against the model's range
    mean: float  # the exploiting strategy's extra EV, averaged by those weights
    exploitability: list[float]  # of the exploiting strategy and of the equilibrium, over this street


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


def gain_over_equilibrium(
    exploiting: StrategyAt,
    equilibrium: StrategyAt,
    model: StrategyAt,
    state: HoldemState,
    values: ValueFunction[HoldemState],
) -> Gain:
    """Measure what each strategy of the seat to act wins from the model, and how exploitable each is."""
    from bot.evaluation.gain_and_risk import ev_against, exploitability, street_root  # it loads the kernels

    seat, possible, root = state.actor, state.possible_hands(), street_root(state)
    modelled = track_range(model, state, 1 - seat).reach
    sound = track_range(equilibrium, root, 1 - seat, translated=True).reach

    def ranges(play: StrategyAt, at: HoldemState, opposing: Floats) -> Floats:
        both = [relative_reach(reach, possible) for reach in (track_range(play, at, seat).reach, opposing)]
        return np.array(both[::-1] if seat else both)

    plays, reach = (exploiting, equilibrium), track_range(exploiting, state, seat).reach
    evs = np.array([ev_against(play, model, state, ranges(play, state, modelled), values) for play in plays])
    risks = [exploitability(play, state, ranges(play, root, sound), values) for play in plays]
    gains = evs[0] - evs[1]
    weights = reach * state.opposing_weight(modelled) * np.isfinite(gains)
    return Gain(evs, reach, weights, float(np.nansum(gains * weights) / (weights.sum() or 1)), risks)
