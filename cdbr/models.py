"""`fit_model`: `cdbr model fit`, for Python."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bot.model import hands
from bot.model.files import TREES, check_destination, read_start
from bot.model.parts import Part
from cdbr.arguments import PathName, as_paths, require_whole
from clients.histories.sides import Sides
from clients.log.observed_hands import LoggedHands, usable_hands
from runtime.errors import InputError, quoted
from runtime.monitor import QUIET, Monitor


@dataclass(frozen=True)
class FitResult:
    out: Path
    hands: int
    decisions: int
    log_loss: float | None  # on the hands that were held back until the last stage
    logged: LoggedHands = field(repr=False)

    def __getattr__(self, key: str) -> Any:
        """Give the other keys of the JSON, such as `modelled` and `without_cards`, as attributes."""
        if key == "logged" or key not in (counts := self.logged.counts()):
            raise AttributeError(key)
        return counts[key]

    def fields(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return {
            "out": str(self.out),
            **self.logged.counts(),
            "decisions": self.decisions,
            "log_loss": self.log_loss,
        }


def fit_model(
    logs: PathName | Iterable[PathName],
    out: PathName,
    *,
    hero: str | None = None,
    villain: str | None = None,
    start: PathName | None = None,
    tree: str | None = None,
    before_river: PathName | Iterable[PathName] = (),
    parts: Iterable[str] = (),
    without_size: float | None = None,
    seed: int = 0,
    monitor: Monitor = QUIET,
) -> FitResult:
    """Learn a model of the opponent in these logs. The file `out` is then a PLAYER."""
    require_whole(0, seed=seed)
    if without_size is not None and not 0 < without_size < float("inf"):
        raise InputError(f"--without-size must be a fraction of the pot above 0, not {without_size}")
    start, out = os.fspath(start) if start else None, Path(out)
    if tree is not None and tree not in TREES:
        raise InputError(f"unknown tree {quoted(tree)}: choose from {', '.join(TREES)}")
    first = read_start(start)
    sides = Sides(hero, villain)
    logged = usable_hands(as_paths(logs), list(map(Part, parts)), monitor.warn, sides)
    if early := as_paths(before_river):
        logged.hands += map(hands.before_river, usable_hands(early, (), monitor.warn, sides).hands)
    check_destination(out)
    observed = [hands.without_size(hand, without_size) if without_size else hand for hand in logged.hands]

    from bot.model import fitting  # torch takes seconds to import

    with monitor.progress("percent", 100, 0) as update:
        model = fitting.fit_model(
            observed, out, start, seed, lambda done, status: update(int(100 * done), status), tree
        )
    if first.on_tree and not model.on_tree:
        monitor.warn(f"the tree {first.on_tree.tree} does not fit these hands: the model is unstructured")
    return FitResult(out, len(observed), model.recipe["decisions"], model.recipe["log_loss"], logged)
