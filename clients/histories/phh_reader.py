"""Reads the Poker Hand History format: one hand, or a TOML table for each of many."""

import re
import tomllib
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from typing import Any

from abstraction.cards import parse_cards
from clients.histories.amounts import NOTHING, UNKNOWN_STACK, ZERO, Pair, amount_of, currency_in, pair
from clients.histories.betting import Dealer
from clients.histories.history import History, HoleCards, unpaid_history
from clients.histories.left_out import LeftOut, Reason
from clients.histories.named_hands import Block, NamedHand, blocks, known_hand, listed, runouts
from clients.histories.payouts import share_by_rules
from clients.histories.times import unix_time
from runtime.errors import InputError, quoted
from runtime.text_files import Lines

START = re.compile(r"""\s*["']?(variant|antes|blinds_or_straddles|starting_stacks|actions)["']?\s*=""")

_TABLE = re.compile(r"""\s*\[\s*([^\W_][\w-]*|"[^"]*"|'[^']*')\s*\]\s*(#.*)?$""")
_VARIANT = re.compile(r"\s*variant\s*=")
_ROUNDING = Decimal("1e-7")  # of the pot
_PAIRS = ("antes", "starting_stacks", "finishing_stacks", "winnings", "_results")
_SEATS = {"p1": 0, "p2": 1}  # heads-up, p1 is the big blind


class PhhFile:
    def __init__(self, name: str, lines: Lines) -> None:
        self._name, self._lines = name, lines
        self._has_variant = self._in_list = False
        self._notes: set[str] = set()

    def __iter__(self) -> Iterator[Block]:
        for block in blocks(self._name, self._lines, self._starts_hand):
            if re.search(r"(?m)^[ \t]*[^#\s]", block.content):
                yield block

    def parse(self, text: str) -> NamedHand:
        try:
            fields = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            if "at end of document" in str(error):
                raise LeftOut(Reason.unfinished, "it is cut short") from None
            raise InputError(f"not valid TOML: {error}".replace("(at line", "(at the hand's line")) from None
        except (ValueError, RecursionError):
            raise InputError("a number is too long, or the nesting too deep") from None
        if "variant" not in fields:
            fields = next((table for table in fields.values() if isinstance(table, dict)), fields)
        if not isinstance(fields.get("variant"), str):
            raise InputError("the hand has no variant")
        count = len(listed(fields, "starting_stacks"))
        names = fields.get("players") or [f"p{seat + 1}" for seat in range(count)]
        if not isinstance(names, list) or len(names) != count:
            raise InputError(f"players must be a list of {count} names, not {quoted(names)}")
        names = [str(name) or f"p{seat + 1}" for seat, name in enumerate(names)]
        return NamedHand(names, partial(_history, fields, names, self._notes))

    def warnings(self) -> list[str]:
        return sorted(self._notes)

    def _starts_hand(self, line: str) -> bool:
        """Return whether a line starts a hand: a TOML table, or a second `variant` in joined files."""
        is_variant = _VARIANT.match(line) is not None
        starts = (is_variant and self._has_variant) or (not self._in_list and _TABLE.match(line) is not None)
        self._has_variant = is_variant or (self._has_variant and not starts)
        self._in_list = line.rstrip().endswith(("[", ",")) and "#" not in line
        return starts


def _pair(fields: dict[str, Any], key: str) -> Pair:
    values = listed(fields, key)
    if len(values) != 2:
        raise InputError(f"{key} must hold a number for each of the two players, not {quoted(values)}")
    may_be_unknown, signed = key == "starting_stacks", key in ("_results", "winnings")
    return pair(
        UNKNOWN_STACK if may_be_unknown and value in (float("inf"), "inf") else amount_of(value, key, signed)
        for value in values
    )


def _dealer(fields: dict[str, Any]) -> Dealer:
    """Heads-up, PHH lists the antes and the blinds with the small blind's first, unlike everything else."""
    stacks, blinds = _pair(fields, "starting_stacks"), _pair(fields, "blinds_or_straddles")
    antes = pair(reversed(_pair(fields, "antes"))) if fields.get("antes") else NOTHING
    if fields.get("ante_trimming_status") is True:  # nobody pays more ante than the other player does
        antes = pair([min(*antes, *stacks)] * 2)
    return Dealer(stacks, (max(blinds), min(blinds)), antes)


def _p1_is_small_blind(fields: dict[str, Any]) -> bool:
    """Detect the reversed order of players that PokerKit gives to some sites' hands."""
    first, second = _pair(fields, "blinds_or_straddles")
    moves = (re.match(r"\s*(p[12]) +(f|cc|cbr)\b", str(action)) for action in listed(fields, "actions"))
    return first > second and next((move[1] for move in moves if move), None) == "p1"


def _history(fields: dict[str, Any], names: list[str], notes: set[str]) -> History:
    if fields["variant"].strip().upper() != "NT":
        raise LeftOut(Reason.other_game, f"the variant {quoted(fields['variant'])}")
    if len(names) != 2:
        raise LeftOut(Reason.more_players, f"{len(names)} players")
    seats = _SEATS
    if _p1_is_small_blind(fields):
        pairs = {key: each[::-1] for key, each in fields.items() if key in _PAIRS and isinstance(each, list)}
        fields, names, seats = fields | pairs, names[::-1], {"p1": 1, "p2": 0}
    dealer, hole_cards, board = _dealer(fields), HoleCards(names), ""
    mucked: set[int] = set()
    for action in listed(fields, "actions"):
        match action.split("#")[0].lower().split() if isinstance(action, str) else [action]:
            case []:
                pass
            case ["d", "db", *cards]:
                board += "".join(cards)
            case ["d", "dh", str(who), *cards] if who in seats:
                hole_cards.add(seats[who], known_hand("".join(cards)), at_deal=True)
            case [str(who), "sm", *cards] if who in seats:
                hole_cards.add(seats[who], known_hand("".join(cards)), at_deal=False)
                mucked |= set() if cards else {seats[who]}
            case [str(who), "f" | "cc" as verb] if who in seats:
                dealer.move(seats[who], verb[0])
            case [str(who), "cbr", total] if who in seats:
                dealer.move(seats[who], "b", amount_of(total, "cbr"))
            case _:
                raise InputError(f"{quoted(action)} is not an action of heads-up hold'em")
    boards = runouts(parse_cards(re.sub(r".?\?.*", "", board)), dealer.table.street)
    if "_other_boards" in fields:  # our own export
        boards += [parse_cards(str(other)) for other in listed(fields, "_other_boards")]
    history = _paid(fields, unpaid_history(dealer, hole_cards, boards), mucked, notes)
    return history._replace(
        currency=currency_in(f"{fields.get('currency', '')} {fields.get('currency_symbol', '')}"),
        tournament=str(fields.get("event", "")),
        number=str(fields.get("hand", "")),
        time=_time(fields, notes),
    )


def _paid(fields: dict[str, Any], history: History, mucked: set[int], notes: set[str]) -> History:
    """Add the logged payout, or else that of the rules. What the players do not collect is the rake."""
    pot, paid = history.end.pot, history.end.paid
    payoffs = _logged_payoffs(fields, history)
    if payoffs:
        history = history._replace(received=(paid[0] + payoffs[0], paid[1] + payoffs[1]))
    elif "winnings" in fields and any(winnings := _pair(fields, "winnings")):
        history = history.paid_out(winnings)
    else:
        share = _share(history, mucked)
        if history.end.street and ("currency" in fields or fields.get("currency_symbol")):
            notes.add("some hands for money have no payout, so their results are without any rake")
        history = history._replace(received=(share * pot, pot - share * pot))
    if "_cashed_out" in fields:  # our own export
        cashed_out = tuple(map(bool, _pair(fields, "_cashed_out")))
        return history._replace(cashed_out=cashed_out, rake=amount_of(fields.get("_rake", 0), "_rake"))
    missing = pot - sum(history.received)
    return history._replace(rake=missing if pot * _ROUNDING < missing < pot / 2 else ZERO)


def _logged_payoffs(fields: dict[str, Any], history: History) -> Pair | None:
    """Return the net results, if the file has them. PokerKit keeps those of an ACPC log in `_results`."""
    if "_results" in fields:
        return _pair(fields, "_results")
    if "finishing_stacks" in fields and UNKNOWN_STACK not in history.stacks:
        first, second = _pair(fields, "finishing_stacks")
        return first - history.stacks[0], second - history.stacks[1]
    if "winnings" in fields:  # some programs give net winnings, with the loss or with 0 in its place
        (first, second), paid = _pair(fields, "winnings"), history.end.paid
        if min(first, second) < 0:
            return first, second
        if (first, second) in ((paid[1], ZERO), (ZERO, paid[0])):
            return first - second, second - first
    return None


def _share(history: History, mucked: set[int]) -> Decimal:
    """Return the big blind's share of a pot whose payout is not logged. A hand that is not shown loses."""
    if len(mucked) == 1 and not history.end.folded:
        return Decimal(1 in mucked)
    if (share := share_by_rules(history)) is not None:
        return share
    if history.hands == (None, None):
        raise LeftOut(Reason.unfinished, "a showdown with no cards and no finishing_stacks")
    return Decimal(history.hands[1] is None)


def _time(fields: dict[str, Any], notes: set[str]) -> int | None:
    if not all(key in fields for key in ("year", "month", "day")):
        return None
    date = "-".join(str(fields[key]).zfill(2) for key in ("year", "month", "day"))
    zone = (
        fields.get("time_zone") or fields.get("time_zone_abbreviation") or ("" if "time" in fields else "UTC")
    )
    return unix_time(f"{date} {str(fields.get('time', '00:00:00')).zfill(8)}", str(zone), notes)
