"""Writes the finished hands of logs in other programs' formats."""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from clients.histories.history import History
from clients.histories.our_game import history_of
from clients.histories.phh import phh_hand
from clients.histories.pokerstars import pokerstars_hand
from clients.histories.reader import HandReader, distinct_readers
from clients.histories.sides import HERO, IMITATION_NAME, OPPONENT, UNSAID, Sides
from clients.log.reader import Abandoned, Finished, Header, RangeEstimate
from clients.opponents import LIVE, is_imitation
from clients.replies import AnyView, NamedView, View
from runtime.atomic_files import replacing
from runtime.errors import InputError


@dataclass
class Exported:
    hands: int = 0
    abandoned: int = 0  # left out
    mismatches: int = 0  # left out
    imitation: bool = False  # some of the hands are against the imitation of Slumbot
    left_out: dict[str, int] = field(default_factory=dict)  # by reason


def export_logs(
    paths: Sequence[Path], out: Path, as_phh: bool, sides: Sides = UNSAID
) -> tuple[Exported, list[str]]:
    """Export the logs to the new file `out`, which appears only when complete. Return counts and warnings."""
    if out.exists():
        raise InputError(f"{out} exists already: remove it, or choose another --out")
    counts, warnings = Exported(), []
    is_single = as_phh and out.suffix.lower() == ".phh"
    with replacing(out) as partial:
        try:
            file = partial.open("w", encoding="utf-8")
        except OSError as error:
            raise InputError(f"cannot write {out}: {error.strerror}") from None
        with file:
            for reader in distinct_readers(paths, sides):
                for text in _texts(reader, counts, as_phh):
                    if is_single and counts.hands > 1:
                        raise InputError("a .phh file holds one hand, and there are more: use .phhs in --out")
                    file.write(f"[{counts.hands}]\n{text}\n" if as_phh and not is_single else f"{text}\n")
                warnings += reader.warnings()
                for reason, count in reader.left_out.items():
                    counts.left_out[reason.name] = counts.left_out.get(reason.name, 0) + count
    return counts, warnings


def _texts(reader: HandReader, counts: Exported, as_phh: bool) -> Iterator[str]:
    file, named, index = "", None, 0
    for entry in reader:
        if reader.file != file:
            file, named, index = reader.file, None, 0
        if isinstance(entry, Header):
            named = entry.settings.get("opponent")
        elif isinstance(entry, Abandoned):
            counts.abandoned += 1
        elif isinstance(entry, RangeEstimate):
            raise InputError(f"{file} holds whole-range estimates, which are not hands")
        elif entry.mismatch or entry.view is None:
            counts.mismatches += 1
        else:
            counts.hands += 1
            index += 1
            view = entry.view
            history = _history(entry, view, _names(entry, view, named))
            counts.imitation |= IMITATION_NAME in history.names
            own_number = int(history.number) if re.fullmatch("[0-9]{1,15}", history.number) else None
            if as_phh:
                yield phh_hand(history, counts.hands if own_number is None else own_number)
            else:  # a number without a date is only a hand's place in its file
                number = own_number if own_number and history.time else _hand_id(index, view)
                yield pokerstars_hand(history, number, view.seat)


def _history(hand: Finished, view: AnyView, names: tuple[str, ...]) -> History:
    if view.history:
        return view.history._replace(names=names)
    history = history_of(view.state, names, view.hands, -hand.winnings if view.seat else hand.winnings)
    return history._replace(time=hand.time)


def _names(hand: Finished, view: AnyView, named: object) -> tuple[str, ...]:
    """Name the players by seat. A name loses any character that either format could take for syntax."""
    if not isinstance(view, NamedView):
        is_imitated = hand.imitation or is_imitation(named)
        hero, villain = HERO, IMITATION_NAME if is_imitated else "Slumbot" if named == LIVE else OPPONENT
    else:
        hero, villain = (
            re.sub(r"[^\w.+-]", "_", view.names[seat])[:80] for seat in (view.seat, 1 - view.seat)
        )
        hero = hero if hero == IMITATION_NAME else HERO
        villain = OPPONENT if villain in (HERO, hero) else villain
    return (villain, hero) if view.seat else (hero, villain)


def _hand_id(index: int, view: AnyView) -> int:
    """Number a hand the same in every export, and unlike other logs' hands: trackers drop a known number.

    The number stays under 2^53, for programs that hold numbers as doubles.
    """
    seen = View(view.state, view.seat, view.hand or 0).fields()
    digest = hashlib.sha256(json.dumps([index, seen, view.opposing_hand]).encode()).digest()
    return int.from_bytes(digest[:7]) % 2**53
