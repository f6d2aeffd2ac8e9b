"""The trained tables as players."""

from pathlib import Path

import numpy as np

from abstraction.rules import Betting
from bot.blueprint.designs import BLUEPRINT, REPLICA, Design, bet_tree
from bot.blueprint.files import PURE_STRATEGY, STRATEGY, read_tables
from bot.translating import Boards, TranslatingPlayer
from runtime.arrays import Floats, Ints

_DATA = Path(__file__).parents[1] / "data"
SHIPPED, SHIPPED_REPLICA = _DATA / "blueprint.safetensors", _DATA / "replica.safetensors"


def _locate(design: Design, node: Betting, boards: Boards) -> tuple[int, list[Ints]]:
    """Return the node's number, and the buckets [board][hand] at the node."""
    number = bet_tree(design).nodes[design.key(node, node.actor)]
    return number, [design.buckets(board[: node.board_size]) for board in boards]


class Blueprint(TranslatingPlayer):
    """Plays a trained table: the shipped one, or one written by `cdbr blueprint`."""

    _abstraction, _kind = BLUEPRINT.abstraction, "a blueprint"

    def __init__(self, path: Path = SHIPPED) -> None:
        self._shares = read_tables(path, STRATEGY)[0]["shares"]

    def policy(self, node: Betting, boards: Boards) -> Floats:
        (number, buckets), offsets = _locate(BLUEPRINT, node, boards), bet_tree(BLUEPRINT).offsets
        block = self._shares[offsets[number] : offsets[number + 1]]
        block = block.reshape(BLUEPRINT.bucket_counts[node.street], -1)
        return np.asarray((block.T / block.sum(axis=1, dtype=np.float32)).take(buckets, axis=1))


class Replica(TranslatingPlayer):
    """A pure strategy on Slumbot's betting tree, played through Slumbot's translation."""

    _abstraction, _kind = REPLICA.abstraction, "a replica"

    def __init__(self, path: Path = SHIPPED_REPLICA) -> None:
        self._actions = read_tables(path, PURE_STRATEGY)[0]["actions"]

    def policy(self, node: Betting, boards: Boards) -> Floats:
        number, buckets = _locate(REPLICA, node, boards)
        chosen = self._actions[bet_tree(REPLICA).own_offsets[number] :].take(buckets)
        count = len(REPLICA.abstraction.actions(node, True))
        return np.asarray(np.eye(count, dtype=np.float32).take(chosen, axis=1, mode="clip"))
