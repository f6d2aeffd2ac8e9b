"""A strategy on the 13×13 grid, in the terminal."""

from collections.abc import Sequence
from string import ascii_uppercase

import numpy as np
from rich.console import Console
from rich.text import Text

from abstraction.game import Strategy
from abstraction.grid import SIDE, Cell, action_colours, grid_cells
from runtime.arrays import Floats, Mask

_WIDTH = 5  # characters in a cell's line, so that the grid fits 80 columns
_WORDS = {"f": "fold", "k": "check", "c": "call", "a": "all-in"}


def print_grid(
    strategy: Strategy, reach: Floats, possible: Mask, all_in: float, ev: Floats | None = None
) -> None:
    """Print a decision. A cell's colours show its whole mix, and its text the commonest action.

    Given each hand's `ev`, two more lines show a cell's weight in the range and its mean EV.
    """
    colours = action_colours(strategy.actions, all_in)
    letters = ["a" if action == f"b{all_in}" else action[0] for action in strategy.actions]
    if letters.count("b") > 1:  # several sizes get the letters B, C, D and so on, from the smallest
        capitals = iter(ascii_uppercase[1:])
        letters = [next(capitals) if letter == "b" else letter for letter in letters]
    cells = grid_cells(strategy.probabilities, reach, possible)
    lines = [Text()]
    for start in range(0, len(cells), SIDE):
        row = cells[start : start + SIDE]
        drawn = [_cell_lines(cell, letters, colours) for cell in row]
        if ev is not None and any(cell.weight for cell in row):
            drawn = [[*each, *_figure_lines(cell, reach, ev)] for each, cell in zip(drawn, row, strict=True)]
        lines += [Text(" ").join(line) for line in zip(*drawn, strict=True)]
    bet = "raise to" if "c" in letters else "bet"
    below = "is its commonest action" if ev is None else "are its commonest action, its weight and its EV"
    legend = [
        Text.assemble(
            (f" {letter} ", f"#000000 on {colour}"), f" {_WORDS.get(letter, bet)} {action[1:]}".rstrip()
        )
        for letter, colour, action in zip(letters, colours, strategy.actions, strict=True)
    ]
    lines += [
        Text(),
        Text("  ").join(legend),
        Text(f"Under each hand {below}. A dot is outside the range."),
    ]
    Console(highlight=False).print(*lines, sep="\n", soft_wrap=True)


def _cell_lines(cell: Cell, letters: Sequence[str], colours: Sequence[str]) -> list[Text]:
    if not cell.weight:
        return [Text(text.ljust(_WIDTH), "dim") for text in (cell.name, ".")]
    commonest = int(cell.shares.argmax())
    texts = cell.name, f"{letters[commonest]}{cell.shares[commonest]:>4.0%}"
    lines = [Text(text.ljust(_WIDTH)) for text in texts]
    # The actions fill the cell's characters column by column, as a bar from left to right.
    slots = len(lines) * _WIDTH
    for slot, action in enumerate(np.searchsorted(cell.shares.cumsum(), (np.arange(slots) + 0.5) / slots)):
        column, line = divmod(slot, len(lines))
        lines[line].stylize(f"#000000 on {colours[action]}", column, column + 1)
    return lines


def _figure_lines(cell: Cell, reach: Floats, ev: Floats) -> list[Text]:
    if not cell.weight:
        return [Text(" " * _WIDTH)] * 2
    mean = np.average(ev[cell.hands], weights=reach[cell.hands])
    forms = f"{mean:+z.2f}", f"{mean:+.1f}", f"{mean:+.0f}", f"{mean / 1e3:+.0f}k", f"{mean / 1e6:+.0f}M"
    weight = f"{cell.weight:.0%}" if cell.weight >= 0.01 else "<1%"
    return [
        Text(text.rjust(_WIDTH)) for text in (weight, next(form for form in forms if len(form) <= _WIDTH))
    ]
