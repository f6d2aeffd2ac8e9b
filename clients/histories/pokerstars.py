"""Writes a finished hand as the text that PokerStars writes, which hand trackers import."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from functools import cache
from zoneinfo import ZoneInfo

from abstraction.cards import HAND_CARDS, card_names, parse_cards
from abstraction.hand_evaluator import strength_of
from abstraction.rules import BIG_BLIND, BOARD_SIZES, RIVER, SMALL_BLIND, STREET_NAMES, Betting, replay
from clients.replies import AnyView

EASTERN = "America/New_York"

_BUTTON = 1  # the small blind's seat
_POSITIONS = ("(big blind)", "(button) (small blind)")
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


def pokerstars_hand(
    number: int, view: AnyView, payoffs: Sequence[float], names: Sequence[str], played: datetime
) -> str:
    """Return a hand's text. `payoffs` and `names` are by seat. Trackers read the last time as US Eastern."""
    eastern, stack = played.astimezone(ZoneInfo(EASTERN)), view.state.betting.stack
    lines = [
        f"PokerStars Hand #{number}:  Hold'em No Limit ({SMALL_BLIND}/{BIG_BLIND})"
        f" - {played:%Y/%m/%d %H:%M:%S} UTC [{eastern:%Y/%m/%d} {eastern.hour}:{eastern:%M:%S} ET]",
        f"Table 'cdbr' 2-max (Play Money) Seat #{_BUTTON + 1} is the button",
        *(f"Seat {seat + 1}: {name} ({stack} in chips)" for seat, name in enumerate(names)),
        f"{names[_BUTTON]}: posts small blind {SMALL_BLIND}",
        f"{names[1 - _BUTTON]}: posts big blind {BIG_BLIND}",
        "*** HOLE CARDS ***",
        *([] if view.hand is None else [f"Dealt to {names[view.seat]} {_bracketed(HAND_CARDS[view.hand])}"]),
        *_betting(view, names),
        *_ending(view, payoffs, names),
    ]
    return "\n".join(lines) + "\n\n"


def _bracketed(cards: Iterable[int]) -> str:
    return f"[{' '.join(card_names(cards))}]"


def _amount(chips: float) -> str:
    """Format chips without trailing zeros. An all-in that was paid by equity leaves a fraction."""
    return f"{chips:.6f}".rstrip("0").rstrip(".")


@cache
def _strength(five_cards: str) -> int:
    return strength_of(parse_cards(five_cards))


def _kind(view: AnyView, seat: int) -> str:
    strength = strength_of([*view.state.board, *HAND_CARDS[view.hands[seat]].tolist()])
    return next(kind for kind, weakest in _WEAKEST_OF_ITS_KIND.items() if strength >= _strength(weakest))


def _deal(view: AnyView, street: int) -> str:
    board, before = view.state.board, BOARD_SIZES[street - 1]
    parts = filter(None, (board[:before], board[before : BOARD_SIZES[street]]))
    return f"*** {STREET_NAMES[street].upper()} *** {' '.join(map(_bracketed, parts))}"


def _move(betting: Betting, action: str) -> str:
    after = betting.after(action)
    all_in = " and is all-in" if after.spent[betting.actor] == betting.stack else ""
    if action[0] != "b":
        return {"f": "folds", "k": "checks", "c": f"calls {betting.to_call}{all_in}"}[action]
    if betting.level:
        return f"raises {after.level - betting.level} to {after.level}{all_in}"
    return f"bets {after.level}{all_in}"


def _betting(view: AnyView, names: Sequence[str]) -> Iterator[str]:
    decisions, end = replay(view.state.betting.action, view.state.betting.stack)
    for betting, action in decisions:
        if betting.street and not betting.opened:
            yield _deal(view, betting.street)
        yield f"{names[betting.actor]}: {_move(betting, action)}"
    if not end.folded:
        yield from (_deal(view, street) for street in range(end.street + 1, RIVER + 1))


def _ending(view: AnyView, payoffs: Sequence[float], names: Sequence[str]) -> Iterator[str]:
    end = view.state.betting
    each = min(end.spent)
    collected = [each + payoff for payoff in payoffs]
    shown = [None if end.folded or hand is None else _bracketed(HAND_CARDS[hand]) for hand in view.hands]
    if end.folded:
        yield f"Uncalled bet ({end.to_call}) returned to {names[1 - end.actor]}"
    else:
        yield "*** SHOW DOWN ***"
        first = 1 - end.actor if end.level else 0
        for seat in (first, 1 - first):
            if shown[seat]:
                yield f"{names[seat]}: shows {shown[seat]} ({_kind(view, seat)})"
    yield from (
        f"{names[seat]} collected {_amount(collected[seat])} from pot" for seat in (0, 1) if collected[seat]
    )
    yield "*** SUMMARY ***"
    yield f"Total pot {2 * each} | Rake {_amount(abs(sum(payoffs)))}"
    if view.state.board:
        yield f"Board {_bracketed(view.state.board)}"
    for seat, chips in enumerate(collected):
        if shown[seat]:
            outcome = f"showed {shown[seat]} and " + (f"won ({_amount(chips)})" if chips else "lost")
            outcome += f" with {_kind(view, seat)}"
        elif chips or not end.folded:
            outcome = f"collected ({_amount(chips)})" if chips else "mucked"
        else:
            when = f"on the {STREET_NAMES[end.street].title()}" if end.street else "before Flop"
            outcome = f"folded {when}"
        yield f"Seat {seat + 1}: {names[seat]} {_POSITIONS[seat]} {outcome}"
