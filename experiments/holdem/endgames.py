"""The gadgets compared in hold'em turn endgames, which are small enough for an exact best response."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np

from abstraction.cards import HANDS
from abstraction.game import Game, Player, PublicState, Strategy
from abstraction.rules import STACK, TURN
from abstraction.spots import parse_spot
from abstraction.tree import Tree, build_tree
from bot.profiles import profile_lookahead
from bot.settings import Profile
from experiments.exact.baselines import Score
from experiments.games import parse_opponent
from experiments.small.in_play import CHART, STARS, gadget_tasks
from experiments.study import Study
from solver.cfr import Solver
from solver.choices import Gadget, Method
from solver.evaluation import best_response_value, expected_value
from solver.responses import Response
from valuenet.inference import NetValues
from valuenet.weights import load_nets

WIDE = "22+,A2s+,K2s+,Q5s+,J7s+,T7s+,96s+,86s+,75s+,64s+,54s,A2o+,K8o+,Q9o+,J9o+,T8o+,98o"
TIGHT = "55+,A2s+,K9s+,Q9s+,J9s+,T9s,98s,87s,76s,ATo+,KJo+"
_VALUE_ITERATIONS = 400
_TOLERANCE = 0.5  # percent of the pot


@dataclass(frozen=True)
class Endgame:
    board: str
    pot: int
    ranges: tuple[str, str]

    @cached_property
    def game(self) -> Game:
        stack = STACK - self.pot // 2
        spot = parse_spot({"board": self.board, "pot": self.pot, "stack": stack, "ranges": [*self.ranges]})
        return Game(spot.root, spot.ranges)

    @cached_property
    def tree(self) -> Tree:
        return build_tree(self.game.root)

    @cached_property
    def value(self) -> float:
        """The endgame's value for seat 0, in chips."""
        return self.solved(_VALUE_ITERATIONS).value()

    def solved(self, iterations: int) -> Solver:
        solver = Solver(self.tree, self.game.ranges, hands=np.flatnonzero(self.game.ranges.any(axis=0)))
        solver.run(iterations)
        return solver

    def score(self, player: Player[PublicState], model: Player[PublicState], seat: int) -> Score:
        """Measure the player's gain from the model and its exploitability, in percent of the pot."""
        sign = 1 - 2 * seat
        result = expected_value(self.game, self.tree, *[player, model][::sign])
        loss = best_response_value(self.game, self.tree, player, seat)
        return Score(
            100 * sign * (result - self.value) / self.pot, 100 * (loss + sign * self.value) / self.pot
        )


ENDGAMES = (
    Endgame("Ks9h5d2c", 1800, ("uniform", "uniform")),
    Endgame("QhJh7c3s", 5400, (TIGHT, WIDE)),
    Endgame("8d8c4sAd", 5400, (WIDE, WIDE)),
)


class _Opponent:
    """Build one of the paper's opponents. An opponent made by CFR uses our solver's discounted CFR."""

    def __init__(self, endgame: Endgame, name: str) -> None:
        self._kind, self._number = parse_opponent(name)
        self._solver = endgame.solved(self._number) if self._kind == "cfr" else None
        self._nodes = {state: node for node, state in enumerate(endgame.tree.states)}

    def strategy(self, state: PublicState) -> Strategy:
        if self._solver:
            return self._solver.strategy(self._nodes[state])
        weights = np.ones((len(state.moves()), HANDS))
        if self._kind == "random":
            weights = np.random.default_rng([self._number, self._nodes[state]]).random(weights.shape)
        return Strategy(state.moves(), weights / weights.sum(axis=0))


def endgame_gadgets(
    opponents: Sequence[str],
    weights: Sequence[float],
    gadgets: Sequence[Gadget],
    seat: int,
    profile: Profile,
    endgames: Sequence[Endgame] = ENDGAMES,
) -> Study:
    if TURN not in (nets := load_nets()):
        raise RuntimeError("this installation lacks the value net for the turn")
    lookahead, opponent_in = profile_lookahead(profile, NetValues(nets)), cache(_Opponent)

    def score(endgame: Endgame, opponent: str, p: float, gadget: Gadget) -> Score:
        model = opponent_in(endgame, opponent)
        return endgame.score(Response(endgame.game, lookahead, Method.CDRNR, model, p, gadget), model, seat)

    tasks = [
        task
        for endgame in endgames
        for opponent in opponents
        for task in gadget_tasks(
            {"board": endgame.board, "pot": endgame.pot, "opponent": opponent},
            weights,
            gadgets,
            partial(score, endgame, opponent),
            _TOLERANCE,
        )
    ]
    return Study(
        f"Gain / exploitability in percent of the pot, seat {seat}. {STARS}", tasks, CHART, decimals=2
    )
