"""Explore's answer at the user's decision: what to change against a model, in figures and in words."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from abstraction.cards import HAND_CLASS
from abstraction.grid import action_shares, cell_name, grid_cells
from abstraction.holdem import HoldemState
from abstraction.rules import Betting
from bot.advice import Change, Comparison, compare
from bot.analysis import evs_against_model, street_risks, track_model, track_range
from bot.players import HoldemPlayer
from runtime.arrays import Floats
from server.schemas import chips
from server.web.explore import Solves, grid_fields, rounded, without_evs
from server.web.hands import Fields, action_fields, action_label, hand_cards
from solver.confidence import confidence_of
from solver.values import ValueFunction

_LISTED, _SPOKEN = 4, 3  # the most changes in the table, and in the sentence
_EXAMPLES = 3  # cells named for each change
_NEGLIGIBLE = 0.002  # of the pot: a smaller gain is not worth advising
_MINOR = 0.3  # of what the best change earns: the sentence leaves out a change that earns less
_MOST_OF_GROUP = 0.6  # the sentence says "some" of a group if less of it changes


class Matchup(NamedTuple):
    """The two strategies that Explore compares, and the model that both are measured against."""

    equilibrium: Solves
    exploiting: Solves
    model: HoldemPlayer
    values: ValueFunction[HoldemState]
    is_filled: bool  # the exploiting solve's own EVs are already those against the model


def gain_grid(matchup: Matchup, state: HoldemState) -> Fields:
    """Describe both strategies on the equilibrium's range, with each action's EV against the model."""
    tracked = track_range(without_evs(matchup.equilibrium), state, state.actor)
    exploiting, evs = matchup.exploiting(state)
    if not matchup.is_filled:
        play = without_evs(matchup.exploiting)
        evs = evs_against_model(play, matchup.model, state, tracked.reach, matchup.values)
    met = state.opposing_weight(track_model(matchup.model, state, 1 - state.actor).reach)
    found = compare(state, matchup.equilibrium(state)[0], exploiting, evs, tracked.reach * met)
    (equilibrium, advised), gains, possible = found.strategies, found.gains, state.possible_hands()

    def more(hand: int) -> Fields:
        return {
            "equilibrium": rounded(equilibrium[:, hand]),
            "action_evs": chips(found.action_evs[:, hand]),
            "share": round(float(found.weights[hand]), 7),
        }

    grid = grid_fields(advised, tracked, state, np.array([*found.evs[::-1], gains]), more)
    usual = grid_cells(equilibrium, tracked.reach, possible)
    earned = grid_cells(np.nan_to_num(gains)[None], found.weights, possible)
    for cell, usual_cell, earned_cell in zip(grid["cells"], usual, earned, strict=True):
        cell |= {"equilibrium": rounded(usual_cell.shares), "gain": round(float(earned_cell.shares[0]), 2)}
    actions = action_fields(state.betting, exploiting.actions)
    for action, usual_share, share in zip(actions, *map(rounded, _mixes(found)), strict=True):
        support = _confidence_in_answer(matchup.model, state, action["action"])
        action |= {"equilibrium": usual_share, "share": share, "support": support}
    summary = {"actions": actions, "pot": state.betting.pot, "played_out": matchup.is_filled}
    return grid | summary | _change_fields(found, exploiting.actions)


def risk_fields(matchup: Matchup, state: HoldemState) -> Fields:
    plays = without_evs(matchup.exploiting), without_evs(matchup.equilibrium)
    return {"exploitability": street_risks(*plays, state, matchup.values)}


def _mixes(found: Comparison) -> list[Floats]:
    return [action_shares(each, found.weights) for each in found.strategies]


def _confidence_in_answer(model: HoldemPlayer, state: HoldemState, action: str) -> float | None:
    """Return the model's confidence just after the action, or None if that ends the street."""
    after = state.child(action)
    is_answered = not after.betting.over and after.betting.street == state.betting.street
    return confidence_of(model)(after) if is_answered else None


def _change_fields(found: Comparison, actions: tuple[str, ...]) -> Fields:
    """List the changes that matter most. With `rest`, what they earn adds up to `gain`."""
    changes, betting = found.changes(), found.state.betting
    largest = sorted(changes, key=lambda change: -abs(change.earns))[:_LISTED]
    listed = sorted((change for change in largest if change.earns), key=lambda change: -change.earns)
    rows = [
        {
            "group": change.group,
            "action": change.action,
            "cells": _examples(change),
            "hand": hand_cards(change.hands[0]),
            "share": round(change.share, 4),
            "frequencies": rounded(change.frequencies),
            "earns": change.earns,
        }
        for change in listed
    ]
    is_worth_it = found.gain >= _NEGLIGIBLE * betting.pot
    return {
        "gain": found.gain,
        "changes": rows,
        "rest": round(found.gain - sum(change.earns for change in listed), 1),
        "advice": in_words(listed, actions, betting) if is_worth_it else None,
    }


def in_words(changes: list[Change], actions: tuple[str, ...], betting: Betting) -> str:
    """Say what the best changes are, as in "call more often with top pair, and fold more often with air"."""
    groups: dict[str, list[str]] = defaultdict(list)
    for change in changes[:_SPOKEN]:
        if change.earns > 0 and change.earns >= _MINOR * changes[0].earns:
            hands = change.group
            if change.share_of_group < _MOST_OF_GROUP:
                hands = f"some {hands} ({', '.join(_examples(change)[:2])})"
            groups[_verb(betting, actions[change.action])].append(hands)
    clauses = [f"{verb} more often with {_listing(names, ' and ')}" for verb, names in groups.items()]
    return _listing(clauses, ", and ") or "make small changes with many hands"


def _examples(change: Change) -> list[str]:
    return [cell_name(HAND_CLASS[hand]) for hand in change.hands[:_EXAMPLES]]


def _verb(betting: Betting, action: str) -> str:
    if action == f"b{betting.all_in}":
        return "go all-in"
    return "call" if action == "c" else action_label(betting, action).lower()


def _listing(words: list[str], last_joint: str) -> str:
    return last_joint.join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
