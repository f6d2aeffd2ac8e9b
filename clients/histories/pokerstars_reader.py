"""Reads the text that PokerStars writes in English, and that converters imitate."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from typing import Any
from zoneinfo import ZoneInfo

from abstraction.cards import parse_cards, parse_hand
from abstraction.rules import BOARD_SIZES, STREET_NAMES, Betting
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
from clients.histories.pokerstars import EASTERN
from runtime.errors import InputError, quoted
from runtime.text_files import Lines

START = re.compile(r"(?i)\s*+(?=Poker|.*Limit)[\w.]{1,20}( [\w-]{1,20}){0,3} (Hand|Game) #[\w-]+:")

_SEAM = re.compile(r'(?<=[^\s"])\ufeff?(?=PokerStars (?:Zoom )?(?:Hand|Game) #\d+:)')  # where two files join
_AMOUNT = r"[^\s\d(-]{0,3}([0-9][0-9.,]{0,30})"
_SEAT = re.compile(rf"Seat \d+: (.{{1,100}}) \({_AMOUNT} in chips[^)]*\)(.*)")
_POST = re.compile(rf"posts (small blind|big blind) {_AMOUNT}")
_MOVE = re.compile(rf"(folds|checks|calls)\b.*|(?:bets|raises(?: \S+)? to) {_AMOUNT}(?: and .*)?")
_COLLECTED = re.compile(rf" collected {_AMOUNT} from ")
_WON = re.compile(rf"(?:won|collected) \({_AMOUNT}\)")
_STREET = re.compile(r"\*\*\* (FLOP|TURN|RIVER) \*+(.*)")
_TWO_CARDS = re.compile(r"\[(\w{2,3}[ ,]*\w{2,3})\]")
_TIME = re.compile(r"(\d{4}/\d\d/\d\d)[ -]+(\d\d?:\d\d:\d\d) \(?(UTC|ET)")
_MOST_SEATS = 10


class PokerStarsFile:
    def __init__(self, name: str, lines: Lines) -> None:
        parted = ((number, part) for number, line in lines for part in _SEAM.split(line))
        self._blocks = blocks(name, parted, START.match)

    def __iter__(self) -> Iterator[Block]:
        return (block for block in self._blocks if START.match(block.text) or " in chips" in block.text)

    def parse(self, text: str) -> NamedHand:
        lines = [line.strip() for line in text.splitlines()]
        seats = [seat for line in lines if (seat := _SEAT.fullmatch(line))]
        if not START.match(text) or len(seats) > _MOST_SEATS or lines.count("*** HOLE CARDS ***") > 1:
            raise InputError("this hand or the next lacks its first line, such as PokerStars Hand #1: ...")
        stacks = {
            seat[1]: _amount(seat[2])
            for seat in seats
            if not re.search("sitting out|out of hand", seat[3])
            or re.search(rf"(?m)^[ \t]*{re.escape(seat[1])}: (posts|folds)", text)
        }
        dealt = [name for name in stacks if f"Dealt to {name} [" in text]
        return NamedHand([*stacks], partial(_outcome, lines, stacks), dealt[0] if len(dealt) == 1 else None)

    def warnings(self) -> list[str]:
        return []


def _amount(text: str) -> float:
    """Parse an amount. A comma before three digits separates thousands; any other is a decimal point."""
    if re.fullmatch(r"\d+(,\d{3})*(\.\d+)?", text):
        return float(text.replace(",", ""))
    if re.fullmatch(r"\d+(\.\d{3})*,\d\d?", text):
        return float(text.replace(".", "").replace(",", "."))
    raise InputError(f"{quoted(text)} is not an amount")


def _said(lines: list[str], names: list[str], form: str) -> Iterator[tuple[int, str]]:
    """For each line that starts with a name written as `form`, yield the name's index and the rest."""
    starts = sorted((form.format(name), place) for place, name in enumerate(names))
    for line in lines:
        for start, place in reversed(starts):  # one name may begin with the other
            if line.startswith(start):
                yield place, line.removeprefix(start)
                break


def _outcome(lines: list[str], stacks: dict[str, float]) -> Outcome:
    game = lines[0].replace("’", "'")  # noqa: RUF001
    if not re.search(r"(?i)Hold'?em No[ -]Limit|No[ -]Limit Hold'?em", game) or re.search(
        r"(6\+|Showtime|Split|Swap|Deep Water) Hold| Cap ", game
    ):
        raise LeftOut(Reason.other_game, quoted(re.sub(r"^.*?: *| - \d{4}/.*", "", game), 80))
    end = lines.index("*** SUMMARY ***") if "*** SUMMARY ***" in lines else len(lines)
    play, summary = lines[:end], lines[end:]
    if "Hand cancelled" in play or not any(line.startswith("*** ") for line in play):
        raise LeftOut(Reason.unfinished, "no cards were dealt")
    if len(stacks) != 2:
        raise LeftOut(Reason.more_players, f"{len(stacks)} players")
    names, blinds = _blinds(play, [*stacks])
    scale = chips_per_unit(blinds, [*stacks.values()])
    if any(re.match(r"\*\*\* (FIRST|SECOND) ", line) or " cashed out the hand" in line for line in play):
        raise LeftOut(Reason.other_rules, "a second board, or a hand that was cashed out")
    betting = Betting()
    for seat, said in _said(play, names, "{}: "):
        if move := _MOVE.fullmatch(said):
            action = {"folds": "f", "checks": "k", "calls": "c"}.get(move[1], "b")
            betting = after_move(betting, seat, action, scale * _amount(move[2] or "0"))
    results = [line.split(": ", 1)[-1] for line in summary if line.startswith("Seat ")]
    hands = _hands(play, results, names)
    state = final_state(betting, _board(lines), hands)
    collected = [scale * amount for amount in _collected(play, results, names)]
    each = min(betting.spent)
    if betting.folded and sum(collected) > 2 * each + ROUNDING and not any("Uncalled" in x for x in play):
        collected[1 - betting.actor] -= betting.to_call  # older files count the uncalled bet in the pot
    missing = 2 * each - sum(collected)
    if not any(collected) or (missing > ROUNDING and len(summary) < 2):
        raise LeftOut(Reason.unfinished, "the pot is not paid out")
    raked = missing > ROUNDING and any(re.search(r"\| \w+ [^\d|]*+[0.,]*+[1-9]", line) for line in summary)
    facts = _time(lines[0]) | ({"rake": chips(missing)} if raked else {})
    return Outcome(names, state, hands, [chips(amount - each) for amount in collected], facts)


def _blinds(play: list[str], players: list[str]) -> tuple[list[str], list[float]]:
    """Return the names and the blinds, by seat."""
    posts = [(place, said) for place, said in _said(play, players, "{}: ") if said.startswith("posts ")]
    found = {
        post[1]: (players[place], _amount(post[2])) for place, said in posts if (post := _POST.match(said))
    }
    if len(posts) != 2 or len(found) != 2 or posts[0][0] == posts[1][0]:
        raise LeftOut(Reason.other_blinds, quoted(", ".join(said for _, said in posts) or "no blinds", 80))
    (big, big_blind), (small, small_blind) = found["big blind"], found["small blind"]
    if small_blind > big_blind:
        raise LeftOut(Reason.other_blinds, "a small blind above the big one")
    return [big, small], [big_blind, small_blind]


def _hands(play: list[str], results: list[str], names: list[str]) -> list[int | None]:
    shown = [(seat, said) for seat, said in _said(play, names, "{}: ") if re.match("shows|folds|mucks", said)]
    hands: list[int | None] = [None, None]
    for seat, said in [*_said(play, names, "Dealt to {} "), *shown, *_said(results, names, "{} ")]:
        if cards := _TWO_CARDS.search(said):
            hand = parse_hand(cards[1])
            if hands[seat] not in (None, hand):
                raise InputError(f"{quoted(names[seat])} has two different hands")
            hands[seat] = hand
    return hands


def _board(lines: list[str]) -> tuple[int, ...]:
    """Read the board. A street's line may repeat earlier cards, and a runout may be in the summary only."""
    board: tuple[int, ...] = ()
    for line in lines:
        street = _STREET.match(line)
        if street or line.startswith("Board ["):
            cards = parse_cards(" ".join(re.findall(r"\[([^][]*)\]", line)))
            cards = board + cards if street and len(cards) == 1 else cards
            size = BOARD_SIZES[STREET_NAMES.index(street[1].lower())] if street else len(cards)
            if len(cards) != size or set(cards[: len(board)]) != set(board):
                raise InputError(f"{quoted(line)} does not go on from the board before it")
            board = cards
    return board


def _collected(play: list[str], results: list[str], names: list[str]) -> list[float]:
    paid = [(seat, won) for seat, said in _said(play, names, "{}") if (won := _COLLECTED.match(said))]
    paid = paid or [(seat, won) for seat, said in _said(results, names, "{} ") if (won := _WON.search(said))]
    return [sum(_amount(won[1]) for winner, won in paid if winner == seat) for seat in (0, 1)]


def _time(header: str) -> dict[str, Any]:
    with suppress(ValueError, OverflowError):
        if found := _TIME.search(header):
            zone = UTC if found[3] == "UTC" else ZoneInfo(EASTERN)
            time = datetime.strptime(f"{found[1]} {found[2]}", "%Y/%m/%d %H:%M:%S").replace(tzinfo=zone)
            return {"time": int(time.timestamp())}
    return {}
