"""Checks `cdbr leaks` on players whose leaks are known, in one process.

python -m benchmarks.leaks planted [NAME…] --match 100   each leak alone in blueprint, and a match against it
python -m benchmarks.leaks self                          this bot, which should have no large leak
python -m benchmarks.leaks self --logged 5000            its hands, which are played once and kept in --folder
"""

import argparse
import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.planted_leaks import LEAKS, Planted
from bot.bench import bench
from bot.evaluation.whole_ranges import sampled_winnings
from bot.evaluation.win_rate import WinRate
from bot.leaks.limits import BOARDS
from bot.leaks.report import LeakReport, logged_leaks, player_leaks
from bot.leaks.response import Adjustment, Equilibrium, LeakResponse
from bot.leaks.streets import USUAL_SIZES, Opponents
from bot.players import HoldemPlayer, load_player, player_ref
from bot.warm_up import warm_up
from experiments.choices import Clients, Opponent
from experiments.holdem.learned_models import LearnedModels
from runtime.cores import use_one_thread

_MATCH_SEED = 1 << 40  # so that the match has none of the report's boards


def match(player: HoldemPlayer, adjustment: Adjustment, boards: int) -> WinRate:
    """Play whole hands with the response to one leak, and subtract the equilibrium's result on each board."""
    equilibrium, seat = Equilibrium(Opponents(player, USUAL_SIZES)), adjustment.situation.seat
    response = LeakResponse(equilibrium, adjustment)

    def won(us: HoldemPlayer, their_seat: int, board: int) -> float:
        seated = (us, player) if their_seat else (player, us)
        return (1 if their_seat else -1) * sampled_winnings(seated, [_MATCH_SEED, board])

    seats = (0, 1) if seat is None else (seat,)  # in any other seat, the two play alike
    return WinRate.of(
        sum(won(response, each, board) - won(equilibrium, each, board) for each in seats) / 2
        for board in range(boards)
    )


def planted(name: str, options: argparse.Namespace) -> dict[str, Any]:
    player, started = Planted(load_player("blueprint"), LEAKS[name]), time.process_time()
    report = player_leaks(player, boards=options.boards, seed=options.seed)
    row = _row(name, report, started) | {"rank": None}
    for rank, leak in enumerate(report.leaks, 1):
        if LEAKS[name].is_named(leak.street, leak.action, leak.observed, leak.equilibrium):
            played = match(player, leak.adjustment, options.match).fields()
            return row | {"rank": rank, "match": played}
    return row


def sound(options: argparse.Namespace) -> dict[str, Any]:
    hands = LearnedModels(options.folder, opponent=Opponent.SELF).hands(Clients.FCPA, options.logged)
    started, shared = time.process_time(), {"boards": options.boards, "seed": options.seed}
    report = logged_leaks(hands, **shared) if hands else player_leaks(player_ref("self"), **shared)
    return _row("self", report, started)


def _row(name: str, report: LeakReport, started: float) -> dict[str, Any]:
    seconds = time.process_time() - started
    return {"name": name, "cpu_seconds": seconds, "report": report.fields(), "text": repr(report)}


def rows(options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    warm_up()
    started = time.process_time()
    bench()
    bench_seconds = time.process_time() - started
    for name in (options.names or LEAKS) if options.check == "planted" else [None]:
        row = planted(name, options) if name else sound(options)
        yield row | {"times_bench": row["cpu_seconds"] / bench_seconds}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("check", choices=["planted", "self"])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(LEAKS))
    parser.add_argument("--match", type=int, default=0, metavar="BOARDS")
    parser.add_argument("--logged", type=int, default=0, metavar="HANDS")
    parser.add_argument("--folder", type=Path, default=Path("runs/paper"))
    parser.add_argument("--boards", type=int, default=BOARDS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--json", action="store_true")
    options = parser.parse_args()
    use_one_thread()
    if options.json:
        print(json.dumps({"rows": list(rows(options))}))
    for row in () if options.json else rows(options):
        print(
            row.pop("text"),
            {key: value for key, value in row.items() if key != "report"},
            sep="\n",
            flush=True,
        )
