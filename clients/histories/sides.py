"""Chooses the hero in a file that names its players, and gives each hand from the hero's side."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from abstraction.rules import RIVER
from clients.histories.named_hands import ROUNDING, LeftOut, NamedHand, Outcome, Reason
from clients.log.reader import Finished
from clients.replies import NamedView, possible_winnings
from runtime.errors import InputError, quoted

HERO = "Hero"  # our side in an export, and in many sites' files
IMITATION_NAME = "SlumbotImitation"
MOST_NAMES = 40  # players' names that are kept, to list in reports and errors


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
        return [0, 1]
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


def finished(outcome: Outcome, hero: str) -> Finished:
    seat = outcome.names.index(hero)
    view = NamedView(outcome.state, seat, tuple(outcome.hands), tuple(outcome.names))
    line = outcome.facts | ({"imitation": True} if view.names[1 - seat] == IMITATION_NAME else {})
    return Finished(outcome.payoffs[seat], view, _mismatch(view, outcome), 0, line)


def _mismatch(view: NamedView, outcome: Outcome) -> str | None:
    """Say why the payoffs break the rules, if they do. An all-in before the river may be paid by equity."""
    betting, rake = view.state.betting, outcome.facts.get("rake", 0)
    won, other = outcome.payoffs[view.seat], outcome.payoffs[1 - view.seat]
    if abs(won + other + rake) > ROUNDING:
        return f"the payoffs are {won:g} and {other:g}, which do not add up to 0"
    if not betting.folded and betting.street < RIVER and max(-won, -other) <= betting.stack:
        return None
    possible = possible_winnings(view)
    if any(-ROUNDING <= gross - won <= rake + ROUNDING for gross in possible):
        return None
    return f"the payoff is {won:g}, but our rules give {' or '.join(map(str, possible))}"
