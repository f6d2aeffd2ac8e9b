"""`cdbr exploit`, local matches, and what `cdbr report` makes of them."""

import json
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from bot.blueprint.player import Blueprint
from bot.simple import Caller
from cdbr.cli.main import main
from cdbr.cli.processes import running
from clients.match.aivat import adjusted_fields
from clients.report.plot import cumulative_figure
from clients.report.summary import read_report

MATCH = ["match", "--bot", "blueprint", "--opponent", "local:maniac", "--seed", "4"]


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    """Two players against `maniac`, on the same deals."""
    paths = [tmp_path_factory.mktemp("logs") / name for name in ("blueprint", "call")]
    for path, hands in zip(paths, (24, 20), strict=True):
        assert (
            main([*MATCH, "--bot", path.name, "--hands", str(hands), "--workers", "1", "--log", str(path)])
            == 0
        )
    return paths


def hands_of(path):
    return [line for line in map(json.loads, path.read_text().splitlines()) if "winnings" in line]


def column(path, key):
    return 10 * np.array([hand[key] for hand in hands_of(path)])


def by_deals(results):
    return list(stats.ttest_1samp(results.reshape(-1, 2).mean(axis=1), 0).confidence_interval())


def test_a_seed_gives_the_same_hands_with_more_workers_and_after_a_stop_in_mid_deal(logs, run, tmp_path):
    run(*MATCH, "--hands", 7, "--workers", 1, "--log", tmp_path / "log")
    assert run(*MATCH, "--hands", 24, "--workers", 2, "--log", tmp_path / "log")["mismatches"] == 0
    assert hands_of(tmp_path / "log") == hands_of(logs[0])


def test_each_deal_is_played_from_both_seats(logs):
    hands = hands_of(logs[0])
    for first, second in zip(hands[::2], hands[1::2], strict=True):
        assert (first["client_pos"], second["client_pos"]) == (0, 1)
        assert (first["hole_cards"], first["bot_hole_cards"]) == (
            second["bot_hole_cards"],
            second["hole_cards"],
        )
        assert all(one == other for one, other in zip(first["board"], second["board"], strict=False))
    assert len({tuple(hand["hole_cards"]) for hand in hands}) > 20


def test_a_report_gives_raw_and_adjusted_and_its_parts_add_up(logs, run):
    report, raw, adjusted = run("report", logs[0]), column(logs[0], "winnings"), column(logs[0], "adjusted")
    assert report["ci95"] == pytest.approx(by_deals(raw))
    assert report["adjusted"]["ci95"] == pytest.approx(by_deals(adjusted))
    assert report["by_seat"]["small_blind"]["mbb_per_hand"] == pytest.approx(raw[1::2].mean())
    assert report["by_seat"]["big_blind"]["adjusted"]["mbb_per_hand"] == pytest.approx(adjusted[::2].mean())
    assert sum(street["mbb_per_hand"] for street in report["by_street"].values()) == pytest.approx(raw.mean())
    assert report["by_street"]["preflop"]["hands"] == sum(
        "/" not in hand["action"].rstrip("/") for hand in hands_of(logs[0])
    )
    assert report["too_few_hands"]
    assert "too few hands" in report["warnings"][0]
    assert run("report", logs[0], "--precision", 50)["hands_needed"] + 24 == pytest.approx(
        4 * (report["hands_needed"] + 24), abs=4
    )


def test_the_difference_of_two_runs_is_taken_deal_by_deal(logs, run):
    difference = run("report", logs[0], "--versus", logs[1])["difference"]
    assert difference["hands"] == 20
    for key, fields in ("winnings", difference), ("adjusted", difference["adjusted"]):
        assert fields["ci95"] == pytest.approx(by_deals(column(logs[0], key)[:20] - column(logs[1], key)))


def test_the_plot_ends_at_the_total_inside_its_band(logs, run, tmp_path):
    report = run("report", logs[0], "--plot", tmp_path / "new" / "plot.png")
    assert (tmp_path / "new" / "plot.png").read_bytes().startswith(b"\x89PNG")
    axes = cumulative_figure(read_report([logs[0]])).axes[0]
    for line, key in zip(axes.lines, ("winnings", "adjusted"), strict=False):
        np.testing.assert_allclose(line.get_ydata()[1:], np.cumsum(column(logs[0], key)) / 1000, atol=1e-9)
    band = axes.collections[0].get_paths()[-1].vertices
    assert sorted(set(band[band[:, 0] == 24, 1])) == pytest.approx(np.array(report["ci95"]) * 24 / 1000)


def test_hands_without_an_adjusted_result_count_as_played(logs, run, tmp_path):
    hands = hands_of(logs[0])
    (tmp_path / "some").write_text("\n".join(map(json.dumps, [hands[0] | {"adjusted": None}, *hands[1:]])))
    adjusted = run("report", tmp_path / "some")["adjusted"]
    expected = np.mean([10 * hands[0]["winnings"], *column(logs[0], "adjusted")[1:]])
    assert (adjusted["hands"], adjusted["mbb_per_hand"]) == (23, pytest.approx(expected))
    (tmp_path / "none").write_text("\n".join(json.dumps(hand | {"adjusted": None}) for hand in hands))
    assert "adjusted" not in run("report", tmp_path / "none")


def test_mistakes_are_named(logs, run, tmp_path, capsys):
    other, broken, unused = tmp_path / "other", tmp_path / "broken", tmp_path / "unused"
    run(*MATCH, "--seed", 5, "--hands", 2, "--log", other)
    broken.write_text(json.dumps(hands_of(other)[0] | {"adjusted": "lots"}) + "\n")
    for arguments, cause in [
        (["report", logs[0], "--versus", other], "not played on the same deals"),
        (["report", *logs, "--versus", other], "one log with another"),
        (["report", logs[0], "--precision", "nan"], "--precision must be"),
        (["report", logs[0], "--plot", logs[1]], "must end in .png"),
        (["report", broken], "line 1: adjusted must be a number"),
        (["exploit", "nobody", "--log", unused], "unknown player 'nobody'"),
        (["exploit", "call", "--method", "cdbr", "--bets", "many"], "are for LBR"),
        ([*MATCH, "--bot", "nobody", "--log", unused], "unknown player 'nobody'"),
        ([*MATCH, "--p", "0.3", "--log", unused], "takes none"),
        (["blueprint", "--out", other], "has no checkpoint"),
    ]:
        assert main(list(map(str, arguments))) == 2
        assert cause in capsys.readouterr().err
    assert not unused.exists()


@pytest.mark.parametrize(("street", "published", "margin"), [("preflop", 34_000, 500), ("turn", 49_000, 400)])
def test_lbr_wins_the_published_amount_from_a_caller(run, street, published, margin):
    report = run("exploit", "call", "--from-street", street, "--hands", 120, "--workers", 1)
    low, high = report["adjusted"]["ci95"]
    assert low - margin < published < high + margin
    assert high - low < 10_000


@pytest.mark.parametrize("player", ["maniac", "self"])
def test_cdbr_exploits_a_player_and_the_bot_itself(run, player):
    report = run("exploit", player, "--method", "cdbr", "--profile", "fast", "--hands", 2, "--workers", 1)
    assert (report["hands"], report["mismatches"], report["adjusted"]["hands"]) == (2, 0, 2)


def test_hands_at_a_table_are_adjusted_only_with_the_strategy_that_played_them(run, tmp_path):
    with running(["table", "--port", "0", "--player", "maniac"], tmp_path / "table") as table:
        report = run(
            "match", "--bot", "blueprint", "--opponent", table.url, "--hands", 8, "--log", tmp_path / "log"
        )
    assert report["adjusted"]["hands"] == 8
    hand = next(hand for hand in hands_of(tmp_path / "log") if "b" in hand["decisions"][0]["incr"])
    assert adjusted_fields(Blueprint(), hand) == {key: hand[key] for key in ("adjusted", "credits")}
    assert adjusted_fields(Caller(), hand) == {}
    assert adjusted_fields(Blueprint(), hand | {"bot_hole_cards": None}) == {}
    fallen_back = [decision | {"fallback": True} for decision in hand["decisions"]]
    assert adjusted_fields(Blueprint(), hand | {"decisions": fallen_back}) == {}


def test_the_manuals_example_server_can_be_exploited(run, tmp_path):
    shutil.copytree(Path(__file__).parents[2] / "examples", tmp_path / "examples")
    assert len((tmp_path / "examples/strategy_server.py").read_text(encoding="utf-8").splitlines()) <= 20
    with socket.create_server(("127.0.0.1", 0)) as listener:
        command = [
            sys.executable,
            "-m",
            "uvicorn",
            "examples.strategy_server:app",
            "--fd",
            str(listener.fileno()),
        ]
        with subprocess.Popen(command, cwd=tmp_path, pass_fds=[listener.fileno()]) as server:
            try:
                report = run(
                    "exploit", f"http://127.0.0.1:{listener.getsockname()[1]}", "--hands", 20, "--workers", 1
                )
            finally:
                server.terminate()
    assert report["adjusted"]["ci95"][0] > 0
