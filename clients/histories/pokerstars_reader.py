"""Reads the text that PokerStars writes in English, and that GGPoker and converters imitate."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import partial

from abstraction.cards import parse_cards
from abstraction.rules import BOARD_SIZES, PREFLOP, STREET_NAMES
from clients.histories.amounts import ZERO, currency_in, has_decimal_comma, pair, parse_amount
from clients.histories.betting import Dealer
from clients.histories.history import Board, History, HoleCards, unpaid_history
from clients.histories.left_out import LeftOut, Reason
from clients.histories.named_hands import Block, NamedHand, blocks, known_hand
from clients.histories.other_sites import other_format
from clients.histories.times import BAD_TIME, unix_time
from runtime.errors import InputError, quoted
from runtime.text_files import Lines

START = re.compile(r"(?i)\s*+(?=Poker|.*Limit)[\w.]{1,20}(?: [\w-]{1,20}){0,3} (?:Hand|Game) #([\w-]+):")

_SEAM = re.compile(r'(?<=[^\s"])\ufeff?(?=PokerStars (?:Zoom )?(?:Hand|Game) #\d+:)')  # where two files join
# An amount may have a currency before it or after it.
_AMOUNT = r"(?:[^\s\d(-]{1,3} ?)?([0-9](?:[0-9]|[.,'\u2019 ](?=[0-9])){0,30}+)(?: ?[$€£₹¥\ufffd]| [A-Z]{3})?"
_SEAT = re.compile(rf"Seat \d+: (.{{1,100}}) \({_AMOUNT} in chips[^)]*\)(.*)")
_STAKES = re.compile(rf"\({_AMOUNT} ?/ ?{_AMOUNT}[^)]*")
_CAP = re.compile(rf"- {_AMOUNT} Cap ")
_POST = re.compile(rf"posts (?:the )?(small blind|big blind|ante) {_AMOUNT}")
_MOVE = re.compile(rf"(folds|checks|calls)\b.*|(?:bets|raises(?: .{{1,40}}?)? to) {_AMOUNT}(?: and .*)?")
_UNCALLED = re.compile(rf"Uncalled bet \({_AMOUNT}\)")
_COLLECTED = re.compile(rf" collected {_AMOUNT} from ")
_WON = re.compile(rf"(?:won|collected) \({_AMOUNT}\)")
_CASH_OUT = re.compile(rf"(?i):? cashed out the hand for {_AMOUNT}")
_SIDE_BET = re.compile(
    rf"(?i): (receive|get|pay)s? [\w -]{{0,40}}(?:cashout|insurance)[\w ]{{0,20}}\({_AMOUNT}\)"
)
_FEE = re.compile(rf"\| [A-Za-z ]{{1,20}} {_AMOUNT}")
_STREET = re.compile(r"\*\*\* (?:([A-Z]+) )?(FLOP|TURN|RIVER) \*+")
_CARDS = re.compile(r"\[([^][]*)\]")
_TIME = re.compile(r"(\d{4})[/.-](\d\d?)[/.-](\d\d?)[ T-]+(\d\d?:\d\d(?::\d\d)?) ?\(?([A-Z]*)")
_MOST_SEATS = 10


class PokerStarsFile:
    def __init__(self, name: str, lines: Lines) -> None:
        parted = ((number, part) for number, line in lines for part in _SEAM.split(line))
        self._blocks = blocks(name, parted, START.match)
        self._notes: set[str] = set()

    def __iter__(self) -> Iterator[Block]:
        for block in self._blocks:
            if START.match(block.content) or " in chips" in block.content:
                yield block
            elif other_site := other_format(block.content):
                self._notes.add(f"its start was passed over, since it holds {other_site}")

    def parse(self, text: str) -> NamedHand:
        lines = [line for line in map(str.strip, text.split("\n")) if line]
        seats = [seat for line in lines if (seat := _SEAT.fullmatch(line))]
        if not START.match(text) or len(seats) > _MOST_SEATS or lines.count("*** HOLE CARDS ***") > 1:
            raise InputError("this hand or the next lacks its first line, such as PokerStars Hand #1: ...")
        stacks = {
            seat[1]: seat[2]
            for seat in seats
            if not re.search("sitting out|out of hand", seat[3])
            or any(line.startswith((f"{seat[1]}: posts", f"{seat[1]}: folds")) for line in lines)
        }
        dealt = {
            place for place, said in _said(lines, [*stacks], "Dealt to {} ") if _hand_in(said) is not None
        }
        owner = [*stacks][dealt.pop()] if len(dealt) == 1 else None
        return NamedHand([*stacks], lambda: _HandText(lines, stacks).history(self._notes), owner)

    def warnings(self) -> list[str]:
        return sorted(self._notes)


def _said(lines: list[str], names: Sequence[str], form: str) -> Iterator[tuple[int, str]]:
    """For each line that starts with a name written as `form`, yield the name's index and the rest."""
    starts = sorted(((form.format(name), place) for place, name in enumerate(names)), reverse=True)
    for line in lines:
        for start, place in starts:  # one name may begin with the other
            if line.startswith(start):
                yield place, line.removeprefix(start)
                break


def _hand_in(said: str) -> int | None:
    """Return the hole cards in a line. More cards are those of another game, or a hand's best five."""
    cards = _CARDS.search(said)
    return known_hand(cards[1]) if cards and len(re.sub(r"\W", "", cards[1])) <= 6 else None


class _HandText:
    """The lines of one hand between two players."""

    def __init__(self, lines: list[str], stacks: dict[str, str]) -> None:
        self._header = header = lines[0].replace("\u2019", "'")
        if not re.search(r"(?i)Hold'?em No[ -]Limit|No[ -]Limit Hold'?em", header) or re.search(
            r"(6\+|Showtime|Split|Swap|Deep Water) Hold", header
        ):
            raise LeftOut(Reason.other_game, quoted(re.sub(r"^.*?: *| - \d{4}/.*", "", header), 80))
        end = lines.index("*** SUMMARY ***") if "*** SUMMARY ***" in lines else len(lines)
        self._play, self._summary = play, summary = lines[:end], lines[end:]
        self._results = [line.split(": ", 1)[-1] for line in summary if line.startswith("Seat ")]
        if "Hand cancelled" in play or not any(line.startswith("*** ") for line in play):
            raise LeftOut(Reason.unfinished, "no cards were dealt")
        if len(stacks) != 2:
            raise LeftOut(Reason.more_players, f"{len(stacks)} players")
        self._stacks, self._stakes = stacks, _STAKES.search(header)
        self._names = self._by_seat()
        written = [*stacks.values(), *(self._stakes.groups() if self._stakes else ())]
        self._amount = partial(parse_amount, decimal_comma=has_decimal_comma(written))
        self._doubt: str | None = None

    def history(self, notes: set[str]) -> History:
        dealer, cards, header = self._dealer(), self._hole_cards(), self._header
        self._make_moves(dealer)
        history = self._paid(unpaid_history(dealer, cards, _boards(self._play, self._summary)))
        tournament = re.search(r"(Tournament #.*?),? +(?:Hold'?em|No[ -]Limit)", header)
        return history._replace(
            doubt=self._doubt,
            currency=currency_in(self._stakes[0]) if self._stakes else "",
            tournament=tournament[1] if tournament else "",
            number=number[1] if (number := START.match(header)) else "",
            time=_time(header, notes),
        )

    def _by_seat(self) -> list[str]:
        """Order the names by the blinds. A player whom the ante put all-in posts no blind."""
        names = [*self._stacks]
        for place, said in _said(self._play, names, "{}: "):
            if (post := _POST.match(said)) and post[1] != "ante":
                return names if place == (post[1] == "small blind") else names[::-1]
        raise LeftOut(Reason.other_blinds, "no blinds")

    def _dealer(self) -> Dealer:
        posts = [
            (seat, said) for seat, said in _said(self._play, self._names, "{}: ") if said[:6] == "posts "
        ]
        found = {(seat, post[1]): post[2] for seat, said in posts if (post := _POST.match(said))}
        stacks = [self._amount(self._stacks[name]) for name in self._names]
        antes = [self._amount(found.pop((seat, "ante"), "0")) for seat in (0, 1)]
        blinds = [self._amount(found.pop(key, "0")) for key in enumerate(["big blind", "small blind"])]
        if found or len(posts) != sum(map(bool, antes + blinds)):
            raise LeftOut(Reason.other_blinds, quoted(", ".join(said for _, said in posts), 80))
        for seat in (0, 1):
            if antes[seat] + blinds[seat] > stacks[seat]:
                raise LeftOut(Reason.other_rules, "a blind above the stack")
            if antes[seat] + blinds[seat] == stacks[seat]:  # all-in, so the post may be short
                if not self._stakes:
                    raise LeftOut(Reason.other_blinds, "an all-in blind, and no stakes in the first line")
                blinds[seat] = self._amount(self._stakes[2 - seat])
        if self._stakes and blinds[0] != self._amount(self._stakes[2]):
            self._doubt = "the big blind that was posted is not that of the hand's first line"
        if cap := _CAP.search(self._header):
            stacks = [min(stack, self._amount(cap[1])) for stack in stacks]
        return Dealer(pair(stacks), pair(blinds), pair(antes))

    def _make_moves(self, dealer: Dealer) -> None:
        street = PREFLOP
        for line in self._play:
            if marker := _STREET.match(line):
                street = STREET_NAMES.index(marker[2].lower())
            uncalled = dealer.table.folded and _UNCALLED.match(line)
            if uncalled and self._amount(uncalled[1]) != sum(dealer.table.uncalled):
                self._doubt = f"the bets do not leave what {quoted(line, 80)} says"
            for seat, said in _said([line], self._names, "{}: "):
                if move := _MOVE.fullmatch(said):
                    kind = {"folds": "f", "checks": "k", "calls": "c"}.get(move[1], "b")
                    dealer.move(seat, kind, self._amount(move[2] or "0"), street)
                    if said.endswith("all-in") and all(dealer.table.stacks):
                        self._doubt = f"the stacks do not fit {quoted(line, 80)}"

    def _hole_cards(self) -> HoleCards:
        names, cards = self._names, HoleCards(self._names)
        for seat, said in _said(self._play, names, "Dealt to {} "):
            cards.add(seat, _hand_in(said), at_deal=True)
        shown = [each for each in _said(self._play, names, "{}: ") if re.match("shows|folds|mucks", each[1])]
        for seat, said in [*shown, *_said(self._results, names, "{} ")]:
            cards.add(seat, _hand_in(said), at_deal=False)
        return cards

    def _paid(self, history: History) -> History:
        """Add the payout. PokerStars pays a cash-out in place of the pot, and GGPoker pays it on top."""
        collected, settled, cashed_out = [ZERO, ZERO], [ZERO, ZERO], [False, False]
        for seat, said in _said(self._play, self._names, "{}"):
            if won := _COLLECTED.match(said):
                collected[seat] += self._amount(won[1])
            elif cash_out := _CASH_OUT.match(said):
                settled[seat], cashed_out[seat] = self._amount(cash_out[1]), True
            elif side_bet := _SIDE_BET.match(said):
                settled[seat] += self._amount(side_bet[2]) * (-1 if side_bet[1].lower() == "pay" else 1)
                cashed_out[seat] = True
        if not any(collected + cashed_out):
            for seat, said in _said(self._results, self._names, "{} "):
                collected[seat] += sum(map(self._amount, _WON.findall(said)), ZERO)
        rake = self._rake()
        if not any(collected + cashed_out) or (rake is None and sum(collected) < history.end.pot):
            raise LeftOut(Reason.unfinished, "the pot is not paid out")
        history = history.paid_out(collected, rake or ZERO)
        received = pair(map(Decimal.__add__, history.received, settled))
        return history._replace(received=received, cashed_out=tuple(cashed_out))

    def _rake(self) -> Decimal | None:
        """Add up the rake and the other fees, or return None if the summary that has them is missing."""
        totals = [line for line in self._summary if line.startswith("Total pot")]
        return sum(map(self._amount, _FEE.findall(totals[0])), ZERO) if totals else None


def _boards(play: list[str], summary: list[str]) -> list[Board]:
    """Read the boards. A street's line may repeat earlier cards, and a runout may be in the summary only."""
    boards: dict[str, Board] = {"FIRST": ()}
    for line in play + summary:
        street = _STREET.match(line)
        if not street and not (line.startswith("Board [") and len(boards) == 1):
            continue
        run, cards = (street and street[1]) or "FIRST", parse_cards(" ".join(_CARDS.findall(line)))
        index = STREET_NAMES.index(street[2].lower()) if street else 0
        before = boards.get(run, boards["FIRST"][: BOARD_SIZES[index - 1]])
        cards = before + cards if street and len(cards) == 1 else cards
        if (street and len(cards) != BOARD_SIZES[index]) or set(cards[: len(before)]) != set(before):
            raise InputError(f"{quoted(line)} does not go on from the board before it")
        boards[run] = before + cards[len(before) :]
    return list(boards.values())


def _time(header: str, notes: set[str]) -> int | None:
    """Read the time. A header in the player's own zone repeats it in Eastern time, which is unambiguous."""
    times = _TIME.findall(header)
    if not times:
        notes.update([BAD_TIME] if re.search(r"\d:\d\d", header) else [])
        return None
    year, month, day, clock, zone = next((time for time in times if time[-1] in ("UTC", "ET")), times[0])
    hour, rest = clock.split(":", 1)
    return unix_time(f"{year}-{month:0>2}-{day:0>2} {hour:0>2}:{rest}", zone, notes)
