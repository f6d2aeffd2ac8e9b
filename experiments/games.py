"""The small games and the paper's opponents by name, and the bridge between players and strategies."""

import re
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

import numpy as np

from abstraction.game import Game, Player, PublicState, Strategy
from abstraction.small import examples
from abstraction.small.dice import LIARS_DICE
from abstraction.small.goofspiel import goofspiel
from abstraction.small.histories import HistoryGame, histories
from abstraction.small.poker import KUHN, LEDUC
from experiments.exact.baselines import Contest
from experiments.exact.form import SequenceForm, sequence_form
from experiments.exact.values import cfr_strategies
from runtime.arrays import Floats
from runtime.errors import InputError, quoted

PUBLIC_GAMES = {"kuhn": KUHN, "leduc": LEDUC, "liars_dice": LIARS_DICE}
_HIDDEN_ACTION_GAMES: dict[str, Callable[[], HistoryGame]] = {
    **{f"goofspiel{cards}": partial(goofspiel, cards) for cards in (4, 5, 6)},
    "rps": examples.biased_rps,
    "two_pennies": examples.two_pennies,
    "twisted_pennies": examples.twisted_pennies,
    "coin": examples.coin_game,
    "against_maxmargin": examples.against_maxmargin,
    "against_resolving": examples.against_resolving,
}
GAMES = (*PUBLIC_GAMES, *_HIDDEN_ACTION_GAMES)
MAX_OPPONENT_ITERATIONS = 10_000


def check_game(name: str) -> None:
    if name not in GAMES:
        raise InputError(f"there is no game {quoted(name)}: choose from {', '.join(GAMES)}")


def public_game(name: str) -> Game:
    check_game(name)
    if name not in PUBLIC_GAMES:
        raise InputError(f"{name} hides actions, so CFR on a public tree cannot solve it")
    return PUBLIC_GAMES[name]


@cache
def form_of(name: str) -> SequenceForm:
    check_game(name)
    return sequence_form(
        histories(PUBLIC_GAMES[name]) if name in PUBLIC_GAMES else _HIDDEN_ACTION_GAMES[name]()
    )


def parse_opponent(name: str) -> tuple[str, int]:
    """Split `uniform`, `random:SEED` or `cfr:ITERATIONS` into its kind and its number."""
    if name == "uniform":
        return name, 0
    if not (match := re.fullmatch(r"(random|cfr):([0-9]{1,18})", name)):
        raise InputError(f"an opponent is uniform, random:SEED or cfr:ITERATIONS, not {quoted(name)}")
    if match[1] == "cfr" and not 1 <= int(match[2]) <= MAX_OPPONENT_ITERATIONS:
        raise InputError(f"an opponent has 1 to {MAX_OPPONENT_ITERATIONS} iterations of CFR, not {match[2]}")
    return match[1], int(match[2])


def contest(game: str, opponent: str | Player[Any], seat: int = 0) -> Contest:
    """Seat us in a game against one of the paper's opponents or, if actions are public, any player."""
    if seat not in (0, 1):
        raise InputError(f"the seat is 0 or 1, not {quoted(seat)}")
    form = form_of(game)
    if not isinstance(opponent, str):
        return Contest(form, seat, plan_of(opponent, game, 1 - seat))
    theirs = form.seats[1 - seat]
    kind, number = parse_opponent(opponent)
    if kind == "cfr":
        return Contest(form, seat, cfr_strategies(form, number)[1 - seat])
    weights = np.random.default_rng(number).random(len(theirs.owner))
    return Contest(form, seat, theirs.normalised(weights if kind == "random" else np.ones_like(weights)))


@cache
def _cells(game: str, seat: int) -> dict[PublicState, tuple[list[int], list[int], list[int]]]:
    """Map each of the seat's decisions to its sequences, and to the move and the hand of each sequence."""
    form, root = form_of(game), public_game(game).root
    views = form.seats[seat]
    states = [root]
    for node in form.nodes[1:]:
        states.append(states[node.parent].child(node.history[-1]))
    cells: dict[PublicState, tuple[list[int], list[int], list[int]]] = {}
    for sequence, view in enumerate(views.owner[1:], 1):
        state = states[views.node[view]]
        sequences, moves, hands = cells.setdefault(state, ([], [], []))
        sequences.append(sequence)
        moves.append(state.moves().index(views.moves[sequence]))
        hands.append(int(views.private[view]))
    return cells


def plan_of(player: Player[Any], game: str, seat: int) -> Floats:
    """Return a player's behavioural strategy [sequence] in one seat."""
    views = form_of(game).seats[seat]
    strategy = np.ones(len(views.owner))
    for state, (sequences, moves, hands) in _cells(game, seat).items():
        here = player.strategy(state)
        strategy[sequences] = np.array([here.probability_of(move) for move in state.moves()])[moves, hands]
        sums = np.bincount(hands, strategy[sequences])[hands]
        if not (np.allclose(sums, 1, atol=1e-3) and strategy[sequences].min() >= 0):
            where = " ".join(state.history) or "the start"
            raise InputError(f"the strategy after {where} is no distribution over {', '.join(state.moves())}")
    return views.normalised(strategy)


class TabularPlayer:
    """A player that follows stored sequence-form strategies, one for each seat."""

    def __init__(self, game: str, strategies: Mapping[int, Floats]) -> None:
        self._game, self._strategies = game, strategies

    def strategy(self, state: PublicState) -> Strategy:
        sequences, moves, hands = _cells(self._game, state.actor)[state]
        probabilities = np.full((len(state.moves()), len(state.possible_hands())), 1 / len(state.moves()))
        probabilities[moves, hands] = self._strategies[state.actor][sequences]
        return Strategy(state.moves(), probabilities)
