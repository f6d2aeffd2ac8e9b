"""The data of the Explore view: a spot, the bot's strategy there, and the model's range for the opponent."""

from collections.abc import Callable, Iterable

import numpy as np

from abstraction.cards import HANDS, card_names, parse_cards
from abstraction.game import Kind, Strategy
from abstraction.grid import action_shares, grid_cells, relative_reach
from abstraction.holdem import HoldemState, state_at
from abstraction.rules import BOARD_SIZES, STREET_NAMES, parse_action
from bot.analysis import TrackedRange, earlier_decisions, gain_over_equilibrium, track_range
from bot.players import HoldemPlayer, StrategyAt
from runtime.arrays import Floats
from runtime.errors import InputError
from server.schemas import chips
from server.web.hands import Fields, action_label, choice_fields, hand_cards, hand_fields, mix_fields
from solver.confidence import confidence_of
from solver.values import ValueFunction

_Solves = Callable[[HoldemState], tuple[Strategy, Floats]]  # a strategy, and its EVs [action, hand]
_NO_ACTIONS = np.zeros((0, HANDS))  # the probabilities for a grid that shows only a range


def spot_fields(action: str, board: str, stack: int, pot_fractions: Iterable[float]) -> Fields:
    """Describe a spot. The board may lack the current street's cards, or hold those of later streets."""
    betting, cards = parse_action(action, stack), parse_cards(board)
    if len(cards) not in BOARD_SIZES:
        raise InputError(f"a board has 0, 3, 4 or 5 cards, not {len(cards)}")
    state = state_at(betting, cards)
    return hand_fields(state) | {
        "cards": card_names(cards),
        "due": _next_deal(len(state.board)) if state.kind is Kind.DEAL else None,
        "choices": choice_fields(betting, pot_fractions) if state.kind is Kind.DECISION else None,
    }


def _next_deal(dealt: int) -> Fields:
    street = BOARD_SIZES.index(dealt) + 1
    return {"street": STREET_NAMES[street], "cards": BOARD_SIZES[street] - dealt}


def strategy_grid(solves: _Solves, state: HoldemState) -> Fields:
    """Describe the actor's strategy, weighted by how often the same player brings each hand here."""
    tracked = track_range(_without_evs(solves), state, state.actor)
    (actions, probabilities), ev = solves(state)
    shares = action_shares(probabilities, tracked.reach * state.possible_hands())
    return _grid(probabilities, tracked.reach, state, ev) | {
        "actions": mix_fields(state.betting, dict(zip(actions, _rounded(shares), strict=True))),
        "unplayed": _unplayed(tracked),
    }


def gain_grid(
    exploiting: _Solves,
    equilibrium: _Solves,
    model: HoldemPlayer,
    state: HoldemState,
    values: ValueFunction[HoldemState],
) -> Fields:
    """Describe each hand's EV against the model under both strategies, and how exploitable each one is."""
    plays = _without_evs(exploiting), _without_evs(equilibrium)
    gain = gain_over_equilibrium(*plays, model.strategy, state, values)
    gains = gain.evs[0] - gain.evs[1]
    grid = _grid(_NO_ACTIONS, gain.reach, state, np.array([*gain.evs, gains]))
    cells = grid_cells(np.nan_to_num(gains)[None], gain.weights, state.possible_hands())
    for fields, cell in zip(grid["cells"], cells, strict=True):
        fields["gain"] = round(float(cell.shares[0]), 2)
    return grid | {"pot": state.betting.pot, "gain": gain.mean, "exploitability": gain.exploitability}


def range_grid(model: HoldemPlayer, state: HoldemState) -> Fields:
    """Describe the model's range in the seat that is not to act, and its least confidence on the way."""
    seat, support = 1 - state.actor, confidence_of(model)
    tracked = track_range(model.strategy, state, seat)
    least = min((support(each) for each, _ in earlier_decisions(state) if each.actor == seat), default=1.0)
    return _grid(_NO_ACTIONS, tracked.reach, state) | {"unplayed": _unplayed(tracked), "support": least}


def _without_evs(solves: _Solves) -> StrategyAt:
    """Take the strategies from the solves that give EVs too, so that no solve is made twice."""
    return lambda state: solves(state)[0]


def _unplayed(tracked: TrackedRange) -> list[str]:
    return [action_label(earlier.betting, action) for earlier, action in tracked.unplayed]


def _grid(probabilities: Floats, reach: Floats, state: HoldemState, ev: Floats | None = None) -> Fields:
    possible = state.possible_hands()
    weights, by_hand = _rounded(relative_reach(reach, possible)), np.round(probabilities.T.astype(float), 4)
    cells = [
        {
            "name": cell.name,
            "weight": round(cell.weight, 4),
            "shares": _rounded(cell.shares),
            "combos": [
                {"cards": hand_cards(hand), "weight": weights[hand], "shares": by_hand[hand].tolist()}
                | ({} if ev is None else {"ev": chips(ev[:, hand])})
                for hand in cell.hands
            ],
        }
        for cell in grid_cells(probabilities, reach, possible)
    ]
    return {"cells": cells, "actions": [], "reached": float(reach[possible].mean())}


def _rounded(values: Floats) -> list[float]:
    return [round(value, 4) for value in values.tolist()]
