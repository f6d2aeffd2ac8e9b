"""A model's file: the net's weights and the action counts behind them. See docs/reference/formats.md."""

import json
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from abstraction.action_translation import ActionAbstraction
from abstraction.betting_trees import SLUMBOT_TREE
from abstraction.rules import PREFLOP, STACK, Betting, hand_start, parse_action
from bot.model.actions import BET_KINDS
from bot.model.betting_features import BETTING_FEATURES
from bot.model.card_features import CARD_FEATURES
from bot.model.counts import CANDIDATES, CLASSES, ActionCounts, count_width, totals
from runtime.arrays import Floats, Ints
from runtime.errors import InputError, quoted
from runtime.tensor_files import Tensors, format_of, read_tensor_file, write_tensor_file

FORMAT = "cdbr-model"
TREES = {"slumbot": SLUMBOT_TREE}  # the betting trees that a structured model can have
_DATA = Path(__file__).parents[1] / "data"
PRIOR = _DATA / "prior.safetensors"
SLUMBOT = _DATA / "slumbot.safetensors"

EMBEDDING, JOINED = 64, 32
OUTPUTS = 3 + BET_KINDS  # logits of fold, check or call, and bet; then of each kind of bet, given a bet
# The betting's tower outputs a gain and a bias for the embedding, biases for the two later layers, and the
# logits of each kind of bet over all hands together.
FROM_BETTING = (EMBEDDING, EMBEDDING, JOINED, OUTPUTS, BET_KINDS)
LAYERS = {  # inputs, outputs
    "cards_in": (CARD_FEATURES, 96),
    "cards_out": (96, EMBEDDING),
    "betting_in": (BETTING_FEATURES, 96),
    "betting_out": (96, sum(FROM_BETTING)),
    "join": (EMBEDDING, JOINED),
    "out": (JOINED, OUTPUTS),
}
PolicyWeights = dict[str, Floats]  # as torch names them: "join.weight" [out, in], "join.bias", ...


class TreeCounts(NamedTuple):
    """What a structured model has counted at the nodes of the opponent's betting tree."""

    tree: str  # a key of TREES
    visits: dict[Betting, float]  # the expected number of the opponent's decisions at each node
    charts: dict[Betting, Floats]  # each node before the flop -> log likelihoods [candidate, class of hand]


@dataclass(frozen=True, eq=False)
class StoredModel:
    weights: PolicyWeights
    counts: ActionCounts  # empty in a structured model
    recipe: dict[str, Any]
    on_tree: TreeCounts | None = None  # only in a structured model
    version: int = 2  # of the file that it was read from
    # The shallowest and the deepest stack in its hands. With None, the model plays only 200 big blinds.
    stacks: tuple[int, int] | None = None

    @property
    def tree(self) -> ActionAbstraction | None:
        return TREES[self.on_tree.tree] if self.on_tree else None

    @property
    def visits(self) -> dict[Betting, float]:
        """Return how many decisions were seen at each node of the tree, or else after each betting."""
        return self.on_tree.visits if self.on_tree else totals(self.counts)


def write_model(path: Path, model: StoredModel) -> None:
    lines = {
        f"{betting.action} {action}" + (f" {betting.stack}" if betting.stack != STACK else ""): count
        for betting, counts in model.counts.items()
        for action, count in counts.items()
    }
    ordered = sorted(lines)
    tensors: Tensors = {
        **model.weights,
        "lines": np.frombuffer("\n".join(ordered).encode(), np.uint8),
        "counts": np.concatenate([np.zeros(0), *map(lines.__getitem__, ordered)]).astype(np.uint32),
    }
    metadata = {"format": FORMAT, "version": "2", "recipe": json.dumps(model.recipe, sort_keys=True)}
    if model.stacks:
        metadata |= {"version": "3", "stacks": json.dumps(model.stacks)}
    if model.on_tree:
        metadata["tree"], visits, charts = model.on_tree
        nodes = sorted(visits)
        tensors["nodes"] = np.frombuffer("".join(f"{node.action}\n" for node in nodes).encode(), np.uint8)
        tensors["visits"] = np.array([visits[node] for node in nodes], np.float32)
        tensors["charts"] = np.array([charts[node] for node in nodes if node.street == PREFLOP], np.float32)
    write_tensor_file(path, tensors, metadata)


def read_model(path: Path) -> StoredModel:
    tensors, metadata = read_tensor_file(path, {"format": FORMAT, "version": ("1", "2", "3")})
    try:
        by_betting = _action_counts(tensors.pop("lines").tobytes().decode(), tensors.pop("counts"))
        recipe = dict(json.loads(metadata["recipe"]))
        on_tree = _tree_counts(metadata["tree"], tensors) if "tree" in metadata else None
        stacks = _stacks(metadata["stacks"]) if metadata["version"] == "3" and not on_tree else None
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{path} is damaged: its counts or its recipe cannot be read") from None
    shapes: dict[str, tuple[int, ...]] = {}
    for name, (inputs, outputs) in LAYERS.items():
        shapes |= {f"{name}.weight": (outputs, inputs), f"{name}.bias": (outputs,)}
    if {name: tensor.shape for name, tensor in tensors.items()} != shapes:
        raise InputError(f"{path} does not hold the layers of a model")
    if not all(np.isfinite(tensor).all() for tensor in tensors.values()):
        raise InputError(f"{path} is damaged: some weights are not finite")
    weights = {name: tensors[name].astype(np.float32) for name in shapes}
    return StoredModel(weights, by_betting, recipe, on_tree, int(metadata["version"]), stacks)


def read_start(start: str | Path | None) -> StoredModel:
    """Read the model that a fit starts from: `slumbot`, a model's file, or by default the prior."""
    if start is None or start == "slumbot":
        return read_model(PRIOR if start is None else SLUMBOT)
    if not os.path.isfile(start):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        raise InputError(
            f"a fit starts from slumbot or a model's file, and {quoted(str(start), 200)} is neither"
        )
    return read_model(Path(start))


def check_destination(path: Path) -> None:
    """Refuse, before a long fit, a path that cannot be written or that holds anything but a model."""
    try:
        if path.exists() and (not path.is_file() or (path.stat().st_size and not _is_model(path))):
            raise InputError(f"{path} exists and is not a model: choose another name")
        path.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _is_model(path: Path) -> bool:
    try:
        return format_of(path, FORMAT) == FORMAT
    except InputError:
        return False


def _stacks(text: str) -> tuple[int, int]:
    shallowest, deepest = sorted(hand_start(stack).stack for stack in json.loads(text))
    return shallowest, deepest


def _tree_counts(tree: str, tensors: Tensors) -> TreeCounts:
    nodes = [parse_action(text) for text in tensors.pop("nodes").tobytes().decode().splitlines()]
    visits = tensors.pop("visits").ravel()
    charts = tensors.pop("charts").reshape(-1, len(CANDIDATES), CLASSES)
    if tree not in TREES or not np.isfinite(charts).all() or not (np.isfinite(visits) & (visits >= 0)).all():
        raise ValueError("the tree is unknown, or its counts are impossible")
    preflop = [node for node in nodes if node.street == PREFLOP]
    return TreeCounts(
        tree, dict(zip(nodes, visits.tolist(), strict=True)), dict(zip(preflop, charts, strict=True))
    )


def _action_counts(lines: str, counts: Ints) -> ActionCounts:
    by_betting: dict[Betting, dict[str, Ints]] = {}
    counts, used = counts.astype(np.uint32, casting="equiv").astype(np.int64).ravel(), 0
    for line in lines.splitlines():
        text, action, *stack = line.split(" ", 2)
        betting = parse_action(text, *map(int, stack))
        betting.after(action)  # raises an error if the action is illegal
        by_betting.setdefault(betting, {})[action] = counts[used : used + count_width(betting)]
        used += count_width(betting)
    if used != len(counts):
        raise ValueError("the counts do not match the lines")
    return by_betting
