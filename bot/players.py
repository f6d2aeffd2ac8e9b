"""Hold'em players, and references to them.

A `PlayerRef` stands for whatever a user may give as a player: a built-in name, a file, a URL, settings of
this bot, or Python code. `player_ref` parses that once. The reference then names, hashes and loads it.
"""

import hashlib
import os
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast
from urllib.parse import urlsplit
from weakref import WeakValueDictionary

import numpy as np

from abstraction.game import Player, Strategy
from abstraction.holdem import HoldemState
from abstraction.rules import STACK, require_full_stack
from bot.blueprint.files import PURE_STRATEGY
from bot.blueprint.player import Blueprint, Replica
from bot.model.files import FORMAT, SLUMBOT, read_model
from bot.model.player import FittedModel, model_player
from bot.ordinary.bots import Act, OrdinaryBot
from bot.ordinary.choices import Estimate, estimate_for, script_parts
from bot.ordinary.choices import is_script as is_script
from bot.ordinary.scripts import has_strategy
from bot.settings import BotSettings, NamedBot
from bot.simple import Caller, Maniac, RandomPlayer
from runtime.errors import InputError, quoted
from runtime.monitor import QUIET, Monitor
from runtime.tensor_files import format_of
from runtime.urls import DEFAULT_TIMEOUT, base_url, is_loopback
from solver.cache import DEFAULT_BYTES, SolveCache
from solver.choices import Method

if TYPE_CHECKING:
    from runtime.transport import JsonServer

HoldemPlayer = Player[HoldemState]
Seated = HoldemPlayer | OrdinaryBot  # whoever can play a hand
StrategyAt = Callable[[HoldemState], Strategy]
PlayerLike = str | os.PathLike[str] | BotSettings | HoldemPlayer | Act

SELF = "self"  # the name of this bot as a player
BUILT_IN: dict[str, Callable[[], HoldemPlayer]] = {
    "call": Caller,
    "random": RandomPlayer,
    "maniac": Maniac,
    "blueprint": Blueprint,
    "replica": Replica,
    "slumbot": lambda: model_player(read_model(SLUMBOT)),
}
# The stored players that are in use, by content. Bots that name one model share it, and so share solves.
_in_use: WeakValueDictionary[str, HoldemPlayer] = WeakValueDictionary()


@dataclass(frozen=True)
class PlayerRef(ABC):
    """A reference to a player."""

    name: str  # as a log records it

    @abstractmethod
    def load(self) -> HoldemPlayer:
        """Return the player's whole strategy. For an ordinary bot, that is only an estimate."""

    def seat(self) -> Seated:
        """Return whoever makes the player's decisions in a match."""
        return self.load()

    def load_against(self, opponent: "PlayerRef", seated: Seated) -> Seated:
        """Seat the player for a match against `opponent`, which has been seated already."""
        return self.seat()

    def with_strategy(self, estimate: Estimate = None, monitor: Monitor = QUIET) -> "PlayerRef":
        """Choose between sampling and learning any ordinary bot that `load` needs. Learning happens now."""
        return self

    def about(self, side: str) -> dict[str, Any]:
        """Return what a log records besides the name and the hash. Each key begins with `side`."""
        return {}

    @property
    def runs_in_workers(self) -> bool:
        """Whether copies of the player in other processes would play the same hands."""
        return True

    @property
    def runs_on_clusters(self) -> bool:
        """Whether other machines could load it, too."""
        return self.runs_in_workers

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the private attributes, which hold what this process has loaded."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    @property
    def files(self) -> list[Path]:
        """The files and folders that `load` reads, which a worker on another machine must be sent."""
        return []

    @property
    def file_hash(self) -> str | None:
        return None


@dataclass(frozen=True)
class StoredRef(PlayerRef):
    """A built-in player, or a model or blueprint in a file."""

    content: str  # the built-in name, or the SHA-256 of the file
    path: Path | None = None

    @property
    def files(self) -> list[Path]:
        return [self.path] if self.path else []

    @property
    def file_hash(self) -> str | None:
        return self.content if self.path else None

    def load(self) -> HoldemPlayer:
        if (player := _in_use.get(self.content)) is None:
            player = _read_player(self.path) if self.path else BUILT_IN[self.name]()
            if self.path and file_hash(self.path) != self.content:
                raise InputError(f"the file {self.name} has changed since the command started")
            _in_use[self.content] = player
        return player


@dataclass(frozen=True)
class UrlRef(PlayerRef):
    """A player behind `POST /v1/strategy`."""

    url: str
    timeout: float  # seconds

    def load(self) -> HoldemPlayer:
        from bot.remote_player import RemotePlayer  # requests is slow to import

        return RemotePlayer(self.server())

    def server(self) -> "JsonServer":
        from runtime.transport import JsonServer

        # The key of our own service must not go to somebody else's machine.
        own_key = os.environ.get("CDBR_API_KEY") if is_loopback(urlsplit(self.url).hostname) else None
        return JsonServer(self.url, self.timeout, os.getenv("CDBR_PLAYER_API_KEY") or own_key)


@dataclass(frozen=True)
class ObjectRef(PlayerRef):
    """A Python object with the method `strategy`."""

    player: HoldemPlayer

    def load(self) -> HoldemPlayer:
        return self.player

    @property
    def runs_in_workers(self) -> bool:
        return False


@dataclass(frozen=True)
class BotRef(PlayerRef):
    """This bot, with references to the model and the nets that its settings name."""

    settings: BotSettings
    model: PlayerRef | None
    nets: Path | None
    cache_bytes: int = DEFAULT_BYTES  # the memory for its solves

    @classmethod
    def of(cls, settings: BotSettings, model: PlayerRef | None) -> "BotRef":
        return cls(SELF, settings, model, Path(settings.nets) if settings.nets else None)

    @property
    def files(self) -> list[Path]:
        return [*(self.model.files if self.model else []), *([self.nets] if self.nets else [])]

    @property
    def runs_in_workers(self) -> bool:
        return not self.model or self.model.runs_in_workers

    @property
    def runs_on_clusters(self) -> bool:
        return not self.model or self.model.runs_on_clusters

    def with_strategy(self, estimate: Estimate = None, monitor: Monitor = QUIET) -> "BotRef":
        if self.settings.method is Method.RESOLVE or not self.model:
            return self
        return replace(self, model=self.model.with_strategy(estimate_for(self.settings, estimate), monitor))

    def load_against(self, opponent: PlayerRef, seated: Seated) -> HoldemPlayer:
        return self.load(seated if self.model == opponent and not isinstance(seated, OrdinaryBot) else None)

    def load(self, loaded_model: HoldemPlayer | None = None) -> HoldemPlayer:
        from bot.agent import Bot  # the solver and the nets are slow to import

        settings = replace(self.settings, nets=str(self.nets) if self.nets else None)
        cache = SolveCache(self.cache_bytes)
        if settings.method is Method.RESOLVE or not self.model:
            return Bot(replace(settings, model=None), None, cache)
        return Bot(settings, self.model.load() if loaded_model is None else loaded_model, cache)


def player_ref(given: PlayerLike, timeout: float = DEFAULT_TIMEOUT, stack: int = STACK) -> PlayerRef:
    """Parse a player. That imports a Python file, and asks a server which routes it has.

    `timeout` is the longest wait for a server, in seconds. An ordinary bot is tried out at `stack`.
    """
    from bot.ordinary import refs, script_refs  # they build on this module

    if isinstance(given, BotSettings):
        return BotRef.of(given, player_ref(given.model, timeout, stack) if given.model else None)
    if isinstance(given, NamedBot):
        return player_ref(given.bot, timeout, stack)
    if not isinstance(given, str | os.PathLike):
        if has_strategy(given):
            return ObjectRef(f"python:{type(given).__name__}", cast(HoldemPlayer, given))
        return refs.function_ref(given, stack)
    if (name := os.fspath(given)) == SELF:
        return BotRef.of(BotSettings(), None)
    if name in BUILT_IN:
        return StoredRef(name, name)
    if "://" in name:
        url = base_url(name, "a player").removesuffix("/v1/strategy").removesuffix("/v1/act")
        return refs.server_ref(UrlRef(name, url, timeout), stack)
    if is_script(name):
        return script_refs.script_ref(name, *script_parts(name), stack)
    if not os.path.isfile(name):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        choices = ", ".join([*BUILT_IN, SELF])
        raise InputError(
            f"unknown player {quoted(name, 200)}: choose from {choices}, a file, FILE.py:NAME or a URL"
        )
    return StoredRef(name, file_hash(Path(name)), Path(name))


def load_player(name: PlayerLike, estimate: Estimate = None) -> HoldemPlayer:
    """Load any player's whole strategy. `estimate` says how an ordinary bot's is found."""
    from bot.ordinary.refs import OrdinaryRef

    if isinstance(ref := player_ref(name), OrdinaryRef) and estimate is None:
        QUIET.warn(f"{ref.plan().text} Any figure that comes from it is an estimate.")
    return ref.with_strategy(estimate).load()


def content_of(player: HoldemPlayer) -> str | None:
    """Return a loaded player's built-in name or the hash of its file, and None for any other player."""
    return next((content for content, each in list(_in_use.items()) if each is player), None)


def _read_player(path: Path) -> HoldemPlayer:
    kind = format_of(path, "model or blueprint")
    if kind == FORMAT:
        return model_player(read_model(path))
    return Replica(path) if kind == PURE_STRATEGY else Blueprint(path)


def file_hash(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def knows_stack(name: str, stack: int) -> bool:
    """Say whether the named player can play this stack.

    Blueprints, structured models and the models of earlier versions know only Slumbot's.
    """
    is_untrained = name in ("call", "random", "maniac", SELF) or name.startswith("python:") or "://" in name
    if stack == STACK or is_untrained or is_script(name):
        return True
    try:
        return name not in BUILT_IN and os.path.isfile(name) and plays_any_stack(load_player(name))  # noqa: PTH113
    except InputError:
        return False


def plays_any_stack(player: HoldemPlayer) -> bool:
    return isinstance(player, FittedModel) and player.plays_any_stack


def check_stack(name: str | None, stack: int) -> None:
    if name is not None and not knows_stack(name, stack):
        require_full_stack(f"the player {quoted(name, 200)}", stack)


def draw_action(strategy: Strategy, hand: int, rng: np.random.Generator) -> str:
    """Draw one action for a hand. Exactly one random number is used, so that seeded runs stay in step."""
    cumulative = np.cumsum(strategy.probabilities[:, hand], dtype=np.float64)
    return strategy.actions[int(np.searchsorted(cumulative, rng.random() * cumulative[-1], side="right"))]
