"""A hand as one of Slumbot's replies shows it, and whether our own rules agree with that reply."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from abstraction.cards import CARD_NAMES, HAND_CARDS, HAND_INDEX, card_names, parse_cards, parse_hand
from abstraction.holdem import HoldemState, parse_state, state_at, winnings
from abstraction.rules import STACK, Betting, parse_action, stack_field
from clients.histories.history import History
from runtime.errors import InputError, quoted

Reply = Mapping[str, Any]

FINAL_FIELDS = ("action", "client_pos", "hole_cards", "bot_hole_cards", "board", "winnings")
_LARGEST_NUMBER = 10**12
_CARD_INDEX = {name: card for card, name in enumerate(CARD_NAMES)}
_HAND_INDEX: list[list[int]] = HAND_INDEX.tolist()
_LAST_ACTION = re.compile(r"(.{0,120})(b\d+|[kcf])/*")


class View(NamedTuple):
    """What the client knows of a hand."""

    state: HoldemState
    seat: int  # Slumbot's `client_pos`
    hand: int
    opposing_hand: int | None = None

    @property
    def our_turn(self) -> bool:
        return not self.state.betting.over and self.state.actor == self.seat

    @property
    def hands(self) -> tuple[int | None, int | None]:
        """Both players' hole cards, by seat."""
        return (self.opposing_hand, self.hand) if self.seat else (self.hand, self.opposing_hand)

    @property
    def history(self) -> None:
        """A reply has no history beside its state, which is exact."""

    def fields(self) -> dict[str, Any]:
        """Return the hand as the fields of a Slumbot reply, without the opponent's cards."""
        return {
            "action": self.state.betting.action,
            "client_pos": self.seat,
            "hole_cards": card_names(HAND_CARDS[self.hand]),
            "board": card_names(self.state.board),
            **stack_field(self.state.betting),
        }


class NamedView(NamedTuple):
    """One player's view of a hand from a file that names its players. Even our cards may be unknown."""

    state: HoldemState  # if there is a history, only the nearest hand of our game
    seat: int
    hands: tuple[int | None, ...]  # by seat
    names: tuple[str, ...]  # by seat
    history: History | None = None  # None for a match log that is read from the opponent's side

    @property
    def hand(self) -> int | None:
        return self.hands[self.seat]

    @property
    def opposing_hand(self) -> int | None:
        return self.hands[1 - self.seat]


AnyView = View | NamedView


def whole_number(reply: Reply, key: str) -> int:
    """Read an integer field. Accept `50.0` and `"50"` too, which spreadsheets and data frames make of 50."""
    value = reply.get(key)
    if type(value) is int and abs(value) < _LARGEST_NUMBER:
        return value
    try:
        if isinstance(value, int | float | str) and not isinstance(value, bool):
            number = float(value)
            if number.is_integer() and abs(number) < _LARGEST_NUMBER:
                return int(number)
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{key} must be a whole number, not {quoted(value)}")


def _cards(reply: Reply, key: str) -> str | list[object]:
    cards = reply.get(key)
    if cards is not None and not isinstance(cards, str | list):
        raise InputError(f'{key} must be a list of cards such as ["Ah", "Kd"], not {quoted(cards)}')
    return cards or []


def is_final(reply: Reply) -> bool:
    return reply.get("winnings") is not None


@lru_cache(maxsize=1 << 15)
def _betting(action: str, stack: int) -> Betting:
    """Parse an action string from the betting before its last action, which a long log has mostly seen."""
    if parts := _LAST_ACTION.fullmatch(action):
        betting = _betting(parts[1], stack).after(parts[2])
        if betting.action == action:
            return betting
    return parse_action(action, stack)


def _plain_view(reply: Reply) -> View | None:
    """Read a reply quickly if it is valid and spelt as we spell it. Return None for any other reply."""
    try:
        seat, stack = reply["client_pos"], reply.get("stack", STACK)
        own, shown, board = reply["hole_cards"], reply.get("bot_hole_cards") or [], reply["board"]
        betting, names = _betting(reply["action"], stack), own + shown + board
        cards = [_CARD_INDEX[name] for name in names]
        is_plain = type(seat) is type(stack) is int and seat in (0, 1) and type(names) is list
        is_whole = len(own) == 2 and len(shown) in (0, 2) and len(board) == betting.board_size
    except (KeyError, TypeError, InputError):
        return None
    if not (is_plain and is_whole and len(set(cards)) == len(cards)):
        return None
    hand, opposing_hand = _HAND_INDEX[cards[0]][cards[1]], _HAND_INDEX[cards[2]][cards[3]] if shown else None
    state = state_at(betting, cards[2 + len(shown) :]) if board else HoldemState(betting, ())
    return View(state, seat, hand, opposing_hand)


def read_view(reply: Reply) -> View:
    return _plain_view(reply) or _any_view(reply)


def _any_view(reply: Reply) -> View:
    for key in ("action", "client_pos", "hole_cards"):
        if reply.get(key) is None:
            raise InputError(f"{key} is missing")
    action, seat = reply["action"], whole_number(reply, "client_pos")
    if not isinstance(action, str):
        raise InputError(f"action must be text such as b200c/k, not {quoted(action)}")
    if seat not in (0, 1):
        raise InputError(f"client_pos must be 0 (big blind) or 1 (small blind), not {seat}")
    stack = STACK if reply.get("stack") is None else whole_number(reply, "stack")
    state = parse_state(action.strip().lower(), _cards(reply, "board"), stack)
    hand = parse_hand(_cards(reply, "hole_cards"), state.board)
    shown = _cards(reply, "bot_hole_cards")
    if not shown:
        return View(state, seat, hand)
    opposing_hand = parse_hand(shown, state.board)
    parse_cards(card_names(HAND_CARDS[[hand, opposing_hand]].flat))  # no card may be in both hands
    return View(state, seat, hand, opposing_hand)


def read_decision(reply: Reply) -> View:
    """Read a reply in which the client is to act, and refuse any other."""
    view = read_view(reply)
    if view.state.betting.over:
        raise InputError("the hand is over, so nobody is to act")
    if not view.our_turn:
        raise InputError(
            f"seat {view.state.actor} is to act, but client_pos is {view.seat} "
            "(0 is the big blind, 1 the small blind)"
        )
    return view


def possible_winnings(view: View) -> list[int]:
    """List the winnings that the rules allow for a finished hand: one value if both hands are known."""
    if view.opposing_hand is None:
        return sorted({view.state.betting.winnings(view.seat, showdown) for showdown in (-1, 0, 1)})
    return [winnings(view.state, view.seat, view.hand, view.opposing_hand)]


def disagreement(view: View, won: int) -> str | None:
    """Say why the rules do not give these winnings, or return None if they do."""
    betting = view.state.betting
    if betting.folded and won == betting.winnings(view.seat):
        return None
    if not betting.over:
        return "the betting is not over"
    if won in (possible := possible_winnings(view)):
        return None
    return f"winnings are {won}, but our rules give {' or '.join(map(str, possible))}"
