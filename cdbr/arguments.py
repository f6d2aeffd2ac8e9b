"""Checks of Python arguments. They match those that the command line's parser makes of its flags."""

import os
from collections.abc import Iterable
from numbers import Integral
from pathlib import Path

from runtime.errors import InputError, quoted

PathName = str | os.PathLike[str]


def as_paths(given: PathName | Iterable[PathName]) -> list[Path]:
    return [Path(given)] if isinstance(given, str | os.PathLike) else list(map(Path, given))


def require_whole(least: int, **numbers: object) -> None:
    """Refuse any argument that is not a whole number of at least `least`. None means that it was left out."""
    for name, value in numbers.items():
        if value is not None and (
            isinstance(value, bool) or not isinstance(value, Integral) or value < least
        ):
            raise InputError(f"{name} must be a whole number, {least} or more, not {quoted(value)}")
