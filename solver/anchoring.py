"""A KL-regularised best response (piKL: Jacob et al., 2022), anchored to the equilibrium of the same solve.

A plain best response takes the largest of several noisy values, so it bets on every error of the model, the
playout and the equilibrium. An anchored one leaves the equilibrium only as far as the gain is clear:

    strategy(action) ∝ (equilibrium(action) + FLOOR) × exp((value(action) − price(action)) / temperature)

An action's value assumes that our later decisions in the tree are played, and priced, in the same way.
"""

from dataclasses import replace

import numpy as np

from abstraction.game import Kind, Strategy
from runtime.arrays import Floats
from solver.resolving.solved_subgame import SolvedSubgame
from solver.resolving.subgame import ResponseProblem

# The weight of an action that the equilibrium never takes. Such an action must gain about 9 temperatures, and
# no hand gives up more than that against its priced values.
FLOOR = 1e-4
_RAREST_ACTION = 0.02  # a rarer one is dropped: it is mostly what an unfinished solve leaves behind
_RAREST_TRY = 0.02  # of the exploration's share: an action that would be tried less often is not tried
_COLDEST = 1e-6  # chips; it stands for a temperature of 0


def anchored(problem: ResponseProblem, best: SolvedSubgame) -> SolvedSubgame:
    """Turn a solve's best response into an anchored one, with its EVs, and let it explore."""
    lookahead, tree = problem.lookahead, best.tree
    strategies, evs, reaches = dict(best.strategies), dict(best.evs), best.assumed_reaches()
    # [node, priced or plain, hand]: the counterfactual value that we give up below a node, against `best`.
    lost = np.zeros((len(tree), 2, best.ranges.shape[1]))
    for node in reversed(range(len(tree))):
        state, children = tree.states[node], tree.children(node)
        if node not in best.evs:
            lost[node] = sum(tree.chance(child) * lost[child] for child in children)
            continue
        values = best_evs = np.nan_to_num(best.evs[node])
        if lookahead.temperature or lookahead.risk_price:
            weight = state.opposing_weight(reaches[node][1 - best.seat]) * np.isfinite(best.evs[node][0])
            later = (lost[children] / np.where(weight > 0, weight, np.inf)).swapaxes(0, 1)
            prices = [[lookahead.price_of(state, tree.states[child])] for child in children]
            values, evs[node] = best_evs - later[0] - prices, (best.evs[node] - later[1]).astype(np.float32)
            temperature = max(lookahead.temperature_at(state), _COLDEST)
            shares, value = _soft_maximum(best.equilibrium[node], values, temperature)
            strategies[node] = Strategy(tree.moves[node], shares)
            lost[node] = weight * (
                best_evs.max(axis=0) - [value, (shares * (best_evs - later[1])).sum(axis=0)]
            )
        if lookahead.exploration.share:
            after = [tree.states[child] for child in children]
            unknown = [
                1 - problem.confidence(each) if each.kind is Kind.DECISION and each.actor != best.seat else 0
                for each in after
            ]
            strategies[node] = _exploring(strategies[node], values, unknown, *lookahead.exploration)
    return replace(best, strategies=strategies, evs=evs)


def _soft_maximum(equilibrium: Floats, values: Floats, temperature: float) -> tuple[Floats, Floats]:
    """Return the strategy [action, hand], and its value [hand] less temperature × its KL divergence."""
    anchor, top = (equilibrium + FLOOR) / (equilibrium + FLOOR).sum(axis=0), values.max(axis=0)
    weights = anchor * np.exp((values - top) / temperature)
    total = weights.sum(axis=0)
    weights *= weights >= np.minimum(_RAREST_ACTION * total, weights.max(axis=0))
    return (weights / weights.sum(axis=0)).astype(np.float32), top + temperature * np.log(total)


def _exploring(chosen: Strategy, values: Floats, unknown: list[float], share: float, cost: float) -> Strategy:
    """Move some probability to the actions that cost little, and whose answer the data do not show."""
    moved = share * np.array(unknown)[:, None] * np.exp((values - values.max(axis=0)) / cost)
    moved *= (1 - chosen.probabilities) * (moved > _RAREST_TRY * share)
    moved /= np.maximum(moved.sum(axis=0) / share, 1)
    probabilities = chosen.probabilities * (1 - moved.sum(axis=0)) + moved
    return Strategy(chosen.actions, probabilities.astype(np.float32))
