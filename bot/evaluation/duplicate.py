"""Two known players at one table: seeded duplicate deals, and each hand's result without its luck."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abstraction.game import Kind
from abstraction.holdem import HoldemState, deal_cards, holdem_game, state_at
from abstraction.rules import STACK, hand_start
from bot.evaluation.aivat import Estimate, PlayedMove, ShownHand, estimate
from bot.evaluation.baseline import RangeBaseline, ShownHandBaseline
from bot.players import HoldemPlayer, draw_action


class PlayedHand(NamedTuple):
    seat: int  # the first player's seat
    hands: tuple[int, int]  # by seat
    steps: list[PlayedMove]
    end: HoldemState  # with as much of the board as was shown


class Adjusted(NamedTuple):
    """A hand's AIVAT estimate for one player."""

    chips: float
    credits: list[float]  # the part of `chips` that each action of the hand earned

    @classmethod
    def of(cls, found: Estimate, seat: int) -> "Adjusted":
        sign = 1 - 2 * seat
        return cls(sign * float(found.value), [sign * float(credit) for credit in found.credits])

    def fields(self) -> dict[str, object]:
        """Return the keys for the hand's line in a log."""
        return {"adjusted": round(self.chips, 3), "credits": [round(credit) for credit in self.credits]}


def play_hand(
    player: HoldemPlayer, opponent: HoldemPlayer, seed: int, number: int, stack: int = STACK
) -> PlayedHand:
    """Play hand `number` of a match. Hands 2k and 2k + 1 have the same cards, with the seats swapped."""
    hands, board = deal_cards(np.random.default_rng([seed, 0, number // 2]))
    seat = number % 2
    # Each seat has its own random numbers, so two runs on the same deals stay alike for longer.
    streams = [np.random.default_rng([seed, 1 + each, number]) for each in (0, 1)]
    state, steps = HoldemState(hand_start(stack)), []
    while state.kind is not Kind.TERMINAL:
        if state.kind is Kind.DEAL:
            step = PlayedMove(state_at(state.betting, board).history[-1])
        else:
            strategy = (player if state.actor == seat else opponent).strategy(state)
            step = PlayedMove(draw_action(strategy, hands[state.actor], streams[state.actor]), strategy)
        steps.append(step)
        state = state.child(step.move)
    return PlayedHand(seat, hands, steps, state_at(state.betting, board))


def adjusted_against_known(played: PlayedHand, player: HoldemPlayer, opponent: HoldemPlayer) -> Adjusted:
    """Adjust the first player's result for all luck, averaging over both players' private hands."""
    by_seat = (opponent, player) if played.seat else (player, opponent)
    game = holdem_game(played.end.betting.stack)
    return Adjusted.of(estimate(game, played.steps, RangeBaseline(by_seat)), played.seat)


def adjusted_against_unknown(steps: Sequence[PlayedMove], shown: ShownHand, stack: int = STACK) -> Adjusted:
    """Adjust our result against the opponent who showed this hand, for the cards and our own actions."""
    return Adjusted.of(estimate(holdem_game(stack), steps, ShownHandBaseline(shown), shown), 1 - shown.seat)
