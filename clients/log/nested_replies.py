"""Finds Slumbot's replies wherever another client nested them in its JSON, and recognises copies."""

import json
import re
import sqlite3
import weakref
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from abstraction.rules import parse_action
from clients.log.json_records import DEEPEST_NESTING
from clients.replies import AnyView, is_final
from runtime.errors import InputError

Place = tuple[str | None, ...]  # the keys down to a value, with None for each array

BARE: tuple[Place, ...] = ((), (None,))  # a line of its own, or an item of the outermost array

_KEYS = ("action", "client_pos", "hole_cards")
_MOST_COMPARED = 64  # earlier sightings of one hand


def is_whole(reply: dict[str, Any]) -> bool:
    return all(key in reply for key in _KEYS)


def replies_in(record: dict[str, Any], place: Place) -> list[tuple[Place, dict[str, Any]]]:
    """List a record's replies in order. Leave out an incomplete one that repeats a whole one's winnings."""
    found = list(_replies(record, place))
    won = {str(reply.get("winnings")) for _, reply in found if is_whole(reply)}
    return [(at, reply) for at, reply in found if is_whole(reply) or str(reply.get("winnings")) not in won]


def _replies(value: object, place: Place) -> Iterator[tuple[Place, dict[str, Any]]]:
    if len(place) > DEEPEST_NESTING:
        raise InputError(f"the nesting is too deep: the limit is {DEEPEST_NESTING} levels")
    if isinstance(value, str) and value.startswith("{") and "client_pos" in value:
        try:  # a body that was kept as text
            value = json.loads(value)
        except (ValueError, RecursionError):
            return
    if isinstance(value, list):
        for item in value:
            yield from _replies(item, (*place, None))
    elif isinstance(value, dict):
        within = [found for key, item in value.items() for found in _replies(item, (*place, key))]
        yield from within
        # If a client's own record of a hand holds the final reply, only that reply counts.
        is_wrapper = any(is_final(reply) and is_whole(reply) for _, reply in within)
        if not is_wrapper and sum(key in value for key in _KEYS) >= len(_KEYS) - is_final(value):
            yield place, value if place in BARE or not _goes_on(value) else value | {"winnings": None}


def _goes_on(reply: dict[str, Any]) -> bool:
    """Return whether a reply has winnings though the hand goes on. Some clients add them to every reply."""
    try:
        return is_final(reply) and not parse_action(str(reply.get("action")).strip().lower()).over
    except InputError:
        return False


class Copies:
    """Recognises a final reply that a client stored twice, such as among a hand's replies and as its result.

    A copy either follows its original at once, which two real hands cannot do as the seats alternate,
    or lies under other keys. So equal hands under the same keys all count.
    """

    def __init__(self) -> None:
        self._latest: tuple[str, str, str] | None = None
        self._latest_is_bare = False

    def note_reply(self) -> None:
        """Note a reply from the middle of a hand. The next final reply then cannot be an immediate copy."""
        self._latest = None

    def is_copy(self, view: AnyView, reply: dict[str, Any], place: Place) -> bool:
        hand = repr((view.state.betting.action, view.state.board, view.seat, view.hand))
        marks = view.opposing_hand, reply.get("session_num_hands")
        shown, counter = ("" if mark is None else ascii(mark) for mark in marks)
        latest, self._latest = self._latest, (hand, shown, counter)
        is_bare = place in BARE
        both_bare, self._latest_is_bare = is_bare and self._latest_is_bare, is_bare
        keys = "" if is_bare else ascii([key and re.sub(r"(?s)^.*\d.*", "#", key) for key in place])
        follows = not both_bare and latest is not None and _may_be_same(latest, self._latest)
        seen: Counter[str] = Counter()
        try:
            for *other, where, times in self._seen.execute(
                "SELECT * FROM seen WHERE hand = ? ORDER BY rowid DESC LIMIT ?", (hand, _MOST_COMPARED)
            ):
                seen[where] += times * _may_be_same(other, self._latest)
            lies_elsewhere = seen[keys] < max(seen.values(), default=0)
            if lies_elsewhere or not follows:
                self._seen.execute(
                    "INSERT INTO seen VALUES (?, ?, ?, ?, 1) ON CONFLICT DO UPDATE SET times = times + 1",
                    (*self._latest, keys),
                )
        except sqlite3.OperationalError as error:
            raise OSError(f"cannot write a temporary file: {error}") from None
        return follows or lies_elsewhere

    @cached_property
    def _seen(self) -> sqlite3.Connection:
        """The hands seen so far. An unnamed database spills to a temporary file, which bounds memory."""
        database = sqlite3.connect("", check_same_thread=False)
        weakref.finalize(self, database.close)
        database.executescript(
            "CREATE TABLE seen (hand, shown, counter, keys, times, UNIQUE (hand, shown, counter, keys));"
            "CREATE INDEX by_hand ON seen (hand)"
        )
        return database


def _may_be_same(one: Sequence[str], other: Sequence[str]) -> bool:
    """Compare two sightings of a hand. A copy may leave out the opponent's cards or the session's counter."""
    return all(a == b or not a or not b for a, b in zip(one, other, strict=True))
