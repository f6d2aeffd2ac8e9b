"""Writes a finished hand as the text that PokerStars writes, which hand trackers import."""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from decimal import Decimal
from functools import cache
from zoneinfo import ZoneInfo

from abstraction.cards import HAND_CARDS, card_names, parse_cards
from abstraction.hand_evaluator import strength_of
from abstraction.rules import BOARD_SIZES, RIVER, STREET_NAMES
from clients.histories.amounts import UNKNOWN_STACK, money_text
from clients.histories.betting import Step
from clients.histories.history import Board, History
from clients.histories.times import EASTERN, UNDATED
from runtime.errors import InputError

_BUTTON = 1  # the small blind's seat
_POSITIONS = ("(big blind)", "(button) (small blind)")
_RUNS = ("FIRST", "SECOND", "THIRD", "FOURTH")
_TOURNAMENT = re.compile(r"Tournament #\w+[\w ,.+$€£]*")
_WEAKEST_OF_ITS_KIND = {
    "a straight flush": "Ac2c3c4c5c",
    "four of a kind": "2c2d2h2s3c",
    "a full house": "2c2d2h3c3d",
    "a flush": "2c3c4c5c7c",
    "a straight": "Ad2c3c4c5c",
    "three of a kind": "2c2d2h3c4c",
    "two pair": "2c2d3c3d4c",
    "a pair": "2c2d3c4c5c",
    "high card": "2d3c4c5c7c",
}


def pokerstars_hand(history: History, number: int, hero: int) -> str:
    """Return a hand's text, as the player in the seat `hero` would get it."""
    if UNKNOWN_STACK in history.stacks or len(history.boards) > len(_RUNS):
        raise InputError("PokerStars text cannot hold unknown stacks or over four boards: export as PHH")
    names, hand = history.names, history.hands[hero]
    was_dealt = hand is not None and not history.volunteered[hero]
    lines = [
        *_heading(history, number),
        *_posts(history),
        "*** HOLE CARDS ***",
        *([f"Dealt to {names[hero]} {_bracketed(HAND_CARDS[hand])}"] if was_dealt else []),
        *_betting(history),
        *_payout(history),
        *_summary(history),
    ]
    return "\n".join(lines) + "\n\n"


def _money(history: History, amount: Decimal) -> str:
    return money_text(amount, history.currency, grouped=False)


def _bracketed(cards: Iterable[int]) -> str:
    return f"[{' '.join(card_names(cards))}]"


def _heading(history: History, number: int) -> Iterator[str]:
    """Yield the lines before the blinds. Trackers read the last time as US Eastern."""
    played = datetime.fromtimestamp(history.time, UTC) if history.time else UNDATED
    eastern = played.astimezone(ZoneInfo(EASTERN))
    big, small = (_money(history, blind) for blind in history.blinds)
    stakes = f"{small}/{big} {history.currency}".rstrip()
    tournament = history.tournament if _TOURNAMENT.fullmatch(history.tournament) else ""
    yield (
        f"PokerStars Hand #{number}: {tournament} Hold'em No Limit ({stakes})"
        f" - {played:%Y/%m/%d %H:%M:%S} UTC [{eastern:%Y/%m/%d} {eastern.hour}:{eastern:%M:%S} ET]"
    )
    kind = "" if history.currency or tournament else " (Play Money)"
    yield f"Table 'cdbr' 2-max{kind} Seat #{_BUTTON + 1} is the button"
    for seat, name in enumerate(history.names):
        yield f"Seat {seat + 1}: {name} ({_money(history, history.stacks[seat])} in chips)"


def _posts(history: History) -> Iterator[str]:
    behind = list(history.stacks)
    antes = [(seat, "the ante", history.antes[seat]) for seat in (0, 1)]
    for seat, what, due in [
        *antes,
        (1, "small blind", history.blinds[1]),
        (0, "big blind", history.blinds[0]),
    ]:
        if posted := min(due, behind[seat]):
            behind[seat] -= posted
            all_in = "" if behind[seat] else " and is all-in"
            yield f"{history.names[seat]}: posts {what} {_money(history, posted)}{all_in}"


def _deal(board: Board, street: int, run: str = "") -> str:
    before = BOARD_SIZES[street - 1]
    parts = filter(None, (board[:before], board[before : BOARD_SIZES[street]]))
    return f"*** {run}{STREET_NAMES[street].upper()} *** {' '.join(map(_bracketed, parts))}"


def _runs(history: History) -> list[tuple[str, Board]]:
    """List the boards, each with the word that starts its lines if there are several."""
    words = [f"{run} " for run in _RUNS] if len(history.boards) > 1 else [""]
    return list(zip(words, history.boards, strict=False))


def _move(history: History, step: Step) -> str:
    level, (kind, total, paid, is_all_in) = max(step.table.bets), step.move
    if kind in "fk":
        return "folds" if kind == "f" else "checks"
    if kind == "b" and level:
        words = f"raises {_money(history, total - level)} to {_money(history, total)}"
    else:
        words = f"{'bets' if kind == 'b' else 'calls'} {_money(history, paid)}"
    return words + " and is all-in" * is_all_in


def _betting(history: History) -> Iterator[str]:
    end = history.end
    for step in history.steps:
        if step.table.street and not step.table.opened:
            yield _deal(history.boards[0], step.table.street)
        yield f"{history.names[step.table.actor]}: {_move(history, step)}"
    for name, uncalled in zip(history.names, end.uncalled, strict=True):
        if uncalled:
            yield f"Uncalled bet ({_money(history, uncalled)}) returned to {name}"
    for run, board in () if end.folded else _runs(history):
        yield from (_deal(board, street, run) for street in range(end.street + 1, RIVER + 1))


@cache
def _strength(five_cards: str) -> int:
    return strength_of(parse_cards(five_cards))


def _kind(history: History, seat: int) -> str:
    strength = strength_of([*history.boards[0], *HAND_CARDS[history.hands[seat]].tolist()])
    return next(kind for kind, weakest in _WEAKEST_OF_ITS_KIND.items() if strength >= _strength(weakest))


def _shown(history: History, seat: int) -> str | None:
    """Return a seat's cards if the table saw them."""
    hand, is_hidden = history.hands[seat], history.end.folded and not history.volunteered[seat]
    return None if hand is None or is_hidden else _bracketed(HAND_CARDS[hand])


def _payout(history: History) -> Iterator[str]:
    names, folded = history.names, history.end.folded
    yield from [] if folded else ["*** SHOW DOWN ***"]
    for seat in history.order_of_showing:
        if shown := _shown(history, seat):
            yield f"{names[seat]}: shows {shown}" + ("" if folded else f" ({_kind(history, seat)})")
    for name, received, cashed_out in zip(names, history.received, history.cashed_out, strict=True):
        if cashed_out:
            yield f"{name} cashed out the hand for {_money(history, received)}"
        elif received:
            yield f"{name} collected {_money(history, received)} from pot"


def _summary(history: History) -> Iterator[str]:
    end = history.end
    yield "*** SUMMARY ***"
    yield f"Total pot {_money(history, end.pot)} | Rake {_money(history, history.rake)}"
    yield from ["Hand was run twice"] * (len(history.boards) == 2)
    yield from (f"{run}Board {_bracketed(board)}" for run, board in _runs(history) if board)
    for seat, received in enumerate(history.received):
        won = f"({_money(history, received)})"
        if history.cashed_out[seat]:
            outcome = "cashed out"
        elif not end.folded and (shown := _shown(history, seat)):
            outcome = f"showed {shown} and {f'won {won}' if received else 'lost'} with {_kind(history, seat)}"
        elif received or not end.folded:
            outcome = f"collected {won}" if received else "mucked"
        else:
            outcome = "folded " + (
                f"on the {STREET_NAMES[end.street].title()}" if end.street else "before Flop"
            )
        yield f"Seat {seat + 1}: {history.names[seat]} {_POSITIONS[seat]} {outcome}"
