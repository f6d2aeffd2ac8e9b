"""Finds leaks in one half of the evidence, and prices them on the other.

The best of many noisy gains is too high: the optimiser's curse. So every choice is made on the first half.
The second half prices just those few choices, and its test allows for their number.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from abstraction.rules import PREFLOP
from bot.evaluation.win_rate import MBB_PER_CHIP
from bot.leaks.evidence import Evidence, Habit
from bot.leaks.holdings import Holding
from bot.leaks.limits import LEAST_PRICE
from bot.leaks.response import Adjustment, Place
from bot.leaks.situations import Action, Move, Situation
from bot.leaks.survey import CAUSED, REAL, SOUND
from runtime.arrays import Floats

LEAST_CONFIDENCE = 0.5  # that a model must have in a situation, if there is no log to check it against
_MOST_TESTED = 4  # on each street
_LEAST_EXCESS = 0.04  # a smaller difference in a frequency describes nothing
_LEAST_PART = 0.15  # of an adjustment's gain, that a class of hands must bring to be worth a mention
_NEARLY = 0.85  # a narrower situation is named if it has this share of a wider one's price
_FALSE_CLAIMS = 0.05  # the chance that any leak in a report is none


class Candidate(NamedTuple):
    habit: Habit
    too_often: bool
    adjustment: Adjustment
    promise: float  # chips a hand in the first half, less one standard error


class Confirmed(NamedTuple):
    candidate: Candidate
    mbb_per_hand: float
    margin: float  # half of the 95% interval


def confirmed_leaks(finding: Evidence, pricing: Evidence) -> list[Confirmed]:
    """Return the leaks that hold up, the costliest first."""
    tested, leaks = _distinct([c for each in finding.situations for c in _candidates(finding, each)]), []
    for candidate in tested:
        price, found = (
            pricing.price(candidate.adjustment, candidate.habit),
            pricing.frequencies(candidate.habit),
        )
        if not price or not found or (found.excess.value > 0) != candidate.too_often:
            continue
        # Bonferroni's correction, for a one-sided test.
        needed, usual = stdtrit(pricing.boards - 1, [1 - _FALSE_CLAIMS / len(tested), 0.975]).tolist()
        mbb, error = price.value * MBB_PER_CHIP, price.error * MBB_PER_CHIP
        if mbb >= max(max(needed, usual) * error, LEAST_PRICE):
            leaks.append(Confirmed(candidate, mbb, usual * error))
    return sorted(leaks, key=lambda leak: -leak.mbb_per_hand)


def _candidates(evidence: Evidence, situation: Situation) -> Iterator[Candidate]:
    if not evidence.has_log and evidence.confidence(situation) < LEAST_CONFIDENCE:
        return
    gains = evidence.gains(situation)
    for place in Place:
        if not (moves := _best_moves(gains[:, place])):
            continue
        adjustment = Adjustment(situation, place, moves)
        for habit in _habits(situation, place, evidence.taken(situation)):
            found = evidence.frequencies(habit)
            least = max(_LEAST_EXCESS, 2 * found.excess.error * evidence.has_log) if found else 0
            if found and abs(found.excess.value) >= least and (price := evidence.price(adjustment, habit)):
                yield Candidate(habit, found.excess.value > 0, adjustment, price.value - price.error)
                break


def _best_moves(gains: Floats) -> tuple[tuple[Holding, Move], ...]:
    """Pick a move for each class of our hands, from `gains` [row, Move, Holding]. The best comes first."""
    # One switch may profit from several of the player's decisions. It belongs to the one that causes most.
    is_caused = (gains[CAUSED] > 0) & (gains[CAUSED] >= (gains[REAL] - gains[SOUND]) / 2)
    won = np.where(is_caused, np.minimum(gains[REAL], gains[CAUSED]), 0)
    best = won.max(axis=0).clip(min=0)
    if best.sum() * MBB_PER_CHIP < LEAST_PRICE / 2:
        return ()
    worthwhile = [held for held in np.argsort(-best).tolist() if best[held] >= _LEAST_PART * best.sum()]
    return tuple((Holding(held), Move(int(won[:, held].argmax()))) for held in worthwhile)


def _habits(situation: Situation, place: Place, taken: Floats) -> list[Habit]:
    """List the ways to describe how the player differs from the equilibrium, the most telling first."""
    opens_the_hand = (situation.street, situation.bets, situation.line) == (PREFLOP, 0, "open")
    has_choice = opens_the_hand or (situation.bets > 0 and place is Place.BEFORE)
    excess, ranked = taken[0] - taken[1], []
    for action in Action if has_choice else [Action.BET]:
        # Players speak of folds and bets, and calls mostly mirror those.
        weight, by_class = 0.75 if action is Action.CALL else 1.0, excess[action]
        ranked.append((weight * abs(by_class.sum()), Habit(situation, action, None)))
        for held in Holding:
            # One class is named if it differs more than the whole range does, or if the leak is in bluffs.
            is_bluff = action is Action.BET and held is Holding.WEAK and place is Place.AFTER_BET
            ranked.append(
                (weight * abs(by_class[held]) * (1.4 if is_bluff else 0.7), Habit(situation, action, held))
            )
    ranked.sort(key=lambda each: -each[0])
    return [habit for size, habit in ranked if size > ranked[0][0] / 2]


def _distinct(candidates: list[Candidate]) -> list[Candidate]:
    """Keep the most promising candidates of each street that do not tell the same story."""
    left = sorted(candidates, key=lambda each: -each.promise)
    left, kept = [each for each in left if each.promise * MBB_PER_CHIP >= LEAST_PRICE / 2], list[Candidate]()
    while left:
        best = left[0]
        narrower = [
            each
            for each in left
            if best.habit.situation.covers(each.habit.situation)
            and each.adjustment.place is best.adjustment.place
            and each.promise >= _NEARLY * best.promise
        ]
        best = min(narrower, key=lambda each: each.habit.situation.count(None))
        if sum(each.habit.situation.street == best.habit.situation.street for each in kept) < _MOST_TESTED:
            kept.append(best)
        left = [each for each in left if not _overlap(each, best)]
    return kept


def _overlap(one: Candidate, other: Candidate) -> bool:
    pairs = zip(one.habit.situation, other.habit.situation, strict=True)
    is_alike = one.habit.action is other.habit.action or one.adjustment.place is other.adjustment.place
    return is_alike and all(None in pair or pair[0] == pair[1] for pair in pairs)
