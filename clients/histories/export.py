"""Writes the finished hands of logs in other programs' formats."""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from clients.histories.phh import phh_hand
from clients.histories.pokerstars import pokerstars_hand
from clients.histories.reader import HandReader
from clients.histories.sides import HERO, IMITATION_NAME, UNSAID, Sides
from clients.log.reader import Abandoned, Finished, Header, RangeEstimate
from clients.opponents import LIVE, is_imitation
from clients.replies import AnyView, NamedView, View
from runtime.atomic_files import replacing
from runtime.errors import InputError

_UNDATED = datetime(2000, 1, 1, tzinfo=UTC)  # trackers need some date


@dataclass
class Exported:
    hands: int = 0
    abandoned: int = 0  # left out
    mismatches: int = 0  # left out
    imitation: bool = False  # some of the hands are against the imitation of Slumbot
    left_out: dict[str, int] = field(default_factory=dict)  # hands that are not of our game, by reason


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
            for reader in (HandReader(path, sides) for path in paths):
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
            view, order = entry.view, -1 if entry.view.seat else 1
            opponent = IMITATION_NAME if entry.imitation or is_imitation(named) else _opponent(view, named)
            counts.imitation |= opponent == IMITATION_NAME
            rake = entry.line.get("rake", 0) if isinstance(view, NamedView) else 0
            names, payoffs = (HERO, opponent)[::order], (entry.winnings, -entry.winnings - rake)[::order]
            if as_phh:
                yield phh_hand(counts.hands, view, payoffs, names)
            else:
                yield pokerstars_hand(_hand_id(index, view), view, payoffs, names, _played(entry))


def _opponent(view: AnyView, named: object) -> str:
    """Name the opponent. A name from a file loses any character that either format could take for syntax."""
    if not isinstance(view, NamedView):
        return "Slumbot" if named == LIVE else "Opponent"
    name = re.sub(r"[^\w.+-]", "_", view.names[1 - view.seat])[:80]
    return "Opponent" if name == HERO else name


def _hand_id(index: int, view: AnyView) -> int:
    """Number a hand the same in every export, and unlike other logs' hands: trackers drop a known number.

    The number stays under 2^53, for programs that hold numbers as doubles.
    """
    seen = View(view.state, view.seat, view.hand or 0).fields()
    digest = hashlib.sha256(json.dumps([index, seen, view.opposing_hand]).encode()).digest()
    return int.from_bytes(digest[:7]) % 2**53


def _played(hand: Finished) -> datetime:
    seconds = hand.line.get("time")
    is_dated = isinstance(seconds, int) and 0 < seconds < 2**33
    return datetime.fromtimestamp(hand.line["time"], UTC) if is_dated else _UNDATED
