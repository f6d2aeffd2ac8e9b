"""Reads from logs the hands that a model of the opponent learns from."""

import random
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from abstraction.cards import HAND_NAMES, card_names
from bot.model.hands import ObservedHand
from bot.model.parts import Part, part_of
from clients.histories.left_out import Reason
from clients.histories.payouts import showdown_result
from clients.histories.reader import distinct_readers
from clients.histories.sides import MOST_NAMES, OPPONENT, UNSAID, Sides
from clients.log.reader import Finished, Header
from clients.replies import AnyView, NamedView
from runtime.errors import InputError
from runtime.text_files import printable

MOST_HANDS = 500_000  # longer logs are sampled uniformly, so that memory is bounded
_NAMES_SHOWN = 5


@dataclass
class LoggedHands:
    hands: list[ObservedHand] = field(default_factory=list)
    players: Counter[str] = field(
        default_factory=Counter
    )  # the hands of the first MOST_NAMES who are modelled
    has_more_players: bool = False
    mismatched: int = 0  # skipped: our rules do not agree with the table's result
    left_out: Counter[Reason] = field(default_factory=Counter)  # skipped for any other reason
    censored: str = ""  # a file that shows the modelled player's cards only at showdowns
    warnings: list[str] = field(default_factory=list)

    @property
    def modelled(self) -> list[str]:
        """The names of the modelled players, the one with the most hands first."""
        return [name for name, _ in self.players.most_common()]

    @property
    def without_cards(self) -> int:
        """How many of the hands do not show the modelled player's cards."""
        return sum(observed.hand is None for observed in self.hands)

    def add_player(self, name: str) -> None:
        if name in self.players or len(self.players) < MOST_NAMES:
            self.players[name] += 1
        else:
            self.has_more_players = True

    def who(self) -> str:
        names, more = (
            ", ".join(map(printable, self.modelled[:_NAMES_SHOWN])),
            len(self.players) - _NAMES_SHOWN,
        )
        return f"{names} and {'over ' * self.has_more_players}{more} more" if more > 0 else names

    def description(self) -> str:
        """Say whose hands these are, how many show that player's cards, and which were skipped."""
        hidden, plural = self.without_cards, "s" * (len(self.hands) != 1)
        cards = f"{len(self.hands) - hidden:,} with the player's cards and {hidden:,} without"
        return f"{len(self.hands):,} hand{plural} of {self.who()}, {cards}{self.skipped()}"

    def skipped(self) -> str:
        """Say which hands were skipped, as the end of a sentence that counts the hands."""
        causes = {
            "whose result our rules do not confirm": self.mismatched,
            **{reason.value: count for reason, count in self.left_out.items()},
        }
        return "".join(f"; skipped {count:,} {cause}" for cause, count in causes.items() if count)

    def counts(self) -> dict[str, Any]:
        return {
            "modelled": self.modelled,
            "more_modelled": self.has_more_players,
            "hands": len(self.hands),
            "with_cards": len(self.hands) - self.without_cards,
            "without_cards": self.without_cards,
            "skipped_without_cards": 0,  # a released key, from when such hands could not be used
            "skipped_mismatched": self.mismatched,
            "left_out": {reason.name: count for reason, count in self.left_out.items()},
        }


def observed_hand(entry: Finished) -> ObservedHand | None:
    """Return the opponent's side of a hand, or None if its result is in doubt or its game is unlike ours.

    A hand is used whether or not the opponent's cards were shown, since showdowns alone are a biased sample.
    For the same reason, cards that the opponent chose to show after a fold count as hidden.
    """
    view = entry.view
    if view is None or entry.mismatch or ((history := view.history) and history.unlike_our_game):
        return None
    betting, board, seat = view.state.betting, view.state.board, 1 - view.seat
    hand = None if history and history.volunteered[seat] else view.opposing_hand
    showdown = None
    if hand is None and betting.over and not betting.folded:
        showdown = showdown_result(history, seat) if history else (entry.winnings < 0) - (entry.winnings > 0)
    return ObservedHand(betting.action, board, seat, hand, view.hand, betting.stack, showdown)


def _text(view: AnyView) -> str:
    hands = [HAND_NAMES[hand] for hand in view.hands if hand is not None]
    return " ".join([view.state.betting.action, str(view.seat), *hands, *card_names(view.state.board)])


class _ShownCards:
    """Finds files that show the opponent's cards only at showdowns, by counting hands by (folded, shown)."""

    def __init__(self) -> None:
        self._file = self._censored = ""
        self._in_file: Counter[tuple[bool, bool]] = Counter()
        self._in_all: Counter[tuple[bool, bool]] = Counter()

    def add(self, file: str, observed: ObservedHand) -> None:
        if file != self._file:
            self._end_file()
            self._file = file
        for counts in (self._in_file, self._in_all):
            counts[observed.action.endswith("f"), observed.hand is not None] += 1

    def censored_file(self, whole: str) -> str:
        """Name such a file, or return "". Files of one hand each are judged together, and named `whole`."""
        self._end_file()
        return self._censored or (whole if self._is_censored(self._in_all) else "")

    def _end_file(self) -> None:
        self._censored = self._censored or (self._file if self._is_censored(self._in_file) else "")
        self._in_file.clear()

    @staticmethod
    def _is_censored(counts: Counter[tuple[bool, bool]]) -> bool:
        """Test whether cards are shown less than half as often after a fold as at a showdown."""
        folds, showdowns = (counts[folded, True] + counts[folded, False] for folded in (True, False))
        return 2 * counts[True, True] * showdowns < counts[False, True] * folds


def read_hands(logs: Iterable[Path], parts: Collection[Part] = (), sides: Sides = UNSAID) -> LoggedHands:
    """Read the usable hands of these parts, or of all. Skipped hands are counted over the whole logs."""
    found, usable, rng = LoggedHands(), 0, random.Random(0)
    for reader in distinct_readers(logs, sides):
        shown, file, named = _ShownCards(), "", OPPONENT
        for entry in reader:
            if reader.file != file:
                file, named = reader.file, OPPONENT
            if isinstance(entry, Header):
                named = str(entry.settings.get("opponent") or OPPONENT)
            if not isinstance(entry, Finished):
                continue
            view, observed = entry.view, observed_hand(entry)
            if view is None or observed is None:
                if not entry.mismatch and view and view.history and (reason := view.history.unlike_our_game):
                    found.left_out[reason] += 1
                else:
                    found.mismatched += 1
                continue
            shown.add(file, observed)
            found.add_player(view.names[observed.seat] if isinstance(view, NamedView) else named)
            if not parts or part_of(_text(view)) in parts:
                usable += 1
                if usable <= MOST_HANDS:
                    found.hands.append(observed)
                elif (place := rng.randrange(usable)) < MOST_HANDS:  # reservoir sampling
                    found.hands[place] = observed
        found.warnings += reader.warnings()
        found.left_out += reader.left_out
        found.censored = found.censored or shown.censored_file(str(reader.path))
    if usable > MOST_HANDS:
        found.warnings.append(f"the logs hold {usable:,} usable hands, and a random {MOST_HANDS:,} are used")
    if len(found.players.keys() - {OPPONENT}) > 1:
        found.warnings.append(f"the logs mix different opponents: {found.who()}")
    return found


def usable_hands(
    logs: Iterable[Path], parts: Collection[Part], notify: Callable[[str], None], sides: Sides = UNSAID
) -> LoggedHands:
    """Read the hands, pass the warnings to `notify`, and refuse logs that hold no usable hand."""
    logged = read_hands(logs, parts, sides)
    for warning in logged.warnings:
        notify(f"cdbr: {printable(warning)}")
    if not logged.hands:
        where = f"the part {' or '.join(parts)} holds" if parts else "the logs hold"
        raise InputError(f"{where} no usable hand{logged.skipped()}")
    return logged
