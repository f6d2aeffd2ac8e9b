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
_LEAST_EXCESS = 0.05  # a smaller difference in a frequency describes nothing; near a half, twice as much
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
        habit, _, adjustment, _ = candidate
        if not (price := pricing.price(adjustment, habit)):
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
        habit = telling_habit(evidence, adjustment)
        if habit and (price := evidence.price(adjustment, habit)) and (found := evidence.frequencies(habit)):
            yield Candidate(habit, found.excess.value > 0, adjustment, price.value - price.error)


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


def telling_habit(evidence: Evidence, adjustment: Adjustment) -> Habit | None:
    """Pick the clear difference from the equilibrium that best explains why an adjustment wins."""
    situation, place, _ = adjustment
    opens_the_hand = (situation.street, situation.line, situation.bets) == (PREFLOP, "open", 0)
    has_choice = opens_the_hand or (situation.bets > 0 and place is Place.BEFORE)
    excess, sizes = np.subtract(*evidence.taken(situation)), {}
    for action in Action if has_choice else [Action.BET]:
        for held in (None, *Holding):
            habit, more = (
                Habit(situation, action, held),
                excess[action].sum() if held is None else excess[action, held],
            )
            sizes[habit] = abs(more) * _emphasis(habit, more > 0, adjustment)
    for habit in sorted(sizes, key=lambda each: -sizes[each]):
        if sizes[habit] > max(sizes.values()) / 3 and (found := evidence.frequencies(habit)):
            usual = min(found.equilibrium.value, 1 - found.equilibrium.value)
            if abs(found.excess.value) >= max(_LEAST_EXCESS * (1 + 2 * usual), 2 * found.excess.error):
                return habit
    return None


def _emphasis(habit: Habit, too_often: bool, adjustment: Adjustment) -> float:
    """Weigh a difference as a player would, who thinks of whole ranges, folds and bluffs first."""
    if habit.holding is not None:
        return 2 if habit.is_bluff and adjustment.place is Place.AFTER_BET else 0.6
    we_bluff_more = any(held is Holding.WEAK and move > Move.CALL for held, move in adjustment.moves)
    if habit.action is Action.FOLD and too_often and we_bluff_more:
        return 2
    return 0.75 if habit.action is Action.CALL else 1  # calls mostly mirror folds and raises


def _distinct(candidates: list[Candidate]) -> list[Candidate]:
    """Keep the most promising candidates of each street that do not tell the same story."""
    # Of equal candidates, the widest comes first.
    left = sorted(candidates, key=lambda each: (-round(each.promise, 3), -each.habit.situation.count(None)))
    left, kept = [each for each in left if each.promise * MBB_PER_CHIP >= LEAST_PRICE / 2], list[Candidate]()
    while left:
        best = _narrowed(left[0], left)
        if sum(each.habit.situation.street == best.habit.situation.street for each in kept) < _MOST_TESTED:
            kept.append(best)
        left = [each for each in left if not _overlap(each, best)]
    return kept


def _narrowed(wide: Candidate, candidates: list[Candidate]) -> Candidate:
    """Name the narrowest situation that holds nearly all of a leak. A size is named only if it matters."""
    inside = [
        each
        for each in candidates
        if wide.habit.situation.covers(each.habit.situation)
        and each.adjustment.place is wide.adjustment.place
    ]
    alike = [
        each for each in inside if (each.habit.action, each.too_often) == (wide.habit.action, wide.too_often)
    ]
    if len({each.habit.situation.size for each in alike} - {None}) > 1:
        inside = [each for each in inside if each.habit.situation.size is None]
    inside = [each for each in inside if each.promise >= _NEARLY * wide.promise]
    return min(inside, key=lambda each: each.habit.situation.count(None))


def _overlap(one: Candidate, other: Candidate) -> bool:
    situations = [one.habit.situation, other.habit.situation]
    if len({(each.habit[1:], each.too_often, each.adjustment.place) for each in (one, other)}) == 1:
        situations = [each._replace(size=None) for each in situations]  # one habit at two sizes is one leak
    pairs = zip(*situations, strict=True)
    # They are alike if they name the same action of the same hands, or have their answers in one place.
    is_alike = one.habit[1:] == other.habit[1:] or one.adjustment.place is other.adjustment.place
    return is_alike and all(None in pair or pair[0] == pair[1] for pair in pairs)
