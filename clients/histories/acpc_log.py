"""Reads the logs of the ACPC's dealer: `STATE:number:betting:cards:payoffs:names`, a hand a line."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import islice

from abstraction.rules import BIG_BLIND, RIVER, SMALL_BLIND, STACK
from clients.acpc.notation import betting_from_acpc, deal_from_acpc
from clients.histories.named_hands import (
    LONGEST_HAND,
    Block,
    LeftOut,
    NamedHand,
    Outcome,
    Reason,
    chips,
    final_state,
)
from runtime.errors import InputError, quoted
from runtime.text_files import Lines

START = re.compile(r"\s*(STATE:|# name/game/hands/seed )")

_HEADER = re.compile(r"# name/game/hands/seed (?:.* )?(\S++) ++\d++ ++\d++$")
_STANDARD_GAME = "holdem.nolimit.2p.reverse_blinds.game"
_LOOK_AHEAD = 1000  # lines
_PAYOFF = re.compile(r"[-+]?[0-9]{1,12}(\.[0-9]*)?([eE][-+]?[0-9]{1,2})?")
_RAISE = re.compile(r"r([0-9]{1,18})")
_CALLED_ALL_IN = re.compile(r"r([0-9]{1,18})c/+$")


class AcpcLog:
    """An ACPC log. Its stacks and blinds are not stated, so they are inferred from each match's start."""

    def __init__(self, name: str, lines: Lines) -> None:
        self._name, self._lines = name, lines
        self._other_game: LeftOut | None = (
            None  # why all hands of the current match are left out, if they are
        )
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
                self._other_game, is_new = self._judged(game, [line for _, line in match]), False
            yield from self._hands(match)

    def parse(self, text: str) -> NamedHand:
        fields, comment = _fields(text)
        return NamedHand(fields[-1].split("|"), partial(_outcome, fields, comment, self._other_game))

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

    def _judged(self, game: str, lines: list[str]) -> LeftOut | None:
        """Say why a match is not of our game, if several of its lines or its game's name show that.

        The match is judged as a whole, because most hands with other stacks would pass for ours.
        """
        depth = re.search(r"(\d{1,6})[_.-]?bb", game.lower())
        if depth and int(depth[1]) != STACK // BIG_BLIND:
            return LeftOut(Reason.other_stacks, f"the game is {quoted(game, 80)}")
        signs: list[LeftOut] = []
        ours: Counter[Reason] = Counter()
        for line in lines:
            try:
                betting = _in_our_game(_fields(line.strip())[0])[0]
                ours[Reason.other_stacks] += f"r{STACK}c/" in betting
                ours[Reason.other_blinds] += betting == "f"
            except LeftOut as sign:
                signs += [sign] if sign.reason in (Reason.other_stacks, Reason.other_blinds) else []
            except InputError:
                pass
        for reason in (Reason.other_blinds, Reason.other_stacks):
            found = [sign for sign in signs if sign.reason is reason]
            if len(found) >= ours[reason] + (3 if game == _STANDARD_GAME else 1):
                return LeftOut(reason, f"this match has {found[0].detail}")
        if (signs or game != _STANDARD_GAME) and ours and not ours[Reason.other_stacks]:
            self._notes["stacks"] = (
                f"nothing in the log confirms blinds of {SMALL_BLIND} and {BIG_BLIND} with stacks of "
                f"{STACK:,}: the hands that fit them were read with those"
            )
        return None


def _fields(text: str) -> tuple[list[str], str]:
    """Return the fields after `STATE`, and the line's comment, where DeepStack's logs keep the time."""
    line, *comment = re.split(r"\s#", text, maxsplit=1)
    fields = line.rstrip().split(":")
    if fields[0] != "STATE" or len(fields) < 6 or not re.fullmatch(r"[0-9]{1,15}", fields[1]):
        raise InputError(f"expected STATE:number:betting:cards:payoffs:names, not {quoted(text, 80)}")
    return fields[1:], "".join(comment).strip()


def _in_our_game(fields: list[str]) -> tuple[str, str, list[float], list[str]]:
    """Return the betting, cards, payoffs and names. Raise `LeftOut` if the line is of another game."""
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
    payoffs = [float(result) for result in results.split("|")]
    if not len(names) == len(holes) == len(payoffs):
        raise InputError(f"there are {len(holes)} hands, {len(payoffs)} payoffs and {len(names)} names")
    if len(names) != 2:
        raise LeftOut(Reason.more_players, f"{len(names)} players")
    if len(holes[0]) == len(holes[1]) and len(holes[0]) in (1, 2, 6, 8, 10):
        raise LeftOut(Reason.other_game, f"the hole cards {quoted(holes[0])}")
    if re.search(r"r(?![0-9])", betting):
        raise LeftOut(Reason.other_game, "limit betting")
    raises = [int(total) for total in _RAISE.findall(betting)]
    if raises and raises[0] < 2 * BIG_BLIND:
        raise LeftOut(Reason.other_blinds, f"a first raise to {raises[0]}")
    stakes = (SMALL_BLIND,) if betting == "f" else (0, BIG_BLIND, -BIG_BLIND)
    if not raises and betting.endswith(("f", "/cc")) and payoffs[0] not in stakes:
        raise LeftOut(Reason.other_blinds, f"a payoff of {payoffs[0]:g} with no raise")
    if max(raises, default=0) > STACK:
        raise LeftOut(Reason.other_stacks, f"a raise to {max(raises):,}")
    if (all_in := _CALLED_ALL_IN.search(betting)) and int(all_in[1]) < STACK and betting.count("/") == RIVER:
        raise LeftOut(Reason.other_stacks, f"an all-in of {int(all_in[1]):,}")
    return betting, cards, payoffs, names


def _outcome(fields: list[str], comment: str, other_game: LeftOut | None) -> Outcome:
    text, cards, payoffs, names = _in_our_game(fields)
    if other_game:
        raise LeftOut(other_game.reason, other_game.detail)
    betting, (hands, board) = betting_from_acpc(text), deal_from_acpc(cards)
    facts = {"hand": int(fields[0])}
    if time := re.fullmatch(r"([0-9]{9,10})(\.[0-9]*)?", comment):
        facts["time"] = int(time[1])
    return Outcome(names, final_state(betting, board, hands), hands, [*map(chips, payoffs)], facts)
