"""Finds Slumbot's replies in what a client printed: Python's dictionaries or JSON, among lines of text."""

import ast
import json
import re
from collections.abc import Iterator

from clients.histories.named_hands import LONGEST_HAND
from runtime.text_files import Lines

MARK = re.compile(r"""\{[^{}]*?(['"])client_pos\1: ?['"]?[01]""")
PYTHON_START = re.compile(r"\s*\[?\{'")

_OPENING = re.compile(r"""\{\s*['"]""")
# The log's reader warns of a final reply that is not whole.
_UNREADABLE = json.dumps({"printed": {"action": "f", "client_pos": 0, "winnings": 0}})


def as_json_lines(lines: Lines) -> Lines:
    """Rewrite the text as JSON. Each line keeps its number, and any that has no reply becomes empty."""
    text, count, number = "", 0, 0  # an object that is still open, and its lines so far
    for number, line in lines:
        if text and not line[:1].isspace():  # only an indented line continues an object
            yield number, _records(text) + "\n" * count
            text, count = "", 0
        if not text and not (opening := _OPENING.search(line)):
            yield number, _UNREADABLE * ("client_pos" in line and "winnings" in line) + "\n"
            continue
        text, count = text + line if text else line[opening.start() if opening else 0 :], count + 1
        if text.count("{") <= text.count("}") or len(text) > LONGEST_HAND:
            yield number, _records(text) + "\n" * count
            text, count = "", 0
    if text:
        yield number, _records(text) + "\n"


def _records(text: str) -> str:
    """Return the objects in the text as JSON. Those that are not replies, such as requests, are dropped."""
    if "client_pos" not in text and "winnings" not in text:
        return ""
    return next(_parsed(text[: text.rfind("}") + 1]), _UNREADABLE)


def _parsed(text: str) -> Iterator[str]:
    for parse in (json.loads, ast.literal_eval):
        try:
            yield json.dumps({"printed": parse(text)})  # as a nested reply, one printed twice counts once
        except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
            continue
