"""Reads the hands at a path: a file in any supported format, a folder, or an archive."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from clients.histories.formats import FORMAT_NAMES, NamedFile, Opened, opened
from clients.histories.named_hands import LeftOut, NamedHand, Reason
from clients.histories.sides import MOST_NAMES, UNSAID, NoSide, Sides, finished
from clients.log.reader import Abandoned, Entry, LogReader
from runtime.archives import TextFile, text_files
from runtime.errors import InputError, quoted

_MOST_WARNINGS = 10
_HANDS_SEARCHED = 100_000  # for the names to list when a side is missing
_COMPARED = 2000  # characters that two files must share at their start to look like copies


class HandReader:
    """Iterates once over the entries, in constant memory. The attributes are complete after that.

    Messages call the path `name`. To follow a JSON log that is being written, pass its lines as `growing`.
    """

    def __init__(
        self,
        path: Path,
        sides: Sides = UNSAID,
        name: str | None = None,
        growing: Iterable[tuple[int, str]] | None = None,
    ) -> None:
        self.path = Path(name or path)
        self.file = str(self.path)  # the file being read, within a folder or an archive
        self.line = 0  # where the latest entry starts
        self.names: set[str] = set()  # the first MOST_NAMES players that occur
        self.left_out: Counter[Reason] = Counter()
        self._real_path, self._sides = path, sides
        self._growing = None if growing is None else LogReader(self.path, growing)
        self._first_left_out: dict[Reason, str] = {}
        self._warnings: list[str] = []
        self._more_warnings = self._other_files = self._entries = self._searched = 0
        self._first_other_file = ""
        self._starts: dict[int, str] = {}

    @property
    def where(self) -> str:
        return f"{self.file}, line {self.line}"

    @property
    def in_flight(self) -> Abandoned | None:
        """The hand of a growing log that has a start and no end."""
        return self._growing.in_flight if self._growing else None

    def __iter__(self) -> Iterator[Entry]:
        return (entry for entry in self.steps() if entry is not None)

    def steps(self) -> Iterator[Entry | None]:
        """Yield the entries, and None for each hand or file that is left out, so that no step takes long."""
        if self._growing:
            yield from self._log_entries(self._growing)
            return
        for file in text_files(self._real_path, str(self.path)):
            self.file = file.name
            for entry in self._file_steps(file):
                self._entries += entry is not None
                yield entry
        if self._searched:
            raise self._no_side(is_complete=True)
        if not self._entries:
            causes = "; ".join(text.removeprefix(f"{self.path}: ") for text in self.warnings())
            if self.left_out[Reason.other_players]:
                wanted = " against ".join(quoted(name, 80) for name in self._sides if name)
                others = f": {causes}" if len(self.left_out) > 1 else ""
                raise NoSide(f"{self.path} holds no hands of {wanted}{others}", self.names, is_complete=True)
            raise InputError(f"{self.path} holds no hands that can be used" + (causes and f": {causes}"))

    def warnings(self) -> list[str]:
        """List the warnings. Each starts with the name of its file."""
        own = [
            f"left out {count:,} hand(s) {reason}, the first {self._first_left_out[reason]}"
            for reason, count in self.left_out.items()
        ]
        if others := self._other_files:
            own.append(f"passed over {others:,} file(s) with no hands, as {self._first_other_file}")
        if self._more_warnings:
            own.append(f"{self._more_warnings:,} more warning(s) about its files")
        own += self._growing.warnings() if self._growing else []
        return [*self._warnings, *(f"{self.path}: {text}" for text in own)]

    def _file_steps(self, file: TextFile) -> Iterator[Entry | None]:
        text, before = opened(file), self._entries
        if text.named:
            yield from self._named_steps(text.named)
            self._warn(text.named.warnings())
        elif not file.is_member and not text.is_json and text.start.lstrip()[:1] not in ("", "[", "\0"):
            next(text.lines)  # a wrong encoding would be the real cause
            raise InputError(
                f"{file.name} is not {FORMAT_NAMES}: it starts {quoted(text.start.strip()[:50])}"
            )
        elif text.is_json or not file.is_member:
            log = LogReader(Path(file.name), text.lines)
            try:
                yield from self._log_entries(log)
            except InputError:
                if not file.is_member or self._entries > before or (text.shows_hands and not log.is_done):
                    raise
                self._pass_over()
                return
            self._warn(log.warnings())
            self._warn(["it names no players, so all its hands count"] if self._sides.villain else [])
        else:
            self._pass_over()
        if self._entries > before:
            self._compare(text)
        yield None

    def _log_entries(self, log: LogReader) -> Iterator[Entry]:
        for entry in log:
            self.line = log.line
            yield entry

    def _named_steps(self, file: NamedFile) -> Iterator[Entry | None]:
        for self.line, text in file:
            entry = None
            try:
                entry = self._entry(file.parse(text))
            except LeftOut as why:
                self.left_out[why.reason] += 1
                place = f"on line {self.line}" if self.file == str(self.path) else f"in {self.where}"
                self._first_left_out.setdefault(why.reason, f"{place} ({why.detail})")
            except InputError as error:
                raise InputError(f"{self.where}: {error}") from None
            if self._searched >= _HANDS_SEARCHED:
                raise self._no_side(is_complete=False)
            yield entry

    def _entry(self, hand: NamedHand) -> Entry | None:
        if len(hand.names) != 2:
            hand.read()  # raises LeftOut, with the reason why the hand is not of our game
        self.names.update(hand.names[: MOST_NAMES - len(self.names)])
        if self._searched:
            self._searched += 1
            return None
        hero = self._sides.hero_in(hand)
        outcome = hand.read()
        self._searched += hero is None  # from here on, only the names are gathered
        return None if hero is None else finished(outcome, hero)

    def _no_side(self, is_complete: bool) -> NoSide:
        problem = f"{self.path} names its players: take a side with --hero NAME, or against --villain NAME"
        return NoSide(problem, self.names, is_complete)

    def _pass_over(self) -> None:
        if not self.file.endswith(".lock"):  # a match leaves one beside its log
            self._other_files += 1
            self._first_other_file = self._first_other_file or self.file

    def _compare(self, text: Opened) -> None:
        if len(text.start) > _COMPARED:
            first = self._starts.setdefault(hash(text.start), self.file)
            self._warn([f"it starts as {first} does, so hands may count twice"] if first != self.file else [])

    def _warn(self, texts: list[str]) -> None:
        room = _MOST_WARNINGS - len(self._warnings)
        self._warnings += [f"{self.file}: {text}" for text in texts[:room]]
        self._more_warnings += len(texts[room:])


def distinct_readers(paths: Iterable[Path], sides: Sides = UNSAID) -> list[HandReader]:
    """Make a reader for each path. Refuse paths that overlap, since their hands would count twice."""
    given: dict[Path, Path] = {}
    for path in paths:
        if (real := Path(os.path.realpath(path))) in given:
            raise InputError(f"{path} is given twice, so its hands would count twice")
        given[real] = path
    for real, path in given.items():
        if folder := next((given[parent] for parent in real.parents if parent in given), None):
            raise InputError(f"{path} lies in {folder}, so its hands would count twice")
    return [HandReader(path, sides) for path in given.values()]
