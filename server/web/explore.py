"""The data of the Explore view: a spot, and the grid of a strategy or of a range there."""

from collections.abc import Callable, Iterable

import numpy as np

from abstraction.cards import HANDS, card_names, parse_cards
from abstraction.game import Kind, Strategy
from abstraction.grid import action_shares, grid_cells, relative_reach
from abstraction.holdem import HoldemState, state_at
from abstraction.rules import BOARD_SIZES, STREET_NAMES, Betting, IllegalAction, hand_start, replay
from bot.analysis import TrackedRange, earlier_decisions, least_confidence, track_model, track_range
from bot.players import HoldemPlayer, StrategyAt
from runtime.arrays import Floats
from runtime.errors import InputError
from server.schemas import chips
from server.web.hands import Fields, action_label, choice_fields, hand_cards, hand_fields, mix_fields
from solver.confidence import confidence_of

Solves = Callable[[HoldemState], tuple[Strategy, Floats]]  # a strategy, and its EVs [action, hand]
_NO_ACTIONS = np.zeros((0, HANDS))  # the probabilities for a grid that shows only a range


def spot_fields(betting: Betting, board: str, pot_fractions: Iterable[float]) -> Fields:
    """Describe a spot. The board may lack the current street's cards, or hold those of later streets."""
    cards = parse_cards(board)
    if len(cards) not in BOARD_SIZES:
        raise InputError(f"a board has 0, 3, 4 or 5 cards, not {len(cards)}")
    state = state_at(betting, cards)
    return hand_fields(state) | {
        "cards": card_names(cards),
        "due": _next_deal(len(state.board)) if state.kind is Kind.DEAL else None,
        "choices": choice_fields(betting, pot_fractions) if state.kind is Kind.DECISION else None,
    }


def with_stack(betting: Betting, stack: int) -> Betting:
    """Play the same actions with another stack, as far as they are legal."""
    kept = hand_start(stack)
    for _, action in replay(betting.action, betting.stack)[0]:
        try:
            kept = kept.after(action)
        except IllegalAction:
            break
    return kept


def _next_deal(dealt: int) -> Fields:
    street = BOARD_SIZES.index(dealt) + 1
    return {"street": STREET_NAMES[street], "cards": BOARD_SIZES[street] - dealt}


def strategy_grid(solves: Solves, state: HoldemState) -> Fields:
    """Describe the actor's strategy, weighted by how often the same player brings each hand here."""
    strategy, ev = solves(state)
    return _play_grid(strategy, track_range(without_evs(solves), state, state.actor), state, ev)


def model_grid(model: HoldemPlayer, state: HoldemState) -> Fields:
    """Describe what the model does at its own decision, and its confidence there."""
    grid = _play_grid(model.strategy(state), track_model(model, state, state.actor), state)
    return grid | _unlisted(model, state, state.actor) | {"support": confidence_of(model)(state)}


def range_grid(model: HoldemPlayer, state: HoldemState) -> Fields:
    """Describe the model's range in the seat that is not to act, and its least confidence on the way."""
    seat = 1 - state.actor
    grid = grid_fields(_NO_ACTIONS, track_model(model, state, seat), state)
    return grid | _unlisted(model, state, seat) | {"support": least_confidence(model, state, seat)}


def without_evs(solves: Solves) -> StrategyAt:
    """Take the strategies from the solves that give EVs too, so that no solve is made twice."""
    return lambda state: solves(state)[0]


def _unlisted(model: HoldemPlayer, state: HoldemState, seat: int) -> Fields:
    """Name the seat's earlier actions that are not among the model's own."""
    steps = [(here, action) for here, action in earlier_decisions(state) if here.actor == seat]
    return {"unlisted": _labels(step for step in steps if step[1] not in model.strategy(step[0]).actions)}


def _labels(steps: Iterable[tuple[HoldemState, str]]) -> list[str]:
    return [action_label(state.betting, action) for state, action in steps]


def _play_grid(
    strategy: Strategy, tracked: TrackedRange, state: HoldemState, ev: Floats | None = None
) -> Fields:
    shares = action_shares(strategy.probabilities, tracked.reach * state.possible_hands())
    actions = mix_fields(state.betting, dict(zip(strategy.actions, rounded(shares), strict=True)))
    return grid_fields(strategy.probabilities, tracked, state, ev) | {"actions": actions}


def grid_fields(
    probabilities: Floats,
    tracked: TrackedRange,
    state: HoldemState,
    ev: Floats | None = None,
    more: Callable[[int], Fields] = lambda hand: {},
) -> Fields:
    """Describe the 169 cells and their combinations. `more` gives further fields of a combination."""
    possible, reach = state.possible_hands(), tracked.reach
    weights, by_hand = rounded(relative_reach(reach, possible)), np.round(probabilities.T.astype(float), 4)
    cells = [
        {
            "name": cell.name,
            "weight": round(cell.weight, 4),
            "shares": rounded(cell.shares),
            "combos": [
                {"cards": hand_cards(hand), "weight": weights[hand], "shares": by_hand[hand].tolist()}
                | ({} if ev is None else {"ev": chips(ev[:, hand])})
                | more(hand)
                for hand in cell.hands
            ],
        }
        for cell in grid_cells(probabilities, reach, possible)
    ]
    reached = float(reach[possible].mean())
    return {"cells": cells, "actions": [], "reached": reached, "unplayed": _labels(tracked.unplayed)}


def rounded(values: Floats) -> list[float]:
    return [round(value, 4) for value in values.tolist()]
