"""Action abstraction and translation: how a bot that knows only a betting tree plays at a real table.

The bot keeps its own place in its tree. It translates an off-tree bet to one of two neighbouring actions, at
random, and keeps to that for the rest of the hand. So an observer sees several possible translations.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from abstraction.bet_sizes import bet_of, pot_fraction
from abstraction.rules import RIVER, STACK, Betting, replay

_CACHED = 8192  # bettings


def translate(size: float, sizes: Sequence[float]) -> list[tuple[int, float]]:
    """Return the places in `sizes` (ascending) that a bet may be read as, each with its probability.

    This is the pseudo-harmonic mapping of Ganzfried and Sandholm (2013).
    """
    below = max((index for index, known in enumerate(sizes) if known <= size), default=0)
    if sizes[below] >= size or below == len(sizes) - 1:
        return [(below, 1.0)]
    low, high = sizes[below : below + 2]
    down = (high - size) * (1 + low) / ((high - low) * (1 + size))
    return [(below, down), (below + 1, 1 - down)]


class TreeChoice(NamedTuple):
    """The bot took one of these actions at a node of its tree. They look alike at the real table."""

    node: Betting
    places: tuple[int, ...]  # among its actions there


class Translation(NamedTuple):
    """One way to read the real betting as betting in the tree."""

    node: Betting = Betting()
    probability: float = 1.0
    choices: tuple[TreeChoice, ...] = ()  # the bot's own so far
    unlisted: int = 0  # how many of the bot's real actions no choice in the tree gives
    after_call: Betting | None = None  # set if the bet faced was rounded down: where the tree is after a call


Translations = tuple[Translation, ...]  # the likeliest first


class Move(NamedTuple):
    """The effect of an action in the tree."""

    action: str  # at the real table
    node: Betting  # the bot's next place in its tree


class ActionAbstraction:
    """A betting tree, played by fractions: at the real table a bet keeps its fraction of the pot.

    `sizes(node, own)` gives the bets at a node, as fractions of the pot after calling: the bot's own, or
    those that it knows for its opponent. They are rounded to `unit` chips, and a total of `all_in_from` for
    the hand becomes all-in. Only the `most_translations` likeliest translations of a hand are followed.
    """

    def __init__(
        self,
        sizes: Callable[[Betting, bool], Sequence[float]],
        unit: int = 1,
        all_in_from: int = STACK,
        limps: bool = True,
        most_translations: int = 8,
    ) -> None:
        self._sizes, self._unit, self._all_in_from = sizes, unit, all_in_from
        self._limps, self._most_translations = limps, most_translations
        self.actions = lru_cache(_CACHED)(self._actions)
        self.moves = lru_cache(_CACHED)(self._moves)
        self.after = lru_cache(_CACHED)(self._after)
        self.translations = lru_cache(_CACHED)(self._translations)

    def _actions(self, node: Betting, own: bool) -> tuple[str, ...]:
        """List fold, check or call, and the bets in ascending order, as far as the tree has them."""
        passive = ["f", "c"] if node.to_call else ["k"]
        if own and not node.action and not self._limps:
            passive.remove("c")
        totals = set()
        for size in self._sizes(node, own) if node.can_bet else ():
            chips = min(size * (node.pot + node.to_call), STACK)
            total = max(node.level + self._unit * int(chips / self._unit + 0.5), node.min_bet)
            totals.add(total if node.settled + total < self._all_in_from else node.all_in)
        return (*passive, *(f"b{total}" for total in sorted(totals)))

    def _moves(self, node: Betting, after_call: Betting | None, real: Betting) -> tuple[Move, ...]:
        """List the bot's moves at a node. If the tree is ahead of the table, it has none and only calls."""
        if node.over or node.street > real.street:
            return ()
        moves = []
        for action in self.actions(node, True):
            if after_call and action[0] != "b":
                moves.append(Move(real.check_or_call, after_call))
            else:
                moves.append(Move(self._real_action(node, action, real), node.after(action)))
        return tuple(moves)

    def _translations(self, real: Betting) -> Translations:
        """Return the likeliest translations of the betting, by the bot in the seat that is to act."""
        found: Translations = (Translation(),)
        for before, action in replay(real.action)[0]:
            found = self.after(found, before, action, before.actor == real.actor)
        return found

    def _after(self, before: Translations, real: Betting, action: str, own: bool) -> Translations:
        """Return the translations after one more real action: the bot's `own`, or its opponent's."""
        found = [each for earlier in before if own for each in self._played(earlier, real, action)]
        # A model of somebody else also meets actions in its own seat that its tree cannot have played.
        found = found or [each for earlier in before for each in self._translated(earlier, real, action, own)]
        return tuple(sorted(found, key=lambda each: -each.probability)[: self._most_translations])

    def _played(self, earlier: Translation, real: Betting, action: str) -> Iterator[Translation]:
        """Yield the ways in which the bot could have come to this action."""
        moves = self.moves(earlier.node, earlier.after_call, real)
        if not moves and action == real.check_or_call:
            yield earlier
        for move in dict.fromkeys(move for move in moves if move.action == action):
            choice = TreeChoice(earlier.node, tuple(at for at, other in enumerate(moves) if other == move))
            yield Translation(move.node, earlier.probability, (*earlier.choices, choice), earlier.unlisted)

    def _translated(self, earlier: Translation, real: Betting, action: str, own: bool) -> list[Translation]:
        node, earlier = earlier.node, earlier._replace(unlisted=earlier.unlisted + own, after_call=None)
        if action == "f" or node.over or node.street > real.street:
            return [earlier]
        known = [each for each in self.actions(node, own) if each != "f"]
        return [
            earlier._replace(node=child, after_call=after_call, probability=earlier.probability * probability)
            for child, after_call, probability in self._neighbours(node, known, real, action, own)
        ]

    def _neighbours(
        self, node: Betting, known: list[str], real: Betting, action: str, own: bool
    ) -> Iterator[tuple[Betting, Betting | None, float]]:
        """Yield the `node`, `after_call` and `probability` of each `known` action that a real one maps to."""
        sizes = [pot_fraction(node, each) for each in known]
        for place, probability in translate(pot_fraction(real, action), sizes):
            yield node.after(known[place]), None, probability

    def _real_action(self, node: Betting, action: str, real: Betting) -> str:
        if action == "f":
            return action
        if action[0] != "b" or not real.can_bet:
            return real.check_or_call
        return f"b{real.all_in}" if action == f"b{node.all_in}" else bet_of(real, pot_fraction(node, action))


class TotalsAbstraction(ActionAbstraction):
    """A betting tree, played as Slumbot plays its own: by the totals for the hand.

    It bets to its tree's total, so the real pot comes back to the tree's. If it rounds a bet down to a check
    or call, it never folds: it raises where it would raise the smallest bet in its tree, and otherwise calls.
    """

    def _neighbours(
        self, node: Betting, known: list[str], real: Betting, action: str, own: bool
    ) -> Iterator[tuple[Betting, Betting | None, float]]:
        if action[0] != "b" or len(known) == 1:
            yield node.after(known[0]), None, 1.0
            return
        # The bot's own unlisted bet is never read as a check or call.
        children, level = [node.after(each) for each in known[own:]], max(real.spent)
        sizes = [(max(child.spent) - level) / (2 * level) for child in children]
        for place, probability in translate(pot_fraction(real, action), sizes):
            if place or own:
                yield children[place], None, probability
            else:  # if that check opens the street, the bot's call is a check behind
                yield children[1], children[0] if node.opened else children[0].after("k"), probability

    def _real_action(self, node: Betting, action: str, real: Betting) -> str:
        if action == "f":
            return action
        if real.can_bet and action[0] == "b":
            return f"b{max(node.settled + int(action[1:]) - real.settled, real.min_bet)}"
        # A bot that has read a bet as all-in has no later decisions in its tree, so it goes all-in now.
        moves_in = real.can_bet and not node.can_bet and real.street < RIVER
        return f"b{real.all_in}" if moves_in else real.check_or_call
