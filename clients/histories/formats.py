"""Detects a file's format from its first lines, and never from its name."""

import re
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple, Protocol

from clients.histories import acpc_log, phh_reader, pokerstars_reader
from clients.histories.named_hands import Block, NamedHand
from runtime.archives import TextFile, text_files
from runtime.errors import InputError
from runtime.text_files import Lines, wholly_decoded

FORMAT_NAMES = "a match log, Slumbot's replies in JSON, an ACPC log, PHH or PokerStars text"

_SEARCHED = 1 << 16  # characters at the start of a file
_MEMBERS_SEARCHED = 50
_JSON_START = re.compile(r"\s*(\{|\[\s*([][{]|\"\{))")
_JSON_HANDS = re.compile("client_pos|cdbr-match-log")


class NamedFile(Protocol):
    """A reader of a format that names its players: ACPC, PHH or PokerStars."""

    def __iter__(self) -> Iterator[Block]: ...

    def parse(self, text: str) -> NamedHand: ...

    def warnings(self) -> list[str]:
        """List the warnings, which are complete once the file has been read."""


class Opened(NamedTuple):
    start: str  # the first lines
    lines: Lines  # all lines, the first ones included
    named: NamedFile | None

    @property
    def is_json(self) -> bool:
        return not self.named and _JSON_START.match(self.start) is not None

    @property
    def shows_hands(self) -> bool:
        return self.named is not None or (self.is_json and _JSON_HANDS.search(self.start) is not None)


def opened(file: TextFile) -> Opened:
    head, size = [], 0
    for number, line in file.lines:
        head.append((number, line))
        if (size := size + len(line) + 1) > _SEARCHED:
            break
    start, raw = "".join(line for _, line in head), chain(head, file.lines)
    lines = wholly_decoded(file.name, raw)
    for _, line in () if _JSON_START.match(start) else head:
        if acpc_log.START.match(line):
            return Opened(start, lines, acpc_log.AcpcLog(file.name, lines))
        if phh_reader.START.match(line):
            return Opened(start, lines, phh_reader.PhhFile(file.name, lines))
        if pokerstars_reader.START.match(line):
            # Some such files use a Windows code page, which affects only names and the currency sign.
            return Opened(start, raw, pokerstars_reader.PokerStarsFile(file.name, raw))
    return Opened(start, lines, None)


def shows_hands(path: Path) -> bool:
    """Return whether a file, or one of the first files in an archive, begins like a file of hands."""
    return _any_file(path, lambda file: opened(file).shows_hands, _MEMBERS_SEARCHED)


def is_json(path: Path) -> bool:
    return _any_file(path, lambda file: not file.is_member and opened(file).is_json, 1)


def _any_file(path: Path, test: Callable[[TextFile], bool], searched: int) -> bool:
    try:
        with closing(text_files(path, path.name)) as files:
            return any(map(test, islice(files, searched)))
    except InputError:
        return False
