"""Our best response to a model's own play, from the end of a street to the end of the hand."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import Protocol, runtime_checkable

import numpy as np

from abstraction.cards import HANDS
from abstraction.game import Abstraction, Player
from abstraction.holdem import FCPA, HoldemState
from abstraction.rules import TURN, Betting
from bot.playout.card_abstraction import Board, Columns
from bot.playout.runouts import Runouts, runouts_from
from bot.showdown import checkdown_margins
from runtime.arrays import Floats, Ints
from runtime.errors import InputError
from solver.confidence import FLOOR, Confidence, RestrictedOpponent
from solver.lookahead import PlayedOut

MAX_BETTINGS = 50_000  # of the model's, in one solve
# Where runouts are sampled, a line is cut short if its reach times its stake is under this share of the pot.
_NEGLIGIBLE = 0.04
_after = lru_cache(maxsize=1 << 15)(Betting.after)  # the same bettings come in hand after hand
Strategies = Callable[[Betting], tuple[Sequence[str], Floats]]  # the actions, and [action, column]


@runtime_checkable
class SamplingPlayer(Protocol):
    def for_hands(self, boards: Sequence[Board], hands: Sequence[Ints]) -> Strategies:
        """Return the player's strategy at any betting, for just these hands of each board in turn."""


@runtime_checkable
class BatchedPlayer(Protocol):
    def strategies(self, betting: Betting, boards: Sequence[Board]) -> tuple[Sequence[str], Floats]:
        """Return the actions after one betting, and their probabilities [action, board, hand]."""


@dataclass(frozen=True)
class HoldemPlayout:
    """Values leaves exactly from the turn, and from sampled runouts on earlier streets."""

    samples: tuple[int, int]  # runouts before the flop, and on the flop
    buckets_rivers: bool = False  # pools similar hands from the turn too, which is faster but not exact
    abstraction: Abstraction = FCPA  # our moves on the later streets

    def __call__(
        self,
        model: Player[HoldemState],
        confidence: Confidence,
        seat: int,
        leaves: Mapping[HoldemState, RestrictedOpponent],
    ) -> list[PlayedOut]:
        first = next(iter(leaves))
        board, street = first.board, first.betting.street - 1
        possible = first.possible_hands()
        scale = max(float(restricted.reach @ possible) for restricted in leaves.values()) or 1.0
        runouts = runouts_from(board, 0 if street == TURN else self.samples[street], self.buckets_rivers)
        least = 0 if street == TURN else _NEGLIGIBLE * min(leaf.betting.settled for leaf in leaves)
        walk, results = _Walk(model, confidence, seat, runouts, least, self.abstraction), []
        for leaf, restricted in leaves.items():
            # Where the data end with the street, the nets judge better than a check-down.
            onward = min(restricted.confidence, confidence(walk.next_decision(leaf.betting)))
            share = onward and onward / restricted.confidence
            reach = restricted.reach * possible * share / scale
            values = leaf.betting.settled * checkdown_margins(board, reach)
            reach = reach[possible].astype(np.float32)
            if reach.sum() > 10 * FLOOR:
                # The exact check-down takes the sample's luck out of the showdowns.
                betting_adds = walk.values(leaf.betting, street, reach, onward)
                values[possible] += betting_adds - leaf.betting.settled * runouts.margins(street, reach)
            results.append(PlayedOut(share, scale * values * possible))
        return results


@dataclass
class _Walk:
    """A walk over the betting that follows a leaf. Arrays are over the columns of one street."""

    _model: Player[HoldemState]
    _confidence: Confidence
    _seat: int
    _runouts: Runouts
    _least: float  # a line with less reach × chips is checked down
    _abstraction: Abstraction

    def __post_init__(self) -> None:
        self._asked = 0
        self._strategies = cache(lambda street: _strategies(self._model, self._runouts.columns[street]))

    def next_decision(self, betting: Betting) -> HoldemState:
        """Return the opponent's first decision on a new street, if we do not bet."""
        return self._on_a_board(betting.after("k") if betting.actor == self._seat else betting)

    def values(self, betting: Betting, street: int, reach: Floats, confidence: float) -> Floats:
        """Return our counterfactual values with `street`'s cards out. `confidence` is the least so far."""
        if betting.folded:
            return betting.winnings(self._seat) * self._runouts.columns[street].opposing(reach)
        if betting.over:
            return betting.spent[0] * self._runouts.margins(street, reach)
        if street < betting.street:
            if self._is_negligible(street, reach, min(betting.settled, betting.all_in)):
                return betting.settled * self._runouts.margins(street, reach)
            deal = self._runouts.deals[betting.street]
            return deal.mean(lambda dealt: self.values(betting, street + 1, dealt, confidence), reach)
        if betting.actor != self._seat:
            return self._opposing_turn(betting, reach, confidence)
        state = self._on_a_board(betting)
        moves = self._abstraction.own_moves(state, state)
        first, *others = (self.values(_after(betting, move), street, reach, confidence) for move in moves)
        for values in others:
            np.maximum(first, values, out=first)
        return first

    def _opposing_turn(self, betting: Betting, reach: Floats, confidence: float) -> Floats:
        street, total = betting.street, np.zeros_like(reach)
        if (covered := self._confidence(self._on_a_board(betting))) < confidence:
            total += (1 - covered / confidence) * self._without_data(betting, reach)
            if not covered:
                return total
            reach, confidence = reach * np.float32(covered / confidence), covered
        self._asked += 1
        if self._asked > MAX_BETTINGS:
            raise InputError(f"the model has too many bet sizes to play out: over {MAX_BETTINGS:,} lines")
        actions, probabilities = self._strategies(street)(betting)
        reaches, passive = dict(zip(actions, reach * probabilities, strict=True)), betting.check_or_call
        for action in actions:
            stake = betting.settled + int(action[1:] or 0)
            if action[0] == "b" and self._is_negligible(street, reaches[action], stake):
                reaches[passive] = reaches.pop(action) + reaches.get(passive, 0)
        for action, after in reaches.items():
            if after.max():
                total += self.values(_after(betting, action), street, after, confidence)
        return total

    def _without_data(self, betting: Betting, reach: Floats) -> Floats:
        """Value our hands against the share of the opponent's range that the model has no data for.

        That share defends at the minimum defence frequency, and then checks down.
        """
        margins, (theirs, ours) = self._runouts.margins(betting.street, reach), sorted(betting.spent)
        if theirs == ours:
            return theirs * margins
        # The opponent calls with its best hands. Our equity stands for our hand's rank among them.
        met = self._runouts.columns[betting.street].opposing(reach)
        folded = met * np.float32((ours - theirs) / (ours + theirs))
        called = np.maximum(met + margins - 2 * folded, 0) - (met - folded)
        return np.asarray(theirs * folded + ours * called)

    def _on_a_board(self, betting: Betting) -> HoldemState:
        return HoldemState(betting, self._runouts.columns[betting.street].boards[0])

    def _is_negligible(self, street: int, reach: Floats, stake: int) -> bool:
        boards = len(self._runouts.columns[street].boards)
        return bool(self._least and reach.sum() * stake < self._least * boards)


def _strategies(model: Player[HoldemState], columns: Columns) -> Strategies:
    """Return a function for the model's strategy on these columns, by the fastest means that it offers."""
    if isinstance(model, SamplingPlayer):
        return model.for_hands(columns.boards, columns.hands_by_board())
    ask = model.strategies if isinstance(model, BatchedPlayer) else partial(_board_by_board, model)
    places = np.repeat(np.arange(len(columns.boards)) * HANDS, np.diff(columns.starts)) + columns.hands

    def strategies(betting: Betting) -> tuple[Sequence[str], Floats]:
        actions, probabilities = ask(betting, columns.boards)
        return actions, np.asarray(np.reshape(probabilities, (len(actions), -1)).take(places, 1), np.float32)

    return strategies


def _board_by_board(
    model: Player[HoldemState], betting: Betting, boards: Sequence[Board]
) -> tuple[Sequence[str], Floats]:
    rows: dict[str, Floats] = defaultdict(lambda: np.zeros((len(boards), HANDS), np.float32))
    for place, board in enumerate(boards):
        for action, row in zip(*model.strategy(HoldemState(betting, board)), strict=True):
            rows[action][place] = row
    return tuple(rows), np.array(list(rows.values()))
