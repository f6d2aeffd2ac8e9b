"""Estimates how often the player takes an action, and what an adjustment wins, each with its error."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from functools import cache
from math import hypot
from typing import NamedTuple

import numpy as np

from abstraction.rules import PREFLOP
from bot.leaks.holdings import Holding, holdings
from bot.leaks.logged import LoggedDecision
from bot.leaks.response import Adjustment
from bot.leaks.situations import Action, Situation
from bot.leaks.survey import CAUSED, REAL, STAKED, Decision
from runtime.arrays import Floats, Ints

# More boards do not shrink the errors of the nets and the solver. These standard errors stand for them.
_VALUE_ERROR = (0.01, 0.015, 0.015, 0.005)  # of a switch, as a share of the pot, by street
_FREQUENCY_ERROR = 0.015  # of the equilibrium
_FEWEST_DECISIONS = 20  # in a log, for any frequency
_NEARLY_ALL = 0.95  # cards that are shown less often than this may be a biased sample
_MOST_SCALED = 1.5  # a log may raise the price of its model's leak by this factor at most


class Estimate(NamedTuple):
    value: float
    error: float  # the standard error


class Habit(NamedTuple):
    """How often an action is taken in a situation, with all hands or with one class of them."""

    situation: Situation
    action: Action
    holding: Holding | None

    @property
    def is_bluff(self) -> bool:
        """Before the flop, players speak of a wide range and not of bluffs."""
        return (self.action, self.holding) == (Action.BET, Holding.WEAK) and self.situation.street > PREFLOP


class Frequencies(NamedTuple):
    observed: Estimate  # in the log, if there is one
    equilibrium: Estimate
    surveyed: float  # of the player that was surveyed, which for a log is its model
    decisions: int  # behind `observed`

    @property
    def excess(self) -> Estimate:
        error = hypot(self.observed.error, self.equilibrium.error)
        return Estimate(self.observed.value - self.equilibrium.value, error)


class Evidence:
    """The surveys of some boards, the preflop survey that they share, and perhaps some logged decisions."""

    def __init__(
        self,
        preflop: list[Decision],
        boards: Sequence[list[Decision]],
        logged: Sequence[LoggedDecision] | None = None,
    ) -> None:
        self.boards, self.has_log = len(boards), logged is not None
        self._logged: dict[Situation, list[LoggedDecision]] = defaultdict(list)
        for real in logged or ():
            self._logged[real.situation].append(real)
        # A model only guesses at a situation that its log never shows.
        numbered = [
            (number, each)
            for number, board in enumerate([preflop, *boards], -1)
            for each in board
            if logged is None or each.situation in self._logged
        ]
        self.decisions = [each for _, each in numbered]
        self._board = np.array([number for number, _ in numbered], int)
        # Before the flop there is nothing to sample, so those figures are already means.
        share = np.where(self._board < 0, 1, 1 / self.boards).astype(np.float32)
        self._taken = np.array([each.taken * part for each, part in zip(self.decisions, share, strict=True)])
        self._gains = np.array([each.gains * part for each, part in zip(self.decisions, share, strict=True)])
        self._rows: dict[Situation, list[int]] = defaultdict(list)
        for row, each in enumerate(self.decisions):
            for wider in each.situation.widenings():
                self._rows[wider].append(row)
        self.frequencies = cache(self._frequencies)

    @property
    def situations(self) -> list[Situation]:
        """Every situation that was met, and all the wider ones."""
        return list(self._rows)

    def surveyed(self, situation: Situation) -> list[Decision]:
        return [self.decisions[row] for row in self._rows.get(situation, ())]

    def logged(self, situation: Situation) -> list[LoggedDecision]:
        """List the real decisions in those parts of a situation that the survey met too."""
        parts = dict.fromkeys(each.situation for each in self.surveyed(situation))
        return [real for part in parts for real in self._logged.get(part, ())]

    def taken(self, situation: Situation) -> Floats:
        """Return the share of all hands [player or equilibrium, Action, Holding]."""
        return np.asarray(self._taken[self._rows[situation]].sum(axis=0))

    def gains(self, situation: Situation) -> Floats:
        """Return the chips a hand [row, Place, Move, Holding]."""
        return np.asarray(self._gains[self._rows[situation]].sum(axis=0))

    def confidence(self, situation: Situation) -> float:
        weights = self._taken[self._rows[situation], 0].sum(axis=(1, 2)) + np.finfo(np.float32).tiny
        return float(np.average([each.confidence for each in self.surveyed(situation)], weights=weights))

    def price(self, adjustment: Adjustment, habit: Habit) -> Estimate | None:
        """Estimate the chips a hand that an adjustment wins. For a log, the real decisions have their say."""
        if not (found := self.frequencies(habit)):
            return None
        rows = self._rows[adjustment.situation]
        held, moves = zip(*adjustment.moves, strict=True)
        gains = self._gains[rows][:, :, adjustment.place, moves, held].sum(axis=-1)  # [decision, row]
        won, error = gains[:, REAL], _VALUE_ERROR[habit.situation.street] * float(gains[:, STAKED].sum())
        if self.has_log:
            # The gain is linear in the player's deviation, so it is scaled to the one that the log shows.
            # Whatever else the model promises is not confirmed, and does not count.
            modelled, (excess, doubt) = found.surveyed - found.equilibrium.value, found.excess
            if modelled * excess <= 0:
                return None
            caused, rest = gains[:, CAUSED], gains[:, REAL] - gains[:, CAUSED]
            caused = caused * min(excess / modelled, _MOST_SCALED)
            won, error = caused + rest * (rest.sum() < 0), hypot(error, caused.sum() * doubt / excess)
        boards = self._board[rows]
        if boards[0] >= 0:
            error = hypot(error, np.bincount(boards, won, self.boards).std(ddof=1) * self.boards**0.5)
        return Estimate(float(won.sum()), float(error))

    def _frequencies(self, habit: Habit) -> Frequencies | None:
        """Return None if the evidence does not show how often the player does this."""
        if not (rows := self._rows.get(habit.situation)):
            return None
        taken = self._taken[rows].astype(np.float64)
        if self.has_log:
            taken *= self._as_in_log(rows)[:, None, None, None]
        taken = taken.sum(axis=-1) if habit.holding is None else taken[..., habit.holding]
        if not (weights := taken[:, 0].sum(axis=1)).any():
            return None
        surveyed, sound = (_ratio(taken[:, who, habit.action], weights, self._board[rows]) for who in (0, 1))
        sound = Estimate(sound.value, hypot(sound.error, _FREQUENCY_ERROR))
        if not self.has_log:
            return Frequencies(surveyed, sound, surveyed.value, len(rows))
        counted = self._counted(habit, self.logged(habit.situation))
        return counted and Frequencies(counted[0], sound, surveyed.value, counted[1])

    def _as_in_log(self, rows: list[int]) -> Floats:
        """Return weights for these decisions that give each narrow situation its count in the log."""
        parts, mass = [self.decisions[row].situation for row in rows], Counter[Situation]()
        for part, weight in zip(parts, self._taken[rows, 0].sum(axis=(1, 2)).tolist(), strict=True):
            mass[part] += weight
        return np.array([len(self._logged[part]) / (mass[part] or 1) for part in parts])

    def _counted(self, habit: Habit, real: list[LoggedDecision]) -> tuple[Estimate, int] | None:
        if habit.holding is None:
            return _share(real, [each.action is habit.action for each in real])
        if shown := _all_shown(real):
            held = [each for each in shown if holding_of(each) is habit.holding]
            return _share(held, [each.action is habit.action for each in held])
        # Showdowns are a biased sample of the player's cards, except of those that it bets on the river.
        called = _all_shown([each for each in real if each.is_called_on_river])
        among_bets = _share(called, [holding_of(each) is habit.holding for each in called])
        bets = _share(real, [each.action is Action.BET for each in real])
        if habit.action is not Action.BET or not among_bets or not bets:
            return None
        taken = self.taken(habit.situation)[0].sum(axis=0)
        (share, doubt), (rate, rate_doubt), held = among_bets[0], bets[0], taken[habit.holding] / taken.sum()
        error = hypot(doubt * rate, share * rate_doubt) / held
        return Estimate(min(float(share * rate / held), 1.0), float(error)), len(called)


def holding_of(real: LoggedDecision) -> Holding | None:
    return None if real.hand is None else Holding(holdings(real.state.board)[real.hand])


def _all_shown(real: list[LoggedDecision]) -> list[LoggedDecision]:
    shown = [each for each in real if each.hand is not None]
    return shown if len(shown) >= _NEARLY_ALL * len(real) else []


def _share(real: list[LoggedDecision], hits: list[bool]) -> tuple[Estimate, int] | None:
    """Return the share of hits, and the count. Decisions on one flop are not taken to be independent."""
    if len(real) < _FEWEST_DECISIONS:
        return None
    flops: dict[Hashable, int] = {}
    groups = [flops.setdefault(each.state.board[:3] or at, len(flops)) for at, each in enumerate(real)]
    share, error = _ratio(np.array(hits, float), np.ones(len(real)), np.array(groups))
    padded = (sum(hits) + 2) / (len(real) + 4)  # Agresti and Coull's interval holds near 0 and 1 too
    return Estimate(share, max(error, (padded * (1 - padded) / (len(real) + 4)) ** 0.5)), len(real)


def _ratio(parts: Floats, wholes: Floats, groups: Ints) -> Estimate:
    """Estimate sum(parts) / sum(wholes) from a sample of independent groups."""
    ratio = parts.sum() / wholes.sum()
    residuals = np.bincount(groups - groups.min(), parts - ratio * wholes)
    return Estimate(float(ratio), float(np.linalg.norm(residuals) / wholes.sum()))
