"""Installs the project into .venv, at the versions of constraints.txt: `python install.py [EXTRA...]`.

This script must run on any Python from 3.7, so that it can tell the user when their Python is too old.
"""

from __future__ import annotations

import platform
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).absolute().parent
TORCH_INDEX = "https://download.pytorch.org/whl/cpu"

# The Pythons and systems for which numba and torch both have wheels. Values are the oldest glibc or macOS.
PYTHONS = ((3, 11), (3, 14))
SYSTEMS = {
    ("Linux", "x86_64"): (2, 28),
    ("Linux", "aarch64"): (2, 28),
    ("Darwin", "arm64"): (14,),
    ("Windows", "AMD64"): (),
}


def obstacle(python: tuple[int, ...], system: str, machine: str, release: str) -> str | None:
    """Say why the project cannot be installed here, if so. `release` is the version of glibc or of macOS."""
    if not PYTHONS[0] <= python <= PYTHONS[1]:
        first, last, this = (".".join(map(str, each)) for each in (*PYTHONS, python))
        choice = f"py -{last} install.py" if system == "Windows" else f"make demo PYTHON=python{last}"
        return f"needs Python {first} to {last}, and this is {this}. Name another, as in `{choice}`"
    oldest = SYSTEMS.get((system, machine))
    if oldest is None or tuple(map(int, re.findall(r"\d+", release))) < oldest:
        detail = {"Linux": f" with glibc {release}" if release else " without glibc", "Darwin": f" {release}"}
        this = f"{system.replace('Darwin', 'macOS')}{detail.get(system, '')} on {machine}"
        return (
            f"needs wheels of numba and torch, and {this} lacks them. They exist for Linux with glibc 2.28 "
            "or later on x86-64 and ARM64, macOS 14 or later on Apple silicon, and Windows on x86-64"
        )
    return None


def install(python: Path, extras: list[str], system: str) -> None:
    pip = [str(python), "-m", "pip", "install", "--quiet", "--constraint", "constraints.txt"]
    if system == "Linux" and not _install_cpu_torch(python, pip):
        _note("No CPU build of torch was found. PyPI's brings several gigabytes of CUDA libraries.")
    _note("Installing cdbr-poker and its libraries into .venv")
    project = f".[{','.join(extras)}]" if extras else "."
    subprocess.run([*pip, "--editable", project], cwd=ROOT, check=True)


def _install_cpu_torch(python: Path, pip: list[str]) -> bool:
    """Keep a suitable torch, or install one from pip's own index or from PyTorch's. Return False if none."""
    [version] = re.findall(r"^torch==(\S+)", (ROOT / "constraints.txt").read_text(encoding="utf-8"), re.M)
    check = f"from importlib.metadata import version; assert version('torch').split('+')[0] == '{version}'"
    cpu_build = [*pip, "--no-deps", f"torch=={version}+cpu"]
    attempts = [
        [str(python), "-c", check],
        cpu_build,
        [*cpu_build, "--index-url", TORCH_INDEX, "--retries", "1"],
    ]
    _note("Looking for a CPU build of torch")
    return any(subprocess.run(each, cwd=ROOT, capture_output=True).returncode == 0 for each in attempts)


def _note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def main(extras: list[str]) -> None:
    system = platform.system()
    release = platform.mac_ver()[0] if system == "Darwin" else platform.libc_ver()[1]
    # Windows runs Pythons that were built for other machines than its own.
    machine = sysconfig.get_platform().split("-")[-1].upper() if system == "Windows" else platform.machine()
    cause = obstacle(sys.version_info[:2], system, machine, release)
    if cause:
        sys.exit(f"cdbr-poker {cause}.")
    programs = ROOT / ".venv" / ("Scripts" if system == "Windows" else "bin")
    try:
        if not any(programs.glob("pip*")):
            subprocess.run([sys.executable, "-m", "venv", str(programs.parent)], check=True)
        install(programs / "python", extras, system)
    except subprocess.CalledProcessError as error:  # pip or venv has printed the cause
        sys.exit(error.returncode)


if __name__ == "__main__":
    main(sys.argv[1:])
