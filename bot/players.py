"""Hold'em players by name, and drawing one action from a strategy."""

import hashlib
import os
import weakref
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from abstraction.game import Player, Strategy
from abstraction.holdem import HoldemState
from abstraction.rules import STACK, require_full_stack
from bot.blueprint.files import PURE_STRATEGY
from bot.blueprint.player import Blueprint, Replica
from bot.model.files import FORMAT, SLUMBOT, read_model
from bot.model.structured import model_player
from bot.simple import Caller, Maniac, RandomPlayer
from runtime.errors import InputError, quoted
from runtime.tensor_files import format_of

HoldemPlayer = Player[HoldemState]
StrategyAt = Callable[[HoldemState], Strategy]

BUILT_IN: dict[str, Callable[[], HoldemPlayer]] = {
    "call": Caller,
    "random": RandomPlayer,
    "maniac": Maniac,
    "blueprint": Blueprint,
    "replica": Replica,
    "slumbot": lambda: model_player(read_model(SLUMBOT)),
}
_contents: dict[int, str | None] = {}  # by the id of each player that was loaded


def knows_stack(name: str, stack: int) -> bool:
    """What was trained or fitted knows only Slumbot's stack. A player behind a URL is told the stack."""
    return stack == STACK or name in ("call", "random", "maniac") or "://" in name


def check_stack(name: str | None, stack: int) -> None:
    if name is not None and not knows_stack(name, stack):
        require_full_stack(f"the player {quoted(name, 200)}", stack)


def load_player(name: str) -> HoldemPlayer:
    """A built-in player, or else the file of that name."""
    content = _content(name)
    player = _load(name)
    if content == _content(name):  # or else the file changed meanwhile
        _contents[id(player)] = content
        weakref.finalize(player, _contents.pop, id(player))
    return player


def content_of(player: HoldemPlayer) -> str | None:
    """The name of a built-in player, or the hash of a player's file. None unless `load_player` made it."""
    return _contents.get(id(player))


def file_hash(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _content(name: str) -> str | None:
    if name in BUILT_IN:
        return name
    with suppress(OSError, ValueError):
        if Path(name).is_file():
            return file_hash(Path(name))
    return None


def _load(name: str) -> HoldemPlayer:
    if name in BUILT_IN:
        return BUILT_IN[name]()
    if not os.path.isfile(name):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        raise InputError(
            f"unknown player {quoted(name, 200)}: choose from {', '.join(BUILT_IN)}, a file or a URL"
        )
    kind = format_of(Path(name), "model or blueprint")
    if kind == FORMAT:
        return model_player(read_model(Path(name)))
    return Replica(Path(name)) if kind == PURE_STRATEGY else Blueprint(Path(name))


def draw_action(strategy: Strategy, hand: int, rng: np.random.Generator) -> str:
    """One action for a hand. It uses exactly one random number, so that seeded runs stay in step."""
    cumulative = np.cumsum(strategy.probabilities[:, hand], dtype=np.float64)
    return strategy.actions[int(np.searchsorted(cumulative, rng.random() * cumulative[-1], side="right"))]
