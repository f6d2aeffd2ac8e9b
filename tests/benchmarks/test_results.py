import shlex

import pytest
import typer

import cdbr
from benchmarks.figures import TABLES, Figure
from benchmarks.results import OUT_OF_DATE, PAGE, Results, Stamp, is_honest
from cdbr.cli.main import app

EMPTY = "Before\n<!-- begin status -->\n<!-- end -->\n<!-- begin methods -->\nold\n<!-- end -->\nAfter\n"
NOW = Stamp("aaaa", "bbbb", "cccc")
METHODS = next(table for table in TABLES if table.name == "methods")
MATCH = "cdbr match --opponent local:maniac --bot"


def results(folder, stamp=NOW, hands=6):
    figures = (
        Figure("call", "calls", f"{MATCH} call", 0),
        Figure("random", "any", f"{MATCH} random", 0, "call"),
    )
    return Results(folder, stamp, (METHODS._replace(figures=figures, flags=f"--hands {hands} --seed 3"),))


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CDBR_STACK", "2000")  # it must not reach the commands
        assert results(folder).measure_missing(["call", "random"], jobs=2)
    return folder


def test_the_page_gets_what_the_commands_give(measured, tmp_path):
    page = results(measured).written(EMPTY)
    call, random = (
        cdbr.run_match("local:maniac", 6, tmp_path / bot, bot=bot, seed=3).adjusted.mbb_per_hand
        for bot in ("call", "random")
    )
    row = next(line for line in page.replace("−", "-").splitlines() if line.startswith("| any | `random` |"))
    assert f"| {random:+,.0f} ±" in row
    assert f"| {random - call:+,.0f} ±" in row
    assert f"`{MATCH} … --hands 6 --seed 3`" in page
    assert (page[:6], page[-6:]) == ("Before", "After\n")
    assert OUT_OF_DATE not in page
    assert results(measured).written(page) == page


def test_a_measured_figure_is_not_run_again(measured, monkeypatch):
    monkeypatch.delattr("subprocess.run")
    assert results(measured).measure_missing(["call", "random"], jobs=1)


@pytest.mark.parametrize("change", [{"stamp": NOW._replace(signature="dddd")}, {"hands": 8}])
def test_no_number_outlives_its_signature_or_its_command(measured, change):
    page = results(measured, **change).written(results(measured).written(EMPTY))
    assert page.count("| not measured |") == 2
    assert "±" not in page
    assert OUT_OF_DATE in page


def test_a_failed_command_leaves_no_result(tmp_path):
    failing = results(tmp_path, hands=0)
    assert not failing.measure_missing(["call"], jobs=1)
    assert failing.record("call") is None


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        (NOW, True),
        (NOW._replace(signature="dddd"), False),
        (NOW._replace(signature="dddd", rounding="eeee"), True),  # only another CPU
        (Stamp("dddd", "ffff", "eeee"), False),
    ],
)
def test_a_page_of_other_play_must_say_so(measured, now, expected):
    page = results(measured).written(EMPTY)
    assert is_honest(page, now) == expected
    assert is_honest(page + OUT_OF_DATE, now)


def test_every_figure_parses_stays_local_and_has_its_place(tmp_path):
    declared = Results(tmp_path, NOW)
    assert declared.written(PAGE.read_text(encoding="utf-8")).count("| not measured |") == len(
        declared.figures
    )
    for program, *words in map(shlex.split, declared.commands.values()):
        if program == "cdbr":
            command = typer.main.get_command(app)
            while hasattr(command, "commands"):
                command = command.commands[words.pop(0)]
            assert command.make_context("", words).params.get("opponent") != "slumbot"
