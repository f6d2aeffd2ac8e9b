"""A fixed split of any hands into three parts. This module is light, for the command line."""

import hashlib
from enum import StrEnum


class Part(StrEnum):
    TRAIN = "train"
    TUNING = "tuning"
    SET_ASIDE = "set-aside"


def part_of(hand: str) -> Part:
    """70, 15 and 15 percent, by the hash of a hand's text: so in any file, and in any order, the same."""
    percent = int.from_bytes(hashlib.sha256(hand.encode()).digest()[:8]) % 100
    return Part.TRAIN if percent < 70 else Part.TUNING if percent < 85 else Part.SET_ASIDE
