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
    command: str  # HANDS stands for the real hands, in the folder `hands` of CDBR_TEST_DATA
    minutes: float  # of one core, roughly
    versus: str | None = None  # the figure with which this match is paired
    is_timing: bool = False  # nothing else may run beside it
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


def _deviations(output: Output) -> Rows:
    return [[_interval(output["mbb_per_hand"], output["ci95"]), *_win_rate(output)[0]]]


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
    figure = Figure(f"rehearsal-{name}", "", f"cdbr paper {command}", minutes, depends_on=LIVE_DEFAULTS)
    return Table(name, ("", "who plays", "it wins", "promised", "SD", "over"), rows, (figure,))


_GREEDY = '--versus "temperature=0 risk_price=0"'
_GADGETS = ("path", "resolving", "full", "maxmargin")
_RANGES = "--profile fast --whole-ranges --seed 1"
_REPLICA = "cdbr match --opponent local:replica"
_TO_THE_RIVER = f"{_REPLICA} --method cdbr --depth game"

TABLES = (
    _live_table("replica", _rehearsal, "dress-rehearsal --opponent replica --hands 20000 --boards 25", 55),
    _live_table("weak", _rates, "compare --opponent replica --boards 170", 7),
    _live_table(
        "sound",
        _rates,
        f"compare --opponent self --logged 16000 --boards 100 --versus model=slumbot {_GREEDY}",
        20,
    ),
    _live_table(
        "sizes", _rates, f"compare --opponent replica --boards 40 --versus bets=half,pot {_GREEDY}", 6
    ),
    Table(
        "timing",
        ("", "decisions", "median", "mean", "slowest"),
        _seconds,
        (
            Figure(
                "live-seconds",
                "",
                "python benchmarks/decision_speed.py --live --hands 60",
                1,
                is_timing=True,
                depends_on=LIVE_DEFAULTS,
            ),
        ),
    ),
    Table(
        "methods",
        ("method", "it wins", "more than `resolve`"),
        _paired,
        (
            Figure("resolve", "no model", f"{_REPLICA} --method resolve", 2),
            Figure("cdrnr", "CDRNR", f"{_REPLICA} --p 0.75", 3, "resolve"),
            Figure("cdbr", "CDBR", f"{_REPLICA} --method cdbr", 2, "resolve"),
            Figure("cdbr-game", "CDBR to the river", _TO_THE_RIVER, 3, "resolve"),
        ),
        f"--hands 100 {_RANGES}",
    ),
    Table(
        "table2",
        ("", "LBR wins"),
        _win_rate,
        (Figure("lbr-replica", "", "cdbr exploit replica --hands 100 --whole-ranges --seed 1", 0.5),),
    ),
    Table(
        "bets",
        ("", "CDBR to the river wins", "more than with FCPA"),
        _paired,
        (Figure("half-pot", "", f"{_TO_THE_RIVER} --bets half,pot", 3.5, "cdbr-game"),),
        f"--hands 100 {_RANGES}",
    ),
    Table(
        "exploitability",
        ("LBR's target", "LBR wins"),
        _win_rate,
        (
            Figure("lbr-resolve", "no model", "cdbr exploit self --hands 100", 2),
            Figure("lbr-many", "no model, 56 sizes", "cdbr exploit self --bets many --hands 30", 5),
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
    Table(
        "guard",
        ("", "hands before LBR sits down", "hands until the alarm", "resampled median", "95th percentile"),
        _delays,
        (Figure("guard-delay", "", "python benchmarks/guard.py --hands 200", 2, depends_on=LIVE_DEFAULTS),),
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
    Table(
        "gadgets",
        ("", "`p`", *(f"`{name}`" for name in _GADGETS)),
        _gadgets,
        (Figure("gadgets", "", "cdbr paper endgames --p 0.1,0.5", 3),),
    ),
    Table(
        "aivat",
        ("", "raw", "adjusted"),
        _deviations,
        (Figure("aivat", "", "cdbr exploit blueprint --hands 2000 --seed 1", 1),),
    ),
)
