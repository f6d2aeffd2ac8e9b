"""Writes a finished hand in the Poker Hand History format (Kim, 2024)."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime, time
from decimal import Decimal

from abstraction.cards import HAND_NAMES, card_names
from abstraction.rules import BOARD_SIZES, RIVER
from clients.histories.amounts import UNKNOWN_STACK, plain
from clients.histories.history import History


def phh_hand(history: History, number: int) -> str:
    """Return a hand as PHH. Its p1 is the big blind, but it lists the antes and blinds with p2's first.

    What PHH has no field for goes in fields that begin with an underscore, which other programs ignore.
    """
    fields: dict[str, object] = {
        "variant": "NT",
        "antes": history.antes[::-1],
        "blinds_or_straddles": history.blinds[::-1],
        "min_bet": history.blinds[0],
        "starting_stacks": history.stacks,
        "actions": list(_actions(history)),
        "hand": number,
        "players": history.names,
    }
    if UNKNOWN_STACK in history.stacks:
        fields["winnings"] = history.received
    else:
        fields["finishing_stacks"] = list(map(Decimal.__add__, history.stacks, history.payoffs))
    if history.time:
        played = datetime.fromtimestamp(history.time, UTC)
        fields |= {"year": played.year, "month": played.month, "day": played.day}
        fields |= {"time": played.time(), "time_zone": "UTC"}
    others = ["".join(card_names(board)) for board in history.boards[1:]]
    optional = {"currency": history.currency, "event": history.tournament, "_other_boards": others}
    fields |= {key: value for key, value in optional.items() if value}
    if any(history.cashed_out):
        fields |= {"_cashed_out": list(map(int, history.cashed_out)), "_rake": history.rake}
    return "".join(f"{key} = {_toml(value)}\n" for key, value in fields.items())


def _toml(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, Decimal):
        return plain(value) if value.is_finite() else "inf"
    if isinstance(value, str):  # TOML forbids some characters that JSON leaves as they are
        return json.dumps("".join(c if c.isprintable() else "_" for c in value), ensure_ascii=False)
    return value.isoformat() if isinstance(value, time) else str(value)


def _actions(history: History) -> Iterator[str]:
    cards, end = ["????" if hand is None else HAND_NAMES[hand] for hand in history.hands], history.end
    yield from (f"d dh p{seat + 1} {'????' if history.volunteered[seat] else cards[seat]}" for seat in (0, 1))
    for table, move in history.steps:
        if table.street and not table.opened:
            yield _deal(history, table.street)
        verb = f"cbr {plain(move.total)}" if move.kind == "b" else "f" if move.kind == "f" else "cc"
        yield f"p{table.actor + 1} {verb}"
    if end.folded:
        winner = 1 - end.actor  # PHH lets no player show cards that were folded
        yield from [f"p{winner + 1} sm {cards[winner]}"] * history.volunteered[winner]
        return
    yield from (f"p{seat + 1} sm {cards[seat]}" for seat in history.order_of_showing)
    yield from (_deal(history, street) for street in range(end.street + 1, RIVER + 1))


def _deal(history: History, street: int) -> str:
    return "d db " + "".join(card_names(history.boards[0][BOARD_SIZES[street - 1] : BOARD_SIZES[street]]))
