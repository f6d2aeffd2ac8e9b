"""Looking inside a Python bot without calling it: its code, its variables and its random generators."""

import hashlib
import pickle
import random
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple, TypeVar

import numpy as np

OUR_PACKAGES = ("runtime", "abstraction", "solver", "valuenet", "bot", "clients", "server", "cdbr")
_NOT_THE_USERS = sys.stdlib_module_names | set(OUR_PACKAGES)
_Player = TypeVar("_Player")
_GENERATORS = (random.Random, np.random.RandomState, np.random.Generator)


def is_users_module(name: object) -> bool:
    """Tell the user's own code from Python's, from ours, and from an installed library's."""
    if not isinstance(name, str) or name.partition(".")[0] in _NOT_THE_USERS:
        return False
    return "-packages" not in str(getattr(sys.modules.get(name), "__file__", ""))


def spare_copy(player: _Player) -> _Player:
    """Copy an object, so that questions outside a match leave its state alone. Not every object allows it."""
    with suppress(Exception):  # it may hold a lock or a connection
        return deepcopy(player)
    return player


def _reachable(root: object) -> Iterator[object]:
    """Yield the functions, objects and values that a bot's code can name, in a fixed order."""
    pending, opened = [root], dict[int, object]()
    while pending:
        if id(value := pending.pop()) not in opened:
            yield value
            if parts := _parts(value):
                opened[id(value)] = value
                pending += parts


def _parts(value: Any) -> list[object]:
    """List what a value refers to. Containers and the objects of libraries are not opened."""
    if isinstance(value, partial):
        return [value.func, *value.args, *value.keywords.values()]
    if isinstance(value, MethodType | staticmethod | classmethod):
        return [value.__func__, getattr(value, "__self__", None)]
    if isinstance(value, CodeType):
        return list(value.co_consts)
    owner = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    if not is_users_module(owner):
        return [value.__self__] if isinstance(getattr(value, "__self__", None), _GENERATORS) else []
    variables = getattr(value, "__dict__", {})
    parts = [each for name, each in variables.items() if callable(each) or not name.startswith("__")]
    if not isinstance(value, FunctionType):
        return [*parts, *(value.__bases__ if isinstance(value, type) else [type(value)])]
    parts += [value.__code__, *(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values()]
    for cell in value.__closure__ or ():
        with suppress(ValueError):  # the variable has no value yet
            parts.append(cell.cell_contents)
    codes = [each for each in _reachable(value.__code__) if isinstance(each, CodeType)]
    return parts + [value.__globals__.get(name) for code in codes for name in code.co_names]


def code_fingerprint(function: object) -> str:
    """Hash a bot's code, and the numbers and strings that it is set up with."""
    texts = [
        repr((value.co_code, value.co_names)) if isinstance(value, CodeType) else _constant_text(value)
        for value in _reachable(function)
    ]
    return hashlib.sha256(" ".join(filter(None, texts)).encode()).hexdigest()[:16]


def _constant_text(value: object) -> str:
    if isinstance(value, tuple | frozenset):
        texts = list(map(_constant_text, value))
        return repr(texts if isinstance(value, tuple) else sorted(texts))
    return repr(value) if isinstance(value, int | float | str | np.number) else ""


def variables_hash(function: object) -> bytes:
    """Hash the values of a bot's variables, to see whether calls change any. Generators are left out."""
    digest = hashlib.sha256()
    for value in _reachable(function):
        if not (isinstance(value, _GENERATORS) or callable(value) or _parts(value)):
            with suppress(Exception):  # an open file, say, cannot be pickled
                digest.update(pickle.dumps(value))
    return digest.digest()


class _Generator(NamedTuple):
    seed: Callable[[int], object]
    get_state: Callable[[], Any]
    set_state: Callable[[Any], object]


def _controls(generator: Any) -> _Generator:
    if hasattr(generator, "getstate"):
        return _Generator(generator.seed, generator.getstate, generator.setstate)
    if hasattr(generator, "get_state"):
        return _Generator(generator.seed, partial(generator.get_state, legacy=False), generator.set_state)
    bits = generator.bit_generator
    set_state = partial(setattr, bits, "state")
    return _Generator(lambda seed: set_state(type(bits)(seed).state), lambda: bits.state, set_state)


class RandomGenerators:
    """The global generators of `random` and NumPy, and those that a bot holds in its variables."""

    def __init__(self, function: object) -> None:
        own = {id(each): each for each in _reachable(function) if isinstance(each, _GENERATORS)}
        seedable = [each for each in own.values() if not isinstance(each, random.SystemRandom)]
        self._all = [_controls(each) for each in (random, np.random, *seedable)]

    @contextmanager
    def seeded(self, seed: int) -> Iterator[None]:
        """Seed them, and afterwards put them back as they were."""
        before = [generator.get_state() for generator in self._all]
        for place, generator in enumerate(self._all):
            generator.seed((seed + place) % 2**32)
        try:
            yield
        finally:
            for generator, state in zip(self._all, before, strict=True):
                generator.set_state(state)

    def snapshot(self) -> bytes:
        """Return bytes that change whenever a random number is drawn."""
        return pickle.dumps([generator.get_state() for generator in self._all])
