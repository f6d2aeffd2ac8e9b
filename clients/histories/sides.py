"""Chooses the hero of each hand, and gives the hand from the hero's side."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from clients.histories.history import History
from clients.histories.left_out import LeftOut, Reason
from clients.histories.named_hands import NamedHand
from clients.histories.our_game import nearest_state
from clients.histories.payouts import mismatch
from clients.log.reader import Entry, Finished, Header, RangeEstimate, Record
from clients.opponents import LIVE, is_imitation, local_player
from clients.replies import NamedView
from runtime.errors import InputError, quoted

HERO = "Hero"  # our side in a match log and in an export, and the owner's in many sites' files
OPPONENT = "Opponent"  # the other side in a match log
IMITATION_NAME = "SlumbotImitation"
MOST_NAMES = 40  # players' names that are kept, to list in reports and errors
TURNED_TO = "turned_to"  # in the settings of a log that is read from the opponent's side: its name

_TRUE_OF_BOTH_SIDES = ("hand", "deal", "time", "board")  # keys of a log's line


class Sides(NamedTuple):
    """The hero, whose results are reported, and the villain, who is modelled. One name is enough."""

    hero: str | None = None
    villain: str | None = None

    def hero_in(self, hand: NamedHand) -> str | None:
        """Return the hero's name in a hand, or None if neither the user nor the hand names a hero."""
        if not any(self):
            own = hand.dealt_to or HERO
            return own if hand.names.count(own) == 1 else None
        heroes, villains = (_places(hand.names, name) for name in self)
        found = [hand.names[place] for place in heroes if 1 - place in villains]
        if len(found) > 1:
            raise InputError(f"both players are called {quoted(found[0])}, so no name can pick a side")
        if not found:
            raise LeftOut(Reason.other_players, " and ".join(map(quoted, hand.names)))
        return found[0]


UNSAID = Sides()


def _places(names: Sequence[str], wanted: str | None) -> list[int]:
    """Find the places of the wanted name. Case is ignored unless there is an exact match."""
    if not wanted:
        return list(range(len(names)))
    exact = [place for place, name in enumerate(names) if name == wanted]
    return exact or [
        place for place, name in enumerate(names) if name.casefold() == wanted.strip().casefold()
    ]


class NoSide(InputError):
    """No hero was given, or the hero plays no hand. `names` lists the players to choose from."""

    def __init__(self, problem: str, names: Collection[str], is_complete: bool) -> None:
        self.names = sorted(names)
        listed = ", ".join(quoted(name, 80) for name in self.names)
        more = "" if is_complete and len(names) < MOST_NAMES else ", and there may be more"
        super().__init__(f"{problem}. The players are {listed}{more}")


def finished(history: History, hero: str, index: int | None) -> Finished:
    """Give a hand from the hero's side. Its line has what a match log's line would have."""
    seat = history.names.index(hero)
    view = NamedView(nearest_state(history), seat, history.hands, history.names, history)
    line: Record = {
        key: value for key, value in (("hand", index), ("time", history.time)) if value is not None
    }
    if history.rake:
        line["rake"] = history.chips(history.rake)
    if history.names[1 - seat] == IMITATION_NAME:
        line["imitation"] = True
    return Finished(history.chips(history.payoffs[seat]), view, mismatch(history), 0, line)


class LogSides:
    """Takes the chosen side of a match log or of Slumbot's replies, whose hands name no players.

    Their sides are called Hero and Opponent. Each also answers to its name in the log's header, and the
    opponent in bare replies answers to Slumbot, also under its names at the ACPC, such as Slumbot_2pn_2017.
    """

    def __init__(self, sides: Sides) -> None:
        self._sides = sides
        versions = [name for name in sides if name and name.startswith("Slumbot_")]
        self._choose([HERO], [OPPONENT, "Slumbot", *versions])

    @property
    def takes_our_side(self) -> bool:
        return self._hero_side is False

    def taken(self, entry: Entry) -> Entry | None:
        """Return an entry from the hero's side, or None for the header of other players' hands."""
        if isinstance(entry, Header):
            self._choose_by(entry.settings)
            if self._hero_side is None:
                return None
        if self._hero_side is None:
            raise LeftOut(Reason.other_players, f"{HERO!r} and {quoted(self._opponent)}")
        return self._turned(entry) if self._hero_side else entry

    def _choose_by(self, settings: Record) -> None:
        bot, opponent = settings.get("bot"), str(settings.get("opponent") or OPPONENT)
        theirs = [OPPONENT, local_player(opponent) or opponent, opponent]
        if opponent == LIVE or is_imitation(opponent):
            theirs.append("Slumbot" if opponent == LIVE else IMITATION_NAME)
        self._choose([HERO, *([bot] if isinstance(bot, str) else [])], theirs)
        self._opponent = theirs[-1]

    def _choose(self, ours: list[str], theirs: list[str]) -> None:
        self.names, self._opponent = [*ours, *theirs], OPPONENT
        heroes, villains = (
            {place >= len(ours) for place in _places(self.names, name)} for name in self._sides
        )
        found = [side for side in heroes if (not side) in villains] if any(self._sides) else [False]
        if len(found) > 1:
            raise InputError(f"both players have that name: call them {HERO} and {OPPONENT}")
        self._hero_side = found[0] if found else None  # True for the opponent's

    def _turned(self, entry: Entry) -> Entry:
        """Return an entry from the opponent's side, without what was true only of our bot."""
        if isinstance(entry, Header):
            settings = {TURNED_TO: self._opponent, "stack": entry.settings.get("stack")}
            return Header(settings, None, entry.line)
        if not isinstance(entry, Finished | RangeEstimate):
            raise LeftOut(Reason.unfinished, "it was abandoned")
        line = {key: entry.line[key] for key in _TRUE_OF_BOTH_SIDES if key in entry.line}
        if isinstance(entry, RangeEstimate):
            return RangeEstimate(-entry.chips, 1 - entry.seat, line)
        if type(adjusted := entry.line.get("adjusted")) in (int, float):
            line["adjusted"] = -(adjusted or 0)
        view, opponent = entry.view, IMITATION_NAME if entry.imitation else self._opponent
        if view:
            names = (opponent, HERO) if view.seat else (HERO, opponent)
            view = NamedView(view.state, 1 - view.seat, view.hands, names)
        return Finished(-entry.winnings, view, entry.mismatch, 0, line)
