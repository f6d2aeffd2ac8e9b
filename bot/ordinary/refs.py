"""References to ordinary bots, and to the estimates of their strategies."""

import atexit
import shutil
from abc import abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path
from tempfile import mkdtemp
from typing import Any, NamedTuple

from abstraction.rules import STACK
from bot.model.hands import ObservedHand
from bot.ordinary.bots import Act, OrdinaryBot, PythonBot
from bot.ordinary.choices import LEARN, PRACTICE_HANDS, SAMPLE, Estimate, hands_to_learn_from
from bot.ordinary.inspection import code_fingerprint, spare_copy
from bot.ordinary.practice import SLOWEST_SAMPLED, Traits, practice_hands, traits_of
from bot.ordinary.sampling import DRAWS, SampledPlayer
from bot.ordinary.scripts import act_of
from bot.players import HoldemPlayer, PlayerRef, StoredRef, UrlRef, file_hash
from bot.settings import python_name
from runtime.errors import InputError, quoted
from runtime.monitor import QUIET, Monitor

WHAT_A_PLAYER_IS = "a function act(hole_cards, board, action), or an object with the method strategy or act"


class Plan(NamedTuple):
    """How a bot's strategy is to be estimated."""

    hands: int  # the practice hands to learn from, or 0 to sample
    text: str  # says so to the user


@dataclass(frozen=True)
class OrdinaryRef(PlayerRef):
    """An ordinary bot. `seat` gives the bot itself, and `load` an estimate of its strategy."""

    stack: int = field(default=STACK, kw_only=True)  # of the hands in which it is tried out

    @abstractmethod
    def seat(self) -> OrdinaryBot: ...

    def spare(self) -> OrdinaryBot:
        """Return the bot for questions outside a match: a second copy, if one can be made."""
        return self.seat()

    @cached_property
    def traits(self) -> Traits | None:
        """What a trial shows of a Python bot. A server is not tried."""
        if isinstance(spare := self.spare(), PythonBot) and isinstance(playing := self.seat(), PythonBot):
            return traits_of(spare, playing, self.stack)
        return None

    @property
    def is_stateless(self) -> bool:
        return self.traits is not None and self.traits.is_stateless

    @property
    def runs_in_workers(self) -> bool:
        return False

    def load(self) -> HoldemPlayer:
        return self.with_strategy().load()

    def plan(self, estimate: Estimate = None) -> Plan:
        hands, because = hands_to_learn_from(estimate), ""
        if hands is None:
            reason = self._reason_to_learn()
            hands, because = (PRACTICE_HANDS, f", because {reason}") if reason else (0, "")
        how = f"learned from {hands:,} practice hands" if hands else "sampled, by asking it about every hand"
        return Plan(hands, f"The strategy of {self.name} is {how}{because}.")

    def _reason_to_learn(self) -> str | None:
        if self.traits is None:
            return "calls over HTTP are slow"
        is_repeatable, _, shares_state, seconds = self.traits
        if shares_state:
            return "it keeps state, which sampling would disturb"
        if not is_repeatable:
            return "it keeps state, or has chance that cannot be seeded"
        return f"a call takes {seconds * 1000:.2g} ms" if seconds > SLOWEST_SAMPLED else None

    def with_strategy(self, estimate: Estimate = None, monitor: Monitor = QUIET) -> PlayerRef:
        plan = self.plan(estimate)
        other = f" To change that, give --estimate {SAMPLE if plan.hands else LEARN}."
        monitor.notify(plan.text + other * (estimate is None))
        if not plan.hands:
            return SampledRef(self.name, self, bool(self.traits and self.traits.is_repeatable))
        path = _fitted(self.practice(plan.hands, monitor), monitor)
        return LearnedRef(self.name, file_hash(path), path, count=plan.hands, _source=self)

    def practice(self, count: int, monitor: Monitor = QUIET) -> list[ObservedHand]:
        hands = []
        with monitor.progress("practice hands", count, 0) as update:
            for hand in islice(practice_hands(self.spare(), self.stack), count):
                hands.append(hand)
                update(len(hands), "")
        return hands


def _fitted(hands: list[ObservedHand], monitor: Monitor) -> Path:
    """Fit a model into a file that lasts as long as this process, so that workers can read it."""
    from bot.model.fitting import fit_model  # torch takes seconds to import

    path = Path(mkdtemp(prefix="cdbr-"), "model.safetensors")
    atexit.register(shutil.rmtree, path.parent, ignore_errors=True)
    with monitor.progress("of the fit", 100, 0) as update:
        fit_model(hands, path, report=lambda done, status: update(int(100 * done), status))
    return path


@dataclass(frozen=True)
class FunctionRef(OrdinaryRef):
    """A function that was passed in Python. An object's state can be copied, but a module's cannot."""

    function: Act = field(hash=False)

    def seat(self) -> OrdinaryBot:
        return PythonBot(self.name, self.function)

    def spare(self) -> OrdinaryBot:
        return PythonBot(self.name, self._copy)

    @cached_property
    def _copy(self) -> Act:
        return spare_copy(self.function)

    def __post_init__(self) -> None:
        self.about("")  # before any call can change its variables

    @cached_property
    def _fingerprint(self) -> str:
        return code_fingerprint(self.function)

    def about(self, side: str) -> dict[str, Any]:
        return {f"{side}_fingerprint": self._fingerprint}


@dataclass(frozen=True)
class ServerRef(OrdinaryRef):
    address: UrlRef

    def seat(self) -> OrdinaryBot:
        from bot.ordinary.server import ServerBot  # requests is slow to import

        return ServerBot(self.address.server())


@dataclass(frozen=True)
class SampledRef(PlayerRef):
    """A bot's sampled strategy. Another `seed` gives an independent sample."""

    source: OrdinaryRef
    is_seeded: bool
    seed: int = 0
    draws: tuple[int, ...] = DRAWS

    def load(self) -> HoldemPlayer:
        return SampledPlayer(self.source.spare(), self.is_seeded, self.seed, self.draws)

    @property
    def file_hash(self) -> str | None:
        return self.source.file_hash

    def about(self, side: str) -> dict[str, Any]:
        return self.source.about(side) | {f"{side}_estimate": SAMPLE}

    @property
    def runs_in_workers(self) -> bool:
        return self.source.runs_in_workers

    @property
    def runs_on_clusters(self) -> bool:
        return False


@dataclass(frozen=True, kw_only=True)
class LearnedRef(StoredRef):
    """A model of a bot. A log knows it by the bot, because a resumed match may learn another model."""

    count: int  # of the practice hands
    _source: OrdinaryRef = field(compare=False, repr=False)

    @property
    def file_hash(self) -> str | None:
        return self._source.file_hash

    def about(self, side: str) -> dict[str, Any]:
        return self._source.about(side) | {f"{side}_estimate": self.count}


def function_ref(given: object, stack: int) -> PlayerRef:
    """Parse a Python object that has no whole strategy."""
    if isinstance(given, type) or not (function := act_of(given)):
        raise InputError(f"a player is a name, {WHAT_A_PLAYER_IS}, not {quoted(given)}")
    return FunctionRef(python_name(given), function, stack=stack)


def server_ref(address: UrlRef, stack: int) -> PlayerRef:
    from bot.ordinary.server import has_only_act

    return ServerRef(address.name, address, stack=stack) if has_only_act(address.server()) else address
