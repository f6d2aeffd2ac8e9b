"""Two players at one table: seeded duplicate deals, and each hand's result without its luck."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abstraction.cards import HANDS
from abstraction.game import Game, Kind, Strategy
from abstraction.holdem import HoldemState, deal_cards, holdem_game, state_at
from abstraction.rules import STACK, hand_start
from bot.evaluation.aivat import Estimate, PlayedMove, ShownHand, estimate
from bot.evaluation.baseline import RangeBaseline, ShownHandBaseline
from bot.ordinary.bots import OrdinaryBot
from bot.players import HoldemPlayer, Seated, draw_action
from bot.simple import Caller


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


def play_hand(player: Seated, opponent: Seated, seed: int, number: int, stack: int = STACK) -> PlayedHand:
    """Play hand `number` of a match. Hands 2k and 2k + 1 have the same cards, with the seats swapped."""
    hands, board = deal_cards(np.random.default_rng([seed, 0, number // 2]))
    seat = number % 2
    # Each seat has its own random numbers, so two runs on the same deals stay alike for longer.
    streams = [np.random.default_rng([seed, 1 + each, number]) for each in (0, 1)]
    state, steps = HoldemState(hand_start(stack)), []
    while state.kind is not Kind.TERMINAL:
        if state.kind is Kind.DEAL:
            step = PlayedMove(state_at(state.betting, board).history[-1])
        elif isinstance(actor := player if state.actor == seat else opponent, OrdinaryBot):
            step = PlayedMove(actor.act(state, hands[state.actor], seed, number))
        else:
            strategy = actor.strategy(state)
            step = PlayedMove(draw_action(strategy, hands[state.actor], streams[state.actor]), strategy)
        steps.append(step)
        state = state.child(step.move)
    return PlayedHand(seat, hands, steps, state_at(state.betting, board))


def adjusted(played: PlayedHand, player: Seated, opponent: Seated) -> Adjusted:
    """Adjust the first player's result for as much luck as is known.

    An ordinary bot counts as unknown, because an estimate of its strategy would bias the result.
    """
    seat, stack = played.seat, played.end.betting.stack
    if not isinstance(player, OrdinaryBot):
        if not isinstance(opponent, OrdinaryBot):
            return adjusted_against_known(played, player, opponent)
        return adjusted_against_unknown(played.steps, ShownHand(1 - seat, played.hands[1 - seat]), stack)
    if isinstance(opponent, OrdinaryBot):
        return _adjusted_for_board(played)
    chips, credits = adjusted_against_unknown(played.steps, ShownHand(seat, played.hands[seat]), stack)
    return Adjusted(-chips, [-credit for credit in credits])


def _adjusted_for_board(played: PlayedHand) -> Adjusted:
    """Take both hands and every action as given, which leaves only the luck of the board to remove."""
    ranges = np.equal.outer(played.hands, np.arange(HANDS)).astype(np.float64)
    game = Game(holdem_game(played.end.betting.stack).root, ranges)
    steps = [PlayedMove(move, Strategy((move,), np.ones((1, HANDS)))) for move, _ in played.steps]
    return Adjusted.of(estimate(game, steps, RangeBaseline([Caller(), Caller()])), played.seat)


def adjusted_against_known(played: PlayedHand, player: HoldemPlayer, opponent: HoldemPlayer) -> Adjusted:
    """Adjust the first player's result for all luck, averaging over both players' private hands."""
    by_seat = (opponent, player) if played.seat else (player, opponent)
    game = holdem_game(played.end.betting.stack)
    return Adjusted.of(estimate(game, played.steps, RangeBaseline(by_seat)), played.seat)


def adjusted_against_unknown(steps: Sequence[PlayedMove], shown: ShownHand, stack: int = STACK) -> Adjusted:
    """Adjust our result against the opponent who showed this hand, for the cards and our own actions."""
    return Adjusted.of(estimate(holdem_game(stack), steps, ShownHandBaseline(shown), shown), 1 - shown.seat)
