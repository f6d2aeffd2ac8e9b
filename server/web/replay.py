"""A logged hand for the page: its row in a list, and its replay."""

from collections.abc import Iterator
from typing import NamedTuple

from abstraction.cards import card_names
from abstraction.rules import Betting
from bot.analysis import earlier_decisions
from bot.players import BUILT_IN
from clients.histories.sides import HERO, OPPONENT
from clients.log.reader import Finished, Record
from clients.opponents import IMITATION, local_player
from clients.replies import NamedView
from clients.report.tally import adjusted_chips
from runtime.errors import InputError
from runtime.text_files import printable
from server.schemas import PublicSettings
from server.web.hands import Fields, hand_cards, hand_fields, mix_fields
from server.web.history_hands import history_fields, result_text
from server.web.timeline import InForce


class LoggedHand(NamedTuple):
    hand: Finished
    line_number: int
    in_force: InForce


def _names(logged: LoggedHand) -> list[str]:
    """Name the hero, and then the other player, as the file does."""
    view, settings = logged.hand.view, logged.in_force.settings
    if isinstance(view, NamedView):
        return [printable(view.names[seat]) for seat in (view.seat, 1 - view.seat)]
    if settings is None:
        return [HERO, OPPONENT]
    hero = printable(str(settings.get("bot", "Bot")))
    opponent = local_player(str(settings.get("opponent")))
    # The imitation's name would pass for the live Slumbot's.
    return [hero, opponent if opponent in BUILT_IN and opponent not in (IMITATION, hero) else OPPONENT]


def row_fields(logged: LoggedHand) -> Fields:
    hand = logged.hand
    fields = {
        "names": _names(logged),
        "winnings": hand.winnings,
        "adjusted": adjusted_chips(hand),
        "mismatch": hand.mismatch and printable(hand.mismatch),
    }
    if hand.view is None:
        return fields
    history = hand.view.history
    return fields | {
        "seat": hand.view.seat,
        "action": hand.view.state.betting.action,
        "money": history and result_text(history, hand.view.seat),
        "board": card_names(history.boards[0] if history else hand.view.state.board),
        "hole_cards": hand_cards(hand.view.hand),
        "opposing_cards": hand_cards(hand.view.opposing_hand),
    }


def replay_fields(logged: LoggedHand, service: PublicSettings) -> Fields:
    """Describe a hand for its replay. There are no `steps` if the table's last reply was not a valid hand."""
    hand = logged.hand
    fields: Fields = row_fields(logged) | {"line": logged.line_number}
    if hand.view is None:
        return fields
    if hand.view.history:
        return fields | history_fields(hand.view.history, hand.view.state)
    fields |= hand_fields(hand.view.state)
    in_force = logged.in_force
    fields["explore"] = {"options": in_force.request_options(service), "notes": in_force.notes(service)}
    credits = hand.line.get("credits")
    if fields["adjusted"] is not None and _are_chips(credits, len(fields["steps"])):
        for step, credit in zip(fields["steps"], hand.line["credits"], strict=True):
            step["credit"] = credit
    decisions: Iterator[Record] = iter(hand.line.get("decisions") or [])
    for step, (state, action) in zip(fields["steps"], earlier_decisions(hand.view.state), strict=True):
        if state.actor == hand.view.seat:
            decision = next(decisions, {})
            if decision.get("incr") != action:
                break  # from here on, the logged decisions cannot be matched with the hand
            step["fallback"] = bool(decision.get("fallback"))
            step["mix"] = None if step["fallback"] else _logged_mix(state.betting, decision)
    return fields


def _are_chips(values: object, count: int) -> bool:
    listed = values if isinstance(values, list) else []
    return 0 < len(listed) == count and all(type(each) in (int, float) and abs(each) < 1e9 for each in listed)


def _logged_mix(betting: Betting, decision: Record) -> list[Fields] | None:
    """Describe the logged strategy, or return None unless it gives probabilities of legal actions."""
    shares = decision.get("strategy")
    if not isinstance(shares, dict):
        return None
    try:
        for action in shares:
            betting.after(action)
        numbers = {action: float(share) for action, share in shares.items()}
    except (InputError, TypeError, ValueError, OverflowError):
        return None
    return mix_fields(betting, numbers) if numbers and all(0 <= p <= 1 for p in numbers.values()) else None
