"""Detects a file's format from its first lines. A name matters only for the notes in a folder."""

import re
from collections.abc import Callable
from contextlib import closing
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from clients.histories import acpc_log, ohh_reader, phh_reader, pokerstars_reader, printed_replies
from clients.histories.named_hands import NamedFile
from clients.histories.other_sites import other_format
from runtime.archives import TextFile, text_files
from runtime.errors import InputError
from runtime.text_files import Lines, wholly_decoded

FORMAT_NAMES = "a match log, Slumbot's replies, an ACPC log, PHH, Open Hand History or PokerStars text"

_SEARCHED = 1 << 16  # characters at the start of a file
_MEMBERS_SEARCHED = 50
_JSON_START = re.compile(r"\s*(\{|\[\s*([][{]|\"\{))")
_JSON_HANDS = re.compile("client_pos|cdbr-match-log")
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_SPACE = re.compile("[\xa0\u202f]")
# Notes and programs may quote a hand, which nobody played.
_NOTES = re.compile(r"(?i)/(readme|notes?|licen[cs]e)(\.txt)?$|\.(md|rst|py)$")


class Opened(NamedTuple):
    start: str  # the first lines
    lines: Lines  # all lines, the first ones included
    named: NamedFile | None = None
    is_json: bool = False  # `lines` are for a `LogReader`
    is_rewritten: bool = False  # the file itself is not plain JSON
    other_site: str | None = None  # a format that we do not read, and how to convert it

    @property
    def shows_hands(self) -> bool:
        return self.named is not None or (self.is_json and _JSON_HANDS.search(self.start) is not None)


def _unpasted(line: str) -> str:
    """Remove what copying from a page, a chat or a terminal adds: fences, colours and no-break spaces."""
    if line.startswith(("```", "//")) and len(line) < 200:
        return "\n"
    return line if line.isascii() and "\x1b" not in line else _SPACE.sub(" ", _COLOUR.sub("", line))


def opened(file: TextFile) -> Opened:
    head, size = [], 0
    for number, line in file.lines:
        head.append((number, line))
        if (size := size + len(line) + 1) > _SEARCHED:
            break
    start, raw = "".join(line for _, line in head), chain(head, file.lines)
    if is_text := not _JSON_START.match(start):
        head = [(number, _unpasted(line)) for number, line in head]
        start = "".join(line for _, line in head)
        raw = chain(head, ((number, _unpasted(line)) for number, line in file.lines))
    lines = wholly_decoded(file.name, raw)
    if file.is_member and _NOTES.search(file.name):
        return Opened(start, lines)
    if _JSON_START.match(start) and not printed_replies.PYTHON_START.match(start):
        if ohh_reader.MARK.search(start) and not _JSON_HANDS.search(start):
            return Opened(start, lines, ohh_reader.OhhFile(file.name, lines))
        return Opened(start, lines, is_json=True, is_rewritten=is_text)
    # A converter to PokerStars text may keep the site's name.
    if (other_site := other_format(start)) and not re.search(r"(?m)^\S.{0,100}: posts small blind", start):
        return Opened(start, lines, other_site=other_site)
    for _, line in head:
        if acpc_log.START.match(line):
            return Opened(start, lines, acpc_log.AcpcLog(file.name, lines))
        if phh_reader.START.match(line):
            return Opened(start, lines, phh_reader.PhhFile(file.name, lines))
        if pokerstars_reader.START.match(line):
            # Some such files use a Windows code page, which affects only names and the currency sign.
            return Opened(start, raw, pokerstars_reader.PokerStarsFile(file.name, raw))
    if printed_replies.MARK.search(start) and "cdbr-match-log" not in start:
        return Opened(start, printed_replies.as_json_lines(raw), is_json=True, is_rewritten=True)
    return Opened(start, lines, other_site=other_site)


def shows_hands(path: Path) -> bool:
    """Return whether a file, or one of the first files in an archive, begins like a file of hands."""
    return _any_file(path, lambda file: opened(file).shows_hands, _MEMBERS_SEARCHED)


def is_json(path: Path) -> bool:
    """Return whether a path is one plain JSON log, which can be followed as it grows."""

    def is_plain(file: TextFile) -> bool:
        return not file.is_member and (text := opened(file)).is_json and not text.is_rewritten

    return _any_file(path, is_plain, 1)


def _any_file(path: Path, test: Callable[[TextFile], bool], searched: int) -> bool:
    try:
        with closing(text_files(path, path.name)) as files:
            return any(map(test, islice(files, searched)))
    except InputError:
        return False
