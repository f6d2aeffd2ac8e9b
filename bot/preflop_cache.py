"""Preflop solves, kept on disk between processes. Losing an entry only costs the time to solve it again."""

import hashlib
import json
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite.binding import get_host_cpu_features

from abstraction.game import Strategy
from abstraction.holdem import HoldemState
from abstraction.rules import parse_action
from abstraction.tree import build_tree
from bot.shipped import shipped_hashes
from runtime.errors import InputError
from runtime.source_hashes import PLAYING_PACKAGES, packages_hash
from runtime.tensor_files import Tensors, read_tensor_file, write_tensor_file
from solver.cache import SolveCache
from solver.resolving.continual import SolveKey
from solver.resolving.solved_subgame import SolvedSubgame

MAX_BYTES = 256 << 20
_HEADER = {"format": "cdbr-preflop-solve", "version": "1"}
_SUFFIX = ".solve"
# Read at import, so that it describes the code that runs even if the files change later.
_CODE = packages_hash(PLAYING_PACKAGES, "*.py", "*.npy")


def cache_folder() -> Path | None:
    if chosen := os.environ.get("CDBR_SOLVE_CACHE"):
        return None if chosen.lower() == "off" else Path(chosen)
    caches = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    return caches / "cdbr" if caches.is_absolute() else None


@cache
def _installation() -> str:
    """Describe the code, the weights, and whatever else decides how a solve rounds."""
    cpu = get_host_cpu_features().flatten(), os.getenv("NUMBA_CPU_NAME"), os.getenv("NUMBA_CPU_FEATURES")
    return repr((_CODE, shipped_hashes(), numba.__version__, np.__version__, cpu))


class PreflopCache:
    """A cache on disk behind the one in `memory`. `contents` identifies the bot's model and nets."""

    def __init__(self, memory: SolveCache, folder: Path, contents: object) -> None:
        self._memory, self._folder, self._contents = memory, folder, contents

    def get(self, key: SolveKey, solve: Callable[[], SolvedSubgame]) -> SolvedSubgame:
        assert isinstance(key.state, HoldemState)
        return self._memory.get(key, solve if key.state.board else partial(self._load_or_solve, key, solve))

    def _load_or_solve(self, key: SolveKey, solve: Callable[[], SolvedSubgame]) -> SolvedSubgame:
        lookahead = replace(key.lookahead, values=None)  # type: ignore[arg-type]
        problem = lookahead, lookahead.iterations_at(key.state), key.options, key.seat, key.state
        name = hashlib.sha256(repr((_installation(), self._contents, problem)).encode()).hexdigest()
        path, header = self._folder / (name + _SUFFIX), {**_HEADER, "key": name}
        with suppress(InputError, ValueError, KeyError):  # missing or damaged
            solved = _from_tensors(read_tensor_file(path, header)[0])
            with suppress(OSError):
                os.utime(path)
            return solved
        solved = solve()
        with suppress(OSError):
            write_tensor_file(path, _to_tensors(solved), header)
            self._trim()
        return solved

    def _trim(self) -> None:
        """Delete the least recently used files past the limit, partly written ones included."""
        paths = [*self._folder.glob(f"{'?' * 64}{_SUFFIX}"), *self._folder.glob(f".*{_SUFFIX}.*.partial")]
        total = 0
        for path in sorted(paths, key=lambda path: -path.stat().st_mtime):
            if (total := total + path.stat().st_size) > MAX_BYTES:
                path.unlink(missing_ok=True)


def _layout(tensors: Tensors) -> dict[str, str]:
    return {name: f"{tensor.dtype} {tensor.shape}" for name, tensor in tensors.items()}


def _to_tensors(solved: SolvedSubgame) -> Tensors:
    strategies = {node: rows for node, (_, rows) in solved.strategies.items()}
    fields: dict[str, Any] = vars(solved) | {"strategies": strategies}
    tree, tensors = fields.pop("tree"), {}
    for name, field in list(fields.items()):
        if isinstance(field, np.ndarray):
            tensors[name] = fields.pop(name)
        elif isinstance(field, dict):
            tensors |= {f"{name} {node}": array for node, array in field.items()}
            fields[name] = {}
    root = tree.states[0].betting
    moves = {
        state.betting.action: listed for state, listed in zip(tree.states, tree.moves, strict=True) if listed
    }
    # As a tensor, so that the checksum covers it.
    rest = json.dumps([fields, root.action, root.stack, moves, _layout(tensors)])
    return tensors | {"rest": np.frombuffer(rest.encode(), np.uint8)}


def _from_tensors(tensors: Tensors) -> SolvedSubgame:
    fields, action, stack, moves, layout = json.loads(tensors.pop("rest").tobytes())
    if layout != _layout(tensors):
        raise ValueError("the header is damaged")

    def expand(state: Any, depth: int) -> Any:
        return moves.get(state.betting.action)

    tree = build_tree(HoldemState(parse_action(action, stack)), expand)
    for name in layout:
        field, _, node = name.partition(" ")
        fields[field] = fields[field] | {int(node): tensors[name]} if node else tensors[name]
    strategies = {node: Strategy(tree.moves[node], rows) for node, rows in fields["strategies"].items()}
    return SolvedSubgame(**fields | {"tree": tree, "strategies": strategies})
