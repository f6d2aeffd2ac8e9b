"""Local matches whose logs are kept, so that experiments resume and share them.

A log is named after all that decides its results: the content of the nets and of the players, and the
signature of `cdbr bench` if this bot takes part.
"""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cache, partial
from importlib.resources import files
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bot.bench import bench
from bot.players import BUILT_IN, load_player
from bot.profiles import profile_lookahead
from bot.settings import BotSettings, Depth
from clients.log.reader import Finished, LogReader
from clients.log.settings import as_json, without_unused_fill
from clients.match.local_table import Cores, LbrSettings, LocalTable, name_of
from clients.match.loop import local_steps, play_match
from runtime.arrays import Floats
from runtime.errors import InputError, quoted
from runtime.monitor import QUIET, Monitor
from runtime.tensor_files import read_tensor_file
from solver.choices import Method
from valuenet.inference import NetValues
from valuenet.weights import load_nets

LBR = "lbr"
_DUEL_FORMAT = {"format": "cdbr-duel", "version": "1"}
_NAMING = "0.5.0"  # hashed into each name; it stays, so that the files of that release are still found


class Chips(NamedTuple):
    """[hand]. Hands 2k and 2k + 1 are one deal, with the seats swapped."""

    raw: Floats
    adjusted: Floats

    def reversed(self) -> "Chips":
        """The opponent's."""
        return Chips(-self.raw, -self.adjusted)


class Pairing(NamedTuple):
    player: BotSettings | str  # this bot, `lbr`, or a player's name or file
    opponent: BotSettings | str = "blueprint"


@dataclass(frozen=True)
class KeptMatches:
    folder: Path
    seed: int
    hands: int
    workers: int = 1
    monitor: Monitor = QUIET

    def play(self, pairings: Sequence[Pairing]) -> dict[Pairing, Chips]:
        """What each player wins in the first hands of the seed, which are those of `cdbr match`."""
        return {pairing: self._play(pairing) for pairing in pairings}

    def _play(self, pairing: Pairing) -> Chips:
        hands, key = self.hands + self.hands % 2, [*map(identity, pairing), self.seed]
        if any(isinstance(each, BotSettings) for each in pairing):
            key.append(_signature())
        path = stored_as(self.folder / "matches", key)
        if path.exists() and len((duel := read_duel(path)).raw) >= hands:
            return Chips(duel.raw[:hands], duel.adjusted[:hands])
        player = LbrSettings() if pairing.player == LBR else pairing.player
        records = partial(LocalTable(pairing.opponent, self.seed).records, player, Cores(self.workers))
        settings = as_json({"opponent": f"local:{name_of(pairing.opponent)}", "seed": self.seed, "key": key})
        play_match(
            log := path.with_suffix(".jsonl"), settings, hands, partial(local_steps, records), self.monitor
        )
        lines = islice((entry.line for entry in LogReader(log) if isinstance(entry, Finished)), hands)
        return Chips(*np.array([(line["winnings"], line["adjusted"]) for line in lines]).T)


def read_duel(path: Path) -> Chips:
    """A match as version 0.5.0 kept it, with the mean of each deal for both of its hands."""
    return Chips(*read_tensor_file(path, _DUEL_FORMAT)[0]["chips"].repeat(2, axis=0).T)


@cache
def _signature() -> str:
    return bench().signature


def stored_as(folder: Path, key: object) -> Path:
    """The file for what this key, plain JSON, describes."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot keep results in {quoted(str(folder), 200)}: {error.strerror}") from None
    return folder / f"{digest(json.dumps([_NAMING, key], sort_keys=True).encode())[:16]}.safetensors"


def identity(entrant: BotSettings | str) -> Any:
    """All that decides its play, and nothing else: no path, and no setting that its method ignores."""
    if isinstance(entrant, str):
        if entrant != LBR and entrant not in BUILT_IN:
            load_player(entrant)  # refuses a wrong name
            return digest(Path(entrant).read_bytes())
        shipped = files("bot") / "data" / f"{entrant}.safetensors"
        return [entrant, digest(shipped.read_bytes())] if shipped.is_file() else entrant
    nets = load_nets(Path(entrant.nets) if entrant.nets else None)
    weights = b"".join(net.tensors[name].tobytes() for net in nets.values() for name in sorted(net.tensors))
    weights += repr(profile_lookahead(entrant.profile, NetValues(nets)).by_street).encode()  # and their use
    fields = {**asdict(entrant), "nets": digest(weights), "model": entrant.model and identity(entrant.model)}
    fields = without_unused_fill(fields)
    if entrant.method is Method.RESOLVE:
        fields |= {"p": 0.0, "model": None, "depth": Depth.STREET}
    return fields | {"p": 1.0} if entrant.method is Method.CDBR else fields


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
