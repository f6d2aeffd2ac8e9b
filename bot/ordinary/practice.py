"""Practice hands, which show what kind of bot an ordinary bot is, and from which a model can learn it."""

import time
from collections.abc import Callable, Iterator
from itertools import count, islice
from statistics import fmean
from typing import NamedTuple

import numpy as np

from abstraction.bet_sizes import bet_of
from abstraction.holdem import HoldemState, deal_cards, state_at
from abstraction.rules import STACK, Betting, hand_start
from bot.model.actions import random_size
from bot.model.hands import ObservedHand
from bot.ordinary.bots import OrdinaryBot, PythonBot, seed_of
from bot.ordinary.inspection import variables_hash
from runtime.errors import InputError

SLOWEST_SAMPLED = 100e-6  # seconds a call; a sampled state takes over a thousand calls
_FIRST_HANDS, _MORE_HANDS = 12, 100  # of the trial; a slow bot plays only the first
_TIMED_CALLS = 8  # their time is a difference of two, which leaves out the cost of seeding
# The sparring partner's chances: of a bet, of a raise, and that either is all-in.
_BETS, _RAISES, _ALL_IN = 0.5, 0.2, 0.08


class _Question(NamedTuple):
    state: HoldemState
    hand: int
    seed: int


def practice_hands(bot: OrdinaryBot, stack: int = STACK) -> Iterator[ObservedHand]:
    """Yield hands against a partner who bets many sizes and never folds. No match deals these cards."""
    return _hands(lambda question: _answer(bot, question), stack)


def _answer(bot: OrdinaryBot, question: _Question) -> str:
    return bot.answers(question.state, [question.hand], question.seed).actions[0]


def _hands(ask: Callable[[_Question], str], stack: int) -> Iterator[ObservedHand]:
    for number in count():
        rng = np.random.default_rng([seed_of("practice"), number])
        (hand, _), board = deal_cards(rng)
        betting, seat = hand_start(stack), number % 2
        while not betting.over:
            if betting.actor == seat:
                move = ask(_Question(state_at(betting, board), hand, seed_of("practice", number, betting)))
            else:
                move = _partners_action(betting, rng)
            betting = betting.after(move)
        yield ObservedHand(betting.action, state_at(betting, board).board, seat, hand, stack=stack)


def _partners_action(betting: Betting, rng: np.random.Generator) -> str:
    if not betting.can_bet or rng.random() > (_RAISES if betting.last_raise else _BETS):
        return betting.check_or_call
    return f"b{betting.all_in}" if rng.random() < _ALL_IN else bet_of(betting, random_size(rng))


class Traits(NamedTuple):
    """What a short trial shows of a Python bot."""

    is_repeatable: bool  # the same question and seed got the same answer, in another order
    keeps_state: bool  # the calls changed one of its variables
    shares_state: bool  # they changed a variable of the copy that plays, too
    seconds: float  # that a call takes, as a mean over the streets

    @property
    def is_stateless(self) -> bool:
        return self.is_repeatable and not self.keeps_state


def traits_of(spare: PythonBot, playing: PythonBot, stack: int) -> Traits:
    """Try out the spare copy of a bot, and see what that changes in it, and in the copy that plays."""
    before = [variables_hash(bot.function) for bot in (spare, playing)]
    is_repeatable, seconds = _trial(spare, stack)
    after = [variables_hash(bot.function) for bot in (spare, playing)]
    return Traits(is_repeatable, after[0] != before[0], after[1] != before[1], seconds)


def _trial(bot: PythonBot, stack: int) -> tuple[bool, float]:
    """Play hands, and ask the same questions backwards. Return whether they agree, and a call's time."""
    answers = dict[_Question, str]()
    hands = _hands(lambda question: answers.setdefault(question, _answer(bot, question)), stack)
    list(islice(hands, _FIRST_HANDS))
    try:
        seconds = _seconds_a_call(bot, list(answers))
    except InputError:  # a bot that follows the hand may fail on a question out of turn
        return False, 0.0
    list(islice(hands, _MORE_HANDS if seconds <= SLOWEST_SAMPLED else 0))
    try:
        return all(_answer(bot, question) == answers[question] for question in reversed(answers)), seconds
    except InputError:
        return False, seconds


def _seconds_a_call(bot: PythonBot, questions: list[_Question]) -> float:
    """Take the best of three timings on each street, which a busy machine hardly moves."""
    seconds = []
    for state, _, seed in {each.state.betting.street: each for each in questions}.values():
        # No hand comes twice, because a slow bot may remember its answers.
        hands = iter(np.random.default_rng(0).permutation(np.flatnonzero(state.possible_hands())).tolist())
        few, more = (
            min(_timed(bot, state, list(islice(hands, calls)), seed) for _ in range(3))
            for calls in (2, 2 + _TIMED_CALLS)
        )
        seconds.append((more - few) / _TIMED_CALLS)
    return fmean(seconds)


def _timed(bot: PythonBot, state: HoldemState, hands: list[int], seed: int) -> float:
    started = time.perf_counter()
    bot.answers(state, hands, seed)
    return time.perf_counter() - started
