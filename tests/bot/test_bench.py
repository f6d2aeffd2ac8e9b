import hashlib
import json
from pathlib import Path
from statistics import median

import pytest

from benchmarks.results import OUT_OF_DATE, PAGE, Stamp, is_honest
from bot.bench import bench
from bot.model.files import SLUMBOT

# The `states` of `cdbr bench --json`. Only a change to play, with its paired result, may replace them.
PINNED = json.loads((Path(__file__).parent / "bench_states.json").read_text())
# CFR amplifies rounding. Between AVX2 and AVX-512 the frequencies differ by 0.003 in the median state, and by
# at most 0.02; but by 0.17 in the state with the max-margin gadget, which is far from converged.
TYPICAL, ACROSS_CPUS = 0.012, {"ck/k": 0.3, "any other": 0.08}


@pytest.fixture(scope="module")
def result():
    return bench()


def test_the_results_page_is_of_this_play(result):
    assert is_honest(PAGE.read_text(encoding="utf-8"), Stamp.here(result.signature)), (
        f"run `python -m benchmarks.results run`, or put {OUT_OF_DATE} on {PAGE.name}"
    )


def test_play_has_not_moved(result):
    gaps = []
    for state, pinned in zip(result.states, PINNED, strict=True):
        tolerance = ACROSS_CPUS.get(state.action, ACROSS_CPUS["any other"])
        assert state._asdict() == pinned | {
            "frequencies": pytest.approx(pinned["frequencies"], abs=tolerance)
        }
        gaps.append(
            max(abs(share - pinned["frequencies"][move]) for move, share in state.frequencies.items())
        )
    assert median(gaps) <= TYPICAL
    assert result.weights["slumbot"] == hashlib.sha256(SLUMBOT.read_bytes()).hexdigest()
