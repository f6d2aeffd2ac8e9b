"""Heads-up betting in a file's own money, with any stacks, blinds and antes.

`abstraction.rules.Betting` is the bot's game, with equal stacks and fixed blinds. The seats are the same
here: 0 is the big blind. Sites differ on the least raise, so any raise is allowed.
"""

from decimal import Decimal
from typing import NamedTuple

from abstraction.rules import PREFLOP, RIVER, STREET_NAMES
from clients.histories.amounts import NOTHING, ZERO, Pair, pair, plain
from clients.histories.left_out import LeftOut, Reason


class Move(NamedTuple):
    kind: str  # f, k, c or b, as in Slumbot's notation
    total: Decimal  # the actor's bet on this street, after the move
    paid: Decimal  # what the move added
    is_all_in: bool


class Table(NamedTuple):
    """The table before a move, or at the end of the hand."""

    stacks: Pair  # what each player has behind
    bets: Pair  # on this street
    paid: Pair  # in the whole hand, with antes and bets
    street: int = PREFLOP  # once the hand is over, the street of its last move
    actor: int = 1  # after a fold, the seat that folded
    opened: bool = False  # somebody has acted on this street
    folded: bool = False
    over: bool = False
    uncalled: Pair = NOTHING  # once the hand is over, what went back to the stacks

    @property
    def pot(self) -> Decimal:
        return self.paid[0] + self.paid[1]

    @property
    def to_call(self) -> Decimal:
        return min(max(self.bets) - self.bets[self.actor], self.stacks[self.actor])

    def after(self, move: Move) -> "Table":
        if move.kind == "f":
            return self._replace(folded=True).ended()
        table = self.paying((ZERO, move.paid) if self.actor else (move.paid, ZERO))
        if move.kind == "b" or (not self.opened and all(table.stacks)):
            return Table(table.stacks, table.bets, table.paid, self.street, 1 - self.actor, opened=True)
        if self.street == RIVER or not all(table.stacks):
            return table.ended()
        return Table(table.stacks, NOTHING, table.paid, self.street + 1, actor=0)

    def paying(self, amounts: Pair) -> "Table":
        (first, second), stacks, bets, paid = amounts, self.stacks, self.bets, self.paid
        return Table(
            (stacks[0] - first, stacks[1] - second),
            (bets[0] + first, bets[1] + second),
            (paid[0] + first, paid[1] + second),
            *self[3:],
        )

    def ended(self) -> "Table":
        """End the betting, and return any uncalled part of a bet."""
        first, second = (bet - min(self.bets) for bet in self.bets)
        return self.paying((-first, -second))._replace(bets=NOTHING, over=True, uncalled=(first, second))


class Step(NamedTuple):
    table: Table
    move: Move


class Dealer:
    """Posts the antes and blinds, and then takes a file's moves. A short stack posts what it has."""

    def __init__(self, stacks: Pair, blinds: Pair, antes: Pair = NOTHING) -> None:
        if not blinds[0] or blinds[1] > blinds[0]:
            raise LeftOut(Reason.other_blinds, f"blinds of {plain(blinds[1])} and {plain(blinds[0])}")
        if not all(stacks):
            raise LeftOut(Reason.other_rules, "a player with no chips")
        self.stacks, self.blinds, self.antes = stacks, blinds, pair(map(min, antes, stacks))
        table = Table(stacks, NOTHING, NOTHING).paying(self.antes)._replace(bets=NOTHING)
        table = table.paying(pair(map(min, blinds, table.stacks)))
        self.table = table if all(table.stacks) or table.to_call else table.ended()
        self.steps: list[Step] = []

    def move(self, seat: int, kind: str, total: Decimal = ZERO, street: int | None = None) -> None:
        """Make a move. `c` also serves as a check, and `b` has the player's `total` on this street."""
        table = self.table
        if table.over and kind in "kc" and not table.folded and not all(table.stacks):
            return  # some files have a player check after an all-in
        if table.over or seat != table.actor or street not in (None, table.street):
            raise self._broken("a move after the betting is over" if table.over else "a move out of turn")
        bet, stack = table.bets[seat], table.stacks[seat]
        if kind == "k" and table.to_call:
            raise self._broken("a check that faces a bet")
        if kind == "b" and not (max(table.bets) < total <= bet + stack or total == bet + stack):
            raise self._broken(f"a bet to {plain(total)} that is no raise or is above the stack")
        if kind == "b" and total > max(table.bets) and table.stacks[1 - seat]:
            paid = total - bet
        elif kind == "f":
            paid = ZERO
        else:  # a raise over an all-in, and an all-in for less, are calls
            kind, paid = "c" if table.to_call else "k", table.to_call
        self.steps.append(Step(table, Move(kind, bet + paid, paid, paid == stack)))
        self.table = table.after(self.steps[-1].move)

    def _broken(self, what: str) -> LeftOut:
        when = f"on the {STREET_NAMES[self.table.street]}" if self.table.street else "before the flop"
        return LeftOut(Reason.other_rules, f"{what}, {when}")
