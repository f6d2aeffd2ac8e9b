"""Reads the hands at a path: a file in any supported format, a folder, or an archive."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from clients.histories.formats import FORMAT_NAMES, Opened, opened
from clients.histories.history import History
from clients.histories.left_out import LeftOut, Reason
from clients.histories.named_hands import NamedFile, NamedHand
from clients.histories.sides import MOST_NAMES, UNSAID, LogSides, NoSide, Sides, finished
from clients.log.json_records import CutShort
from clients.log.reader import Abandoned, Entry, LogReader
from runtime.archives import TextFile, text_files
from runtime.errors import InputError, quoted

_MOST_WARNINGS = 10
_HANDS_SEARCHED = 100_000  # for the names to list when a side is missing
_MOST_REMEMBERED = 200_000  # hands, among which repeats are sought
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
        self._log_sides = LogSides(sides)
        self._repeats, self._first_repeat = 0, ""
        self.seen: set[int] = set()  # hashes of the hands that have a site's number and a time

    @property
    def where(self) -> str:
        return f"{self.file}, line {self.line}"

    @property
    def in_flight(self) -> Abandoned | None:
        """The hand of a growing log that has a start and no end."""
        is_ours = self._growing and self._log_sides.takes_our_side
        return self._growing.in_flight if self._growing and is_ours else None

    def __iter__(self) -> Iterator[Entry]:
        return (entry for entry in self.steps() if entry is not None)

    def steps(self) -> Iterator[Entry | None]:
        """Yield the entries, and None for each hand or file that is left out, so that no step takes long."""
        if self._growing:
            yield from self._log_entries(self._growing)
            if self.left_out[Reason.other_players] and not self._entries:
                raise self._no_hands()
            return
        for file in text_files(self._real_path, str(self.path)):
            self.file = file.name
            yield from self._file_steps(file)
        if self._searched:
            raise self._no_side(is_complete=True)
        if not self._entries:
            raise self._no_hands()

    def warnings(self) -> list[str]:
        """List the warnings. Each starts with the name of its file."""
        own = [
            f"left out {count:,} hand(s) {reason}, the first {self._first_left_out[reason]}"
            for reason, count in self.left_out.items()
        ]
        if others := self._other_files:
            own.append(f"passed over {others:,} file(s) with no hands, as {self._first_other_file}")
        if self._repeats:
            own.append(
                f"{self._repeats:,} hand(s) came before and count again, the first {self._first_repeat}"
            )
        if self._more_warnings:
            own.append(f"{self._more_warnings:,} more warning(s) about its files")
        own += self._growing.warnings() if self._growing else []
        return [*self._warnings, *(f"{self.path}: {text}" for text in own)]

    def _file_steps(self, file: TextFile) -> Iterator[Entry | None]:
        text, before = opened(file), self._entries
        if text.named:
            yield from self._named_steps(text.named, file.is_member)
            self._warn(text.named.warnings())
        elif text.other_site:
            if not file.is_member:
                raise InputError(f"{file.name} holds {text.other_site}")
            self._warn([f"passed over, since it holds {text.other_site}"])
        elif not file.is_member and not text.is_json and text.start.lstrip()[:1] not in ("", "[", "\0"):
            next(text.lines)  # a wrong encoding would be the real cause
            raise InputError(
                f"{file.name} is not {FORMAT_NAMES}: it starts {quoted(text.start.strip()[:50])}"
            )
        elif text.is_json or not file.is_member:
            yield from self._json_steps(text, file.is_member)
        else:
            self._pass_over()
        if self._entries > before:
            self._compare(text)
        yield None

    def _json_steps(self, text: Opened, is_member: bool) -> Iterator[Entry | None]:
        log, before = LogReader(Path(self.file), text.lines), self._entries
        self._log_sides = LogSides(self._sides)
        try:
            yield from self._log_entries(log)
        except InputError as error:
            if not is_member:
                raise
            if self._entries == before and (log.is_done or not text.shows_hands):
                self._pass_over()
                return
            if not isinstance(error, CutShort):
                raise
            self._warn([f"its end, from line {error.line}, is cut short or damaged, and was left out"])
        self._warn(log.warnings())

    def _log_entries(self, log: LogReader) -> Iterator[Entry | None]:
        is_chosen = any(self._sides)
        for entry in log:
            self.line = log.line
            taken = self._from_chosen_side(entry, log) if is_chosen else entry
            self._entries += taken is not None
            yield taken

    def _from_chosen_side(self, entry: Entry, log: LogReader) -> Entry | None:
        if log is self._growing and entry is log.in_flight and not self.in_flight:
            return None  # that hand may yet finish
        try:
            return self._log_sides.taken(entry)
        except LeftOut as why:
            self._leave_out(why)
            if why.reason is Reason.other_players:
                self.names.update(self._log_sides.names[: MOST_NAMES - len(self.names)])
            return None

    def _named_steps(self, file: NamedFile, is_member: bool) -> Iterator[Entry | None]:
        for self.line, content in file:
            entry = None
            try:
                entry = self._entry(file.parse(content))
            except LeftOut as why:
                self._leave_out(why)
            except InputError as error:
                if not is_member:
                    raise InputError(f"{self.where}: {error}") from None
                self._leave_out(LeftOut(Reason.damaged, str(error)))
            if self._searched >= _HANDS_SEARCHED:
                raise self._no_side(is_complete=False)
            self._entries += entry is not None
            yield entry

    def _entry(self, hand: NamedHand) -> Entry | None:
        if len(hand.names) != 2:
            hand.read()  # raises LeftOut, with the reason why the hand is not of our game
        self.names.update(hand.names[: MOST_NAMES - len(self.names)])
        if self._searched:
            self._searched += 1
            return None
        hero = self._sides.hero_in(hand)
        history = hand.read()
        self._searched += hero is None  # from here on, only the names are gathered
        if hero is None:
            return None
        self._note_repeat(history)
        return finished(history, hero, hand.hand_number)

    def _note_repeat(self, history: History) -> None:
        """Count a hand that came before, as when two downloads from a site overlap."""
        if history.number and history.time:
            if (key := hash((history.number, history.time, history.stacks, history.boards))) in self.seen:
                self._repeats += 1
                self._first_repeat = self._first_repeat or self._place
            elif len(self.seen) < _MOST_REMEMBERED:
                self.seen.add(key)

    @property
    def _place(self) -> str:
        return f"on line {self.line}" if self.file == str(self.path) else f"in {self.where}"

    def _leave_out(self, why: LeftOut) -> None:
        self.left_out[why.reason] += 1
        self._first_left_out.setdefault(why.reason, f"{self._place} ({why.detail})")

    def _no_hands(self) -> InputError:
        causes = "; ".join(text.removeprefix(f"{self.path}: ") for text in self.warnings())
        if not self.left_out[Reason.other_players]:
            return InputError(f"{self.path} holds no hands that can be used" + (causes and f": {causes}"))
        wanted = " against ".join(quoted(name, 80) for name in self._sides if name)
        others = f": {causes}" if len(self.left_out) > 1 else ""
        return NoSide(f"{self.path} holds no hands of {wanted}{others}", self.names, is_complete=True)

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
    readers = [HandReader(path, sides) for path in given.values()]
    for reader in readers:
        reader.seen = readers[0].seen
    return readers
