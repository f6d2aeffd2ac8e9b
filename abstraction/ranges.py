"""Ranges as people and other programs write them, such as `TT+,AQs:0.5` or `AA,[25]QQ,JJ[/25]`."""

import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from abstraction.cards import HAND_NAMES, HANDS, plain_text, possible_hands
from abstraction.hand_classes import RANK, named_hands
from runtime.arrays import Floats
from runtime.errors import InputError, quoted

MAX_CHARACTERS = 100_000
MAX_ITEMS = 5000
_MAX_NOTES = 5

_NUMBER = r"(?:[0-9]{1,40}(?:\.[0-9]{0,400})?|\.[0-9]{1,400})(?:[eE][+-]?[0-9]{1,3})?"
_WEIGHT = re.compile(rf"([+-]?{_NUMBER})\s?(%?)")
_DIGIT_HAND = re.compile(r"[2-9]{2}")  # a hand such as 75, which looks like a number
_NO_NUMBER = re.compile(r"[0-9]?[tjqka]|[2-9][cdhs]|[2-9]{2}[-+so]", re.IGNORECASE)
# These rewrites, applied in order, leave spaces only between items, and a colon before each trailing weight.
_SPELLINGS = [
    (re.compile(pattern, re.IGNORECASE), plain)
    for pattern, plain in (
        (r"""[{}"'“”\u2018\u2019]""", " "),
        (r"\s+", lambda space: "\n" if "\n" in space[0] or "\r" in space[0] else " "),
        (r"(?<!\.)\.\.\.?(?!\.)|\b(?:to|through)\b", "-"),
        (r"\s?[:@=]\s?", ":"),
        (r"\s?-\s?", "-"),
        (r" ?(?<!e)[-*\u00d7] ?(?=[0-9]{0,3}\.[0-9]|[0-9]{1,3} ?%)", ":"),
        (r"\s([+%\])])|([\[(/])\s", r"\1\2"),
        (r"\bany two(?: cards)?\b|^\s?100%\s?$", "any"),
        (rf"\b({RANK}[cdhs]) ({RANK}[cdhs])\b", r"\1\2"),
        (r"(\[/?[0-9]+),([0-9]+%?\])", r"\1.\2"),
    )
]
_SPACED_NUMBER = re.compile(r"(?<=[^\s,;]) ([0-9]+)(?= ?(?:[,;\n]|$))")
_CLOSING_PERCENT = re.compile(r"([^%]*[^%\s,;])(?: ?\(| )([0-9]{1,2}(\.[0-9]{1,9})?)%\)?")
_NOT_A_HAND = r"(?:[0-9]*\.[0-9]+|[0-9]+(?=[%eE]))(?:[eE][+-]?[0-9]{1,3})?%?"  # a number such as 0.5 or 5%
_SPACED_WEIGHT = re.compile(rf"(?<=[^\s,;]) ({_NOT_A_HAND})(?= ?(?:[,;\n]|$))")
_COMMA_IN_WEIGHT = re.compile(r"(?<=:)([0-9]{1,3}),([0-9]{1,20})(?=%|[\s,;]|$)(%?)")
_TAG_BLOCK = re.compile(rf"\[({_NUMBER})%?\]([^][]*)\[/(?:({_NUMBER})%?)?\]")
_PARENTHESES = re.compile(rf"(?<![^\s,;])({_NOT_A_HAND})\(([^()]*)\)")
_ENCLOSED_WEIGHT = re.compile(rf"(?<=[^\s,;]) ?(?:\(({_NUMBER}%?)\)|\[({_NUMBER}%?)\](?= ?(?:[,;\n]|$)))")
_HEADING = re.compile(rf"(?<![^\s,;])({_NUMBER}%?):")


class _Item(NamedTuple):
    name: str
    weight: float | None = None  # None for a bare hand
    percent: bool = False  # the weight was written as a percentage


def parse_range(spec: object) -> Floats:
    """Return a range's weights [hand], without the notes of `read_range`."""
    return read_range(spec)[0]


def read_range(spec: object, board: Sequence[int] = ()) -> tuple[Floats, list[str]]:
    """Return a range's weights [hand], and notes on whatever could have been read in another way."""
    weights, notes = read_weights(spec, board)
    if not (weights > 0).any():
        raise InputError("it is empty: no hand has a positive weight")
    return np.nan_to_num(weights), notes


def read_weights(spec: object, board: Sequence[int] = ()) -> tuple[Floats, list[str]]:
    """Return the weights [hand] that a range states, with NaN for the hands that it leaves out, and notes."""
    notes: list[str] = []
    sections = _sections(spec, board, notes)
    items = [item for section in sections for item in section]
    if len(items) > MAX_ITEMS:
        raise InputError(f"a range may have {MAX_ITEMS:,} items, not {len(items):,}")
    full = _full_weight(items, notes)
    weights = np.full(HANDS, np.nan)
    for section in sections:
        given: dict[int, float] = {}
        for name, number, percent in dict.fromkeys(section):
            weight = 1.0 if number is None else number / (100 if percent else full)
            hands, note = named_hands(name)
            notes += [note] if note else []
            for hand in hands:
                # Other programs disagree on whether the first or the last mention counts.
                if abs(given.setdefault(hand, weight) - weight) > 1e-12 * weight:
                    raise InputError(
                        f"{HAND_NAMES[hand]} has two weights, {given[hand]:g} and {weight:g}: keep one"
                    )
        weights[list(given)] = list(given.values())
    notes = list(dict.fromkeys(notes))
    if len(notes) > _MAX_NOTES:
        notes[_MAX_NOTES:] = [f"{len(notes) - _MAX_NOTES} more such notes are left out"]
    return weights, notes


def _full_weight(items: list[_Item], notes: list[str]) -> float:
    """Return the weight that stands for a whole hand: 1, 100 for percentages, or else the largest."""
    numbers = [(item.weight, item.name) for item in items if item.weight and not item.percent]
    if not numbers or max(numbers)[0] <= 1:
        return 1
    (least, name), most = min(numbers), max(numbers)[0]
    if most <= 100:
        notes.append(f"the weights were read as percentages, so {quoted(name)} has {least:g}%")
        return 100
    if any(item.weight is None or item.percent for item in items):
        raise InputError(
            f"a weight of {most:g} is neither a fraction nor a percentage: use 0 to 1, or 0 to 100"
        )
    notes.append(f"the weights were read as relative to the largest, {most:g}")
    return most


def _sections(spec: object, board: Sequence[int], notes: list[str]) -> list[list[_Item]]:
    """Return the items by section. A later section overrides, as PokerCruncher's `Weights:` does."""
    if isinstance(spec, np.ndarray):
        spec = spec.tolist()
    if isinstance(spec, Mapping):
        pairs = (("".join(plain_text(str(names)).split()), weight) for names, weight in spec.items())
        return [[_item(name, weight) for names, weight in pairs for name in names.split(",")]]
    if isinstance(spec, list) and len(spec) == HANDS and not any(isinstance(part, str) for part in spec):
        return [_in_hand_order(spec, board, notes)]
    if isinstance(spec, list) and all(isinstance(part, str) for part in spec):
        spec = ", ".join(spec)
    if not isinstance(spec, str):
        raise InputError(
            f'a range is "uniform", text such as "TT+,AQs:0.5", or hand: weight pairs, not {quoted(spec)}'
        )
    if len(spec) > MAX_CHARACTERS:
        raise InputError(f"a range may have {MAX_CHARACTERS:,} characters, not {len(spec):,}")
    text = plain_text(spec)
    if len(words := _words(text)) == HANDS and all(_WEIGHT.fullmatch(word) for word in words):
        return [_in_hand_order(words, board, notes)]
    for pattern, plain in _SPELLINGS:
        text = pattern.sub(plain, text).strip()
    text = _without_size(text, notes)
    return [list(_text_items(part, notes)) for part in re.split(r"(?i)\bweights:", text, maxsplit=1)]


def _without_size(text: str, notes: list[str]) -> str:
    """Remove a closing percentage that equals the range's share of all hands, as in `QQ+, AK (2.6%)`.

    Any other closing percentage stays in the text, and is read as the weight of the last item.
    """
    if not (match := _CLOSING_PERCENT.fullmatch(text)):
        return text
    with suppress(InputError):
        if abs(100 * parse_range(match[1]).mean() - float(match[2])) < (0.1 if match[3] else 1):
            notes.append(f"the closing {match[2]}% was read as the range's size")
            return match[1]
    notes.append(f"the closing {match[2]}% was read as the weight of the last item")
    return text


def _in_hand_order(weights: Sequence[object], board: Sequence[int], notes: list[str]) -> list[_Item]:
    notes.append(
        f"the {HANDS:,} numbers were read in PioSolver's order: {' '.join(HAND_NAMES[:4])} and so on"
    )
    items = [_item(name, weight) for name, weight in zip(HAND_NAMES, weights, strict=True)]
    if blocked := [items[hand].name for hand in np.flatnonzero(~possible_hands(board)) if items[hand].weight]:
        notes.append(
            f"the numbers may be in another order: they give weight to {len(blocked)} of the hands that "
            f"the board blocks, such as {blocked[0]}"
        )
    return items


def _text_items(text: str, notes: list[str]) -> Iterator[_Item]:
    tags = []
    for block in _TAG_BLOCK.finditer(text):  # GTO+, Flopzilla and Simple Postflop
        if block[3] and float(block[3]) != float(block[1]):
            raise InputError(f"the weight [{block[1]}] is closed by [/{block[3]}]")
        tags.append(float(block[1]))
        yield from _group(block[2], block[1] + "%")
    if tags and 0 < max(tags) <= 1:
        notes.append(f"weights in brackets were read as percentages, so [{max(tags):g}] is {max(tags):g}%")
    text = _TAG_BLOCK.sub(", ", text)
    for weight, names in _PARENTHESES.findall(text):  # eval7
        yield from _group(names, weight)
    text = _ENCLOSED_WEIGHT.sub(r":\1\2", _PARENTHESES.sub(", ", text))
    if text.startswith("[") and text.endswith("]") and "/" not in text:
        text = text[1:-1]
    if bracket := re.search(r"[][()].{0,20}", text):
        raise InputError(f"the bracket at {quoted(bracket[0])} has no partner: write [25]QQ,JJ[/25]")

    first, *rest = _HEADING.split(text)
    groups = list(zip(rest[::2], rest[1::2], strict=True))
    # In Power-Equilab's `100: AA, 75: AQs, 55` a weight heads its hands. In `75:0.5`, 75 is a hand.
    if any(not _DIGIT_HAND.fullmatch(head) or _NO_NUMBER.match(names) for head, names in groups):
        notes.append("each number before a colon was read as the weight of the hands after it")
        yield from map(_Item, _words(first))
        for head, names in groups:
            yield from _group(names, head)
    else:
        yield from _listed_items(_with_decimal_points(text, notes), notes)


def _listed_items(text: str, notes: list[str]) -> Iterator[_Item]:
    words = _words(text)
    numbers = words[1::2]
    is_table = len(words) >= 4 and len(words) % 2 == 0 and all(map(_WEIGHT.fullmatch, numbers))
    if is_table and not all(map(_DIGIT_HAND.fullmatch, numbers)):
        notes.append("the text was read as a table of hands and their weights")
        yield from map(_item, words[::2], numbers)
        return
    text = _SPACED_WEIGHT.sub(r":\1", text)
    spaced_numbers = _SPACED_NUMBER.findall(text)
    if any(not _DIGIT_HAND.fullmatch(digits) or digits[0] < digits[1] for digits in spaced_numbers):
        notes.append("each number after a space was read as a weight")  # one of them cannot be a hand
        text = _SPACED_NUMBER.sub(r":\1", text)
    if spaced := re.search(r"(?<![,;]) (([2-9])(?!\2)[2-9])(?![^\s,;])", text):
        notes.append(f"{spaced[1]} was read as a hand: a weight needs a colon before it")
    for word in _words(text):
        name, colon, weight = word.partition(":")
        yield _item(name, weight) if colon else _Item(name)


def _with_decimal_points(text: str, notes: list[str]) -> str:
    """Replace decimal commas. `AA:0,5` has one and `AA:50,55` has not; in `AA:0,75` the rest decides."""
    matches = _COMMA_IN_WEIGHT.findall(text)
    rest = _COMMA_IN_WEIGHT.sub("", text)
    commas_are_spaced = "." not in text and len(_words(rest)) > 1 and not re.search(r",\S", rest)
    decimal = [
        commas_are_spaced
        or bool(percent)
        or not _DIGIT_HAND.fullmatch(digits)
        or (whole == "0" and digits[0] < digits[1])
        for whole, digits, percent in matches
    ]
    any_decimal = any(decimal)
    for (whole, digits, _), is_decimal in zip(matches, decimal, strict=True):
        if not is_decimal and (whole != "0" if any_decimal else whole == "0" and "." not in text):
            raise InputError(
                f"{quoted(f'{whole},{digits}')} may be one weight, or a weight and a hand: "
                f"write {whole}.{digits}, or put a space after the comma"
            )
    if not any_decimal:
        return text
    notes.append("commas inside weights were read as decimal points")
    return _COMMA_IN_WEIGHT.sub(r"\1.\2\3", text)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\s,;]+", text)


def _group(names: str, weight: str) -> Iterator[_Item]:
    for name in _words(names):
        if ":" in name:
            raise InputError(f"{quoted(name)} has two weights, its own and its group's {weight}: keep one")
        yield _item(name, weight)


def _item(name: str, weight: object) -> _Item:
    number, percent = weight, False
    if isinstance(weight, str) and (match := _WEIGHT.fullmatch(weight.strip().lower().replace(",", "."))):
        number, percent = float(match[1]), bool(match[2])
    if (
        isinstance(number, bool)
        or not isinstance(number, int | float)
        or not 0 <= number <= sys.float_info.max
    ):
        raise InputError(f"the weight of {quoted(name)} must be a number from 0 up, not {quoted(weight)}")
    if percent and number > 100:
        raise InputError(f"the weight of {quoted(name)} is above 100%")
    return _Item(name, float(number), percent)
