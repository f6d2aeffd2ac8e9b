"""`cdbr paper`, as a user runs it."""

import json
import re
import runpy
from pathlib import Path

import pytest

from cdbr.cli.main import main


def run(capsys, command):
    status = main(["paper", *command.split()])
    return status, *capsys.readouterr()


def rows(capsys, command):
    status, out, _ = run(capsys, f"{command} --json")
    assert status == 0
    return json.loads(out)["rows"]


def test_table_1_as_json_and_as_a_picture(capsys, tmp_path):
    status, out, _ = run(capsys, f"table1 --games Goofspiel4, --json --plot {tmp_path / 'table.png'}")
    figures = json.loads(out)["goofspiel4"]
    assert status == 0
    assert figures.pop("abr") > 95
    assert figures == pytest.approx({"cdbr1": 98.5, "cdbr3": 100, "cdbr5": 100, "bne": 77.1}, abs=0.1)
    assert (tmp_path / "table.png").read_bytes().startswith(b"\x89PNG")


def test_the_examples_as_a_table(capsys):
    status, out, _ = run(capsys, "examples")
    assert status == 0
    assert re.search(r"\| coin +\| -3.000 +\| -3.500 +\| -2.000 ", out)


def test_no_method_gains_more_than_the_best_response(capsys):
    gains = {row["method"]: row["gain"] for row in rows(capsys, "gain --games liars_dice --opponents cfr:2")}
    assert 0 < gains["cdbr1"] <= gains["cdbr5"] + 1e-9 <= gains["br"] + 2e-9


@pytest.mark.parametrize(
    "command",
    ["tradeoff --games kuhn --p 0.3 --seat 1", "steps --games goofspiel4 --p 0.3", "rps --p 0.3"],
)
def test_no_method_beats_rnr_at_its_own_objective(capsys, tmp_path, command):
    worth = {}
    for row in rows(capsys, f"{command} --plot {tmp_path / 'picture.svg'}"):
        methods = worth.setdefault((row["opponent"], row.get("moves")), {})
        methods[row["method"]] = 0.3 * row["gain"] - 0.7 * row["exploitability"]
    for methods in worth.values():
        assert len(methods) > 2
        assert methods["rnr"] == pytest.approx(max(methods.values()), abs=1e-6)
    assert "cdrnr" in (tmp_path / "picture.svg").read_text()


def test_each_counterexample_misleads_its_gadget(capsys):
    misled = {(row["game"], row["method"]) for row in rows(capsys, "gadgets --p 0.3") if row["gain"] > 7.01}
    assert misled == {
        ("against_maxmargin", "maxmargin"),
        ("against_maxmargin", "reach-maxmargin"),
        ("against_resolving", "resolving"),
    }


def test_in_play_reports_the_bound(capsys):
    found = rows(capsys, "in-play --values exact --opponents uniform --p 0.1 --gadgets path")
    assert [(row["split"], row["keeps_bound"]) for row in found] == [("round", True), ("move", True)]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("table1 --games leduc,chess", "no game 'chess'"),
        ("table1 --games ,", "--games takes 1 to"),
        ("table1 --games goofspiel6 --solver cfr", "hides actions"),
        ("table1 --seat 2", "--seat"),
        ("table1 --plot table.docx", ".png"),
        ("table1 --plot no/such/folder/table.png", "folder that exists"),
        ("gain --opponents cfr:0", "1 to 10000 iterations"),
        ("gain --opponents maniac", "random:SEED"),
        ("tradeoff --p 1.5", "between 0 and 1"),
        ("tradeoff --p nan", "between 0 and 1"),
        ("tradeoff --p half", "takes numbers"),
        ("in-play --gadgets reach", "no gadget 'reach'"),
        ("table9", "table9"),
    ],
)
def test_a_mistake_gets_one_line(capsys, command, cause):
    status, out, err = run(capsys, command)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_the_example_in_the_docs_runs(capsys):
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "respond_in_leduc.py"))
    gain, exploitability = map(float, re.findall(r"-?\d+\.\d+", capsys.readouterr().out))
    assert 0 < exploitability < gain
