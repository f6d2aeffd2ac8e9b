"""The hands that one item of a range names: `AhKd`, `AQs`, `TT+`, `A5s-A2s`, `Kxs`."""

import re
from functools import lru_cache
from typing import NamedTuple

from abstraction.cards import HAND_INDEX, HANDS, RANKS, SUITS
from runtime.errors import InputError, quoted

RANK = r"(?:10|[2-9tjqka])"

_EVERY_HAND = ("uniform", "random", "any", "anytwo", "all", "xx", "*")
_CLASS = r"[2-9tjqka](?:[cdhs][2-9tjqka][cdhs]|[2-9tjqka][so]?)"
_SPAN = re.compile(rf"({_CLASS})(?:([-+])|-({_CLASS})|-([2-9tjqka][so]?))?")
_ANY_KICKER = re.compile(r"([3-9tjqka])x([so]?)")
_ACE = len(RANKS) - 1


class _Class(NamedTuple):
    high: int
    low: int
    suits: str  # "s", "o", "" for both, or the two cards' own suits

    def hands(self) -> set[int]:
        return {
            int(HAND_INDEX[4 * self.high + first, 4 * self.low + second])
            for first in range(4)
            for second in range(4)
            if self.suits in ("", "s" if first == second else "o", SUITS[first] + SUITS[second])
            and (self.high, first) != (self.low, second)
        }


@lru_cache(maxsize=4096)
def named_hands(name: str) -> tuple[frozenset[int], str | None]:
    """Return the hands that an item names, and a note if other programs read the item differently."""
    text, note = name.lower().replace("10", "t"), None
    if name.lower() in _EVERY_HAND:
        return frozenset(range(HANDS)), None
    if match := _ANY_KICKER.fullmatch(text):
        last = _class(match[1] + "2" + match[2])
        first = last._replace(low=last.high - 1)
        note = f"{quoted(name)} was read as {_name(first)}-{_name(last)}"
    elif match := _SPAN.fullmatch(text):
        first = last = _class(match[1])
        if match[2]:
            last = _open_end(first, match[2])
            if match[2] == "-" or first.high == first.low + 1 != _ACE:
                note = f"{quoted(name)} was read as {_name(first)}-{_name(last)}"
        elif match[3] or match[4]:
            last = _class(match[3] or RANKS[first.high].lower() + match[4])
    else:
        hint = (
            "programs rank hands differently, so list the hands, and write any weight as in QQ:25%"
            if re.fullmatch(r"top.*|[0-9.]+%", name.lower())
            else "write hands as in AhKd, TT+, AQs:0.5 or A5s-A2s"
        )
        raise InputError(f"{quoted(name)} is not part of a range: {hint}")
    return frozenset(hand for member in _span(first, last, name) for hand in member.hands()), note


def _class(text: str) -> _Class:
    if len(text) == 4:
        if text[:2] == text[2:]:
            raise InputError(f"the card {text[:2].capitalize()} appears twice")
        (low, second), (high, first) = sorted((RANKS.index(text[i].upper()), text[i + 1]) for i in (0, 2))
        return _Class(high, low, first + second)
    low, high = sorted(RANKS.index(rank) for rank in text[:2].upper())
    if low == high and text[2:] == "s":
        raise InputError(f"the pair {text[:2].upper()} cannot be suited")
    return _Class(high, low, "" if low == high else text[2:])


def _name(member: _Class) -> str:
    high, low, suits = RANKS[member.high], RANKS[member.low], member.suits
    return high + suits[0] + low + suits[1] if len(suits) == 2 else high + low + suits


def _open_end(first: _Class, sign: str) -> _Class:
    """Return the far end of a span such as `A9s+`. The kicker varies; in pairs and `76s+` both ranks do."""
    gap = first.high - first.low
    if sign == "-":
        return first._replace(high=first.high if gap else 0, low=0)
    return first._replace(low=first.high - 1) if gap > 1 else _Class(_ACE, _ACE - gap, first.suits)


def _span(first: _Class, last: _Class, name: str) -> list[_Class]:
    first, last = sorted((first, last))
    suits, gap = first.suits or last.suits, first.high - first.low  # `A5-A2s` writes its suffix once
    if first.suits == last.suits or len(first.suits + last.suits) == 1:
        if gap == last.high - last.low:
            return [_Class(high, high - gap, suits) for high in range(first.high, last.high + 1)]
        if first.high == last.high != last.low:
            return [_Class(first.high, low, suits) for low in range(first.low, last.low + 1)]
    raise InputError(f"the ends of {quoted(name)} must be alike, as in 99-55, A5s-A2s or T9s-54s")
