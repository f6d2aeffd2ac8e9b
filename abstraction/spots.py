"""The reader of spot files, which docs/reference/formats.md describes."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from abstraction.cards import parse_cards, plain_text
from abstraction.game import Game
from abstraction.ranges import read_range
from abstraction.spot_game import PLAYERS, Spot, tidy
from abstraction.spot_locks import read_locks
from abstraction.spot_sizes import read_sizes
from runtime.errors import InputError, quoted
from runtime.text_files import read_text

MAX_BYTES = 1 << 20
MAX_CHIPS = 10_000_000
MAX_STACK_TO_POT = 1000
MIN_POT = 0.01
VERSION = 1

_DECIMALS = 3
_REQUIRED_KEYS = ("board", "pot", "stack", "ranges")
_KEYS = (*_REQUIRED_KEYS, "bets", "raises", "locks", "version", "name")
_AMOUNT = re.compile(r"([$€£]?) ?([0-9.][0-9., ]{0,19}?) ?(bb|big blind|chip|[$€£]|)s?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(?:[, ][0-9]{3})+(?:\.[0-9]*)?")


def read_spot(path: Path) -> Spot:
    text = read_text(path, MAX_BYTES)
    try:
        return parse_spot(json.loads(text, object_pairs_hook=_without_repeats))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not JSON ({error.msg})") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: the JSON is nested too deeply or has too long a number") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields and fields[key] != value:
            raise InputError(f"{quoted(key)} is given twice, with different values")
        fields[key] = value
    return fields


def parse_spot(fields: object) -> Spot:
    if isinstance(fields, list) and len(fields) == 1:
        fields = fields[0]
    if not isinstance(fields, dict):
        raise InputError("a spot is one JSON object with board, pot, stack and ranges")
    if fields.get("version", VERSION) != VERSION:
        raise InputError(
            f"the spot has the format version {quoted(fields['version'])}, and we read {VERSION}"
        )
    if missing := [key for key in _REQUIRED_KEYS if key not in fields]:
        raise InputError(f"the spot lacks {', '.join(missing)}")
    notes = []
    if unknown := [quoted(key) for key in fields if key not in _KEYS]:
        more = f" and {len(unknown) - 10:,} more" if len(unknown) > 10 else ""
        notes.append(f"The spot's unknown keys were ignored: {', '.join(unknown[:10])}{more}.")
    board = _board(fields["board"])
    pot, pot_unit = _amount("pot", fields["pot"], MIN_POT, notes)
    stack, stack_unit = _amount("stack", fields["stack"], 0, notes)
    if pot_unit != stack_unit:
        if pot_unit and stack_unit:
            raise InputError(f"the pot is in {pot_unit} and the stack in {stack_unit}: use one unit")
        notes.append(f"The pot and the stack were both read in {pot_unit or stack_unit}.")
    if stack > MAX_STACK_TO_POT * pot:
        raise InputError(f"the stack may be at most {MAX_STACK_TO_POT} pots")
    if not isinstance(fields["ranges"], list) or len(fields["ranges"]) != 2:
        raise InputError("ranges must be a list of two, first that of the player out of position")
    ranges = []
    for name, spec in zip(PLAYERS, fields["ranges"], strict=True):
        try:
            weights, range_notes = read_range(spec, board)
        except InputError as error:
            raise InputError(f"the {name} range: {error}") from None
        ranges.append(weights)
        notes += [f"In the {name} range, {note}." for note in range_notes]
    bets, raises = (read_sizes(key, fields.get(key)) for key in ("bets", "raises"))
    spot = Spot(board, pot, stack, np.array(ranges), bets, raises, unit=pot_unit or stack_unit or "chips")
    for name, weights in zip(PLAYERS, spot.ranges, strict=True):
        weights *= spot.root.possible_hands()
        if not weights.any():
            raise InputError(f"the board blocks every hand of the {name} range")
        weights /= weights.max()
    if Game(spot.root, spot.ranges).total_weight() < 1e-6:
        raise InputError("the two ranges never meet: their hands share a card")
    locks = read_locks(spot, fields.get("locks"), notes)
    return replace(spot, locks=locks, notes=tuple(notes))


def _board(cards: object) -> tuple[int, ...]:
    if isinstance(cards, list) and all(isinstance(card, str) for card in cards):
        cards = " ".join(cards)  # an item may be a whole street
    if not isinstance(cards, str | list):
        raise InputError(f"the board must be a list of cards, not {quoted(cards)}")
    board = parse_cards(cards)
    if not 3 <= len(board) <= 5:
        raise InputError(f"a spot's board has 3 to 5 cards, not {len(board)}")
    return board


def _amount(name: str, value: object, least: float, notes: list[str]) -> tuple[float, str]:
    """Read a number and its unit, if it has one, from a value such as `550`, `"5.5 bb"` or `"19,700"`."""
    number, unit = value, ""
    if isinstance(value, str) and (match := _AMOUNT.fullmatch(plain_text(value).strip().lower())):
        unit = match[1] or {"bb": "big blinds", "big blind": "big blinds", "chip": "chips"}.get(
            match[3], match[3]
        )
        comma = "" if _THOUSANDS.fullmatch(match[2]) else "."
        with suppress(ValueError):
            number = float(match[2].replace(",", comma).replace(" ", comma and " "))
    if isinstance(number, bool) or not isinstance(number, int | float) or not least <= number <= MAX_CHIPS:
        raise InputError(f"{name} must be a number from {least} to {MAX_CHIPS:,}, not {quoted(value)}")
    amount = tidy(number, _DECIMALS)
    if abs(amount - number) > 1e-9 or re.search(r",|\.[0-9]{3}", value if isinstance(value, str) else ""):
        notes.append(f"The {name} {quoted(value)} was read as {amount}.")
    return amount, unit
