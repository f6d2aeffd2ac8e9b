"""Who sits in our seat: the embedded bot, another player in its place, or the bot of a running service."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

from bot.ordinary.bots import OrdinaryBot
from bot.ordinary.choices import LEARN
from bot.ordinary.refs import OrdinaryRef
from bot.players import (
    BUILT_IN,
    SELF,
    BotRef,
    ObjectRef,
    PlayerLike,
    PlayerRef,
    Seated,
    check_stack,
    player_ref,
)
from bot.presets import SAFE, SLUMBOT, BotFlags
from bot.remote_player import RemotePlayer
from bot.settings import PER_REQUEST, SETTINGS, BotSettings, NamedBot
from clients.log.reader import Record
from clients.log.settings import as_json, bot_fields, player_fields
from clients.match.deciders import EmbeddedBot, OrdinaryDecider, RetryingBot
from clients.match.flags import FIRST_CONTACT, MatchFlags
from clients.match.python_players import fingerprint_field
from clients.model_files import ModelFile, ModelFolder, is_hash, nets_hash
from clients.remote_bot import RemoteBot
from runtime.backoff import RetryPolicy
from runtime.errors import InputError
from runtime.monitor import QUIET, Monitor
from runtime.transport import JsonServer
from runtime.urls import api_key, base_url
from solver.choices import Method

_EMBEDDED_RETRY_LIMIT = 1.0  # seconds; a bot in this process does not recover with time
# At a remote table no board comes twice, so the cache needs only the preflop solves and the hand in play.
_CACHE_BYTES = 48 << 20


class MatchBot(ABC):
    """What a match needs of the player in our seat. Each method that changes the bot returns a new one."""

    @abstractmethod
    def logged(self) -> Record:
        """Return what the first line of a log records of the bot."""

    @abstractmethod
    def player(self) -> PlayerRef:
        """Return the bot as a player of whole ranges at a remote table, which is what AIVAT needs."""

    @abstractmethod
    def local_player(self) -> PlayerRef:
        """Return the bot as a player at a local table, where boards repeat and no clock runs."""

    @abstractmethod
    def decider(self, player: Seated) -> RetryingBot:
        """Return what chooses our actions at a remote table. `player` is the bot, already loaded."""

    @abstractmethod
    def changed(self, settings: Mapping[str, Any]) -> Self:
        """Change these settings. A service takes only those of a request, and `--bot PLAYER` takes none."""

    @abstractmethod
    def with_model(self, model: ModelFile) -> Self: ...

    @abstractmethod
    def without_model(self) -> Self:
        """Return the bot that plays `resolve` with no model."""

    @abstractmethod
    def model(self, models: ModelFolder) -> PlayerRef | None:
        """Return the bot's model of the opponent, or None if it has none that can be loaded here."""

    def check_settings(self) -> None:  # noqa: B027 (only a service can refuse)
        """Raise an `InputError` unless the bot is able to play with its settings."""

    @property
    def is_other_player(self) -> bool:
        """Whether `--bot PLAYER` has seated a player that has none of the bot's settings."""
        return "bot" in self.logged()

    @property
    def uses_model(self) -> bool:
        logged = self.logged()
        return logged.get("model") is not None and logged.get("method") != Method.RESOLVE


@dataclass(frozen=True)
class OwnBot(MatchBot):
    """The embedded bot, or a player that `--bot` has put in its place and that has no settings to change."""

    ref: PlayerRef
    logged_fields: Record  # kept, because hashing the files takes time
    retries: RetryPolicy = field(default_factory=partial(RetryPolicy, _EMBEDDED_RETRY_LIMIT))

    def logged(self) -> Record:
        return self.logged_fields

    def player(self) -> PlayerRef:
        return replace(self.ref, cache_bytes=_CACHE_BYTES) if isinstance(self.ref, BotRef) else self.ref

    def local_player(self) -> PlayerRef:
        return self.ref

    def decider(self, player: Seated) -> RetryingBot:
        if isinstance(player, OrdinaryBot):
            return OrdinaryDecider(player)
        retries = replace(self.retries, limit=_EMBEDDED_RETRY_LIMIT)
        return RetryingBot(EmbeddedBot(player), retries, retries)

    def changed(self, settings: Mapping[str, Any], model: PlayerRef | None = None) -> Self:
        if self.is_other_player or not isinstance(self.ref, BotRef) or not settings:
            return self
        new = replace(self.ref.settings, **settings)
        ref = BotRef.of(new, (model or self.ref.model) if new.model else None)
        return replace(self, ref=ref, logged_fields=bot_fields(ref))

    def with_model(self, model: ModelFile) -> Self:
        return self.changed({"model": str(model.path)}, player_ref(model.path))

    def without_model(self) -> Self:
        return self.changed({name: SETTINGS[name].default for name in PER_REQUEST})

    def model(self, models: ModelFolder) -> PlayerRef | None:
        return self.ref.model if isinstance(self.ref, BotRef) else None


@dataclass(frozen=True)
class ServiceBot(MatchBot):
    """The bot in a running service, which may go down and come back."""

    remote: RemoteBot
    retries: RetryPolicy
    retries_in_hand: RetryPolicy

    def logged(self) -> Record:
        return self.remote.settings

    def player(self) -> PlayerRef:
        player = RemotePlayer(self.remote.server, self.remote.options, self.retries_in_hand)
        return ObjectRef(self.remote.server.url, player)

    def local_player(self) -> PlayerRef:
        return replace(self, retries_in_hand=self.retries).player()

    def decider(self, player: Seated) -> RetryingBot:
        return RetryingBot(self.remote, self.retries_in_hand, self.retries)

    def changed(self, settings: Mapping[str, Any]) -> Self:
        return self._asking(self.logged() | {name: settings[name] for name in settings.keys() & PER_REQUEST})

    def with_model(self, model: ModelFile) -> Self:
        return self._asking(self.logged() | {"model": model.hash, "model_hash": None})

    def without_model(self) -> Self:
        kept = {key: value for key, value in self.logged().items() if key not in (*PER_REQUEST, "model_hash")}
        return self._asking(kept | {"method": Method.RESOLVE})

    def model(self, models: ModelFolder) -> PlayerRef | None:
        """A service tells only the hash of a model's file, so that file must be in the shared folder."""
        if (name := self.logged().get("model")) in BUILT_IN:
            return player_ref(name)
        if not is_hash(wanted := name if is_hash(name) else self.logged().get("model_hash")):
            return None
        if found := models.find(wanted):
            return player_ref(found.path)
        raise InputError(f"the match needs the service's model: copy it to {models.path_of(wanted)}")

    def check_settings(self) -> None:
        self.remote.connect(self.retries, self.retries)

    def _asking(self, settings: Record) -> Self:
        return replace(self, remote=RemoteBot(self.remote.server, as_json(settings)))


def named_player(given: PlayerLike, flags: MatchFlags, monitor: Monitor = QUIET) -> PlayerRef:
    """Parse a player that a flag names, and refuse a bad one before any log is started."""
    if given == SELF:
        given = BotSettings(profile=flags.bot_flags.given.get("profile", SETTINGS["profile"].default))
    ref = player_ref(given, flags.timing.timeout, flags.stack)
    stored = ref.model if isinstance(ref, BotRef) else ref
    if stored and not isinstance(stored, OrdinaryRef):
        stored.load()
        check_stack(stored.name, flags.stack)
    return ref.with_strategy(flags.estimate, monitor) if isinstance(ref, BotRef) else ref


def chosen_bot(
    flags: MatchFlags, local_opponent: PlayerRef | None, retries: RetryPolicy, monitor: Monitor = QUIET
) -> MatchBot:
    """Seat the bot with the given flags. The match's spec adds what its preset says."""
    bot_flags = flags.bot_flags
    if flags.bot not in (None, "") and not flags.service:
        return _other_player(named_player(flags.bot, flags, monitor), flags, retries)
    # A local opponent is its own default model, unless the match is meant to learn it.
    is_unknown_to_service = flags.service and isinstance(local_opponent, OrdinaryRef)
    if local_opponent and flags.preset == SAFE and not flags.learn and not is_unknown_to_service:
        bot_flags = bot_flags.with_defaults(model=local_opponent.name)
    if flags.service:
        if (name := bot_flags.given.get("model")) in BUILT_IN:  # the service judges its own files
            check_stack(name, flags.stack)
        service = _connected_service(flags.service, bot_flags, flags, retries)
        # A local table asks a service for whole strategies, and somebody else's server may have none.
        is_foreign = local_opponent and service.logged().keys() <= bot_flags.given.keys()
        server = named_player(flags.service, flags) if is_foreign else None
        return _other_player(server, flags, retries) if isinstance(server, OrdinaryRef) else service
    settings = bot_flags.settings()
    if local_opponent and settings.model == local_opponent.name and not isinstance(settings.model, NamedBot):
        model: PlayerRef | None = local_opponent
    else:
        model = named_player(settings.model, flags) if settings.model else None
    # The guard would take the noise of a sample for a misfit, and the preset slumbot has the depth `game`.
    estimate = flags.estimate or (LEARN if flags.guard or flags.preset == SLUMBOT else None)
    ref = BotRef.of(settings, model).with_strategy(estimate, monitor)
    return OwnBot(ref, bot_fields(ref), retries)


def _other_player(ref: PlayerRef, flags: MatchFlags, retries: RetryPolicy) -> OwnBot:
    given = [*flags.bot_flags.given.keys() - {"profile"}, *(["preset"] if flags.bot_flags.preset else [])]
    if given:
        raise InputError(f"--{', --'.join(sorted(given))}: --bot PLAYER takes none of the bot's settings")
    fields = {"bot": ref.name} | player_fields("bot", ref) | fingerprint_field("bot", ref, flags.stack)
    return OwnBot(ref, fields, retries)


def _connected_service(url: str, bot_flags: BotFlags, flags: MatchFlags, retries: RetryPolicy) -> ServiceBot:
    wanted, timing = dict(bot_flags.given), flags.timing
    if "nets" in wanted:  # the service has its own path to them
        wanted["nets_hash"] = nets_hash(wanted.pop("nets"))
    remote = RemoteBot(JsonServer(base_url(url, "--bot"), timing.timeout, api_key()), as_json(wanted))
    remote.connect(replace(retries, limit=timing.outage_limit(FIRST_CONTACT)), retries)
    in_hand = 4 * timing.timeout if timing.bot_wait is None else timing.bot_wait
    return ServiceBot(remote, retries, replace(retries, limit=in_hand))
