"""Heads-up no-limit hold'em as a game for the solver."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from math import comb
from typing import NamedTuple

import numpy as np

from abstraction.bet_sizes import abstract_actions, street_bets
from abstraction.cards import (
    CARD_NAMES,
    HAND_CARDS,
    HAND_INDEX,
    HANDS,
    card_names,
    opposing_weight,
    parse_cards,
    possible_hands,
)
from abstraction.game import Abstraction, Game, Kind, Payoff, Ranking
from abstraction.hand_evaluator import strength_of
from abstraction.rules import BOARD_SIZES, STACK, STREET_NAMES, Betting, hand_start, parse_action, tokens
from runtime.arrays import Floats, Mask
from runtime.errors import InputError

# Trees repeat the same betting under every card.
_after = lru_cache(maxsize=8192)(Betting.after)
_actions = lru_cache(maxsize=8192)(abstract_actions)


class HoldemState(NamedTuple):
    """The betting and the board. Between a street's last action and the next cards, it is a deal."""

    betting: Betting = Betting()
    board: tuple[int, ...] = ()

    @property
    def kind(self) -> Kind:
        if self.betting.over:
            return Kind.TERMINAL
        return Kind.DEAL if len(self.board) < BOARD_SIZES[self.betting.street] else Kind.DECISION

    @property
    def actor(self) -> int:
        return self.betting.actor

    @property
    def history(self) -> tuple[str, ...]:
        deals = ("".join(card_names(self.board[a:b])) for a, b in itertools.pairwise(BOARD_SIZES))
        moves = (next(deals) if token == "/" else token for token in tokens(self.betting.action))
        return tuple(move for move in moves if move)

    def moves(self) -> tuple[str, ...]:
        if self.kind is not Kind.DEAL:
            return _actions(self.betting)
        deck = [CARD_NAMES[card] for card in range(51, -1, -1) if card not in self.board]
        return tuple(deck) if self.board else tuple(map("".join, itertools.combinations(deck, 3)))

    def child(self, move: str) -> "HoldemState":
        if self.kind is Kind.DEAL:
            return HoldemState(self.betting, _canonical(self.board + parse_cards(move)))
        return HoldemState(_after(self.betting, move), self.board)

    def deal_probability(self) -> float:
        return 1 / comb(48 - len(self.board), BOARD_SIZES[self.betting.street] - len(self.board))

    def payoff(self) -> Payoff:
        from abstraction.equity import matchups  # it loads numba, which reading a log does not need

        if self.betting.folded:
            return Payoff(self.betting.winnings(0), 0, _ranking(self.board))
        showdown = _ranking(self.board) if len(self.board) == 5 else matchups(self.board)
        return Payoff(0, self.betting.spent[0], showdown)

    def possible_hands(self) -> Mask:
        return possible_hands(self.board)

    def opposing_weight(self, reach: Floats) -> Floats:
        possible = self.possible_hands()
        return opposing_weight(reach * possible) * possible


@dataclass(frozen=True)
class PotFractions(Abstraction):
    """FCPA, but with our own `bets` for a street's first bet and raise. More would make the tree large."""

    bets: tuple[float, ...] = (1.0,)  # fractions of the pot

    def own_moves(self, state: HoldemState, decision: HoldemState) -> tuple[str, ...]:
        is_early = street_bets(state.betting) <= 1 and state.board == decision.board
        return _actions(state.betting, self.bets) if is_early else self.moves(state)

    def moves_like(self, move: str, listed: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(each for each in listed if each[0] == move[0])


FCPA = PotFractions()
HOLDEM = Game(HoldemState(), np.ones((2, HANDS)))


@cache  # a game's identity is part of the key of a cached solve
def holdem_game(stack: int) -> Game:
    """Return the whole game in which each player begins with `stack` chips."""
    return HOLDEM if stack == STACK else Game(HoldemState(hand_start(stack)), HOLDEM.ranges)


@lru_cache(maxsize=2560)  # room for all the runouts of one flop
def _ranking(board: tuple[int, ...]) -> Ranking:
    """Rank the hands. Before the river only folds ask, and they need only know which hands can be held."""
    from abstraction.strength import hand_strengths  # it loads numba too

    strength = hand_strengths(board) if len(board) == 5 else possible_hands(board).astype(np.int16)
    return Ranking(strength, HAND_CARDS)


def _canonical(board: tuple[int, ...]) -> tuple[int, ...]:
    """Sort the flop, whose order means nothing, so that equal states compare equal."""
    return (*sorted(board[:3], reverse=True), *board[3:])


def deal_cards(rng: np.random.Generator) -> tuple[tuple[int, int], list[int]]:
    """Deal both private hands, by seat, and the whole board."""
    cards = rng.permutation(52).tolist()
    return (int(HAND_INDEX[cards[0], cards[1]]), int(HAND_INDEX[cards[2], cards[3]])), cards[4:9]


def state_at(betting: Betting, board: Iterable[int]) -> HoldemState:
    """Return the state with this betting, and with the board cards that its street has reached."""
    return HoldemState(betting, _canonical(tuple(board)[: betting.board_size]))


def parse_state(action: str, board: str | Iterable[object] = (), stack: int = STACK) -> HoldemState:
    """Parse an action string in Slumbot's notation, and a board. The hand may be over."""
    betting, cards = parse_action(action, stack), parse_cards(board)
    if len(cards) != betting.board_size:
        street = STREET_NAMES[BOARD_SIZES.index(betting.board_size)]
        raise InputError(
            f"the action has reached the {street}, so the board needs {betting.board_size} cards, "
            f"not {len(cards)}"
        )
    return state_at(betting, cards)


def parse_decision(action: str, board: str | Iterable[object] = (), stack: int = STACK) -> HoldemState:
    """Parse an action string in Slumbot's notation, and a board. Somebody must be left to act."""
    if parse_action(action, stack).over:
        raise InputError("the hand is over, so nobody is to act")
    return parse_state(action, board, stack)


def winnings(state: HoldemState, seat: int, hand: int, opposing_hand: int) -> int:
    """Return the net chips of the seat that holds `hand`, when the hand is over and its board is out."""
    if state.betting.folded:
        return state.betting.winnings(seat)
    ours, theirs = (strength_of([*state.board, *HAND_CARDS[each].tolist()]) for each in (hand, opposing_hand))
    return state.betting.winnings(seat, (ours > theirs) - (ours < theirs))
