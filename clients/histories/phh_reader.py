"""Reads the Poker Hand History format: one hand, or a TOML table for each of many."""

import re
import tomllib
from collections.abc import Iterator
from functools import partial
from typing import Any

from abstraction.cards import parse_cards, parse_hand
from abstraction.holdem import HoldemState, winnings
from abstraction.rules import STACK, Betting
from clients.histories.named_hands import (
    ROUNDING,
    Block,
    LeftOut,
    NamedHand,
    Outcome,
    Reason,
    after_move,
    blocks,
    chips,
    chips_per_unit,
    final_state,
)
from runtime.errors import InputError, quoted
from runtime.text_files import Lines

START = re.compile(r"""\s*["']?(variant|antes|blinds_or_straddles|starting_stacks|actions)["']?\s*=""")

_TABLE = re.compile(r"""\s*\[\s*([^\W_][\w-]*|"[^"]*"|'[^']*')\s*\]\s*(#.*)?$""")
_VARIANT = re.compile(r"variant\s*=")
_SEATS = {"p1": 0, "p2": 1}  # heads-up, p1 is the big blind


class PhhFile:
    def __init__(self, name: str, lines: Lines) -> None:
        self._name, self._lines = name, lines
        self._has_variant = self._in_list = False

    def __iter__(self) -> Iterator[Block]:
        for block in blocks(self._name, self._lines, self._starts_hand):
            if re.search(r"(?m)^[ \t]*[^#\s]", block.text):
                yield block

    def parse(self, text: str) -> NamedHand:
        try:
            fields = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"not valid TOML: {error}".replace("(at line", "(at the hand's line")) from None
        except (ValueError, RecursionError):
            raise InputError("a number is too long, or the nesting too deep") from None
        if "variant" not in fields:
            fields = next((table for table in fields.values() if isinstance(table, dict)), fields)
        if not isinstance(fields.get("variant"), str):
            raise InputError("the hand has no variant")
        count = len(_listed(fields, "starting_stacks"))
        names = fields.get("players") or [f"p{seat + 1}" for seat in range(count)]
        if not isinstance(names, list) or len(names) != count:
            raise InputError(f"players must be a list of {count} names, not {quoted(names)}")
        names = [str(name) or f"p{seat + 1}" for seat, name in enumerate(names)]
        return NamedHand(names, partial(_outcome, fields, names))

    def warnings(self) -> list[str]:
        return []

    def _starts_hand(self, line: str) -> bool:
        """Return whether a line starts a hand: a TOML table, or a second `variant` in joined files."""
        is_variant = _VARIANT.match(line) is not None
        starts = (is_variant and self._has_variant) or (not self._in_list and _TABLE.match(line) is not None)
        self._has_variant = is_variant or (self._has_variant and not starts)
        self._in_list = line.rstrip().endswith(("[", ",")) and "#" not in line
        return starts


def _listed(fields: dict[str, Any], key: str) -> list[Any]:
    if key not in fields:
        raise InputError(f"{key} is missing")
    if not isinstance(values := fields[key], list):
        raise InputError(f"{key} must be a list, not {quoted(values)}")
    return values


def _number(value: object, key: str) -> float:
    try:
        if isinstance(value, int | float | str) and not isinstance(value, bool):
            return float(value.replace(",", "") if isinstance(value, str) else value)
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{key} must hold numbers, not {quoted(value)}")


def _pair(fields: dict[str, Any], key: str) -> list[float]:
    values = _listed(fields, key)
    if len(values) != 2:
        raise InputError(f"{key} must hold a number for each of the two players, not {quoted(values)}")
    return [_number(value, key) for value in values]


def _outcome(fields: dict[str, Any], names: list[str]) -> Outcome:
    if fields["variant"].upper() != "NT":
        raise LeftOut(Reason.other_game, f"the variant {quoted(fields['variant'])}")
    if len(names) != 2:
        raise LeftOut(Reason.more_players, f"{len(names)} players")
    if fields.get("antes") and any(_pair(fields, "antes")):
        raise LeftOut(Reason.other_blinds, "antes")
    scale = chips_per_unit(_pair(fields, "blinds_or_straddles"), _pair(fields, "starting_stacks"))
    betting, board = Betting(), ""
    hands: list[int | None] = [None, None]
    mucked: list[int] = []
    for action in _listed(fields, "actions"):
        match action.split("#")[0].split() if isinstance(action, str) else [action]:
            case []:
                pass
            case ["d", "db", *cards]:
                board += "".join(cards)
            case ["d", "dh", str(who), *cards] | [str(who), "sm", *cards] if who in _SEATS:
                seat, shown = _SEATS[who], "".join(cards)
                if not shown:
                    mucked.append(seat)
                elif "?" not in shown and shown != "-":
                    hand = parse_hand(shown)
                    if hands[seat] not in (None, hand):
                        raise InputError(f"{who} shows {quoted(shown)}, but was dealt other cards")
                    hands[seat] = hand
            case [str(who), "f" | "cc" as verb] if who in _SEATS:
                betting = after_move(betting, _SEATS[who], "f" if verb == "f" else betting.check_or_call)
            case [str(who), "cbr", total] if who in _SEATS:
                betting = after_move(betting, _SEATS[who], "b", scale * _number(total, "cbr"))
            case _:
                raise InputError(f"{quoted(action)} is not an action of heads-up hold'em")
    if len(board.replace("10", "T")) > 10:
        raise LeftOut(Reason.other_rules, "a second board")
    state = final_state(betting, parse_cards(re.sub(r".?\?.*", "", board)), hands)
    payoffs = [chips(payoff) for payoff in _payoffs(fields, scale, state, hands, mucked)]
    facts = {"rake": chips(-sum(payoffs))} if ROUNDING < -sum(payoffs) < min(betting.spent) else {}
    return Outcome(names, state, hands, payoffs, facts)


def _payoffs(
    fields: dict[str, Any], scale: float, state: HoldemState, hands: list[int | None], mucked: list[int]
) -> list[float]:
    """Return the logged payoffs, or else those of the rules. PokerKit keeps an ACPC log's in `_results`."""
    if "_results" in fields:
        return [scale * result for result in _pair(fields, "_results")]
    if "finishing_stacks" in fields:
        return [scale * stack - STACK for stack in _pair(fields, "finishing_stacks")]
    first, second = hands
    if state.betting.folded:
        won = state.betting.winnings(0)
    elif first is not None and second is not None:
        won = winnings(state, 0, first, second)
    elif "winnings" in fields and any(collected := _pair(fields, "winnings")):
        won = state.betting.winnings(0, (collected[0] > 0) - (collected[1] > 0))  # some count uncalled bets
    elif len(mucked) == 1:
        won = state.betting.winnings(0, 1 if mucked[0] else -1)
    elif hands != [None, None]:
        won = state.betting.winnings(0, -1 if first is None else 1)  # a hand that is not shown loses
    else:
        raise LeftOut(Reason.unfinished, "a showdown with no cards and no finishing_stacks")
    return [won, -won]
