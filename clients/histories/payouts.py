"""Who wins a hand's pot by the rules, and whether the file's payout agrees."""

from decimal import Decimal

from abstraction.cards import HAND_CARDS
from abstraction.hand_evaluator import strength_of
from abstraction.rules import RIVER
from clients.histories.amounts import ZERO
from clients.histories.history import History
from runtime.errors import quoted

_ROUNDING = Decimal("1e-6")  # big blinds
_CENT = Decimal("0.01")


def share_by_rules(history: History) -> Decimal | None:
    """Return the big blind's share of the pot, or None for a showdown at which a hand is not known."""
    if history.end.folded:
        return Decimal(history.end.actor)
    if None in history.hands:
        return None
    halves = 0
    for board in history.boards:
        first, second = (strength_of([*board, *HAND_CARDS[hand].tolist()]) for hand in history.hands)
        halves += (first >= second) + (first > second)
    return Decimal(halves) / (2 * len(history.boards))


def mismatch(history: History) -> str | None:
    """Say how the payout breaks the rules, if it does. An all-in before the river may be paid by equity."""
    if history.doubt:
        return history.doubt
    end, text, rounding = history.end, history.text, _ROUNDING * history.blinds[0]
    net = end.pot - history.rake
    if not any(history.cashed_out) and abs(sum(history.received) - net) > rounding:
        return (
            f"the players collect {text(sum(history.received, ZERO))}, but the pot is {text(net)} after rake"
        )
    runs_out, halves = not end.folded and end.street < RIVER, 2 * len(history.boards)
    known = share_by_rules(history)
    shares = [Decimal(half) / halves for half in range(halves + 1)] if known is None else [known]
    for seat, received in enumerate(history.received):
        if runs_out and (0 < received < net or (history.cashed_out[seat] and 0 <= received <= end.pot)):
            continue
        own = [1 - share if seat else share for share in shares]
        if all(abs(received - each * net) > (_odd_chip(history) if each % 1 else rounding) for each in own):
            due = " or ".join(text(round(share * net, 6)) for share in sorted(own))
            return f"{quoted(history.names[seat])} collects {text(received)}, but our rules give {due}"
    return None


def _odd_chip(history: History) -> Decimal:
    """Return how far a player's part of a split pot may be from an even part."""
    is_whole = not any(amount % 1 for amount in (*history.blinds, *history.received))
    return max(Decimal(1) if is_whole else _CENT, history.rake, abs(history.antes[0] - history.antes[1]))


def showdown_result(history: History, seat: int) -> int | None:
    """Return 1, 0 or −1 if the payout shows that the seat won, tied or lost a showdown on one board."""
    if history.end.folded or len(history.boards) > 1 or any(history.cashed_out):
        return None
    own, other = history.received[seat], history.received[1 - seat]
    if own and other:
        return 0 if abs(own - other) <= 2 * _odd_chip(history) else None
    return 1 if own else -1
