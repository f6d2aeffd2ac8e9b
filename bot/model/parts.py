"""A fixed split of hands into three parts. It imports nothing heavy, because `--help` loads it."""

import hashlib
from enum import StrEnum


class Part(StrEnum):
    TRAIN = "train"
    VALIDATION = "validation"
    TEST = "test"

    @classmethod
    def _missing_(cls, value: object) -> "Part | None":
        return {"tuning": cls.VALIDATION, "set-aside": cls.TEST}.get(str(value))  # the released names


def part_of(hand: str) -> Part:
    """Split hands 70:15:15 by the hash of their text, so that neither file nor order changes a part."""
    percent = int.from_bytes(hashlib.sha256(hand.encode()).digest()[:8]) % 100
    return Part.TRAIN if percent < 70 else Part.VALIDATION if percent < 85 else Part.TEST
