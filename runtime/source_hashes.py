"""Hashes of our own code, which tell whether a cached result, or another machine, has the same code."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

PLAYING_PACKAGES = ("runtime", "abstraction", "solver", "valuenet", "bot")  # all that a strategy depends on


def packages_hash(packages: Iterable[str], *patterns: str) -> str:
    """Hash the files of these packages that match one of the glob patterns, such as `*.py`."""
    folders = [Path(__file__).parents[1] / package for package in packages]
    paths = sorted(path for folder in folders for pattern in patterns for path in folder.rglob(pattern))
    return hashlib.sha256(b"".join(hashlib.sha256(path.read_bytes()).digest() for path in paths)).hexdigest()


@cache
def imports_hash(module: str, file: str) -> str:
    """Hash a module and all that it imports, directly or not, from its own package or the playing packages.

    Libraries are left out: an installation puts them beside our packages, and they take a minute to read.
    """
    root = Path(file).parents[module.count(".") + (Path(file).stem == "__init__")]
    sources, pending, packages = {}, [Path(file)], {module.partition(".")[0], *PLAYING_PACKAGES}
    while pending:
        if (path := pending.pop()) not in sources:
            sources[path], imported = _read_module(root, path)
            pending += [each for each in imported if each.relative_to(root).parts[0] in packages]
    return hashlib.sha256(b"".join(sorted(sources.values()))).hexdigest()


@cache
def _read_module(root: Path, path: Path) -> tuple[bytes, list[Path]]:
    """Return a module's source, and the files under `root` that its import statements may run."""
    source, names = path.read_bytes(), list[list[str]]()
    for node in _statements(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            package = path.relative_to(root).parts[: -node.level] if node.level else ()
            names += [[*package, *(node.module or "").split("."), alias.name] for alias in node.names]
    # Each prefix of a dotted name is a module, a package that may re-export, or neither.
    stems = {root.joinpath(*name[:end]) for name in names for end in range(1, len(name) + 1)}
    files = [file for stem in stems for file in (Path(f"{stem}.py"), stem / "__init__.py")]
    files += [file for stem in stems if stem.name == "*" for file in stem.parent.glob("*.py")]
    return source, [file for file in files if file.is_file()]


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Yield all statements, nested ones too. Skipping expressions makes this much faster than `ast.walk`."""
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield child
            yield from _statements(child)
