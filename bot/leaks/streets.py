"""One street, solved for an equilibrium from the ranges that really arrive, beside the player's own play."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import log
from typing import cast

import numpy as np

from abstraction.bet_sizes import abstract_actions, bet_of, pot_fraction, street_bets
from abstraction.game import Kind, PublicState, Strategy
from abstraction.holdem import HoldemState
from abstraction.rules import FLOP, PREFLOP, RIVER, TURN, Betting
from abstraction.tree import build_tree
from bot.agent import Bot
from bot.players import HoldemPlayer
from runtime.arrays import Floats
from solver.cfr import Solver
from solver.confidence import FLOOR

# (street, the bets so far in it) -> our sizes there, as fractions of the pot.
Sizes = Mapping[tuple[int, int], tuple[float, ...]]
USUAL_SIZES: Sizes = {
    **{(street, 0): (0.5, 1.0) for street in (PREFLOP, FLOP, TURN)},
    **{(street, 1): (1.0,) for street in (PREFLOP, FLOP, TURN, RIVER)},
    (PREFLOP, 2): (1.0,),
    (RIVER, 0): (0.5, 1.0, 2.0),
}
_ITERATIONS = (400, 36, 36, 100)  # by street
_LARGEST_ALL_IN = 3  # pots: after the flop, we do not consider a larger all-in
_MOST_SIZES = 3  # of the player's at one decision. Its other bets count as the nearest of these
_RARE = 0.002  # a size or a decision that a smaller share of the player's range reaches is left out
_LEAST_WEIGHT = 1e-4  # of a hand in a solve, as a share of the mean, so that every hand gets a strategy


@dataclass(frozen=True)
class Opponents:
    """The player who is examined, and the sizes with which we play against it."""

    player: HoldemPlayer
    sizes: Sizes
    bot: Bot = field(default_factory=Bot)  # lends its value nets and its solver's settings


class Street:
    """`reaches` [seat, hand] arrive at `root`, and the player sits in `seat`.

    The tree holds our sizes, the player's sizes, and any moves that were `played`.
    """

    def __init__(
        self,
        opponents: Opponents,
        seat: int,
        root: HoldemState,
        reaches: Floats,
        played: Mapping[HoldemState, str] | None = None,
    ) -> None:
        self.opponents, self.seat, self._played = opponents, seat, played or {}
        reaches = reaches * root.possible_hands()
        means = np.maximum(reaches.mean(axis=1, keepdims=True), np.finfo(float).tiny)
        self._scale, ranges = means[seat, 0], (reaches / means + _LEAST_WEIGHT) * root.possible_hands()
        self._arriving = {root: ranges[seat] / ranges[seat].sum()}  # the player's range, as the tree grows
        self._asked: dict[HoldemState, Floats] = {}
        self.tree = tree = build_tree(root, self._expand)
        self.states = cast(list[HoldemState], tree.states)

        lookahead = opponents.bot.lookahead
        self._solver = Solver(tree, ranges, lookahead.values, discounting=lookahead.discounting_at(root))
        self._solver.run(_ITERATIONS[root.betting.street])
        for each in (0, 1):
            self._solver.respond_off_range(each, tree.decisions(each), lookahead.off_range)
        decisions = sorted(tree.decisions(0) + tree.decisions(1))
        # Each of these maps a decision to its probabilities [move, hand].
        self.equilibrium = {node: self._solver.strategy(node).probabilities for node in decisions}
        self.player = {
            node: self._asked[at] for node in decisions if (at := self.states[node]) in self._asked
        }
        self.reaches = self.spread(reaches)

    def spread(self, at_root: Floats, tremble: float = 0.0) -> Floats:
        """Return the reaches [node, seat, hand] if we play the equilibrium, with `tremble` on each move."""
        reaches = np.empty((len(self.tree), *at_root.shape))
        reaches[0] = at_root
        for node, sound in self.equilibrium.items():
            actor, children = self.states[node].actor, self.tree.children(node)
            reaches[children] = reaches[node]
            reaches[children, actor] *= (
                self.player.get(node, sound) if actor == self.seat else sound + tremble
            )
        return reaches

    def our_values(self, rounds: list[list[int]]) -> Floats:
        """Return our counterfactual values [step, node, hand], while we keep to the equilibrium.

        At step 0 the player does so too. Each further step gives it its own play at one more of the `rounds`
        of decisions. This changes the solver, so it can be called only once.
        """
        steps = []
        for nodes in [[], *rounds]:
            for node in nodes:
                self._solver.fix(node, np.maximum(self.player[node], FLOOR))
            steps.append(self._solver.expected_values(1 - self.seat, list(range(len(self.tree)))))
        return np.array(steps) * np.float32(self._scale)

    def _expand(self, public: PublicState, depth: int) -> tuple[str, ...] | None:
        state = cast(HoldemState, public)
        if state.kind is Kind.DEAL:
            return None
        arriving, played = self._arriving[state], [self._played[state]] if state in self._played else []
        moves = _in_order([*self._our_moves(state.betting), *played])
        shares: Floats = np.ones((len(moves), 1))
        if state.actor == self.seat and arriving.sum() >= _RARE:
            strategy = self.opponents.player.strategy(state)
            moves = _in_order([*self._players_moves(state.betting, strategy, arriving), *played])
            shares = self._asked[state] = _merged(state.betting, strategy, moves)
        self._arriving.update(zip(map(state.child, moves), arriving * shares, strict=True))
        return moves

    def _our_moves(self, betting: Betting) -> list[str]:
        sizes = self.opponents.sizes.get((betting.street, street_bets(betting)), ())
        moves = list(abstract_actions(betting, sizes))
        is_huge = pot_fraction(betting, moves[-1]) > max((_LARGEST_ALL_IN, *sizes))
        return moves[:-1] if is_huge and betting.street > PREFLOP else moves

    def _players_moves(self, betting: Betting, strategy: Strategy, arriving: Floats) -> list[str]:
        """List the player's commonest sizes. An equilibrium gets a usual size if the player shows none."""
        shares = dict(zip(strategy.actions, strategy.probabilities @ arriving / arriving.sum(), strict=True))
        bets = sorted((move for move in shares if move[0] == "b"), key=lambda move: -shares[move])
        if sum(shares[move] for move in bets) < _RARE:
            bets = []
        bets = [move for move in bets[:_MOST_SIZES] if move == bets[0] or shares[move] >= _RARE]
        usual = USUAL_SIZES.get((betting.street, street_bets(betting)))
        if usual and betting.can_bet and not set(bets) - {f"b{betting.all_in}"}:
            bets.append(bet_of(betting, usual[0]))
        return [*(["f", "c"] if betting.to_call else ["k"]), *bets]


def _in_order(moves: list[str]) -> tuple[str, ...]:
    return tuple(sorted(set(moves), key=lambda move: (move != "f", int(move[1:] or 0))))


def _merged(betting: Betting, strategy: Strategy, moves: tuple[str, ...]) -> Floats:
    """Return the probabilities [move, hand]. An unlisted bet counts as the nearest bet, or else as a call."""
    bets, rows = [move for move in moves if move[0] == "b"], np.zeros((len(moves), strategy[1].shape[1]))
    for action, row in zip(*strategy, strict=True):
        if action not in moves:
            distances = {bet: abs(log(int(bet[1:]) / int(action[1:]))) for bet in bets}
            action = min(distances, key=distances.__getitem__, default=betting.check_or_call)
        rows[moves.index(action)] += row
    return rows
