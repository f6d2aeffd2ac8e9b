"""Reads JSON objects in constant memory: one a line, indented, or inside arrays and larger objects."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from pydantic_core import from_json, to_json

from runtime.errors import InputError, quoted
from runtime.text_files import read_lines

LONGEST_RECORD = 1 << 20  # characters
DEEPEST_NESTING = 64

_NEXT_TOKEN = re.compile(r"[^\s,]")
_KEY = re.compile(r'"((?:[^"\\]|\\.)*+)"\s*:')
_SCALAR = re.compile(r'(?:"(?:[^"\\]|\\.)*+"|[-+.\w]++)(?=\s*+[,\]}])')


class CutShort(InputError):
    """The file ends within the record that starts on `line`."""

    line = 0


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        for key, value in pairs:
            if record[key] is not value and record[key] != value:
                raise InputError(f"{quoted(key)} has two different values")
    return record


_DECODER = json.JSONDecoder(object_pairs_hook=_without_repeats)


def _goes_on(error: json.JSONDecodeError) -> bool:
    """Return whether the text was valid up to its end."""
    return error.pos > len(error.doc) - 16 or error.msg.startswith("Unterminated")


def whole_line(line: str, count_keys: Callable[[dict[str, Any]], int] = len) -> dict[str, Any] | None:
    """Decode the common case quickly: one object on a line. Return None for anything doubtful.

    `count_keys` counts a record's keys, and may miss nested ones. If it misses none, that saves time.
    """
    if not line.endswith("}\n") or "\\" in line:
        return None
    try:
        record: dict[str, Any] = from_json(line)
        # A key that was given twice is gone when the record is written again, and so is its colon.
        colons = line.count(":")
        return record if colons == count_keys(record) or colons == to_json(record).count(b":") else None
    except ValueError:
        return None


class JsonRecords:
    """Iterates over (line number, object). Afterwards `torn_line` is set if the last line was cut short.

    The items of an array come one by one, and so do the values of an object that is too long to hold. `place`
    says where the latest record lay. If `lines` is given, it is read instead of the file. To follow a growing
    file, pass `lines` that continue where they stopped, and iterate again.
    """

    def __init__(self, path: Path, lines: Iterable[tuple[int, str]] | None = None) -> None:
        self.path = path
        self._lines = lines
        self.torn_line: int | None = None
        self.has_array = False
        # Gets each line that may be a whole record. It returns the record, {} to drop the line, or None.
        self.read_line: Callable[[str], dict[str, Any] | None] = whole_line
        # For each open array None, and for each open object its latest key.
        self.place: list[str | None] = []
        self._needs_key = False
        self._unread = ""
        self._line = 1  # where `_unread` starts
        self._may_go_on = False  # more text could make `_unread` a record
        self._problem = ""  # why `_unread` is not a record, so far

    def __iter__(self) -> Iterator[tuple[int, dict[str, Any]]]:
        enough, self.torn_line = 0, None
        for _, piece in read_lines(self.path) if self._lines is None else self._lines:
            if not (self._unread or self.place) and (record := self.read_line(piece)) is not None:
                if record:
                    yield self._line, record
                self._line += 1
                continue
            self._unread += piece
            if len(self._unread) >= enough:
                yield from self._whole_records()
                if len(self._unread) > LONGEST_RECORD:
                    raise self._error(f"{self._problem}, or over {LONGEST_RECORD:,} characters long")
                # Trying again only when the text has doubled keeps an indented file linear in time.
                enough = min(2 * len(self._unread), LONGEST_RECORD + 1)
        yield from self._whole_records()
        if self._unread and "\n" not in self._unread and not self.place:
            self.torn_line = self._line
        elif self._unread:
            raise self._error(self._problem, self._may_go_on)
        elif self.place:
            kind = "array" if self.place[-1] is None else "object"
            raise self._error(f"the JSON {kind} is never closed, so the file may be cut short", is_cut=True)

    def _whole_records(self) -> Iterator[tuple[int, dict[str, Any]]]:
        text, start = self._unread, 0
        while match := _NEXT_TOKEN.search(text, start):
            self._line += text.count("\n", start, match.start())
            start = match.start()
            try:
                record, end = self._step(text, start)
            except json.JSONDecodeError as error:
                self._unread, self._may_go_on = text[start:], _goes_on(error)
                self._problem = f"not valid JSON ({error.msg.removesuffix(' at')})"
                return
            except InputError as error:
                raise self._error(str(error)) from None
            except (ValueError, RecursionError):
                raise self._error("a number is too long, or the nesting too deep") from None
            if record is not None:
                yield self._line, record
            self._line += text.count("\n", start, end)
            start = end
        self._line += text.count("\n", start)
        self._unread = ""

    def _step(self, text: str, start: int) -> tuple[dict[str, Any] | None, int]:
        """Read one bracket, key or value. Return the record, if the value is one, and where it ends."""
        token, record = text[start], None
        if self.place and token == ("]" if self.place[-1] is None else "}"):
            self.place.pop()
            end = start + 1
        elif self._needs_key:
            if not (key := _KEY.match(text, start)):
                raise json.JSONDecodeError("Expecting a key", text, start)
            if key[1] == "client_pos":  # a reply must be read whole
                raise InputError(f"a hand is over {LONGEST_RECORD:,} characters long")
            self.place[-1], self._needs_key = key[1], False
            return None, key.end()
        elif token == "[":
            self.has_array = True
            return None, self._enter(None, start)
        elif token in "{\0":  # a power cut can leave zeros in the place of the last line
            try:
                record, end = _DECODER.raw_decode(text, start)
            except json.JSONDecodeError as error:
                if _goes_on(error) and len(text) - start > LONGEST_RECORD:
                    return None, self._enter("", start)
                raise
        elif not self.place:
            raise InputError(f"expected a JSON object, not {quoted(text[start : start + 50].strip())}")
        elif scalar := _SCALAR.match(text, start):
            value, end = _DECODER.decode(scalar[0]), scalar.end()
            record = {"": value} if isinstance(value, str) and value.startswith("{") else None
        else:
            raise json.JSONDecodeError("Expecting value", text, start)
        self._needs_key = bool(self.place) and self.place[-1] is not None
        return record, end

    def _enter(self, key: str | None, start: int) -> int:
        if len(self.place) == DEEPEST_NESTING:
            raise InputError(f"the nesting is too deep: the limit is {DEEPEST_NESTING} levels")
        self.place.append(key)
        self._needs_key = key is not None
        return start + 1

    def _error(self, problem: str, is_cut: bool = False) -> InputError:
        message = f"{self.path}, line {self._line}: {problem}"
        if not is_cut:
            return InputError(message)
        error = CutShort(message)
        error.line = self._line
        return error
