"""Rebuilding the players of a match from its log.

A log may come from a stranger. So no URL in it is ever called, a file is used only if it has the hash that
the log records, and Python code is run only if the user names it.
"""

import hashlib
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from abstraction.rules import STREET_NAMES
from bot.evaluation.lbr import MANY_SIZES
from bot.ordinary.choices import script_parts
from bot.ordinary.refs import OrdinaryRef
from bot.ordinary.script_refs import ScriptRef
from bot.players import (
    BUILT_IN,
    SELF,
    BotRef,
    PlayerRef,
    StoredRef,
    file_hash,
    is_script,
    player_ref,
)
from bot.settings import PER_REQUEST, SETTINGS, BotSettings, parse_bets
from bot.shipped import shipped_hashes
from clients.log.reader import Record
from clients.match.exploit import MANY, LbrRef
from clients.match.learning import Schedule, fit_bytes, fit_inputs, start_of_fits
from clients.model_files import ModelFolder, is_hash, nets_hash
from clients.opponents import local_player
from runtime.errors import quoted
from runtime.monitor import Monitor
from solver.choices import Method


class CannotRecompute(Exception):
    """A player cannot be rebuilt on this machine. The message says why."""


class LoggedPlayers:
    """`first_line` is the log's header as it stands in the file. The user has allowed `named` to be run."""

    def __init__(
        self,
        log: Path,
        first_line: Record,
        models: ModelFolder,
        notify: Callable[[str], None],
        named: Sequence[PlayerRef] = (),
    ) -> None:
        self._named = named
        self._log, self._models, self._notify = log, models, notify
        self._first_line, self._settings = first_line, first_line["settings"]

    def opponent(self) -> PlayerRef | None:
        """Return the local opponent, or None for a table that was reached over the network."""
        name = local_player(str(self._settings.get("opponent")))
        return None if name is None else self._player(name, "opponent")

    def bot(self, model: str | None, first_played: int, after_alarm: bool) -> PlayerRef:
        """Return who sat in our seat, with the model that first played after so many hands, if it learned."""
        settings = self._settings
        wrote, ours = self._first_line.get("cdbr"), version("cdbr-poker")
        if wrote != ours or self._first_line.get("weights") != shipped_hashes():
            raise CannotRecompute(
                f"version {quoted(wrote)} began the log, and {ours} or its weights play otherwise"
            )
        if "bot" in settings:
            return self._player(str(settings["bot"]), "bot")
        if settings.get("method") == "lbr":
            sizes = MANY_SIZES if settings.get("bets") == MANY else parse_bets(settings.get("bets"))
            target = self._estimated(self.opponent(), settings) if "model_estimate" in settings else None
            return LbrRef("lbr", sizes, STREET_NAMES.index(settings.get("from_street")), target)
        if after_alarm:
            kept = {name: value for name, value in settings.items() if name not in PER_REQUEST}
            return self._bot(kept | {"method": Method.RESOLVE})
        bot = self._bot(settings)
        if not is_hash(model) or model == settings.get("model"):
            return bot
        learned = self._learned(model, first_played, bot.model)
        return BotRef.of(replace(bot.settings, model=learned.name), learned)

    def _bot(self, logged: Record) -> BotRef:
        if "method" not in logged:
            raise CannotRecompute("the service that played did not tell its settings")
        settings = BotSettings(**{name: logged[name] for name in SETTINGS if name in logged})
        if settings.nets and not (
            Path(settings.nets).is_dir() and nets_hash(settings.nets) == logged.get("nets_hash")
        ):
            raise CannotRecompute(f"the value nets {quoted(settings.nets, 200)} are not here")
        if settings.method is Method.RESOLVE or not settings.model:
            return BotRef.of(settings, None)
        is_opponent = logged is self._settings and logged.get("opponent") == f"local:{settings.model}"
        model = self.opponent() if is_opponent else self._stored(settings.model, logged.get("model_hash"))
        return BotRef.of(settings, self._estimated(model, logged))

    def _estimated(self, model: PlayerRef | None, logged: Record) -> PlayerRef | None:
        return model and model.with_strategy(logged.get("model_estimate"), Monitor(self._notify))

    def _player(self, name: str, side: str) -> PlayerRef:
        if name != SELF:
            return self._stored(name, self._settings.get(f"{side}_hash"))
        if isinstance(own := self._settings.get(f"{side}_settings"), dict):
            return self._bot(own)
        if self._settings.get(f"{side}_hash"):
            raise CannotRecompute("the log does not name the value nets of the player self")
        return self._bot({"method": Method.RESOLVE, "profile": self._settings.get(f"{side}_profile")})

    def _stored(self, name: str, wanted: object) -> PlayerRef:
        if name in BUILT_IN or name == SELF:
            return player_ref(name)
        if is_script(name):
            return self._script(name, wanted)
        if not is_hash(wanted := name if is_hash(name) else wanted):
            raise CannotRecompute(f"the player {quoted(name, 200)} is not a built-in player or a file")
        if found := self._models.find(wanted):
            return player_ref(found.path)
        if os.path.isfile(name) and file_hash(Path(name)) == wanted:  # noqa: PTH113 (a long name must not raise)
            return StoredRef(name, wanted, Path(name).absolute())
        raise CannotRecompute(
            f"the file {quoted(name, 200)} is missing: copy it to {self._models.path_of(wanted)}"
        )

    def _script(self, name: str, wanted: object) -> PlayerRef:
        """Find Python code among the players that the user named, by its hash and its name in the file."""
        for ref in self._named:
            if (
                isinstance(ref, ScriptRef)
                and ref.content == wanted
                and ref.attribute == script_parts(name)[1]
            ):
                if isinstance(ref, OrdinaryRef) and not ref.is_stateless:
                    raise CannotRecompute(f"{ref.name} keeps state, or has chance that cannot be seeded")
                return ref
        why = "no --player has the code that played as" if self._named else "give --player to run the code of"
        raise CannotRecompute(f"{why} {quoted(name, 200)}")

    def _learned(self, wanted: str, first_played: int, first_model: PlayerRef | None) -> PlayerRef:
        """Find a learned model in the folder, or else fit it again, which only the same kind of CPU can."""
        if not self._models.find(wanted):
            every = self._settings.get("learn_every")
            schedule = Schedule.of(self._settings.get("learning") or {"first": [], "every": every, "lag": 0})
            hands = schedule.current_and_next_fit(first_played)[0]
            self._notify(f"The model of {hands:,} hands is not in {self._models.folder}: fitting it again")
            usable, start = fit_inputs(self._log, hands, start_of_fits(first_model))
            content = fit_bytes(usable, start, self._settings["seed"])
            if hashlib.sha256(content).hexdigest() != wanted:
                raise CannotRecompute(
                    f"the learned models are not in {self._models.folder}, and new fits differ"
                )
            self._models.add(content)
        return player_ref(self._models.path_of(wanted))
