"""Situations for the value nets' samples: what the bot's real solves ask of the value function."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from abstraction.bet_sizes import abstract_actions, bet_of
from abstraction.cards import HANDS, card_names, possible_hands
from abstraction.game import Kind, Strategy
from abstraction.holdem import HoldemState, holdem_game
from abstraction.rules import BOARD_SIZES, STACK, hand_start
from bot.players import HoldemPlayer, knows_stack, load_player
from bot.profiles import HoldemLookahead
from bot.simple import Caller, Maniac
from runtime.arrays import Floats, Ints
from solver.cache import SolveCache
from solver.choices import Method
from solver.resolving.continual import SolveKey
from solver.responses import Response
from solver.values import LeafValues, values_at
from valuenet.inference import NetValues
from valuenet.samples.situations import Origin, PlaySource, Situation, equity_percentiles

# By street. Short solves are cheap, and only long ones ask about ranges near an equilibrium.
_ITERATIONS = ((150, 32, 32, 0), (150, 32, 32, 0), (150, 100, 100, 0))


@lru_cache(maxsize=8)
def _strength(board: tuple[int, ...]) -> Floats:
    """Return the percentile of each hand's all-in equity."""
    possible, strength = possible_hands(board), np.zeros(HANDS)
    strength[possible] = equity_percentiles(board, possible)
    return strength


class _ByStrength:
    """A rough opponent model: it folds its weak hands, and bets its best and a few of its worst."""

    def __init__(self, looseness: float) -> None:
        self._looseness = looseness

    def strategy(self, state: HoldemState) -> Strategy:
        betting, strength = state.betting, _strength(state.board)
        bar = 1 - self._looseness * (200 / betting.pot) ** 0.3
        value = 0.5 + 0.5 * np.tanh((strength - (1 + bar) / 2) * 15)
        bets = (0.85 * value + 0.15 * self._looseness * (1 - strength)) * betting.can_bet
        folds = (1 - bets) * (0.5 + 0.5 * np.tanh((bar - strength) * 15)) * bool(betting.to_call)
        shares = dict.fromkeys(abstract_actions(betting, (0.5, 1)), np.zeros(HANDS))
        shares[betting.check_or_call] = 1 - bets - folds
        if betting.to_call:
            shares["f"] = folds
        for size, share in ((0.5, 0.7), (1, 0.3)) if betting.can_bet else ():
            shares[bet_of(betting, size)] = shares[bet_of(betting, size)] + share * bets
        return Strategy(tuple(shares), np.array(list(shares.values())))


_ANYBODY = _ByStrength(0.9)
_named = cache(load_player)
_OPPONENTS: tuple[tuple[Method, HoldemPlayer | str | None, float], ...] = (
    *[(Method.RESOLVE, None, 0)] * 5,
    (Method.CDRNR, _ByStrength(0.9), 0.5),
    (Method.CDRNR, _ByStrength(0.7), 0.2),
    (Method.CDRNR, "slumbot", 0.5),
    (Method.CDRNR, "slumbot", 0.9),
    (Method.CDBR, _ByStrength(0.8), 1),
    (Method.CDRNR, Caller(), 0.5),
    (Method.CDRNR, Maniac(), 0.5),
    (Method.CDBR, Maniac(), 1),
)


class _Query(NamedTuple):
    odds: float
    pot: int
    hands: Ints
    reaches: Floats  # [seat, hand]


class _Recorder:
    """A value function that notes what it is asked on one board, with how much each query matters."""

    def __init__(self, values: NetValues) -> None:
        self._values = values
        self.board: tuple[int, ...] = ()
        self.asked: list[_Query] = []

    def covers(self, state: HoldemState) -> bool:
        return self._values.covers(state)

    def bind(self, states: Sequence[HoldemState], hands: Ints) -> LeafValues:
        answer = self._values.bind(states, hands)
        return _Recorded(answer, states, hands, self.asked) if states[0].board == self.board else answer


@dataclass(frozen=True)
class _Recorded:
    answer: LeafValues
    states: Sequence[HoldemState]
    hands: Ints
    asked: list[_Query]

    def __call__(self, seat: int, reaches: Floats) -> Floats:
        return self.answer(seat, reaches)

    def sampled(self, seat: int, reaches: Floats, iteration: int) -> Floats:
        totals = reaches.sum(axis=2, dtype=np.float64)
        chances = totals[0] * totals[1] / (totals[0] @ totals[1] + 1e-60)
        # The exponents favour likely leaves and late iterations, without leaving the others out.
        odds = chances**0.35 * (iteration + 1) ** 0.5 * (totals.min(axis=0) > 1e-12)
        for leaf in np.flatnonzero(odds).tolist():
            self.asked.append(_Query(odds[leaf], self.states[leaf].betting.pot, self.hands, reaches[:, leaf]))
        return values_at(self.answer, seat, reaches, iteration)


class _Play(SolveCache):
    """Plays hands up to a board. It caches only earlier streets, since a cached solve asks nothing."""

    def __init__(self, values: NetValues, stack: int) -> None:
        super().__init__(64 << 20)
        self._stack = stack
        self._recorder = _Recorder(values)

    def get(self, key: Hashable, solve: Callable[[], Any]) -> Any:
        assert isinstance(key, SolveKey)
        assert isinstance(key.state, HoldemState)
        return solve() if key.state.board == self._recorder.board else super().get(key, solve)

    def __call__(self, board: tuple[int, ...], count: int, rng: np.random.Generator) -> list[Situation]:
        situations = []
        for wanted in (count // 2, (count + 1) // 2):
            asked = self._queries(board, rng)
            odds = np.array([query.odds for query in asked])
            for index in rng.choice(len(asked), wanted, p=odds / odds.sum()) if asked else ():
                ranges = np.zeros((2, HANDS))
                ranges[:, asked[index].hands] = asked[index].reaches
                situations.append(Situation(asked[index].pot, ranges, Origin.PLAY))
        return situations

    def _queries(self, board: tuple[int, ...], rng: np.random.Generator) -> list[_Query]:
        """Play to the bot's first decision on the board's street, and return what that solve asked."""
        method, model, p = _OPPONENTS[rng.integers(len(_OPPONENTS))]
        if isinstance(model, str):
            model = _named(model) if knows_stack(model, self._stack) else _ANYBODY
        seat = int(rng.integers(2))
        self._recorder.board, self._recorder.asked = board, []
        lookahead = HoldemLookahead(self._recorder, by_street=_ITERATIONS[rng.integers(len(_ITERATIONS))])
        bot = Response(holdem_game(self._stack), lookahead, method, model, p, cache=self)
        state = start = HoldemState(hand_start(self._stack))
        while True:
            if state.kind is Kind.TERMINAL:
                state = start
            elif state.kind is Kind.DEAL:
                cards = board[len(state.board) : BOARD_SIZES[state.betting.street]]
                state = state.child("".join(card_names(cards)))
            else:
                strategy = (bot if state.actor == seat else model or _ANYBODY).strategy(state)
                if state.actor == seat and state.board == board:
                    return self._recorder.asked
                state = state.child(_draw_onward(strategy, state, rng))


def _draw_onward(strategy: Strategy, state: HoldemState, rng: np.random.Generator) -> str:
    """Draw an action about as often as the hands take it, but avoid folds and all-ins, which end a hand."""
    odds = strategy.probabilities[:, state.possible_hands()].mean(axis=1) + 0.05
    odds *= [1e-9 if action in ("f", f"b{state.betting.all_in}") else 1 for action in strategy.actions]
    return strategy.actions[rng.choice(len(odds), p=odds / odds.sum())]


@cache
def play_source(values: NetValues, stack: int = STACK) -> PlaySource:
    return _Play(values, stack)
