"""What users type: `FILE.py:NAME` and `--estimate`. This imports nothing heavy, so `--help` is quick."""

import re

from bot.settings import BotSettings, Depth
from runtime.errors import InputError, quoted

SAMPLE, LEARN = "sample", "learn"
PRACTICE_HANDS = 3000
_FEWEST_HANDS, _MOST_HANDS = 50, 500_000
_SCRIPT = re.compile(r"(?P<file>.+\.py)(?::(?P<name>[^:/\\]*))?", re.IGNORECASE)  # as in C:\bots\mine.py:act

Estimate = str | int | None  # sample, learn, or the hands to learn from; None lets a trial choose


def is_script(name: str) -> bool:
    """Say whether a player's name is `FILE.py` or `FILE.py:NAME`, so that parsing it would run that file."""
    return "://" not in name and _SCRIPT.fullmatch(name) is not None


def script_parts(name: str) -> tuple[str, str]:
    """Split `FILE.py:NAME`. The name is `act` if it is left out."""
    parts = _SCRIPT.fullmatch(name)
    assert parts
    return parts["file"], parts["name"] or "act"


def hands_to_learn_from(estimate: Estimate) -> int | None:
    """Return the number of practice hands, which is 0 for sampling, or None if the user has not chosen."""
    if estimate is None:
        return None
    word = str(estimate).strip().lower()
    if word in (SAMPLE, LEARN):
        return PRACTICE_HANDS if word == LEARN else 0
    if not (word.isdecimal() and len(word) < 10 and _FEWEST_HANDS <= int(word) <= _MOST_HANDS):
        raise InputError(
            f"estimate must be {SAMPLE}, {LEARN}, or a number of hands from {_FEWEST_HANDS} "
            f"to {_MOST_HANDS:,}, not {quoted(estimate)}"
        )
    return int(word)


def estimate_for(settings: BotSettings, estimate: Estimate = None) -> Estimate:
    """Learn by default at the depth `game`, where one solve would need millions of calls."""
    return LEARN if estimate is None and settings.depth is Depth.GAME else estimate
