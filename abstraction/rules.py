"""The betting rules of Slumbot's heads-up no-limit hold'em, in exact chips and in its notation.

Seat 0 is the big blind, who acts second before the flop and first after it; seat 1 is the small blind.
"""

import re
from numbers import Integral
from typing import NamedTuple

from runtime.errors import InputError, quoted

SMALL_BLIND = 50
BIG_BLIND = 100
STACK = 20_000  # Slumbot's, and the deepest that the nets know
MIN_STACK = 1_000
PREFLOP, FLOP, TURN, RIVER = range(4)
STREET_NAMES = ("preflop", "flop", "turn", "river")
BOARD_SIZES = (0, 3, 4, 5)
# No legal hand is longer: 199 minimum raises of at most six characters, and a few checks and calls.
MAX_ACTION_LENGTH = 1300

_BET = re.compile(r"b[1-9][0-9]{0,17}")
_TOKEN = re.compile(r"b[0-9]*|.", re.DOTALL)


class IllegalAction(InputError):
    """An action that breaks the rules. `refusal` is Slumbot's short message for the same mistake."""

    def __init__(self, message: str, refusal: str = "Unexpected action") -> None:
        super().__init__(message)
        self.refusal = refusal


class Betting(NamedTuple):
    """The betting so far. The defaults are the start of a hand."""

    action: str = ""
    street: int = PREFLOP  # once the hand is over, the street of its last action
    actor: int = 1  # after a fold, the seat that folded
    spent: tuple[int, int] = (BIG_BLIND, SMALL_BLIND)  # chips put in during the whole hand, by seat
    settled: int = 0  # chips that each player put in on earlier streets
    last_raise: int = 0  # by how much the last bet or raise on this street increased the total
    opened: bool = False  # somebody has acted on this street
    folded: bool = False
    over: bool = False
    stack: int = STACK  # each player's chips at the start of the hand

    @property
    def pot(self) -> int:
        return self.spent[0] + self.spent[1]

    @property
    def to_call(self) -> int:
        return max(self.spent) - self.spent[self.actor]

    @property
    def level(self) -> int:
        """The most that a player has put in on this street."""
        return max(self.spent) - self.settled

    @property
    def all_in(self) -> int:
        """The size of an all-in bet, as a total for this street."""
        return self.stack - self.settled

    @property
    def can_bet(self) -> bool:
        return self.level < self.all_in

    @property
    def min_bet(self) -> int:
        return min(self.level + max(BIG_BLIND, self.last_raise), self.all_in)

    @property
    def check_or_call(self) -> str:
        return "c" if self.to_call else "k"

    @property
    def board_size(self) -> int:
        """How many public cards have been shown."""
        return BOARD_SIZES[RIVER if self.over and not self.folded else self.street]

    def after(self, action: str) -> "Betting":
        """Return the betting after one action: `f`, `k`, `c`, or `bN` to a total of N on this street."""
        if self.over:
            raise IllegalAction(f"{quoted(action)} comes after the hand is over")
        if action == "f":
            if not self.to_call:
                raise IllegalAction("cannot fold when nothing is owed: check (k) or bet", "Illegal fold")
            return self._replace(action=self.action + "f", folded=True, over=True)
        if action == "k" and self.to_call:
            raise IllegalAction(f"cannot check with {self.to_call} to call", "Illegal check")
        if action == "c" and not self.to_call:
            raise IllegalAction("cannot call when nothing is owed: check (k) or bet", "Illegal call")
        if action in ("k", "c"):
            return self._matched(action)
        if not _BET.fullmatch(action):
            raise IllegalAction(f"{quoted(action)} is not an action: use f, k, c or a bet such as b300")
        return self._raised(int(action[1:]))

    def winnings(self, seat: int, showdown: int = 0) -> int:
        """Return a seat's net chips in a finished hand. `showdown` is 1, 0 or −1 for a win, tie or loss."""
        if self.folded:
            return -self.spent[seat] if seat == self.actor else self.spent[self.actor]
        return showdown * self.spent[seat]

    def _matched(self, action: str) -> "Betting":
        each = max(self.spent)
        text, spent = self.action + action, (each, each)
        if not self.opened:
            return self._replace(action=text, spent=spent, actor=1 - self.actor, opened=True)
        if self.street == RIVER or each == self.stack:
            return self._replace(action=text + "/" * (RIVER - self.street), spent=spent, over=True)
        return Betting(text + "/", self.street + 1, 0, spent, each, stack=self.stack)

    def _raised(self, total: int) -> "Betting":
        if not self.can_bet:
            raise IllegalAction(f"cannot bet b{total} over an all-in: call (c) or fold (f)", "Illegal bet")
        if total > self.all_in:
            raise IllegalAction(f"b{total} is too big: all-in is b{self.all_in}", "Bet size too big")
        if total < self.min_bet:
            raise IllegalAction(f"b{total} is too small: the least is b{self.min_bet}", "Bet size too small")
        mine = self.settled + total
        return self._replace(
            action=f"{self.action}b{total}",
            actor=1 - self.actor,
            spent=(self.spent[0], mine) if self.actor else (mine, self.spent[1]),
            last_raise=total - self.level,
            opened=True,
        )


def hand_start(stack: int = STACK) -> Betting:
    """Return the betting once the blinds are posted, if each player began with `stack` chips."""
    if not isinstance(stack, Integral) or not MIN_STACK <= stack <= STACK:
        raise InputError(
            f"stack must be a whole number of chips from {MIN_STACK:,} to {STACK:,} "
            f"({MIN_STACK // BIG_BLIND} to {STACK // BIG_BLIND} big blinds), not {quoted(stack)}"
        )
    return Betting(stack=int(stack))


def require_full_stack(who: str, stack: int) -> None:
    """Refuse any stack but Slumbot's. `who` names something that was trained at that stack alone."""
    if stack != STACK:
        raise InputError(f"{who} knows only stacks of {STACK:,}, not {stack:,}")


def tokens(action: str) -> list[str]:
    """Split an action string into its actions and slashes."""
    return _TOKEN.findall(action)


def replay(action: str, stack: int = STACK) -> tuple[list[tuple[Betting, str]], Betting]:
    """Return each decision of an action string with the action taken there, and the final betting."""
    if len(action) > MAX_ACTION_LENGTH:
        raise InputError(f"the action string has {len(action)} characters; the limit is {MAX_ACTION_LENGTH}")
    decisions = []
    betting, read = hand_start(stack), ""
    for token in tokens(action):
        try:
            if token == "/":
                if read == betting.action:
                    raise IllegalAction("a / comes where no street has closed")
            elif read != betting.action and not betting.over:
                raise IllegalAction(f"a / must close the street before {quoted(token)}")
            else:
                decisions.append((betting, token))
                betting = betting.after(token)
        except IllegalAction as error:
            where = f"after {read[-40:]!r}" if read else "at the start"
            raise IllegalAction(f"illegal action {where}: {error}", error.refusal) from None
        read += token
    return decisions, betting


def parse_action(action: str, stack: int = STACK) -> Betting:
    """Return the betting after a whole action string, whose last slashes may be missing."""
    return replay(action, stack)[1]


def street_start(street: int, pot: int, behind: int) -> Betting:
    """Return the start of a postflop street with an even `pot`, and with no record of earlier actions."""
    each = pot // 2
    return Betting("/" * street, street, 0, (each, each), each, stack=each + behind)


def stack_field(betting: Betting) -> dict[str, int]:
    """Return the JSON key `stack`, our one addition to Slumbot's keys. It is left out at Slumbot's stack."""
    return {} if betting.stack == STACK else {"stack": betting.stack}
