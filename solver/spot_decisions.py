"""The decisions of a solved spot: the range, each hand's strategy, and what each action is worth."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from abstraction.cards import HAND_NAMES, card_names
from abstraction.game import Game, Kind, Strategy
from abstraction.grid import action_shares
from abstraction.isomorphic_tree import SuitSymmetry
from abstraction.spot_game import PLAYERS, Line, Spot
from abstraction.tree import build_tree
from runtime.arrays import Floats
from runtime.errors import InputError, quoted
from solver.action_values import in_chips
from solver.cfr import Solver
from solver.locks import TREMBLE

_LEAST_SHARE = 1e-6  # a hand has left the range if it takes a line this much less often than another hand
_LEAST_REACH = 1e-30  # below this, the solver's float32 values are lost


@dataclass(frozen=True)
class Decision:
    """Amounts are in the spot's unit. An EV counts as the spot's value does: giving up at once is −pot/2."""

    line: str
    player: str  # who is to act: first or second
    board: list[str]
    pot: float  # with the bets on this street
    frequency: float  # how often the players take the line, if its cards come
    range: Floats  # [hand]: the player's starting weight, times how often the hand takes the line
    weights: Floats  # [hand]: the chance that the player holds the hand, given both ranges
    strategy: Strategy
    ev: Floats  # [action, hand]; NaN outside the range
    next_lines: dict[str, str]  # action -> a line to the next decision; any new card in it is an example

    @property
    def first_action(self) -> dict[str, float]:
        """How often the range takes each action."""
        actions, probabilities = self.strategy
        return dict(zip(actions, action_shares(probabilities, self.range).tolist(), strict=True))

    @property
    def range_ev(self) -> float | None:
        """The EV of the player's whole range, or None if the two ranges cannot meet here."""
        total = float(np.nansum(self.strategy.probabilities * self.ev * self.weights))
        return total if self.weights.any() else None

    def by_hand(self) -> dict[str, dict[str, object]]:
        """Return `strategy`, `ev`, `weights` and `range` as tables by the names of the range's hands."""
        (actions, probabilities), held = self.strategy, np.flatnonzero(self.weights)
        tables: dict[str, dict[str, object]] = {
            key: {HAND_NAMES[hand]: dict(zip(actions, rows[:, hand].tolist(), strict=True)) for hand in held}
            for key, rows in (("strategy", probabilities), ("ev", self.ev))
        }
        for key, row in (("weights", self.weights), ("range", self.range)):
            tables[key] = {HAND_NAMES[hand]: float(row[hand]) for hand in held}
        return tables

    def fields(self) -> dict[str, Any]:
        keys = "line", "player", "board", "pot", "frequency", "range_ev", "first_action", "next_lines"
        return {key: getattr(self, key) for key in keys} | self.by_hand()


def require_solved(spot: Spot, line: Line, by_street: bool) -> Line:
    if by_street and len(line.state.board) > len(spot.board):
        raise InputError(
            f"the line {quoted(line.text, 80)} goes past the one street that --depth street solves"
        )
    return line


def read_decision(spot: Spot, solver: Solver, line: Line) -> Decision:
    tree, state, seat = solver.tree, line.state, line.state.actor
    # The tree may hold the line with its suits renamed. Until `stand_ins` is applied, hands are the tree's.
    nodes, stand_ins = SuitSymmetry(spot.root, spot.ranges).find(tree, line.moves)
    node, taken = nodes[-1], np.ones_like(spot.ranges)  # [seat, hand]: how often each hand takes the line
    for child in nodes[1:]:
        if tree.states[parent := tree.parents[child]].kind is Kind.DECISION:
            probabilities = solver.strategy(parent).probabilities
            taken[tree.states[parent].actor] *= probabilities[child - tree.first_child[parent]]
    starting = spot.ranges * tree.states[node].possible_hands()
    ev = _action_values(spot, solver, node, starting * taken).astype(np.float64)[:, stand_ins]
    probabilities = solver.strategy(node).probabilities[:, stand_ins]
    starting, taken = starting[:, stand_ins], taken[:, stand_ins]

    if spot.locks:
        probabilities = np.where(probabilities < 10 * TREMBLE, 0, probabilities)
    most = taken[seat].max(where=starting[seat] > 0, initial=0)
    own = starting[seat] * taken[seat] * (taken[seat] >= _LEAST_SHARE * most)
    weights = own * state.opposing_weight(starting[1 - seat] * taken[1 - seat]) * np.isfinite(ev[0])
    weights /= weights.sum() or 1
    if solver.leaves and node == 0:  # A net is not quite zero-sum, and the value is the mean of both views.
        ev += solver.value() - np.nansum(probabilities * ev * weights)
    names = spot.action_names(state)
    onward = {name: spot.after_action(line, index) for index, name in enumerate(names)}
    ends = (Kind.TERMINAL, Kind.DEAL) if solver.leaves else (Kind.TERMINAL,)
    return Decision(
        line.text,
        PLAYERS[seat],
        card_names(spot.board + state.board[len(spot.board) :]),
        spot.amount(state.betting.pot),
        Game(state, starting * taken).total_weight() / (Game(state, starting).total_weight() or 1),
        own,
        weights,
        Strategy(names, probabilities),
        np.where(weights > 0, ev / spot.scale, np.nan),
        {name: spot.with_any_card(each).text for name, each in onward.items() if each.state.kind not in ends},
    )


def _action_values(spot: Spot, solver: Solver, node: int, reaches: Floats) -> Floats:
    """Return the actor's EVs [action, hand] in the rules' chips, given both seats' `reaches` at the node."""
    tree, state = solver.tree, solver.tree.states[node]
    opposing = reaches[1 - state.actor]
    if opposing.max() < _LEAST_REACH:
        return np.full((len(tree.moves[node]), len(opposing)), np.nan)
    if not solver.is_kept(tree.first_child[node]):
        # A large solve keeps no values inside a river, so this river is played again under its strategies.
        river, originals = build_tree(state, lambda below, _: spot.moves(below)), [node]
        for original in originals:  # the list grows breadth first, as the tree did
            originals.extend(tree.children(original))
        fixed = {
            at: solver.strategy(each).probabilities for at, each in enumerate(originals) if tree.moves[each]
        }
        solver, node = Solver(river, reaches, fixed=fixed), 0
    return in_chips(solver.expected_values(state.actor, list(solver.tree.children(node))), state, opposing)
