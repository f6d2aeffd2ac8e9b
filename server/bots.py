"""The bots behind the service: one for each choice of settings, sharing bounded caches of solves."""

import gc
import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from abstraction.game import Strategy
from abstraction.holdem import HoldemState
from bot.ordinary.choices import estimate_for
from bot.players import (
    BUILT_IN,
    BotRef,
    HoldemPlayer,
    StoredRef,
    UrlRef,
    load_player,
    player_ref,
)
from bot.presets import PRESETS
from bot.settings import PER_REQUEST, BotSettings
from clients.log.settings import bot_fields
from clients.model_files import ModelFolder, is_hash
from clients.opponents import IMITATION
from runtime.arrays import Floats
from runtime.errors import InputError, quoted
from server.cache_lookups import ServiceCache
from server.http.telemetry import logger
from server.schemas import PublicSettings, StrategyRequest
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
        """Return the value function that all the bots share."""

    def model(self, name: str) -> HoldemPlayer:
        """Return the model that requests know by this name."""

    def cache_counts(self) -> tuple[int, int]:
        """Return the hits and the misses of the caches so far."""


def public_settings(settings: BotSettings) -> PublicSettings:
    """Return the settings as replies show them, with hashes in place of the operator's paths and URLs."""
    model = settings.model if settings.model is None or settings.model in BUILT_IN else CUSTOM
    fields = bot_fields(BotRef.of(settings, player_ref(settings.model) if settings.model else None))
    fields.pop("model_fingerprint", None)  # only logs need it
    return replace(PublicSettings(**fields), model=model, nets=settings.nets and CUSTOM)


def model_names(defaults: BotSettings) -> list[str]:
    """List the models that a request may name. It may also give the hash of a stored model."""
    return list(dict.fromkeys(filter(None, (*BUILT_IN, defaults.model))))


def requested_settings(defaults: PublicSettings, request: StrategyRequest) -> PublicSettings:
    """Return the service's settings, changed by the request's preset and then by its single options."""
    given = {name: value for name in PER_REQUEST if (value := getattr(request, name)) is not None}
    if request.preset:
        preset = PRESETS[request.preset].values()
        given = {name: preset[name] for name in preset.keys() & PER_REQUEST} | given
    models, model = model_names(defaults), given.get("model")
    if model is not None and model not in models and not is_hash(model):
        raise InputError(f"the model {quoted(model)} is not loaded: choose from {', '.join(models)}")
    # As on the command line, `resolve` drops the default model, and naming a model implies `cdrnr`.
    if given.get("method") is Method.RESOLVE and defaults.model == IMITATION:
        given.setdefault("model", None)
    if model and not defaults.model:
        given.setdefault("method", Method.CDRNR)
    settings = replace(defaults, **given)
    if settings.method is not Method.RESOLVE and settings.model is None:
        raise InputError(f"the method {settings.method} needs a model of the opponent: name one")
    return settings if settings.model == CUSTOM else replace(settings, model_hash=None)


class _PrivateModel:
    """Wraps the operator's server or Python code. Its errors reach clients, so they must show neither."""

    def __init__(self, player: HoldemPlayer, url: str | None) -> None:
        self._player, self._url = player, url

    def __getattr__(self, name: str) -> object:
        return getattr(self._player, name)  # a model's optional methods

    def strategy(self, state: HoldemState) -> Strategy:
        try:
            return self._player.strategy(state)
        except InputError as error:
            if self._url:
                raise InputError(str(error).replace(self._url, CUSTOM)) from None
            logger.error(str(error))
            raise InputError(f"the model {CUSTOM} failed, and the service's log says why") from None


class _BotsOnOneCache:
    def __init__(self, model: Callable[[str], HoldemPlayer], nets: str | None, cache_bytes: int) -> None:
        self.model = cache(model)
        self.cache = ServiceCache(cache_bytes)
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
    """The service's bots. `models` is the folder of the stored models, which requests name by hash.

    A cached solve keeps its model in memory, so each stored model has its own cache, and both go together.
    """

    def __init__(self, settings: BotSettings, cache_bytes: int, models: Path | None = None) -> None:
        self._settings = settings
        self._folder = models and ModelFolder(models)
        self._bytes_each = cache_bytes // STORED_MODELS_KEPT
        self._named = _BotsOnOneCache(self._open_named, settings.nets, cache_bytes)
        self._stored: OrderedDict[str, _BotsOnOneCache] = OrderedDict()
        self._counted = {"hits": 0, "misses": 0}  # of the caches that have been dropped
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
        """Only the operator may name a file or a URL, because a file can be Python code."""
        if name in BUILT_IN:
            return load_player(name)
        if name != CUSTOM or not self._settings.model:
            raise InputError(f"the model {quoted(name)} is not loaded")
        ref = player_ref(self._settings.model).with_strategy(estimate_for(self._settings))
        if isinstance(ref, StoredRef | BotRef):
            return ref.load()
        return _PrivateModel(ref.load(), ref.url if isinstance(ref, UrlRef) else None)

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
        except InputError:  # that error's message would show the operator's path
            raise InputError(f"the service cannot read {name} as a model") from None
        raise InputError(f"the service's --models folder has no model {name}")
