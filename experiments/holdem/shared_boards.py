"""Several settings of the bot against one opponent, by whole ranges on the same boards.

The bots play each board in turn with one cache. So the opponent's solves are made once, and so are the
equilibria and playouts of settings that differ only in how they anchor or explore.
"""

from collections.abc import Mapping
from contextlib import closing
from functools import lru_cache, partial
from math import sqrt
from typing import Any, NamedTuple

import numpy as np

from abstraction.game import Kind
from abstraction.holdem import HOLDEM, HoldemState
from abstraction.rules import BIG_BLIND
from bot.agent import Bot
from bot.evaluation.whole_ranges import sampled_outcome
from bot.evaluation.win_rate import MBB_PER_CHIP
from bot.players import HoldemPlayer, load_player
from bot.settings import BotSettings
from experiments.holdem.learned_models import load_opponent
from experiments.holdem.matches import KeptMatches, identity, signature, stored_as
from experiments.holdem.results import Rate, rate_table
from runtime.arrays import Floats
from runtime.jobs import run_jobs
from runtime.tensor_files import read_tensor_file, write_tensor_file
from solver.cache import SolveCache

_FORMAT = {"format": "cdbr-board-results", "version": "1"}


class BoardResults(NamedTuple):
    chips: Floats  # [2 × board]: one estimate for each seat
    mean_square: float  # of the chips at stake in a hand
    promised: float | None  # the chips a hand that the bot expects from its model

    def rate(self) -> Rate:
        sd = sqrt(max(self.mean_square - self.chips.mean() ** 2, 0)) / BIG_BLIND
        promised = None if self.promised is None else self.promised * MBB_PER_CHIP
        return Rate.of(self.chips, on_boards=True)._replace(sd=sd, promised=promised)


class Comparison(NamedTuple):
    opponent: str
    results: dict[str, BoardResults]  # by label; the first is the one that the others are compared with

    def figures(self) -> dict[str, Rate]:
        (first, base), *others = self.results.items()
        paired = {
            f"{label} less {first}": Rate.of(each.chips - base.chips, on_boards=True)
            for label, each in others
        }
        return {label: each.rate() for label, each in self.results.items()} | paired

    def fields(self) -> dict[str, Any]:
        rows = [{"player": label, **figure.fields()} for label, figure in self.figures().items()]
        return {"opponent": self.opponent, "rows": rows}

    def table(self) -> str:
        return rate_table(f"Settings against {self.opponent}, on the same boards", self.figures(), [])


def compare(players: Mapping[str, BotSettings], opponent: str, boards: int, kept: KeptMatches) -> Comparison:
    """Play the boards of `kept.seed` that are not yet in its folder, and keep each board's results."""
    bots = tuple(dict.fromkeys(players.values()))
    keys = [[identity(bot), identity(opponent), kept.seed, signature()] for bot in bots]
    paths = [stored_as(kept.folder / "boards", key) for key in keys]
    # For each bot: [board, seat, chips or mean square].
    done = [list(read_tensor_file(path, _FORMAT)[0]["outcomes"]) if path.exists() else [] for path in paths]
    first = min(map(len, done))
    jobs = [(at, [bot for bot, rows in enumerate(done) if len(rows) <= at]) for at in range(first, boards)]
    play = partial(_play_board, bots, opponent, kept.seed)
    with (
        closing(run_jobs(play, jobs, min(kept.workers, len(jobs)))) as played,
        kept.monitor.progress("boards", boards, min(first, boards)) as update,
    ):
        for count, outcomes in enumerate(played, first + 1):
            for bot, outcome in outcomes.items():
                done[bot].append(outcome)
                write_tensor_file(paths[bot], {"outcomes": np.array(done[bot])}, _FORMAT)
            update(count, "")
    results = {}
    for settings, seated, rows in zip(bots, _seated(bots, opponent)[0], done, strict=True):
        chips, squares = np.reshape(rows[:boards], (-1, 2)).T
        promised = promise(seated, load_player(str(settings.model))) if settings.is_filled else None
        results[settings] = BoardResults(chips, float(squares.mean()), promised)
    _seated.cache_clear()
    return Comparison(opponent, {label: results[settings] for label, settings in players.items()})


def promise(bot: Bot, model: HoldemPlayer) -> float:
    """Return the chips a hand that the bot expects at its first decision, as a mean over both seats."""

    def expected(state: HoldemState, opposing_reach: Floats) -> float:
        weight = state.opposing_weight(opposing_reach) / HOLDEM.total_weight()
        if state.kind is Kind.TERMINAL:
            return float(weight.sum()) * state.betting.winnings(1 - start.actor)
        strategy, evs = bot.strategy_and_ev(state)
        return float(weight @ (strategy.probabilities * np.nan_to_num(evs)).sum(axis=0))

    start = HoldemState()
    openings = zip(*model.strategy(start), strict=True)
    in_big_blind = sum(expected(start.child(action), reach) for action, reach in openings)
    return (expected(start, HOLDEM.ranges[0]) + in_big_blind) / 2


@lru_cache(maxsize=1)  # a worker keeps its players, and their solves, between boards
def _seated(bots: tuple[BotSettings, ...], opponent: str) -> tuple[list[Bot], HoldemPlayer]:
    cache = SolveCache()
    return [Bot(settings, cache=cache) for settings in bots], load_opponent(opponent)


def _play_board(
    bots: tuple[BotSettings, ...], opponent: str, seed: int, job: tuple[int, list[int]]
) -> dict[int, Floats]:
    """Return [seat, chips or mean square] for each of the bots that the job lists, on the job's board."""
    (board, wanted), (seated, other) = job, _seated(bots, opponent)
    outcomes = {}
    for bot in wanted:
        by_seat = [
            sampled_outcome(pair, [seed, board]) for pair in ((seated[bot], other), (other, seated[bot]))
        ]
        outcomes[bot] = np.array(by_seat) * [[1, 1], [-1, 1]]  # an outcome holds seat 0's chips
    return outcomes
