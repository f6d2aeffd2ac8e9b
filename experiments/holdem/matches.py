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
from clients.log.reader import Finished, LogReader, RangeEstimate, Record
from clients.log.settings import as_logged, without_unused_fill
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

    def on_boards(self, pairing: Pairing) -> Floats:
        """[hand]: whole-range estimates of what the player wins, with one board for each two hands."""
        lines = self._lines(pairing, [*self._key(pairing), "whole ranges"], whole_ranges=True)
        return np.array([line["chips"] for line in lines])

    @property
    def even_hands(self) -> int:
        return self.hands + self.hands % 2

    def _key(self, pairing: Pairing) -> list[Any]:
        has_bot = any(isinstance(each, BotSettings) for each in pairing)
        return [*map(identity, pairing), self.seed, *([signature()] if has_bot else [])]

    def _play(self, pairing: Pairing) -> Chips:
        hands, key = self.even_hands, self._key(pairing)
        path = stored_as(self.folder / "matches", key)
        if path.exists() and len((duel := read_duel(path)).raw) >= hands:
            return Chips(duel.raw[:hands], duel.adjusted[:hands])
        return Chips(
            *np.array([(line["winnings"], line["adjusted"]) for line in self._lines(pairing, key)]).T
        )

    def _lines(self, pairing: Pairing, key: list[Any], whole_ranges: bool = False) -> list[Record]:
        player = LbrSettings() if pairing.player == LBR else pairing.player
        table = LocalTable(pairing.opponent, self.seed, whole_ranges)
        steps = partial(local_steps, partial(table.records, player, Cores(self.workers)))
        settings = {"opponent": f"local:{name_of(pairing.opponent)}", "seed": self.seed, "key": key}
        log = stored_as(self.folder / "matches", key).with_suffix(".jsonl")
        play_match(
            log, as_logged(settings | {"whole_ranges": whole_ranges}), self.even_hands, steps, self.monitor
        )
        lines = (entry.line for entry in LogReader(log) if isinstance(entry, Finished | RangeEstimate))
        return list(islice(lines, self.even_hands))


def read_duel(path: Path) -> Chips:
    """A match as version 0.5.0 kept it, with the mean of each deal for both of its hands."""
    return Chips(*read_tensor_file(path, _DUEL_FORMAT)[0]["chips"].repeat(2, axis=0).T)


@cache
def signature() -> str:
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
    return fields | {"p": 1.0} if entrant.method is Method.CDBR and not entrant.is_filled else fields


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
