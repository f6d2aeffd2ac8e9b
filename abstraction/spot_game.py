"""A spot is a board, a pot, a stack and two ranges. A line such as `kb600c Qh k` leads to a decision."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from abstraction.cards import CARD_NAMES, parse_card, plain_text
from abstraction.game import Kind, PublicState
from abstraction.holdem import HoldemState, state_at
from abstraction.rules import BIG_BLIND, BOARD_SIZES, STREET_NAMES, street_start
from abstraction.spot_sizes import SMALLEST_SIZE, Size, sized_actions
from runtime.arrays import Floats
from runtime.errors import InputError, quoted

PLAYERS = ("first", "second")  # by seat; the first player is out of position
MAX_LINE_LENGTH = 2000

_SEPARATORS = " \t\r\n,;:/|-"
_ACTION = re.compile(r"b[0-9]{0,20}(?:\.[0-9]{0,20})?|.", re.IGNORECASE | re.DOTALL)
_CARD = re.compile(r"(?:10|.).?", re.DOTALL)


class Line(NamedTuple):
    """The way from the start of a spot to one of its states."""

    text: str  # in the spot's own unit
    moves: tuple[str, ...]  # actions in the rules' chips, and cards
    state: HoldemState


@dataclass(frozen=True, eq=False)
class Spot:
    board: tuple[int, ...]
    pot: float  # in the spot's unit; an int if it is whole
    stack: float  # what each player has behind
    ranges: Floats  # [seat, hand], out of position first; 0 for hands that the board blocks
    bets: tuple[Size, ...] = (1.0,)  # besides all-in
    raises: tuple[Size, ...] = (1.0,)
    notes: tuple[str, ...] = ()  # for the user: what was ignored, or could have been read in another way
    unit: str = "chips"  # or big blinds, or a currency's sign
    # The line to a decision -> its probabilities [action, hand], with NaN for each that is left to the solver
    locks: Mapping[Line, Floats] = field(default_factory=dict)

    @property
    def scale(self) -> int:
        """The rules' chips to one unit of the spot: enough for an even pot, and no bet below a blind."""
        smallest = min((size if isinstance(size, float) else SMALLEST_SIZE for size in self.bets), default=1)
        least = max(2, 1 / smallest) * BIG_BLIND
        for scale in (1, 200, 2000):
            half, stack = round(self.pot * scale / 2, 4), round(self.stack * scale, 4)
            if 2 * half >= least and half % 1 == stack % 1 == 0:
                return scale
        return 20_000 if self.pot * 20_000 >= least else 2_000_000

    def amount(self, chips: int) -> float:
        """Convert the rules' chips to the spot's own unit."""
        return tidy(chips / self.scale, 7)

    @property
    def root(self) -> HoldemState:
        street = BOARD_SIZES.index(len(self.board))
        pot, stack = round(self.pot * self.scale), round(self.stack * self.scale)
        return state_at(street_start(street, pot, stack), self.board)

    def moves(self, state: PublicState) -> tuple[str, ...]:
        """Return the actions at a decision, with the spot's sizes, or the cards of a deal."""
        assert isinstance(state, HoldemState)
        if state.kind is Kind.DEAL:
            return state.moves()
        return sized_actions(state.betting, self.raises if state.betting.to_call else self.bets)

    def action_names(self, state: HoldemState) -> tuple[str, ...]:
        """Return the actions at a decision as the user writes them, with bets in the spot's own unit."""
        return tuple(
            f"b{self.amount(int(move[1:]))}" if move[0] == "b" else move for move in self.moves(state)
        )

    def action_index(self, state: HoldemState, typed: object) -> int:
        """Find an action that the user typed among those of a decision. `a` stands for all-in."""
        names, name = self.action_names(state), str(typed).strip().lower()
        if name == "a" and state.betting.can_bet:
            return len(names) - 1
        if re.fullmatch(r"b[0-9]{0,20}\.?[0-9]{1,20}", name):
            name = f"b{tidy(float(name[1:]), 7)}"
        if name not in names:
            raise InputError(f"{quoted(typed)} is not an action there: choose from {', '.join(names)}")
        return names.index(name)

    def after_action(self, line: Line, index: int) -> Line:
        move, name = self.moves(line.state)[index], self.action_names(line.state)[index]
        space = " " if line.moves and line.moves[-1] in CARD_NAMES else ""
        return Line(line.text + space + name, (*line.moves, move), line.state.child(move))

    @staticmethod
    def after_card(line: Line, card: str) -> Line:
        if card not in line.state.moves():
            raise InputError(f"{card} is on the board already")
        return Line(f"{line.text} {card}", (*line.moves, card), line.state.child(card))

    def read_line(self, typed: object) -> Line:
        """Follow a line to its decision. A line is Slumbot's notation with a card in each slash's place."""
        if not isinstance(typed, str) or len(typed) > MAX_LINE_LENGTH:
            raise InputError(
                f'a line is text such as "kb600c Qh k", of at most {MAX_LINE_LENGTH:,} characters, '
                f"not {quoted(typed)}"
            )
        line, rest = Line("", (), self.root), plain_text(typed)
        try:
            while (rest := rest.lstrip(_SEPARATORS)) and line.state.kind is not Kind.TERMINAL:
                line, rest = self._read_move(line, rest)
            if line.state.kind is Kind.TERMINAL:
                raise InputError("no decision is left")
            if line.state.kind is Kind.DEAL:
                street = STREET_NAMES[line.state.betting.street]
                raise InputError(f"the {street} card comes next, as in {self.with_any_card(line).text!r}")
        except InputError as error:
            where = f"after {quoted(line.text, 80)}" if line.text else "at the start"
            raise InputError(f"in the line {quoted(typed, 80)}, {where}: {error}") from None
        return line

    def with_any_card(self, line: Line) -> Line:
        """Add the lowest card that can come, if the line has closed a street."""
        return self.after_card(line, line.state.moves()[-1]) if line.state.kind is Kind.DEAL else line

    def _read_move(self, line: Line, text: str) -> tuple[Line, str]:
        """Return the line after the first move of `text`, and the rest of `text`."""
        is_deal = line.state.kind is Kind.DEAL
        word = (_CARD if is_deal else _ACTION).findall(text)[0]
        if is_deal:
            return self.after_card(line, CARD_NAMES[parse_card(word)]), text[len(word) :]
        return self.after_action(line, self.action_index(line.state, word)), text[len(word) :]


def tidy(amount: float, decimals: int) -> float:
    """Round an amount, to an int if it is whole, so that it prints without a point."""
    rounded = round(amount, decimals)
    return rounded if rounded % 1 else int(rounded)
