"""The options that the commands of `cdbr paper` share: lists of values, and the file of a plot."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from runtime.errors import InputError, quoted

_PICTURE_TYPES = ".png", ".svg", ".pdf"
_LONGEST_LIST = 100
_Choice = TypeVar("_Choice", bound=StrEnum)

ModelWeights = Annotated[str, typer.Option("--p", help="The weights of the model, each from 0 to 1.")]
Plot = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Also draw the results: .png, .svg or .pdf.")
]


def read_items(text: str, flag: str) -> list[str]:
    items = list(dict.fromkeys(text.lower().replace(",", " ").split()))
    if not 1 <= len(items) <= _LONGEST_LIST:
        raise InputError(
            f"{flag} takes 1 to {_LONGEST_LIST} values with commas between them, not {len(items)}"
        )
    return items


def read_choices(text: str, flag: str, choices: type[_Choice]) -> list[_Choice]:
    for name in (names := read_items(text, flag)):
        if name not in list(choices):
            raise InputError(
                f"there is no {choices.__name__.lower()} {quoted(name)}: choose from {', '.join(choices)}"
            )
    return [choices(name) for name in names]


def read_weights(text: str) -> list[float]:
    weights = set()
    for item in read_items(text, "--p"):
        try:
            weights.add(weight := float(item))
        except ValueError:
            raise InputError(f"--p takes numbers, not {quoted(item)}") from None
        if not 0 <= weight <= 1:
            raise InputError(f"p must be between 0 and 1, not {quoted(item)}")
    return sorted(weights)


def check_picture(plot: Path | None) -> None:
    if plot is None:
        return
    if plot.suffix.lower() not in _PICTURE_TYPES:
        raise InputError(f"--plot writes {', '.join(_PICTURE_TYPES)}, not {quoted(plot.name)}")
    if plot.is_dir() or not plot.parent.is_dir():
        raise InputError(f"--plot needs a file in a folder that exists, not {quoted(str(plot), 200)}")
