"""Spot files: a board, a pot, a stack and two ranges."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from abstraction.bet_sizes import abstract_actions
from abstraction.cards import parse_cards, plain_text
from abstraction.game import Game, Kind, PublicState
from abstraction.holdem import HoldemState, state_at
from abstraction.ranges import read_range
from abstraction.rules import BIG_BLIND, BOARD_SIZES, street_start
from runtime.arrays import Floats
from runtime.errors import InputError, quoted
from runtime.text_files import read_text

MAX_BYTES = 1 << 20
MAX_CHIPS = 10_000_000
MAX_STACK_TO_POT = 1000
MIN_POT = 0.01
MAX_SIZES = 12
SMALLEST_SIZE, LARGEST_SIZE = 0.01, 10  # pots
VERSION = 1

_DECIMALS = 3
_REQUIRED_KEYS = ("board", "pot", "stack", "ranges")
_KEYS = (*_REQUIRED_KEYS, "bets", "raises", "version", "name")
_AMOUNT = re.compile(r"([$€£]?) ?([0-9.][0-9., ]{0,19}?) ?(bb|big blind|chip|[$€£]|)s?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(?:[, ][0-9]{3})+(?:\.[0-9]*)?")
_actions = lru_cache(maxsize=8192)(abstract_actions)  # a tree repeats the same betting under every card


@dataclass(frozen=True, eq=False)
class Spot:
    board: tuple[int, ...]
    pot: float  # in any unit, such as chips or big blinds; an int if it is whole
    stack: float  # what each player has behind
    ranges: Floats  # [seat, hand], out of position first; 0 for hands that the board blocks
    bets: tuple[float, ...] = (1.0,)  # besides all-in, as fractions of the pot
    raises: tuple[float, ...] = (1.0,)  # besides all-in, as fractions of the pot after calling
    notes: tuple[str, ...] = ()  # for the user: what was ignored, or could have been read in another way

    @property
    def scale(self) -> int:
        """The rules' chips to one unit of the spot: enough for an even pot, and no bet below a blind."""
        least = max(2, 1 / min(self.bets, default=1)) * BIG_BLIND
        for scale in (1, 200, 2000):
            half, stack = round(self.pot * scale / 2, 4), round(self.stack * scale, 4)
            if 2 * half >= least and half % 1 == stack % 1 == 0:
                return scale
        return 20_000 if self.pot * 20_000 >= least else 2_000_000

    def amount(self, chips: int) -> float:
        """Convert the rules' chips to the spot's own unit."""
        return _tidy(chips / self.scale, 7)

    @property
    def root(self) -> HoldemState:
        street = BOARD_SIZES.index(len(self.board))
        pot, stack = round(self.pot * self.scale), round(self.stack * self.scale)
        return state_at(street_start(street, pot, stack), self.board)

    def moves(self, state: PublicState) -> tuple[str, ...]:
        """Return the actions at a decision, with the spot's sizes, or the cards of a deal."""
        assert isinstance(state, HoldemState)
        if state.kind is Kind.DEAL:
            return state.moves()
        return _actions(state.betting, self.raises if state.betting.to_call else self.bets)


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
    for name, spec in zip(("first", "second"), fields["ranges"], strict=True):
        try:
            weights, range_notes = read_range(spec)
        except InputError as error:
            raise InputError(f"the {name} range: {error}") from None
        ranges.append(weights)
        notes += [f"In the {name} range, {note}." for note in range_notes]
    bets, raises = (_sizes(key, fields.get(key)) for key in ("bets", "raises"))
    spot = Spot(board, pot, stack, np.array(ranges), bets, raises, tuple(notes))
    for name, weights in zip(("first", "second"), spot.ranges, strict=True):
        weights *= spot.root.possible_hands()
        if not weights.any():
            raise InputError(f"the board blocks every hand of the {name} range")
        weights /= weights.max()
    if Game(spot.root, spot.ranges).total_weight() < 1e-6:
        raise InputError("the two ranges never meet: their hands share a card")
    return spot


def _board(cards: object) -> tuple[int, ...]:
    if isinstance(cards, list) and all(isinstance(card, str) for card in cards):
        cards = " ".join(cards)  # an item may be a whole street
    if not isinstance(cards, str | list):
        raise InputError(f"the board must be a list of cards, not {quoted(cards)}")
    board = parse_cards(cards)
    if not 3 <= len(board) <= 5:
        raise InputError(f"a spot's board has 3 to 5 cards, not {len(board)}")
    return board


def _sizes(name: str, given: object) -> tuple[float, ...]:
    """Read bet sizes from a value such as `[0.5, 1]`, `["50%", "100%"]`, `"0.5, 1"` or `0.5`."""
    if given is None:
        return (1.0,)
    if isinstance(given, str):
        given = re.split(r"[,;\s]+(?![%\s])", given.strip()) if given.strip() else []
    sizes = set()
    for item in given if isinstance(given, list | tuple) else [given]:
        size = item
        if isinstance(item, str):
            with suppress(ValueError):
                size = float(item.strip().removesuffix("%")) / (100 if "%" in item else 1)
        if (
            isinstance(size, bool)
            or not isinstance(size, int | float)
            or not SMALLEST_SIZE <= size <= LARGEST_SIZE
        ):
            raise InputError(
                f"{name} are fractions of the pot from {SMALLEST_SIZE} to {LARGEST_SIZE}, such as 0.5 or "
                f'"50%", not {quoted(item)}; all-in is always there'
            )
        sizes.add(float(size))
    if len(sizes) > MAX_SIZES:
        raise InputError(f"{name} takes at most {MAX_SIZES} sizes, not {len(sizes):,}")
    return tuple(sorted(sizes))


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
    amount = _tidy(number)
    if abs(amount - number) > 1e-9 or re.search(r",|\.[0-9]{3}", value if isinstance(value, str) else ""):
        notes.append(f"The {name} {quoted(value)} was read as {amount}.")
    return amount, unit


def _tidy(amount: float, decimals: int = _DECIMALS) -> float:
    rounded = round(amount, decimals)
    return rounded if rounded % 1 else int(rounded)
