"""Deals one hand against a local player. The cards and the draws depend only on the seed and hand number."""

from typing import Any

import numpy as np

from abstraction.cards import HAND_CARDS, card_names
from abstraction.holdem import HoldemState, deal_cards, state_at, winnings
from abstraction.rules import Betting
from bot.ordinary.bots import OrdinaryBot
from bot.players import Seated, draw_action


class DealtHand:
    """A hand at the table. The table's player moves at once, so the hand is over or the client is to act."""

    def __init__(self, player: Seated, seed: int, number: int, seat: int) -> None:
        self.number = number
        self._player = player
        self._seed = seed
        self._seat = seat  # the client's
        self._rng = np.random.default_rng([seed, number])
        self._hands, self._board = deal_cards(self._rng)
        self.betting = Betting()
        self._answer()

    @property
    def state(self) -> HoldemState:
        return state_at(self.betting, self._board)

    @property
    def winnings(self) -> int:
        return winnings(self.state, self._seat, self._hands[self._seat], self._hands[1 - self._seat])

    def act(self, incr: str) -> None:
        """Play the client's action. An illegal one raises `IllegalAction`, and changes nothing."""
        self.betting = self.betting.after(incr)
        self._answer()

    def reply(self) -> dict[str, Any]:
        shown = {
            "action": self.betting.action,
            "client_pos": self._seat,
            "hole_cards": card_names(HAND_CARDS[self._hands[self._seat]]),
            "board": card_names(self._board[: self.betting.board_size]),
        }
        if self.betting.over:
            shown["bot_hole_cards"] = card_names(HAND_CARDS[self._hands[1 - self._seat]])
            shown["winnings"] = self.winnings
        return shown

    def baseline(self) -> int:
        """Return what the table's player wins against itself with the client's cards."""
        if isinstance(self._player, OrdinaryBot):  # it may follow the hand, so it cannot play both seats
            return 0
        twin = DealtHand(self._player, self._seed, self.number, self._seat)
        while not twin.betting.over:
            twin.act(twin._players_choice())
        return twin.winnings

    def _players_choice(self) -> str:
        hand = self._hands[self.betting.actor]
        if isinstance(self._player, OrdinaryBot):
            return self._player.act(self.state, hand, self._seed, self.number)
        return draw_action(self._player.strategy(self.state), hand, self._rng)

    def _answer(self) -> None:
        while not self.betting.over and self.betting.actor != self._seat:
            self.betting = self.betting.after(self._players_choice())
