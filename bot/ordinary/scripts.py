"""Loading the player that `FILE.py:NAME` names.

The file may import the modules beside it. Those are visible only while its code runs, so that they neither
hide our packages nor meet the modules of another bot, or of a second copy of the same bot.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import reduce
from importlib import invalidate_caches
from itertools import count
from pathlib import Path
from types import ModuleType
from typing import Any

from abstraction.game import Strategy
from abstraction.holdem import HoldemState
from bot.ordinary.bots import Act, users_code
from bot.ordinary.inspection import OUR_PACKAGES
from runtime.errors import InputError, quoted

_numbers = count()


class Script:
    """One copy of a Python file, with its own variables. Its `__main__` block is not run."""

    def __init__(self, path: Path) -> None:
        self._path, self._folder = path, path.resolve().parent
        self._siblings: dict[str, ModuleType] = {}
        # The user's own `bot.py` or `solver.py` must be the one that this file imports.
        self._shadowed = {name for name in OUR_PACKAGES if _has_own(path.resolve(), name)}
        self._module = ModuleType(f"cdbr_player_{next(_numbers)}")
        self._module.__file__ = str(path)
        try:
            source = path.read_bytes()
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        invalidate_caches()  # a module may have been written since the folder was last listed
        sys.modules[self._module.__name__], arguments, sys.argv = self._module, sys.argv, [str(path)]
        try:
            with users_code(lambda: f"importing {path}"), self.surroundings():
                exec(compile(source, path, "exec", dont_inherit=True), vars(self._module))
        finally:
            sys.argv = arguments
        files = sorted(Path(file) for each in self._siblings.values() if (file := vars(each).get("__file__")))
        sources = b"".join([source, *map(Path.read_bytes, files)])
        self.hash = hashlib.sha256(sources.replace(b"\r\n", b"\n")).hexdigest()

    def player(self, name: str) -> Any:
        """Return the function or the object with this name. A class is first called with no arguments."""
        try:
            found: Any = reduce(getattr, name.split("."), self._module)
        except AttributeError:
            own = (key for key, value in vars(self._module).items() if self._defines(value))
            choices = ", ".join(key for key in own if not key.startswith("_")) or "no function"
            raise InputError(f"{self._path.name} has no {quoted(name)}: it defines {choices}") from None
        with users_code(lambda: f"{self._path.name}:{name}()"), self.surroundings():
            return found() if isinstance(found, type) else found

    def _defines(self, value: object) -> bool:
        return getattr(value, "__module__", None) == self._module.__name__

    @contextmanager
    def surroundings(self) -> Iterator[None]:
        """Let the file's code import from its folder. No bytecode is kept, as a quick edit can outrun it."""
        hidden = {name: sys.modules[name] for name in self._siblings if name in sys.modules}
        for name in list(sys.modules) if self._shadowed else ():
            if name.partition(".")[0] in self._shadowed:
                hidden[name] = sys.modules.pop(name)
        sys.modules.update(self._siblings)
        sys.path.insert(0, folder := str(self._folder))
        known, skips_bytecode, sys.dont_write_bytecode = len(sys.modules), sys.dont_write_bytecode, True
        try:
            yield
        finally:
            sys.dont_write_bytecode = skips_bytecode
            if folder in sys.path:
                sys.path.remove(folder)
            if len(sys.modules) > known:
                added = list(sys.modules.items())[known:]
                self._siblings |= {name: module for name, module in added if self._is_sibling(name, module)}
            for name in self._siblings:
                sys.modules.pop(name, None)
            sys.modules.update(hidden)

    def _is_sibling(self, name: str, module: ModuleType) -> bool:
        package, variables = name.partition(".")[0], getattr(module, "__dict__", {})
        place = Path(str(variables.get("__file__") or next(iter(variables.get("__path__", ())), "")))
        is_here = place == self._folder / f"{package}.py" or place.is_relative_to(self._folder / package)
        return is_here and (package in self._shadowed or package not in OUR_PACKAGES)


def _has_own(script: Path, name: str) -> bool:
    """Say whether a module of this name stands beside the script, and is not one of our own packages."""
    files = script.with_name(f"{name}.py"), script.parent / name / "__init__.py"
    is_our_folder = script.parent == Path(__file__).resolve().parents[2]
    return not is_our_folder and any(file.is_file() and file != script for file in files)


class ScriptPlayer:
    """An object from a file that has the method `strategy`, and perhaps a model's optional methods."""

    def __init__(self, name: str, player: object, script: Script) -> None:
        self._name, self._player, self._script = name, player, script
        for method in ("support", "unlisted"):
            if callable(getattr(player, method, None)):
                setattr(self, method, self._guarded(method))

    def strategy(self, state: HoldemState) -> Strategy:
        return Strategy(*self._guarded("strategy")(state))

    def _guarded(self, method: str) -> Callable[..., Any]:
        def call(state: HoldemState, *more: object) -> Any:
            with (
                users_code(lambda: f"{self._name}.{method}, after {quoted(' '.join(state.history), 200)},"),
                self._script.surroundings(),
            ):
                return getattr(self._player, method)(state, *more)

        return call


def has_strategy(player: object) -> bool:
    """Say whether an object is a `Player`. An ordinary bot may have a helper that is named `strategy` too."""
    method = getattr(player, "strategy", None)
    return callable(method) and (act_of(player) is None or _accepts(method, 1))


def act_of(player: object) -> Act | None:
    """Return the method `act` of an object, or the object itself, if it takes an ordinary bot's arguments."""
    function = getattr(player, "act", player)
    return function if callable(function) and _accepts(function, 3) else None


def _accepts(function: Callable[..., object], arguments: int) -> bool:
    try:
        inspect.signature(function).bind(*range(arguments))
    except TypeError:
        return False
    except ValueError:  # compiled functions may not tell their signature
        pass
    return True
