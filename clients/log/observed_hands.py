"""Reads from logs the hands that a model of the opponent learns from."""

import random
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from abstraction.cards import HAND_NAMES, card_names
from abstraction.rules import require_full_stack
from bot.model.hands import ObservedHand
from bot.model.parts import Part, part_of
from clients.histories.named_hands import Reason
from clients.histories.reader import distinct_readers
from clients.histories.sides import MOST_NAMES, UNSAID, Sides
from clients.log.reader import Finished, Header
from clients.replies import AnyView, NamedView
from runtime.errors import InputError
from runtime.text_files import printable

MOST_HANDS = 500_000  # longer logs are sampled uniformly, so that memory is bounded


@dataclass
class LoggedHands:
    hands: list[ObservedHand] = field(default_factory=list)
    without_cards: int = 0  # skipped: the opponent's cards were not shown
    mismatched: int = 0  # skipped: our rules do not agree with the table's result
    left_out: Counter[Reason] = field(default_factory=Counter)  # skipped: not hands of our game
    warnings: list[str] = field(default_factory=list)

    def skipped(self) -> str:
        """Say which hands were skipped, as the end of a sentence that counts the hands."""
        causes = {
            "without the opponent's cards": self.without_cards,
            "whose result our rules do not confirm": self.mismatched,
            **{reason.value: count for reason, count in self.left_out.items()},
        }
        return "".join(f"; skipped {count:,} {cause}" for cause, count in causes.items() if count)

    def counts(self) -> dict[str, Any]:
        return {
            "hands": len(self.hands),
            "skipped_without_cards": self.without_cards,
            "skipped_mismatched": self.mismatched,
            "left_out": {reason.name: count for reason, count in self.left_out.items()},
        }


def observed_hand(entry: Finished) -> ObservedHand | None:
    """Return the opponent's side of a hand, or None if its cards are hidden or the result is in doubt."""
    view = entry.view
    if view is None or entry.mismatch or view.opposing_hand is None:
        return None
    require_full_stack("a model that is fitted or scored", view.state.betting.stack)
    return ObservedHand(view.state.betting.action, view.state.board, 1 - view.seat, view.opposing_hand)


def _text(view: AnyView) -> str:
    hands = [HAND_NAMES[hand] for hand in view.hands if hand is not None]
    return " ".join([view.state.betting.action, str(view.seat), *hands, *card_names(view.state.board)])


class _ShownCards:
    """Finds files that show the opponent's cards only at showdowns, by counting hands by (folded, shown)."""

    def __init__(self) -> None:
        self._file = self._censored = ""
        self._in_file: Counter[tuple[bool, bool]] = Counter()
        self._in_all: Counter[tuple[bool, bool]] = Counter()

    def add(self, file: str, view: AnyView) -> None:
        if file != self._file:
            self._end_file()
            self._file = file
        for counts in (self._in_file, self._in_all):
            counts[view.state.betting.folded, view.opposing_hand is not None] += 1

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
    opponents: dict[str, None] = {}
    for reader in distinct_readers(logs, sides):
        shown = _ShownCards()
        for entry in reader:
            if isinstance(entry, Header):
                opponents[str(entry.settings.get("opponent"))] = None
            if not isinstance(entry, Finished):
                continue
            if isinstance(entry.view, NamedView) and len(opponents) < MOST_NAMES:
                opponents[entry.view.names[1 - entry.view.seat]] = None
            if entry.view:
                shown.add(reader.file, entry.view)
            observed = observed_hand(entry)
            if observed is None or entry.view is None:
                found.mismatched += bool(entry.mismatch)
                found.without_cards += not entry.mismatch
            elif not parts or part_of(_text(entry.view)) in parts:
                usable += 1
                if usable <= MOST_HANDS:
                    found.hands.append(observed)
                elif (place := rng.randrange(usable)) < MOST_HANDS:  # reservoir sampling
                    found.hands[place] = observed
        found.warnings += reader.warnings()
        found.left_out += reader.left_out
        if censored := shown.censored_file(str(reader.path)):
            found.warnings.append(
                f"{censored} shows the opponent's cards only at showdowns, so the usable hands are a biased "
                "sample: they have none of the opponent's folds, and few of its bluffs"
            )
    if usable > MOST_HANDS:
        found.warnings.append(f"the logs hold {usable:,} usable hands, and a random {MOST_HANDS:,} are used")
    if len(opponents) > 1:
        found.warnings.append(f"the logs mix different opponents: {', '.join(opponents)}")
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
