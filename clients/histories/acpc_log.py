"""Reads the logs of the ACPC's dealer: `STATE:number:betting:cards:payoffs:names`, a hand a line."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache, partial
from itertools import islice
from typing import NamedTuple

from abstraction.rules import BIG_BLIND, RIVER, SMALL_BLIND, STACK
from clients.acpc.notation import deal_from_acpc
from clients.histories.amounts import UNKNOWN_STACK, ZERO, amount_of, money_text
from clients.histories.betting import Dealer
from clients.histories.history import History, HoleCards, unpaid_history
from clients.histories.left_out import LeftOut, Reason
from clients.histories.named_hands import LONGEST_HAND, Block, NamedHand
from runtime.errors import InputError, quoted
from runtime.text_files import Lines

START = re.compile(r"\s*(STATE:[0-9]|# name/game/hands/seed )")

_HEADER = re.compile(r"# name/game/hands/seed (?:.* )?(\S++) ++\d++ ++\d++$")
_STANDARD_GAME = "holdem.nolimit.2p.reverse_blinds.game"
_LOOK_AHEAD = 1000  # lines
_PAYOFF = re.compile(r"[-+]?[0-9]{1,12}(\.[0-9]*)?([eE][-+]?[0-9]{1,2})?")
_RAISE = re.compile(r"r([0-9]{1,12})")
_TOKEN = re.compile(r"r[0-9]{1,12}|.", re.DOTALL)
_CALLED_ALL_IN = re.compile(r"r([0-9]{1,12})c/+$")
_WINS_ONE_BLIND = re.compile(r"c?r[0-9]+f|c[c/]*(/cc|f)")  # or ties


class _Game(NamedTuple):
    small_blind: Decimal = Decimal(SMALL_BLIND)
    big_blind: Decimal = Decimal(BIG_BLIND)
    stack: Decimal = Decimal(STACK)

    def text(self) -> str:
        small, big, stack = (money_text(amount, "") for amount in self)
        return f"blinds of {small} and {big} with " + (
            f"stacks of {stack}" if self.stack.is_finite() else "unknown stacks"
        )


class _State(NamedTuple):
    betting: str
    cards: str
    payoffs: list[Decimal]
    names: list[str]

    @property
    def raises(self) -> list[int]:
        return [int(total) for total in _RAISE.findall(self.betting)]

    @property
    def stack(self) -> Decimal | None:
        """The stack, if an all-in that was called before the river shows it."""
        all_in = _CALLED_ALL_IN.search(self.betting)
        return Decimal(all_in[1]) if all_in and self.betting.count("/") == RIVER else None


class AcpcLog:
    """An ACPC log. Its stacks and blinds are not stated, so they are inferred from each match's start."""

    def __init__(self, name: str, lines: Lines) -> None:
        self._name, self._lines = name, lines
        self._game = _Game()  # of the current match
        self._stray_lines = self._first_stray = 0
        self._notes: dict[str, str] = {}

    def __iter__(self) -> Iterator[Block]:
        ahead: list[tuple[int, str]] = []
        game, is_new = _STANDARD_GAME, True
        while ahead := ahead or list(islice(self._short_lines(), _LOOK_AHEAD)):
            if header := _HEADER.match(ahead[0][1].strip()):
                game, is_new = re.split(r"[/\\]", header[1])[-1], True
                ahead += islice(self._short_lines(), _LOOK_AHEAD - len(ahead))
            ends = (place for place, (_, line) in enumerate(ahead) if place and _HEADER.match(line.strip()))
            end = next(ends, len(ahead))
            match, ahead = ahead[:end], ahead[end:]
            if is_new:
                self._game, is_new = self._inferred(game, [line for _, line in match]), False
            yield from self._hands(match)

    def parse(self, text: str) -> NamedHand:
        fields, comment = _fields(text)
        return NamedHand(
            fields[-1].split("|"), partial(_history, fields, comment, self._game), hand_number=int(fields[0])
        )

    def warnings(self) -> list[str]:
        strays = f"{self._stray_lines:,} line(s) with no hand left out, from line {self._first_stray}"
        return [*self._notes.values(), *([strays] if self._stray_lines else [])]

    def _short_lines(self) -> Lines:
        for number, line in self._lines:
            if len(line) > LONGEST_HAND // 8:
                raise InputError(f"{self._name}, line {number}: over {LONGEST_HAND // 8:,} characters long")
            yield number, line

    def _hands(self, lines: list[tuple[int, str]]) -> Iterator[Block]:
        for number, line in lines:
            text = line.strip()
            if text.startswith("STATE:"):
                if line.endswith("\n") or re.fullmatch(r"([^:]*:){5,}[^:]+\|[^:]+", text):
                    yield Block(number, text)
                else:
                    self._notes["torn"] = f"line {number}, the last, is cut short, and was left out"
            elif text and not text.startswith(("#", ";", "SCORE:")):
                self._stray_lines += 1
                self._first_stray = self._first_stray or number

    def _inferred(self, name: str, lines: list[str]) -> _Game:
        """Infer a match's game from its name and its first lines, since most hands would fit any stack."""
        states = []
        for line in lines:
            with suppress(LeftOut, InputError):
                states.append(_state(_fields(line.strip())[0]))
        lead = 3 if name == _STANDARD_GAME else 1  # one odd line does not overrule the standard game's name
        won = [(state.betting, abs(state.payoffs[0])) for state in states if state.payoffs[0]]
        smalls = Counter(chips for betting, chips in won if betting == "f")
        bigs = Counter(chips for betting, chips in won if _WINS_ONE_BLIND.fullmatch(betting))
        big = _voted(bigs or Counter(2 * chips for chips in smalls.elements()), _Game().big_blind, lead)
        depth = re.search(r"([1-9]\d{0,5})[_.-]?bb", name.lower())
        usual = big * (int(depth[1]) if depth else STACK // BIG_BLIND)
        stacks = Counter(filter(None, (state.stack for state in states)))
        deeper = Counter(UNKNOWN_STACK for state in states if max(state.raises, default=0) > usual)
        game = _Game(_voted(smalls, big / 2, lead), big, _voted(stacks or deeper, usual, lead))
        is_doubtful = name != _STANDARD_GAME or game != _Game() or stacks or deeper
        if states and is_doubtful and not (depth or stacks[game.stack]):
            self._notes["game"] = f"nothing in the log confirms {game.text()}: its hands were read with those"
        elif game != _Game():
            self._notes["game"] = f"an ACPC log states no stakes, and its hands were read with {game.text()}"
        return game


def _voted(votes: Counter[Decimal], usual: Decimal, lead: int) -> Decimal:
    """Return the usual amount, unless another has so many more votes."""
    return next((amount for amount, count in votes.most_common(1) if count >= votes[usual] + lead), usual)


def _fields(text: str) -> tuple[list[str], str]:
    """Return the fields after `STATE`, and the line's comment, where DeepStack's logs keep the time."""
    line, *comment = re.split(r"\s#", text, maxsplit=1)
    fields = line.rstrip().split(":")
    if fields[0] != "STATE" or len(fields) < 6 or not re.fullmatch(r"[0-9]{1,15}", fields[1]):
        raise InputError(f"expected STATE:number:betting:cards:payoffs:names, not {quoted(text, 80)}")
    return fields[1:], "".join(comment).strip()


def _state(fields: list[str]) -> _State:
    """Check a line's fields. Raise `LeftOut` if the line is not of heads-up no-limit hold'em."""
    if len(fields) == 7:
        raise LeftOut(Reason.other_stacks, "stacks that carry over from hand to hand")
    if len(fields) > 5:
        raise InputError(f"a STATE line has six fields, not {len(fields) + 1}")
    _, betting, cards, results, players = fields
    names, holes = players.split("|"), cards.split("/")[0].split("|")
    if not all(names) or not all(map(_PAYOFF.fullmatch, results.split("|"))):
        raise InputError(
            f"expected payoffs and names such as 50|-50:A|B, not {quoted(f'{results}:{players}')}"
        )
    payoffs = [amount_of(float(each), "a payoff", signed=True) for each in results.split("|")]
    if not len(names) == len(holes) == len(payoffs):
        raise InputError(f"there are {len(holes)} hands, {len(payoffs)} payoffs and {len(names)} names")
    if len(names) != 2:
        raise LeftOut(Reason.more_players, f"{len(names)} players")
    if len(holes[0]) == len(holes[1]) and len(holes[0]) in (1, 2, 6, 8, 10):
        raise LeftOut(Reason.other_game, f"the hole cards {quoted(holes[0])}")
    if re.search(r"r(?![0-9])", betting):
        raise LeftOut(Reason.other_game, "limit betting")
    return _State(betting, cards, payoffs, names)


def _check_game(state: _State, game: _Game) -> None:
    """Raise `LeftOut` if a line cannot be of its match's game."""
    raises, payoff = state.raises, state.payoffs[0]
    if raises and raises[0] < min(2 * game.big_blind, game.stack):
        raise LeftOut(Reason.other_blinds, f"a first raise to {raises[0]}")
    stakes = (game.small_blind,) if state.betting == "f" else (0, game.big_blind, -game.big_blind)
    if not raises and state.betting.endswith(("f", "/cc")) and payoff not in stakes:
        raise LeftOut(Reason.other_blinds, f"a payoff of {payoff:f} with no raise")
    if max(raises, default=0) > game.stack:
        raise LeftOut(Reason.other_stacks, f"a raise to {max(raises):,}")
    if state.stack not in (None, game.stack):
        raise LeftOut(Reason.other_stacks, f"an all-in of {state.stack:,}")


@lru_cache(maxsize=2048)  # many hands have the same betting
def _played(betting: str, game: _Game) -> Dealer:
    """Play a line's betting, in which `rN` is a total for the whole hand."""
    dealer, street = Dealer((game.stack, game.stack), (game.big_blind, game.small_blind)), 0
    try:
        for token in _TOKEN.findall(betting):
            table = dealer.table
            if token == "/":
                street += 1
            elif token[0] in "fcr" and not table.over:
                total = ZERO if token[0] != "r" else int(token[1:]) - table.paid[0] + table.bets[0]
                dealer.move(table.actor, token[0].replace("r", "b"), total, street)
            else:
                raise InputError(f"the betting {quoted(betting)} cannot have {quoted(token)} where it does")
    except LeftOut as error:
        raise InputError(f"the betting {quoted(betting)} has {error.detail}") from None
    return dealer


def _history(fields: list[str], comment: str, game: _Game) -> History:
    state = _state(fields)
    if game.stack == UNKNOWN_STACK and state.stack:
        game = game._replace(stack=state.stack)
    _check_game(state, game)
    dealer, (hands, board), cards = (
        _played(state.betting, game),
        deal_from_acpc(state.cards),
        HoleCards(state.names),
    )
    for seat, hand in enumerate(hands):
        cards.add(seat, hand, at_deal=True)
    paid, time = dealer.table.paid, re.fullmatch(r"([0-9]{9,10})(\.[0-9]*)?", comment)
    return unpaid_history(dealer, cards, [board])._replace(
        received=(paid[0] + state.payoffs[0], paid[1] + state.payoffs[1]), time=int(time[1]) if time else None
    )
