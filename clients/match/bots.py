"""Who can take our seat, at a table over HTTP and in a local match."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Self

from bot.remote_player import RemotePlayer
from bot.settings import BotSettings
from clients.log.reader import Record
from clients.log.settings import as_json, with_hashes
from clients.match.aivat import adjusted_fields
from clients.match.bot_flags import BotFlags, parse_bets
from clients.match.deciders import EmbeddedBot, PatientBot
from clients.match.local_table import Cores, Entrant, LocalTable, name_of, open_entrant
from clients.model_files import ModelFile, ModelFolder, is_hash, nets_hash, player_file, player_hash
from clients.players import DEFAULT_TIMEOUT, open_player
from clients.remote_bot import PER_REQUEST, RemoteBot
from runtime.backoff import RetryPolicy
from runtime.errors import InputError
from runtime.transport import JsonServer
from runtime.urls import api_key, base_url
from solver.choices import Method

FIRST_CONTACT = 20.0  # seconds; a server that has never answered is more likely a wrong address
_EMBEDDED_PATIENCE = 1.0  # a bot in this process does not mend with time

_AtTable = tuple[
    PatientBot, Callable[[Record], Record]
]  # who decides, and what adds to a finished hand's line
_Lines = Generator[Record, None, None]


class Timing(NamedTuple):
    """In seconds; None is a flag that was not given."""

    pace: float | None = None
    timeout: float = DEFAULT_TIMEOUT
    max_outage: float | None = None
    bot_wait: float | None = None

    def outage_limit(self, default: float) -> float:
        return default if self.max_outage is None else self.max_outage


@dataclass(frozen=True)
class OwnBot:
    """The embedded bot, or a PLAYER in its place."""

    bot: Entrant
    timeout: float
    retries: RetryPolicy

    @classmethod
    def chosen(
        cls, name: Entrant | None, flags: BotFlags, timing: Timing, retries: RetryPolicy, known: str | None
    ) -> Self:
        """`known` is a name that has been checked already."""
        given = [f"--{key}" for key, value in flags._asdict().items() if value is not None]
        if name and (others := [flag for flag in given if flag != "--profile"]):
            raise InputError(f"{', '.join(others)}: --bot PLAYER takes none of the bot's settings")
        if isinstance(named := name or flags.model, str) and (name or named != known):
            open_player(named)  # a wrong name must be refused before a log is started
        return cls(name or flags.settings(), timing.timeout, replace(retries, limit=_EMBEDDED_PATIENCE))

    @property
    def settings(self) -> dict[str, Any]:
        if isinstance(self.bot, BotSettings):
            return with_hashes(self.bot)
        return {"bot": name_of(self.bot), "bot_hash": player_hash(name_of(self.bot))}

    def with_options(self, options: Mapping[str, Any]) -> Self:
        """Other settings."""
        return replace(self, bot=replace(self.bot, **options)) if isinstance(self.bot, BotSettings) else self

    def with_model(self, model: ModelFile) -> Self:
        return self.with_options({"model": str(model.path)})

    def safe(self) -> Self:
        plain = BotSettings()
        return self.with_options({key: getattr(plain, key) for key in PER_REQUEST})

    def model_file(self, models: ModelFolder) -> Path | None:
        return player_file(self.settings.get("model"))

    def at_table(self) -> _AtTable:
        player = open_entrant(self.bot, self.timeout)
        return PatientBot(EmbeddedBot(player), self.retries, self.retries), partial(adjusted_fields, player)

    def local_hands(self, table: LocalTable, cores: Cores, numbers: range) -> _Lines:
        return table.records(self.bot, cores, numbers)


@dataclass(frozen=True)
class ServiceBot:
    """The bot in a running service, which may go down and come back."""

    bot: RemoteBot
    retries: RetryPolicy
    in_hand: RetryPolicy

    @classmethod
    def chosen(cls, url: str, flags: BotFlags, timing: Timing, retries: RetryPolicy) -> Self:
        wanted = flags._asdict() | {
            "bets": None if flags.bets is None else parse_bets(flags.bets),
            "nets": None,  # the service has its own path to them
            "nets_hash": nets_hash(None if flags.nets is None else str(flags.nets)),
        }
        server = JsonServer(base_url(url, "--bot"), timing.timeout, api_key())
        bot = RemoteBot(server, as_json({key: value for key, value in wanted.items() if value is not None}))
        bot.connect(replace(retries, limit=timing.outage_limit(FIRST_CONTACT)), retries)
        in_hand = 4 * timing.timeout if timing.bot_wait is None else timing.bot_wait
        return cls(bot, retries, replace(retries, limit=in_hand))

    @property
    def settings(self) -> dict[str, Any]:
        return self.bot.settings

    def with_options(self, options: Mapping[str, Any]) -> Self:
        """Other settings. The service is asked at once whether it can play so."""
        bot = RemoteBot(self.bot.server, {**self.bot.settings, **options})
        bot.connect(self.retries, self.retries)
        return replace(self, bot=bot)

    def with_model(self, model: ModelFile) -> Self:
        return self.with_options({"model": model.hash, "model_hash": None})

    def safe(self) -> Self:
        """The service may still name its own model, which `resolve` ignores."""
        kept = {key: value for key, value in self.settings.items() if key not in (*PER_REQUEST, "model_hash")}
        return replace(self, bot=RemoteBot(self.bot.server, kept)).with_options({"method": Method.RESOLVE})

    def model_file(self, models: ModelFolder) -> Path | None:
        """The service tells only the hash of a model's file, so that must be in the shared folder."""
        name = self.settings["model"]
        wanted = name if is_hash(name) else self.settings.get("model_hash")
        if not is_hash(wanted):
            return None
        if found := models.find(str(wanted)):
            return found.path
        raise InputError(f"fits start from the service's model: copy it to {models.path_of(str(wanted))}")

    def at_table(self) -> _AtTable:
        annotate = partial(adjusted_fields, RemotePlayer(self.bot.server, self.bot.options, self.in_hand))
        return PatientBot(self.bot, self.in_hand, self.retries), annotate

    def local_hands(self, table: LocalTable, cores: Cores, numbers: range) -> _Lines:
        """One hand at a time, whatever the cores: the service does the work."""
        players = table.seat(RemotePlayer(self.bot.server, self.bot.options, self.retries))
        for number in numbers:
            line = table.record(*players, number)
            self.bot.connect(self.retries, self.retries)  # refuses a restart with other settings
            yield line


MatchBot = OwnBot | ServiceBot


def uses_model(bot: MatchBot) -> bool:
    return bot.settings.get("model") is not None and bot.settings.get("method") != Method.RESOLVE
