"""What a user asks of a match, from the command line or from Python, checked for conflicts."""

from dataclasses import dataclass, field, fields
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from abstraction.rules import STACK
from bot.ordinary.choices import Estimate, hands_to_learn_from, is_script
from bot.presets import SAFE, SLUMBOT, BotFlags
from clients.opponents import LIVE, local_player
from runtime.errors import InputError, quoted
from runtime.urls import DEFAULT_TIMEOUT

if TYPE_CHECKING:  # `--help` imports this module, and must not wait for NumPy
    from bot.players import PlayerLike

DEFAULT_MODELS_FOLDER = Path("runs", "models")
DEFAULT_LEARN_EVERY = 500  # hands
FIRST_CONTACT = 20.0  # seconds to wait for a server that has never answered: its address may be wrong


@dataclass(frozen=True)
class Timing:
    """The waits of a match, in seconds. None stands for a flag that was left out."""

    pace: float | None = None
    timeout: float = DEFAULT_TIMEOUT
    max_outage: float | None = None
    bot_wait: float | None = None

    def __post_init__(self) -> None:
        for name in TIMING_FLAGS:
            seconds: object = getattr(self, name)
            if seconds is not None and not (isinstance(seconds, Real) and float(seconds) >= 0):
                raise InputError(f"{name} must be a number of seconds, not {quoted(seconds)}")

    def outage_limit(self, default: float) -> float:
        return default if self.max_outage is None else self.max_outage


TIMING_FLAGS = [each.name for each in fields(Timing)]


class Cores(NamedTuple):
    workers: int = 1
    ray: str | None = None  # the address of a Ray cluster, whose cores then replace the workers


@dataclass(frozen=True, kw_only=True)
class MatchFlags:
    """The flags of `cdbr match`. None stands for a flag that was left out."""

    opponent: "PlayerLike"  # text is what --opponent takes
    hands: int
    log: Path | None = None
    seed: int = 0
    stack: int = STACK
    bot: "PlayerLike | None" = None  # sits in the embedded bot's place; a URL is a service
    bot_flags: BotFlags = field(default_factory=BotFlags)
    live_defaults: bool = False
    learn: bool | None = None
    learn_every: int | None = None  # hands
    guard: bool | None = None
    models: Path = DEFAULT_MODELS_FOLDER
    whole_ranges: bool = False
    estimate: Estimate = None  # how an ordinary bot's strategy is found
    timing: Timing = field(default_factory=Timing)
    cores: Cores = field(default_factory=Cores)

    def __post_init__(self) -> None:
        hands_to_learn_from(self.estimate)
        is_local = self.local_opponent is not None
        if self.learn_every and not self.learn:
            raise InputError("--learn-every needs --learn")
        if self.learn_every and self.learn_every % 2:
            # A model that had seen the first hand of a duplicate deal would know the cards of the second.
            raise InputError(f"--learn-every must be even, as deals come in pairs, not {self.learn_every}")
        if self.whole_ranges and (not is_local or self.learn):
            raise InputError(
                "--whole-ranges is for --opponent local:PLAYER, and has no hands to --learn from"
            )
        if self.cores.ray and (not is_local or self.service):
            raise InputError("--ray is for --opponent local:PLAYER, and not with --bot URL")
        if self.live_defaults and self.preset != SLUMBOT:
            raise InputError(f"--live-defaults plays the preset {SLUMBOT}, and not {self.preset}")

    @property
    def preset(self) -> str:
        """The preset that was named, or else the default for this opponent."""
        return self.bot_flags.preset or (SLUMBOT if self.live_defaults or self.opponent == LIVE else SAFE)

    @property
    def service(self) -> str | None:
        """The URL of the service that plays in our seat, if there is one."""
        return self.bot if isinstance(self.bot, str) and "://" in self.bot else None

    @property
    def local_opponent(self) -> "PlayerLike | None":
        """The opponent as a player, or None at a table that is reached over the network."""
        if not isinstance(self.opponent, str):
            return self.opponent
        return local_player(self.opponent) or (self.opponent if is_script(self.opponent) else None)
