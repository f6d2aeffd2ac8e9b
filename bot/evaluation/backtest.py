"""What a response would have won in logged hands, where the log shows enough to tell.

The log shows the opponent's cards. So the value of calling a river bet is known for every hand that we might
have held. So is the value of our own river bet after a check, if the log has the answer to that exact size.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from abstraction.cards import HANDS
from abstraction.holdem import HoldemState, state_at
from abstraction.rules import RIVER, replay
from bot.evaluation.lbr import opposing_reach
from bot.model.hands import ObservedHand
from bot.players import HoldemPlayer
from bot.showdown import checkdown_margins
from runtime.arrays import Floats


class RiverDecision(NamedTuple):
    state: HoldemState  # we are to act
    hand: int  # the opponent's
    bet: str | None = None  # our logged bet, or None if we face the opponent's bet
    folded: bool = False  # whether the opponent folded to our bet


class Gain(NamedTuple):
    """Chips above the baseline, as a mean over all the hands that we might have held."""

    promised: float  # against the model's range and answers
    delivered: float  # against the opponent's real cards and answer


def river_decisions(
    hands: Iterable[ObservedHand], own_moves: Callable[[HoldemState], tuple[str, ...]]
) -> Iterator[RiverDecision]:
    """Yield the first such decision of each hand, and no more, so that the decisions are independent."""
    for observed in hands:
        if observed.hand is None:
            continue
        moves = [each for each in replay(observed.action, observed.stack)[0] if each[0].street == RIVER]
        for place, (betting, action) in enumerate(moves):
            if betting.actor == observed.seat:
                continue
            state = state_at(betting, observed.board)
            if betting.to_call:
                yield RiverDecision(state, observed.hand)
                break
            if place == 1 and len(moves) > 2 and action in own_moves(state):
                yield RiverDecision(state, observed.hand, action, moves[2][1] == "f")
                break


def gain_at(decision: RiverDecision, bot: HoldemPlayer, baseline: HoldemPlayer, model: HoldemPlayer) -> Gain:
    """Value the probability that the bot shifts between the two known actions. A raise counts as a call."""
    state, hand, bet, folded = decision
    passive, active = ("k", bet) if bet else ("f", "c")
    ours, theirs = bot.strategy(state), baseline.strategy(state)
    more, less = (ours.probability_of(move) - theirs.probability_of(move) for move in (active, passive))
    moved = np.where(more * less < 0, np.sign(more) * np.minimum(abs(more), abs(less)), 0)  # [hand]
    spent, called = state.betting.spent[state.actor], state.child(active).betting.spent[state.actor]

    def against(reach: Floats, folds: Floats | float) -> float:
        extra: Floats
        if bet:
            extra = spent * (state.opposing_weight(folds * reach) - checkdown_margins(state.board, reach))
        else:
            extra = spent * state.opposing_weight(reach)
        extra += called * checkdown_margins(state.board, (1 - folds) * reach)
        return float(moved @ extra / state.opposing_weight(reach).sum())

    folds = model.strategy(state.child(bet)).probability_of("f") if bet else 0.0
    real = (np.arange(HANDS) == hand).astype(np.float64)
    return Gain(against(opposing_reach(model.strategy, state), folds), against(real, float(folded)))
