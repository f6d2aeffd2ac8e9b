"""What a strategy wins from a model, and can lose to a best response, within one street.

The value function assumes that both players play perfectly on the later streets.
"""

from collections.abc import Callable, Mapping

import numpy as np

from abstraction.game import Kind, PublicState, Strategy
from abstraction.holdem import HoldemState, holdem_game, state_at
from abstraction.rules import parse_action
from abstraction.tree import Tree, build_tree
from bot.players import StrategyAt
from runtime.arrays import Floats
from solver.action_values import in_chips
from solver.cfr import Solver
from solver.values import ValueFunction

_ITERATIONS = 200
# A bet made by less than this share of the model's range joins a commoner action, which saves a solve.
_RARE = 0.01


def ev_against(
    own: StrategyAt, model: StrategyAt, state: HoldemState, ranges: Floats, values: ValueFunction[HoldemState]
) -> Floats:
    """Return the chips [action, hand] that the actor wins from the model, if it plays `own` afterwards.

    `ranges` is [seat, hand].
    """
    seat = state.actor
    reaches = {state: ranges[1 - seat] / ranges[1 - seat].sum()}

    def strategy(here: HoldemState) -> Strategy:
        ours = here.actor == seat
        played = own(here) if ours else _without_rare_bets(model(here), reaches[here])
        for action, row in zip(*played, strict=True):
            reaches[here.child(action)] = reaches[here] * (1 if ours else row)
        return played

    tree, fixed = street_tree(state, strategy, {})
    found = Solver(tree, ranges, values, fixed=fixed).expected_values(seat, list(tree.children(0)))
    return in_chips(found, state, ranges[1 - seat])


def exploitability(
    own: StrategyAt, state: HoldemState, ranges: Floats, values: ValueFunction[HoldemState]
) -> float:
    """Return how many more chips than an equilibrium the actor loses to a best response on this street.

    That response has FCPA and the sizes played so far. `ranges` is [seat, hand] at the street's start.
    """
    played = dict(holdem_game(state.betting.stack).path(state))

    def known(here: HoldemState) -> Strategy | None:
        if here.actor != state.actor:
            return None
        strategy = own(here)
        actions = tuple(dict.fromkeys(here.moves() + strategy.actions))  # the equilibrium may use them all
        return Strategy(actions, np.array([strategy.probability_of(action) for action in actions]))

    tree, fixed = street_tree(street_root(state), known, played)
    free, bound = Solver(tree, ranges, values), Solver(tree, ranges, values, fixed=fixed)
    for solver in (free, bound):
        solver.run(_ITERATIONS)
    return max((1 - 2 * state.actor) * (free.value() - bound.value()), 0.0)


def street_root(state: HoldemState) -> HoldemState:
    """Return the first decision of the state's street."""
    earlier = "".join(state.betting.action.rpartition("/")[:2])
    return state_at(parse_action(earlier, state.betting.stack), state.board)


def street_tree(
    root: HoldemState, known: Callable[[HoldemState], Strategy | None], played: Mapping[PublicState, str]
) -> tuple[Tree, dict[int, Floats]]:
    """Build the tree of the rest of the street, and map its nodes to the known strategies [action, hand]."""
    strategies: dict[PublicState, Floats] = {}

    def expand(state: PublicState, depth: int) -> tuple[str, ...] | None:
        assert isinstance(state, HoldemState)
        if state.kind is Kind.DEAL:
            return None
        if (strategy := known(state)) is None:
            return tuple(dict.fromkeys([*state.moves(), *([played[state]] if state in played else [])]))
        strategies[state] = strategy.probabilities
        return strategy.actions

    tree = build_tree(root, expand)
    return tree, {node: strategies[state] for node, state in enumerate(tree.states) if state in strategies}


def _without_rare_bets(strategy: Strategy, reach: Floats) -> Strategy:
    """Merge the rare bets into the commonest bet or, if every bet is rare, into the check or call."""
    actions, rows = strategy.actions, strategy.probabilities.copy()
    shares = rows @ reach
    bets = [place for place, action in enumerate(actions) if action[0] == "b"]
    rare = [place for place in bets if shares[place] < _RARE]
    passive = [place for place, action in enumerate(actions) if action in "kc"]
    joined = max(passive if rare == bets and passive else bets, key=lambda place: shares[place], default=None)
    rare = [place for place in rare if place != joined]
    if not rare:
        return strategy
    rows[joined] += rows[rare].sum(axis=0)
    return Strategy(tuple(np.delete(actions, rare).tolist()), np.delete(rows, rare, axis=0))
