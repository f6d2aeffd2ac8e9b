"""Exact results of players in a game that is small enough to list."""

from typing import Any

import numpy as np

from abstraction.game import Game, Player
from abstraction.tree import Tree
from solver.cfr import Solver


def _with_players(game: Game, tree: Tree, players: dict[int, Player[Any]]) -> Solver:
    fixed = {}
    for seat, player in players.items():
        for node in tree.decisions(seat):
            strategy = player.strategy(tree.states[node])
            fixed[node] = np.array([strategy.probability_of(move) for move in tree.moves[node]])
            if not np.allclose(fixed[node].sum(axis=0)[tree.states[node].possible_hands()], 1, atol=1e-4):
                raise ValueError(f"the player leaves the tree after {tree.states[node].history}")
    return Solver(tree, game.ranges, fixed=fixed)


def expected_value(game: Game, tree: Tree, first: Player[Any], second: Player[Any]) -> float:
    """Return what seat 0 wins. `tree` runs from the game's root to its end."""
    return _with_players(game, tree, {0: first, 1: second}).value()


def best_response_value(game: Game, tree: Tree, player: Player[Any], seat: int) -> float:
    """Return what a best response wins from `player`, who sits in `seat`."""
    values = _with_players(game, tree, {seat: player}).best_values(1 - seat)
    return float(game.ranges[1 - seat] @ values) / game.total_weight()
