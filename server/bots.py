"""The bots behind the service: one for each choice of settings, sharing bounded caches of solves."""

import gc
import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol

from abstraction.game import Strategy
from abstraction.holdem import HoldemState
from bot.players import BUILT_IN, HoldemPlayer, load_player
from bot.settings import BotSettings, default_method
from clients.log.settings import with_hashes
from clients.model_files import ModelFolder, is_hash
from clients.opponents import IMITATION
from clients.players import open_player, player_name
from runtime.arrays import Floats
from runtime.errors import InputError, quoted
from server.schemas import PublicSettings, StrategyRequest
from solver.cache import SolveCache
from solver.choices import Method
from solver.values import ValueFunction

if TYPE_CHECKING:
    from bot.agent import Bot

CUSTOM = "custom"  # what requests and replies call a model or nets that the operator gave by path or URL
STORED_MODELS_KEPT = 4


class Bots(Protocol):
    def warm_up(self) -> None: ...

    def strategy(self, settings: BotSettings, state: HoldemState) -> Strategy: ...

    def strategy_and_ev(self, settings: BotSettings, state: HoldemState) -> tuple[Strategy, Floats]: ...

    def values(self) -> ValueFunction[HoldemState]:
        """The value function of every bot."""

    def model(self, name: str) -> HoldemPlayer:
        """By its public name."""

    def cache_counts(self) -> tuple[int, int]:
        """Hits and misses so far."""


def public_settings(settings: BotSettings) -> PublicSettings:
    """With hashes in the place of paths and URLs."""
    model = settings.model if settings.model is None or settings.model in BUILT_IN else CUSTOM
    return replace(PublicSettings(**with_hashes(settings)), model=model, nets=settings.nets and CUSTOM)


def model_names(defaults: BotSettings) -> list[str]:
    """What a request may choose, besides a stored model's hash."""
    return list(dict.fromkeys(filter(None, (*BUILT_IN, defaults.model))))


def requested_settings(defaults: PublicSettings, request: StrategyRequest) -> PublicSettings:
    models = model_names(defaults)
    if request.model is not None and request.model not in models and not is_hash(request.model):
        raise InputError(f"the model {quoted(request.model)} is not loaded: choose from {', '.join(models)}")
    # As on the command line, asking for `resolve` does without the default model.
    plain = request.method is Method.RESOLVE and defaults.model == IMITATION
    model = request.model or (None if plain else defaults.model)
    method = request.method or (defaults.method if defaults.model else default_method(model))
    if method is not Method.RESOLVE and model is None:
        raise InputError(f"the method {method} needs a model of the opponent: name one")
    return replace(
        defaults,
        method=method,
        model=model,
        p=defaults.p if request.p is None else request.p,
        depth=request.depth or defaults.depth,
        fill=request.fill or defaults.fill,
        explore=defaults.explore if request.explore is None else request.explore,
        model_hash=defaults.model_hash if model == CUSTOM else None,
    )


class _WithoutAddress(NamedTuple):
    """The operator's model behind a URL. Its faults reach whoever made the request, and the URL must not."""

    player: HoldemPlayer
    url: str

    def strategy(self, state: HoldemState) -> Strategy:
        try:
            return self.player.strategy(state)
        except InputError as error:
            raise InputError(str(error).replace(self.url, CUSTOM)) from None


class _BotsOnOneCache:
    def __init__(self, model: Callable[[str], HoldemPlayer], nets: str | None, cache_bytes: int) -> None:
        self.model = cache(model)
        self.cache = SolveCache(cache_bytes)
        self.bot: Callable[[BotSettings], Bot] = lru_cache(maxsize=32)(self._make_bot)
        self._nets = nets

    def _make_bot(self, settings: BotSettings) -> "Bot":
        # Imported here, on a solving thread, so that /healthz answers while the kernels load.
        from bot.agent import Bot

        model = self.model(settings.model) if settings.model else None
        if settings.method is Method.RESOLVE:
            settings, model = replace(settings, model=None), None
        return Bot(replace(settings, nets=self._nets), model, self.cache)


class SolvingBots:
    """`models` is the folder of those that requests name by hash.

    A solve keeps its model alive, so each of those has a small cache of its own, which goes when it does.
    """

    def __init__(self, settings: BotSettings, cache_bytes: int, models: Path | None = None) -> None:
        self._settings = settings
        self._folder = models and ModelFolder(models)
        self._bytes_each = cache_bytes // STORED_MODELS_KEPT
        self._named = _BotsOnOneCache(self._open_named, settings.nets, cache_bytes)
        self._stored: OrderedDict[str, _BotsOnOneCache] = OrderedDict()
        self._counted = {"hits": 0, "misses": 0}  # of the caches that have gone
        self._lock = threading.Lock()

    def warm_up(self) -> None:
        from bot.warm_up import warm_up

        warm_up()
        self.strategy(public_settings(self._settings), HoldemState())

    def strategy(self, settings: BotSettings, state: HoldemState) -> Strategy:
        return self._bots_for(settings.model).bot(settings).strategy(state)

    def strategy_and_ev(self, settings: BotSettings, state: HoldemState) -> tuple[Strategy, Floats]:
        return self._bots_for(settings.model).bot(settings).strategy_and_ev(state)

    def values(self) -> ValueFunction[HoldemState]:
        return self._named.bot(BotSettings()).lookahead.values

    def model(self, name: str) -> HoldemPlayer:
        return self._bots_for(name).model(name)

    def cache_counts(self) -> tuple[int, int]:
        with self._lock:
            caches = [bots.cache for bots in (self._named, *self._stored.values())]
            return (
                self._counted["hits"] + sum(each.hits for each in caches),
                self._counted["misses"] + sum(each.misses for each in caches),
            )

    def _open_named(self, name: str) -> HoldemPlayer:
        own = self._settings.model if name == CUSTOM else None
        if own and "://" in own:
            return _WithoutAddress(open_player(own), player_name(own))
        return open_player(own or name)

    def _bots_for(self, model: str | None) -> _BotsOnOneCache:
        if model is None or not is_hash(model):
            return self._named
        with self._lock:
            if model not in self._stored:
                player = self._open_stored(model)
                self._stored[model] = _BotsOnOneCache(lambda _: player, self._settings.nets, self._bytes_each)
            self._stored.move_to_end(model)
            if len(self._stored) > STORED_MODELS_KEPT:
                self._forget_oldest()
                gc.collect()  # bots are full of cycles, and too few objects to prompt a collection
            return self._stored[model]

    def _forget_oldest(self) -> None:
        gone = self._stored.popitem(last=False)[1].cache
        self._counted["hits"] += gone.hits
        self._counted["misses"] += gone.misses

    def _open_stored(self, name: str) -> HoldemPlayer:
        try:
            if stored := self._folder and self._folder.find(name):
                return load_player(str(stored.path))
        except InputError:  # its message has our path
            raise InputError(f"the service cannot read {name} as a model") from None
        raise InputError(f"the service's --models folder has no model {name}")
