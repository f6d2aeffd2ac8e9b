"""Calling an ordinary bot. Its chance is seeded, its output is kept off ours, and its answers are checked."""

import hashlib
import os
import re
import sys
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, redirect_stdout
from functools import cache
from pathlib import Path
from traceback import extract_tb
from typing import NamedTuple, TextIO

from abstraction.cards import HAND_CARDS, card_names
from abstraction.holdem import HoldemState
from abstraction.rules import Betting, IllegalAction
from bot.ordinary.inspection import RandomGenerators, is_users_module
from runtime.errors import InputError, quoted

Act = Callable[[list[str], list[str], str], str]  # (hole_cards, board, action) -> the bot's action

HOLE_CARDS = tuple(map(card_names, HAND_CARDS))  # by hand
# A user's code need not be safe for threads, and each call borrows the process's generators and output.
USERS_CODE = threading.RLock()


def seed_of(*parts: object) -> int:
    """Mix numbers and text into a seed. Seeds for different purposes begin with different words."""
    return int.from_bytes(hashlib.blake2s(repr(parts).encode(), digest_size=4).digest())


class Answers(NamedTuple):
    actions: list[str]  # one for each hand that was asked about
    may_vary: bool  # False only if the bot is seen to have drawn no random number


class OrdinaryBot(ABC):
    """A bot that gives one action for one hand. It may be random, and may keep state."""

    def act(self, state: HoldemState, hand: int, *seed: int, quiet: bool = False) -> str:
        """Ask for a decision that will be played. One seed serves a whole hand."""
        return self.answers(state, [hand], seed_of("play", seed, state.betting.action), quiet).actions[0]

    @abstractmethod
    def answers(self, state: HoldemState, hands: Sequence[int], seed: int, quiet: bool = True) -> Answers:
        """Ask for a legal action for each hand in turn. If `quiet`, whatever the bot prints is dropped."""


class PythonBot(OrdinaryBot):
    """A Python function. Each call runs inside `surroundings`, which a file needs for its imports."""

    def __init__(
        self, name: str, function: Act, surroundings: Callable[[], AbstractContextManager[None]] = nullcontext
    ) -> None:
        self.name, self.function, self._surroundings = name, function, surroundings
        self._generators = RandomGenerators(function)

    def answers(self, state: HoldemState, hands: Sequence[int], seed: int, quiet: bool = True) -> Answers:
        board, action, actions = card_names(state.board), state.betting.action, list[str]()
        function, legal = self.function, set[str]()

        def call() -> str:
            return f"{self.name}({HOLE_CARDS[hands[len(actions)]]}, {board}, {action!r})"

        with users_code(call, quiet), self._surroundings(), self._generators.seeded(seed):
            before = self._generators.snapshot() if len(hands) > 1 else None  # it costs more than a call
            for hand in hands:
                answer = function(HOLE_CARDS[hand].copy(), board.copy(), action)  # the bot may change a list
                if type(answer) is not str or answer not in legal:
                    if fault := why_illegal(answer, state.betting):
                        break
                    legal.add(answer := str(answer))
                actions.append(answer)
            else:
                return Answers(actions, before is None or before != self._generators.snapshot())
        raise InputError(f"{call()} returned {quoted(answer)}: {fault}")


@contextmanager
def users_code(doing: Callable[[], str], quiet: bool = False) -> Iterator[None]:
    """Run a user's code alone, with its prints on standard error. Any failure names what it was `doing`."""
    with USERS_CODE, redirect_stdout(_nowhere() if quiet else sys.stderr):
        try:
            yield
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {' '.join(str(error).split())[:200]}".removesuffix(": ")
            raise InputError(f"{doing()} raised {cause}{_place_of(error)}") from error


@cache
def _nowhere() -> TextIO:
    return Path(os.devnull).open("w", encoding="utf-8", errors="replace")


def _place_of(error: BaseException) -> str:
    """Name the last line of the user's own code that an error passed through."""
    place, step = "", error.__traceback__
    while step:
        if is_users_module(step.tb_frame.f_globals.get("__name__")):
            frame = extract_tb(step, 1)[0]
            place = f" ({Path(frame.filename).name}, line {frame.lineno})"
        step = step.tb_next
    return place


def why_illegal(answer: object, betting: Betting) -> str | None:
    """Say why an answer is not a legal action. Even `c` for a check is refused, as Slumbot refuses it."""
    if not isinstance(answer, str):
        cause = "an action is a string"
    elif re.fullmatch(r"b\d+\.\d*", answer):
        cause = "a bet is a whole number of chips"
    else:
        try:
            betting.after(answer)
        except IllegalAction as error:
            cause = str(error).rsplit(": ", 1)[0]
        else:
            return None
    bets = " to ".join(dict.fromkeys(f"b{chips}" for chips in (betting.min_bet, betting.all_in)))
    legal = [*(("f", "c") if betting.to_call else ("k",)), *([bets] if betting.can_bet else [])]
    return f"{cause}. The legal actions are {', '.join(legal[:-1])}{' and ' * (len(legal) > 1)}{legal[-1]}"
