"""The Play view: one hand between a visitor and the bot. One secret seed decides all cards and draws."""

import secrets
from typing import NamedTuple

import numpy as np

from abstraction.holdem import HoldemState, deal_cards, state_at, winnings
from abstraction.rules import STACK, Betting, parse_action
from bot.analysis import earlier_decisions
from bot.players import StrategyAt
from clients.match.deciders import Decision, draw_decision
from clients.replies import View
from server.web.hands import Fields, choice_fields, hand_cards, hand_fields, mix_fields


class Hand(NamedTuple):
    seed: str  # hexadecimal, of fixed width
    seat: int  # the visitor's
    model: str | None  # the bot's model of the visitor; with None, the bot plays the equilibrium
    action: str = ""
    stack: int = STACK

    @property
    def state(self) -> HoldemState:
        return state_at(parse_action(self.action, self.stack), self._cards()[1])

    def cards_of(self, seat: int) -> int:
        return self._cards()[0][seat]

    def after(self, action: str) -> "Hand":
        return self._replace(action=parse_action(self.action, self.stack).after(action).action)

    def _cards(self) -> tuple[tuple[int, int], list[int]]:
        return deal_cards(np.random.default_rng(int(self.seed, 16)))


def deal(seat: int, model: str | None, stack: int = STACK) -> Hand:
    return Hand(secrets.token_hex(16), seat, model, stack=stack)


def answered(hand: Hand, strategies: StrategyAt) -> Hand:
    """Play the bot's turns. The same hand always gets the same answer, so asking again redraws nothing."""
    while _bots_turn(hand, (state := hand.state).betting):
        hand = hand.after(_bots_decision(hand, state, strategies).incr)
    return hand


def visible_fields(hand: Hand, strategies: StrategyAt, pot_fractions: tuple[float, ...]) -> Fields:
    """Describe what the visitor may know. The bot's cards and probabilities come only after the hand."""
    state, own = hand.state, hand.cards_of(hand.seat)
    fields = hand_fields(state)
    fields |= {"seat": hand.seat, "model": hand.model, "hole_cards": hand_cards(own)}
    if not state.betting.over:
        return fields | {"choices": choice_fields(state.betting, pot_fractions)}
    for step, (earlier, _) in zip(fields["steps"], earlier_decisions(state), strict=True):
        if _bots_turn(hand, earlier.betting):
            step["mix"] = mix_fields(earlier.betting, _bots_decision(hand, earlier, strategies).strategy)
    bots = hand.cards_of(1 - hand.seat)
    return fields | {"opposing_cards": hand_cards(bots), "winnings": winnings(state, hand.seat, own, bots)}


def _bots_turn(hand: Hand, betting: Betting) -> bool:
    return not betting.over and betting.actor != hand.seat


def _bots_decision(hand: Hand, state: HoldemState, strategies: StrategyAt) -> Decision:
    view = View(state, state.actor, hand.cards_of(state.actor))
    return draw_decision(strategies(state), view, int(hand.seed, 16))
