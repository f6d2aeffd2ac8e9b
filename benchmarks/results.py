"""Measure the figures in benchmarks/figures.py, and write their tables into docs/results.md.

    python -m benchmarks.results list
    python -m benchmarks.results run [FIGURE or TABLE ...] [--jobs 2]
    python -m benchmarks.results write

`run` measures what is missing, resumes an interrupted match, and then writes the page. Results are kept in
runs/results/SIGNATURE, so a change to play leaves every figure unmeasured, and the page then says so.
CDBR_TEST_DATA names the folder that holds the real `hands`, and CDBR_PEER the peer of solver_speed.py.
"""

import argparse
import hashlib
import json
import os
import platform
import re
import shlex
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import scipy
from llvmlite.binding import get_host_cpu_features, get_host_cpu_name

import cdbr
from benchmarks.figures import LIVE_DEFAULTS, TABLES, Figure, Output, Table
from bot.bench import bench
from bot.shipped import shipped_hashes
from runtime.atomic_files import replacing
from runtime.cores import use_one_thread

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "results.md"
OUT_OF_DATE = "**This page is out of date.**"
# A word in a command -> the variable that says where it is, and its path from there.
_OUTSIDE = {"HANDS": ("CDBR_TEST_DATA", "hands"), "PEER": ("CDBR_PEER", "")}
_BLOCK = re.compile(r"(<!-- begin (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_STAMP = re.compile(r"<!-- signature (\w+), play (\w+), rounding (\w+) -->")


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


class Stamp(NamedTuple):
    """What a page was measured with. Two signatures can be compared only if `rounding` is the same."""

    signature: str
    play: str  # the pinned strategies, the shipped weights and the live defaults: the same on any CPU
    rounding: str  # the CPU and the numerical libraries

    @classmethod
    def here(cls, signature: str) -> "Stamp":
        pinned = json.loads((ROOT / "tests" / "bot" / "bench_states.json").read_text())
        chosen = [os.environ.get(name) for name in ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES")]
        libraries = [each.__version__ for each in (numba, np, scipy)]
        cpu = sys.platform, get_host_cpu_name(), get_host_cpu_features().flatten(), chosen
        return cls(signature, _digest(pinned, shipped_hashes(), LIVE_DEFAULTS), _digest(cpu, libraries))


def is_honest(page: str, now: Stamp) -> bool:
    """Whether the page's figures are those of this code, or it says that they are not."""
    if OUT_OF_DATE in page:
        return True
    if not (found := _STAMP.search(page)):
        return False
    then = Stamp(*found.groups())
    return then.play == now.play and (then.rounding != now.rounding or then.signature == now.signature)


def cpu_name() -> str:
    listing = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", listing.read_text()) if listing.exists() else None
    features = get_host_cpu_features()
    vectors = " with AVX-512" if features.get("avx512f") else " with AVX2" if features.get("avx2") else ""
    return (named[1] if named else platform.processor() or platform.machine()) + vectors


class Results:
    """The figures that were measured with one signature."""

    def __init__(self, folder: Path, stamp: Stamp, tables: tuple[Table, ...] = TABLES) -> None:
        self._folder, self._stamp, self._tables = folder / stamp.signature, stamp, tables
        self.figures = {figure.name: figure for table in tables for figure in table.figures}
        self.commands = {
            figure.name: f"{figure.command} {table.flags}".strip()
            for table in tables
            for figure in table.figures
        }

    def _path(self, name: str, suffix: str) -> Path:
        """The signature does not cover every player's weights. A log serves for any number of hands."""
        command = self.commands[name]
        weights = [digest for player, digest in shipped_hashes().items() if player in command]
        key = re.sub(r"--hands \d+", "", command) if suffix == ".jsonl" else command
        return self._folder / f"{name}-{_digest(key, weights, self.figures[name].depends_on)}{suffix}"

    def record(self, name: str) -> Output | None:
        path = self._path(name, ".json")
        return json.loads(path.read_text()) if path.exists() else None

    def _arguments(self, name: str) -> list[str]:
        program, *words = shlex.split(self.commands[name])
        for place, (variable, inside) in _OUTSIDE.items():
            if place in words:
                if not os.environ.get(variable):
                    raise cdbr.InputError(f"it needs {place}, which is not in the repository: set {variable}")
                words[words.index(place)] = str(Path(os.environ[variable], inside).resolve())
        if self.figures[name].takes_folder:
            words += ["--folder", str(self._folder)]
        if program == "python":
            return [sys.executable, *words, "--json"]
        log = ["--log", str(self._path(name, ".jsonl"))] if words[0] in ("match", "exploit") else []
        return [sys.executable, "-m", "cdbr", *words, *log, "--json"]

    def measure(self, name: str) -> bool:
        """On one core. False if the command fails, or stops short of its hands."""
        self._folder.mkdir(parents=True, exist_ok=True)
        # Any flag can come from the environment, and would then be missing from the page.
        environment = {key: value for key, value in os.environ.items() if not key.startswith("CDBR_")}
        environment |= {"CDBR_WORKERS": "1", "CDBR_SOLVE_CACHE": os.environ.get("CDBR_SOLVE_CACHE", "")}
        print(f"{name}: {self.commands[name]}", flush=True)
        started = time.monotonic()
        try:
            run = subprocess.run(self._arguments(name), cwd=ROOT, env=environment, stdout=subprocess.PIPE)
            run.check_returncode()
        except (cdbr.InputError, subprocess.CalledProcessError) as error:
            print(f"{name} was not measured: {error}", file=sys.stderr)
            return False
        output, wanted = json.loads(run.stdout), re.search(r"--hands (\d+)", self.commands[name])
        if wanted and output.get("hands", int(wanted[1])) != int(wanted[1]):
            print(f"{name} was not kept: its log has {output['hands']} hands", file=sys.stderr)
            return False
        record = {"command": self.commands[name], "signature": self._stamp.signature, "cpu": cpu_name()}
        with replacing(self._path(name, ".json")) as partial:
            partial.write_text(json.dumps(record | {"output": output}))
        print(f"{name}: measured in {(time.monotonic() - started) / 60:.1f} minutes", flush=True)
        return True

    def measure_missing(self, names: list[str], jobs: int) -> bool:
        missing = [name for name in names if not self.record(name)]
        timings = [name for name in missing if self.figures[name].is_timing]
        with ThreadPoolExecutor(jobs) as pool:
            done = list(pool.map(self.measure, [name for name in missing if name not in timings]))
        return all([*done, *map(self.measure, timings)])

    def _rows(self, table: Table, figure: Figure) -> list[list[str]]:
        if not (record := self.record(figure.name)):
            return [["not measured", *[""] * (len(table.headings) - 2)]]
        output = record["output"]
        if figure.versus and self.record(figure.versus):
            log, other = (self._path(name, ".jsonl") for name in (figure.name, figure.versus))
            output |= {"difference": cdbr.report(log, versus=other).fields()["difference"]}
        return table.rows(output)

    def _table(self, table: Table) -> str:
        """The words with which all its commands start are given once, above it."""
        words = [figure.command.split() for figure in table.figures]
        start = os.path.commonprefix(words)  # noqa: RUF071 (of lists, so word by word)
        is_single, lines = len(words) == 1, []
        for figure, own in zip(table.figures, words, strict=True):
            rest = " ".join(own[len(start) :])
            lines += [[figure.label, rest and f"`{rest}`", *row] for row in self._rows(table, figure)]
        lines = [[table.headings[0], "…", *table.headings[1:]], *lines]
        heading, *rows = [f"| {' | '.join(line[2 * is_single :])} |" for line in lines]
        command = " ".join([*start, *["…"] * (not is_single), table.flags]).strip()
        return "\n".join([f"`{command}`", "", heading, "|---" * heading.count(" |") + "|", *rows])

    def _status(self) -> str:
        records = [self.record(name) for name in self.figures]
        lines = ["<!-- signature {}, play {}, rounding {} -->".format(*self._stamp)]
        if missing := records.count(None):
            lines.append(f"{OUT_OF_DATE} Of {len(records)} figures, {missing} have not been measured yet.")
        cpus = " and ".join(sorted({record["cpu"] for record in records if record})) or cpu_name()
        return "\n".join([*lines, f"The signature is `{self._stamp.signature}`, and the CPU is {cpus}."])

    def written(self, page: str) -> str:
        """The page, with new text between each pair of marks."""
        blocks = {"status": self._status()} | {table.name: self._table(table) for table in self._tables}
        if odd := blocks.keys() ^ {found[2] for found in _BLOCK.finditer(page)}:
            raise cdbr.InputError(f"the page's marks and the tables differ in: {', '.join(sorted(odd))}")
        return _BLOCK.sub(lambda found: f"{found[1]}{blocks[found[2]]}\n\n{found[3]}", page)


def main() -> int:
    groups = {table.name: [figure.name for figure in table.figures] for table in TABLES}
    everything = [name for names in groups.values() for name in names]
    groups |= {name: [name] for name in everything}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("job", choices=("list", "run", "write"))
    parser.add_argument("names", nargs="*", help="figures or tables; the default is all")
    parser.add_argument("--jobs", type=int, choices=range(1, 65), default=1, metavar="N", help="at once")
    options = parser.parse_args()
    if unknown := set(options.names) - groups.keys():
        parser.error(f"there is no {min(unknown)}: choose from {', '.join(groups)}")
    names = list(dict.fromkeys(name for given in options.names for name in groups[given])) or everything
    use_one_thread()
    results = Results(ROOT / "runs" / "results", Stamp.here(bench().signature))
    if options.job == "list":
        minutes = {name: 0 if results.record(name) else results.figures[name].minutes for name in names}
        for name, cost in minutes.items():
            print(f"{name:20}{f'{cost:g} min' if cost else 'measured':10}{results.commands[name]}")
        print(f"About {sum(minutes.values()):g} core-minutes are left.")
        return 0
    is_whole = options.job == "write" or results.measure_missing(names, options.jobs)
    PAGE.write_text(results.written(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
    return 0 if is_whole else 1


if __name__ == "__main__":
    sys.exit(main())
