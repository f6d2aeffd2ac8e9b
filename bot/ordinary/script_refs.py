"""References to the players that `FILE.py:NAME` names."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from bot.ordinary.bots import OrdinaryBot, PythonBot
from bot.ordinary.refs import WHAT_A_PLAYER_IS, OrdinaryRef
from bot.ordinary.scripts import Script, ScriptPlayer, act_of, has_strategy
from bot.players import HoldemPlayer, PlayerRef
from runtime.errors import InputError


@dataclass(frozen=True)
class ScriptRef(PlayerRef):
    """A player in a Python file, with the method `strategy`."""

    path: Path
    attribute: str
    content: str  # the SHA-256 of the file, and of the modules beside it that it imports

    @property
    def file_hash(self) -> str:
        return self.content

    def about(self, side: str) -> dict[str, Any]:
        """Unlike a hash, a fingerprint is part of a log's default name, so an edited bot gets a new log."""
        return {f"{side}_fingerprint": self.content[:16]}

    @property
    def runs_on_clusters(self) -> bool:
        return False

    def load(self) -> HoldemPlayer:
        script, player = self._first
        return ScriptPlayer(self.name, player, script)

    @cached_property
    def _first(self) -> tuple[Script, Any]:
        return self._new_copy()

    def _new_copy(self) -> tuple[Script, Any]:
        if (script := Script(self.path)).hash != self.content:
            raise InputError(f"the code of {self.name} has changed since the command started")
        return script, script.player(self.attribute)


@dataclass(frozen=True)
class ScriptBotRef(OrdinaryRef, ScriptRef):
    """An ordinary bot in a Python file. The copy that plays is asked nothing else."""

    def seat(self) -> OrdinaryBot:
        return self._bot(*self._first)

    def spare(self) -> OrdinaryBot:
        return self._bot(*self._second)

    @cached_property
    def _second(self) -> tuple[Script, Any]:
        return self._new_copy()

    def _bot(self, script: Script, player: object) -> PythonBot:
        function = act_of(player)
        assert function
        return PythonBot(self.name, function, script.surroundings)

    @property
    def runs_in_workers(self) -> bool:
        return self.is_stateless


def script_ref(name: str, file: str, attribute: str, stack: int) -> PlayerRef:
    """Import a file, to see what kind of player it holds."""
    path = Path(file).expanduser().absolute()
    script = Script(path)
    if has_strategy(player := script.player(attribute)):
        ref = ScriptRef(name, path, attribute, script.hash)
    elif act_of(player):
        ref = ScriptBotRef(name, path, attribute, script.hash, stack=stack)
    else:
        raise InputError(f"{attribute} in {file} must be {WHAT_A_PLAYER_IS}")
    vars(ref)["_first"] = script, player  # saves importing it again
    return ref
