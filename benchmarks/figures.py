"""The figures of docs/results.md, each with its command. `benchmarks/results.py` measures them."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict
from statistics import mean
from typing import Any, NamedTuple

from cdbr import SLUMBOT_SETTINGS, BotSettings
from clients.match.learning import LIVE_SCHEDULE

Output = dict[str, Any]  # a command's JSON
Rows = list[list[str]]
LIVE_DEFAULTS = repr((SLUMBOT_SETTINGS, LIVE_SCHEDULE))


class Figure(NamedTuple):
    name: str
    label: str
    command: str  # HANDS stands for the real hands, and PEER for the outside solver
    minutes: float  # of one core, roughly
    versus: str | None = None  # the figure with which this match is paired
    is_timing: bool = False  # nothing else may run beside it
    takes_folder: bool = False  # for its work in progress, which must not outlive the signature
    depends_on: str = ""  # what else decides it, besides its command, the signature and the weights


class Table(NamedTuple):
    name: str  # as in the page's marks
    headings: tuple[str, ...]  # the label's, and then those of `rows`
    rows: Callable[[Output], Rows]
    figures: tuple[Figure, ...]
    flags: str = ""  # of all its commands


def _interval(value: float, ci95: list[float]) -> str:
    return f"{value:+z,.0f} ± {(ci95[1] - ci95[0]) / 2:,.0f}".replace("-", "−")


def _rate(result: Output) -> str:
    best = result.get("adjusted", result)
    return _interval(best["mbb_per_hand"], best["ci95"])


def _win_rate(output: Output) -> Rows:
    return [[_rate(output) + r"\*" * output["too_few_hands"]]]


def _paired(output: Output) -> Rows:
    return [[*_win_rate(output)[0], _rate(output["difference"]) if "difference" in output else ""]]


def _backtest(output: Output) -> Rows:
    calls = output["calls"]
    delivered = _interval(calls["delivered"], calls["ci95"]) + r"\*" * calls["too_few_decisions"]
    return [[f"{calls['decisions']:,}", f"{calls['promised']:+.0f}", delivered]]


def _rates(output: Output) -> Rows:
    def cells(row: Output) -> list[str]:
        promised, sd = row["promised"], row["sd_big_blinds"]
        promise = "" if promised is None else f"{promised:+z,.0f}".replace("-", "−")
        return [row["player"], *_win_rate(row)[0], promise, "" if sd is None else f"{sd:.0f}", row["sample"]]

    return list(map(cells, output["rows"]))


def _rehearsal(output: Output) -> Rows:
    return [
        *_rates(output),
        ["the guard", "acted" if output["guard"]["alarm"] else "did not act", "", "", ""],
    ]


def _seconds(output: Output) -> Rows:
    return [[f"{output['decisions']:,}", *(f"{output[key]:.2f}" for key in ("median", "mean", "slowest"))]]


def _delays(output: Output) -> Rows:
    return [
        [
            f"{row[key]:,}" if row[key] is not None else "no alarm"
            for key in ("quiet", "delay", "median", "slow")
        ]
        for row in output["rows"]
    ]


def _gadgets(output: Output) -> Rows:
    cells: dict[float, dict[str, list[Output]]] = defaultdict(lambda: defaultdict(list))
    for row in output["rows"]:
        cells[row["p"]][row["method"]].append(row)

    def cell(boards: list[Output]) -> str:
        gain, risk = (mean(board[key] for board in boards) for key in ("gain", "exploitability"))
        return f"{gain:.2f} / {risk:.2f}" + "†" * any(not board["keeps_bound"] for board in boards)

    return [[f"{p:g}", *(cell(gadgets[name]) for name in _GADGETS)] for p, gadgets in cells.items()]


def _deviations(output: Output) -> Rows:
    return [
        [name, f"{row['sd']:.1f}", "{:.1f} to {:.1f}".format(*row["ci95"])] for name, row in output.items()
    ]


def _log_losses(output: Output) -> Rows:
    parts = output["streets"] | {"all with hidden cards": output["hidden"]}
    return [
        [name, f"{row['decisions']:,}", f"{row['log_loss']:.3f} ± {row['margin95']:.3f}"]
        for name, row in parts.items()
    ]


def _leaks(output: Output) -> Rows:
    return [
        [leak["description"], leak["advice"], _interval(leak["mbb_per_hand"], leak["ci95"])]
        for leak in output["leaks"][:4]
    ]


def _net_errors(output: Output) -> Rows:
    errors = output["play"]["net"], output["all"]["net"], output["all"]["check_down"]
    return [[f"{100 * error:.1f}" for error in errors]]


def _turn_exploitability(output: Output) -> Rows:
    return [[f"{output['exploitability'][leaves]:.2f}" for leaves in ("net", "check_down")]]


def _values_in_one_row(decimals: int) -> Callable[[Output], Rows]:
    return lambda output: [[f"{value:.{decimals}f}" for value in output.values()]]


def _beside_the_peer(output: Output) -> Rows:
    def span(values: list[float], form: str) -> str:
        return f"{min(values):{form}} to {max(values):{form}}"

    rows = []
    for name, cards in ("rivers", 5), ("turns", 4), ("flops", 3):
        spots = [row for row in output["rows"] if len(row["board"]) == 2 * cards]
        solves, set_ups = [row["ours"]["seconds"] for row in spots], [row["set_up"] for row in spots]
        ratios = [row["peer"]["seconds"] / row["ours"]["seconds"] for row in spots]
        rows.append([f"{len(spots)} {name}", span(solves, ".2g"), span(ratios, ".1f"), f"{max(set_ups):.2g}"])
    return rows


def _fits(output: Output) -> Rows:
    fits = [row for row in output["rows"] if row["command"] == "fit"]
    return [[f"{row[key]:,.0f}" for key in ("hands", "seconds", "megabytes")] for row in fits]


def _single(
    name: str,
    headings: tuple[str, ...],
    rows: Callable[[Output], Rows],
    command: str,
    minutes: float,
    **more: Any,
) -> Table:
    """A table of one command, whose rows need no label."""
    return Table(name, ("", *headings), rows, (Figure(name, "", command, minutes, **more),))


def _live_flags(prefix: str, *left_out: str) -> str:
    """The settings of a live match that are not the defaults, but for its profile and its exploring."""
    usual, flags = asdict(BotSettings()), []
    for name, value in asdict(SLUMBOT_SETTINGS).items():
        if name == "p" or (value != usual[name] and name not in ("profile", "explore", *left_out)):
            flags.append(
                f"{prefix}{name.replace('_', '-')} {','.join(map(str, value)) if name == 'bets' else value}"
            )
    return " ".join(flags)


def _live_table(name: str, rows: Callable[[Output], Rows], command: str, minutes: float) -> Table:
    headings = "who plays", "it wins", "promised", "SD", "over"
    return _single(name, headings, rows, f"cdbr paper {command}", minutes, depends_on=LIVE_DEFAULTS)


_GREEDY = '--versus "temperature=0 risk_price=0"'
_GADGETS = ("path", "resolving", "full", "maxmargin")
_RANGES = "--profile fast --whole-ranges --seed 1"
_REPLICA = "cdbr match --opponent local:replica"

TABLES = (
    _live_table("replica", _rehearsal, "dress-rehearsal --opponent replica --hands 20000 --boards 25", 55),
    _live_table("weak", _rates, "compare --opponent replica --boards 170", 7),
    _live_table(
        "sound",
        _rates,
        f"compare --opponent self --logged 16000 --boards 100 --versus model=slumbot {_GREEDY}",
        20,
    ),
    _live_table("sizes", _rates, "compare --opponent replica --boards 40 --versus bets=half,pot", 4),
    _single(
        "deviation",
        ("estimate", "SD", "its 95% interval"),
        _deviations,
        "python -m benchmarks.baselines slumbot 3000 7",
        10,
        takes_folder=True,
        depends_on=LIVE_DEFAULTS,
    ),
    Table(
        "methods",
        ("method", "it wins", "more than `resolve`"),
        _paired,
        (
            Figure("resolve", "no model", f"{_REPLICA} --method resolve", 2),
            Figure("cdrnr", "CDRNR", f"{_REPLICA} --p 0.75", 3, "resolve"),
            Figure("cdbr", "CDBR", f"{_REPLICA} --method cdbr", 2, "resolve"),
            Figure("cdbr-game", "CDBR to the river", f"{_REPLICA} --method cdbr --depth game", 3, "resolve"),
        ),
        f"--hands 100 {_RANGES}",
    ),
    _single(
        "table2", ("LBR wins",), _win_rate, "cdbr exploit replica --hands 100 --whole-ranges --seed 1", 0.5
    ),
    Table(
        "exploitability",
        ("LBR's target", "LBR wins"),
        _win_rate,
        (
            Figure("lbr-resolve", "no model", "cdbr exploit self --hands 100", 2),
            Figure(
                "lbr-cdrnr",
                "the service's default",
                "cdbr exploit self --self-model slumbot --self-p 0.75 --hands 100",
                3,
            ),
            Figure(
                "lbr-live", "the live default", f"cdbr exploit self {_live_flags('--self-')} --hands 100", 3
            ),
            Figure("lbr-call", "always calling", "cdbr exploit call --hands 400", 0.5),
        ),
        _RANGES,
    ),
    _single(
        "guard",
        ("hands before LBR sits down", "hands until the alarm", "resampled median", "95th percentile"),
        _delays,
        "python benchmarks/guard.py --hands 200",
        2,
        takes_folder=True,
        depends_on=LIVE_DEFAULTS,
    ),
    Table(
        "backtest",
        ("response", "calls", "promised", "delivered"),
        _backtest,
        (
            Figure(
                "backtest-cdrnr", "the service's default", "cdbr model backtest slumbot HANDS --p 0.75", 2
            ),
            Figure(
                "backtest-live",
                "the live default",
                f"cdbr model backtest slumbot HANDS {_live_flags('--', 'model', 'depth')}",
                4,
            ),
        ),
        "--part test --profile fast",
    ),
    _single(
        "gadgets",
        ("`p`", *(f"`{name}`" for name in _GADGETS)),
        _gadgets,
        "cdbr paper endgames --p 0.1,0.5",
        3,
    ),
    _single(
        "score",
        ("street", "decisions", "log loss, nats"),
        _log_losses,
        "cdbr model score slumbot HANDS --part test",
        0.5,
    ),
    _single("leaks", ("Slumbot", "what to do", "mbb/h"), _leaks, "cdbr leaks HANDS", 6),
    Table(
        "nets",
        ("street", "situations from play", "all situations", "the same with no net"),
        _net_errors,
        tuple(
            Figure(
                f"net-{street}",
                street,
                f"cdbr valuenet check {street} --samples {count}",
                2,
                takes_folder=True,
            )
            for street, count in (("turn", 192), ("flop", 192), ("preflop", 48))
        ),
        "--seed 1",
    ),
    _single(
        "turns",
        ("with the net", "with no net"),
        _turn_exploitability,
        "python benchmarks/nets_in_solves.py --turns 16 --flops 0",
        2,
    ),
    _single(
        "profiles", ("`fast`", "`default`"), _values_in_one_row(2), "python benchmarks/profile_curve.py", 3
    ),
    Table(
        "timing",
        ("response", "decisions", "median", "mean", "slowest"),
        _seconds,
        tuple(
            Figure(
                f"seconds-{preset}",
                label,
                f"python benchmarks/decision_speed.py --preset {preset}",
                1,
                is_timing=True,
                depends_on=LIVE_DEFAULTS,
            )
            for preset, label in (("safe", "the service's default"), ("slumbot", "the live default"))
        ),
        "--hands 60",
    ),
    _single(
        "peer",
        ("spots", "our seconds", "times as fast", "our slowest set-up"),
        _beside_the_peer,
        "python benchmarks/solver_speed.py --peer PEER",
        3,
        is_timing=True,
    ),
    _single(
        "start",
        ("before the flop", "on the flop", "on the river"),
        _values_in_one_row(0),
        "python benchmarks/cold_start.py --runs 1",
        1,
        is_timing=True,
    ),
    _single(
        "fits",
        ("hands", "CPU seconds", "peak MB"),
        _fits,
        "python benchmarks/fit_scale.py --showdowns 20000 100000",
        3,
        is_timing=True,
    ),
)
