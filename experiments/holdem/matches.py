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
from bot.players import BUILT_IN, SELF, load_player, player_ref
from bot.profiles import profile_lookahead
from bot.settings import BotSettings, Depth, Profile
from clients.log.reader import LogReader, Record
from clients.log.settings import as_logged, as_replied
from clients.match.bots import OwnBot
from clients.match.exploit import LbrRef
from clients.match.flags import Cores
from clients.match.local_table import Deals, LocalTable
from clients.match.loop import play_match
from runtime.arrays import Floats
from runtime.errors import InputError, quoted
from runtime.monitor import QUIET, Monitor
from runtime.tensor_files import read_tensor_file
from solver.choices import Method
from valuenet.inference import NetValues
from valuenet.weights import load_nets

LBR = "lbr"
SOUND = BotSettings(profile=Profile.FAST)  # the opponent `self`
_DUEL_FORMAT = {"format": "cdbr-duel", "version": "1"}
_NAMING = "0.5.0"  # hashed into each name; it stays, so that the files of that release are still found


class Chips(NamedTuple):
    """Results in chips [hand]. Hands 2k and 2k + 1 are one deal, with the seats swapped."""

    raw: Floats
    adjusted: Floats

    def reversed(self) -> "Chips":
        """Return the opponent's results."""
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
        """Return what each player wins in the seed's first hands, which are those of `cdbr match`."""
        return {pairing: self._play(pairing) for pairing in pairings}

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

    def _lines(self, pairing: Pairing, key: list[Any]) -> list[Record]:
        bot = OwnBot(LbrRef(LBR) if pairing.player == LBR else player_ref(pairing.player), {})
        opponent = player_ref(pairing.opponent)
        table = LocalTable(opponent, Deals(self.seed), Cores(self.workers))
        named = {"opponent": f"local:{opponent.name}", "seed": self.seed}
        log = stored_as(self.folder / "matches", key).with_suffix(".jsonl")
        play_match(
            log, as_logged(named | {"key": key}), self.even_hands, partial(table.play, bot), self.monitor
        )
        lines = (hand.line for hand in LogReader(log).finished())
        return list(islice(lines, self.even_hands))


def read_duel(path: Path) -> Chips:
    """Read a match that version 0.5.0 kept. Both hands of a deal get the deal's mean."""
    return Chips(*read_tensor_file(path, _DUEL_FORMAT)[0]["chips"].repeat(2, axis=0).T)


@cache
def signature() -> str:
    return bench().signature


def stored_as(folder: Path, key: object) -> Path:
    """Return the path under which the result that `key` describes is kept. The key is plain JSON."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot keep results in {quoted(str(folder), 200)}: {error.strerror}") from None
    return folder / f"{digest(json.dumps([_NAMING, key], sort_keys=True).encode())[:16]}.safetensors"


def identity(player: BotSettings | str) -> Any:
    """Return just what decides a player's play: no path, and no setting that its method ignores."""
    if player == SELF:
        return identity(SOUND)
    if isinstance(player, str):
        if player != LBR and player not in BUILT_IN:
            load_player(player)  # refuses a wrong name
            return digest(Path(player).read_bytes())
        shipped = files("bot") / "data" / f"{player}.safetensors"
        return [player, digest(shipped.read_bytes())] if shipped.is_file() else player
    nets = load_nets(Path(player.nets) if player.nets else None)
    weights = b"".join(net.tensors[name].tobytes() for net in nets.values() for name in sorted(net.tensors))
    weights += repr(profile_lookahead(player.profile, NetValues(nets)).by_street).encode()
    fields = {**asdict(player), "nets": digest(weights), "model": player.model and identity(player.model)}
    fields = as_replied(fields)
    if player.method is Method.RESOLVE:
        fields |= {"p": 0.0, "model": None, "depth": Depth.STREET}
    return fields | {"p": 1.0} if player.method is Method.CDBR and not player.is_filled else fields


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
