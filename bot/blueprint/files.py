"""A design's two files, its strategy and its training checkpoint: flat tables in safetensors."""

from pathlib import Path

from bot.blueprint.designs import BLUEPRINT, REPLICA, Design, bet_tree
from runtime.errors import InputError
from runtime.tensor_files import Tensors, read_tensor_file, write_tensor_file

STRATEGY, PURE_STRATEGY = "cdbr-blueprint", "cdbr-replica"
# A table's layout follows the buckets and the bet tree: a change to either needs a new version.
_VERSION = "1"


def checkpoint_kind(design: Design) -> str:
    return f"cdbr-{design.name}-checkpoint"


_CHECKPOINT_TABLES = {"regrets": "float32", "visits": "float32"}
_LAYOUTS = {  # each format's design, and the type of each of its tables
    STRATEGY: (BLUEPRINT, {"shares": "uint8"}),
    PURE_STRATEGY: (REPLICA, {"actions": "uint8"}),
    **{checkpoint_kind(design): (design, _CHECKPOINT_TABLES) for design in (BLUEPRINT, REPLICA)},
}


def write_tables(path: Path, kind: str, tables: Tensors, recipe: dict[str, str]) -> None:
    write_tensor_file(path, tables, {"format": kind, "version": _VERSION, **recipe})


def read_tables(path: Path, kind: str) -> tuple[Tensors, dict[str, str]]:
    """Return the tables, and the recipe that made them. Files of the first release have no checksum."""
    tables, recipe = read_tensor_file(path, {"format": kind, "version": _VERSION}, needs_checksum=False)
    design, dtypes = _LAYOUTS[kind]
    tree = bet_tree(design)
    size = (tree.own_offsets if kind == PURE_STRATEGY else tree.offsets)[-1]
    for name, dtype in dtypes.items():
        if name not in tables or tables[name].shape != (size,) or tables[name].dtype != dtype:
            raise InputError(f"{path} is damaged: its table {name} is missing, or has the wrong size or type")
    return tables, recipe
