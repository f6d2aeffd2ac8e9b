"""The experiments in hold'em: their kept matches, their logs and their commands."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import cdbr
from abstraction.bet_sizes import pot_fraction
from abstraction.game import Strategy
from abstraction.holdem import HoldemState
from abstraction.rules import TURN, replay
from bot.agent import Bot
from bot.evaluation.whole_ranges import sampled_outcome
from bot.players import load_player
from bot.profiles import HoldemLookahead
from bot.settings import BotSettings
from bot.simple import Caller
from cdbr import SLUMBOT_SETTINGS, report
from cdbr.cli.main import main
from clients.match import local_table
from clients.match.local_table import local_hand
from experiments.choices import Clients
from experiments.holdem import dress_rehearsal, learned_models, matches, shared_boards, studies
from experiments.holdem.matches import LBR, Chips, KeptMatches, Pairing, identity
from experiments.holdem.results import Ratio, rate_of
from experiments.holdem.shared_boards import BoardResults
from runtime.errors import InputError
from valuenet.weights import load_nets, save_weights, weights_path

CHEAP = Pairing("maniac", "random")


def test_a_kept_match_resumes_and_is_that_of_cdbr_match(tmp_path, monkeypatch):
    KeptMatches(tmp_path, 7, 4).play([CHEAP])
    played = []
    with monkeypatch.context() as patch:
        patch.setattr(local_table, "local_hand", lambda *args: played.append(args[-1]) or local_hand(*args))
        chips = KeptMatches(tmp_path, 7, 8).play([CHEAP])[CHEAP]
        assert len(KeptMatches(tmp_path, 7, 6).play([CHEAP])[CHEAP].raw) == 6
    assert played == [4, 5, 6, 7]
    match = cdbr.run_match("local:random", 8, tmp_path / "log", bot="maniac", seed=7)
    assert rate_of(chips.raw).ci95 == pytest.approx(match.ci95, rel=1e-12)  # a report sums in another order
    assert rate_of(chips.adjusted).ci95 == pytest.approx(match.adjusted.ci95, rel=1e-12)


def test_a_change_to_play_starts_the_bots_matches_again_and_no_others(tmp_path, monkeypatch):
    monkeypatch.setattr("bot.agent.Bot", lambda settings, model, cache: load_player("call"))
    for signature in ("before", "after", "after"):
        monkeypatch.setattr(matches, "signature", signature.lower)
        KeptMatches(tmp_path, 7, 2).play([CHEAP, Pairing(BotSettings(), "call")])
    assert len(list(tmp_path.glob("matches/*.jsonl"))) == 3


def test_a_ratio_s_interval_ends_where_the_paired_test_does():
    whole, noise = np.random.default_rng(0).normal(1, 2, (2, 200))
    part = whole + noise
    ratio = Ratio.of(part, whole)
    assert ratio.low < ratio.value == pytest.approx(part.mean() / whole.mean())
    assert ratio.value < ratio.high
    for end in (ratio.low, ratio.high):
        rest = rate_of(part - end * whole)
        assert abs(rest.mbb_per_hand) == pytest.approx(rest.margin)
    assert Ratio.of(part, whole - whole.mean() + 0.01) is None


def test_a_damaged_match_is_refused_by_name(tmp_path):
    KeptMatches(tmp_path, 7, 2).play([CHEAP])
    (path,) = tmp_path.glob("matches/*.jsonl")
    path.write_text(path.read_text().replace('"winnings": ', '"winnings": x', 1))
    with pytest.raises(InputError, match=path.name):
        KeptMatches(tmp_path, 7, 2).play([CHEAP])


def test_results_belong_to_the_content_of_the_nets(tmp_path):
    shipped, net = BotSettings(), load_nets()[TURN]
    own = replace(shipped, nets=str(tmp_path))
    save_weights(net, weights_path(tmp_path, TURN))
    assert identity(own) == identity(shipped)
    doubled = replace(net, tensors={name: 2 * tensor for name, tensor in net.tensors.items()})
    save_weights(doubled, weights_path(tmp_path, TURN))
    assert identity(own) != identity(shipped)


@pytest.mark.parametrize("clients", Clients)
def test_the_clients_bet_as_their_names_say(clients, tmp_path, monkeypatch):
    monkeypatch.setattr(learned_models, "_SHARD", 60)
    hands = learned_models.LearnedModels(tmp_path).hands(clients, 100)
    sizes = [
        pot_fraction(betting, action)
        for hand in hands
        for betting, action in replay(hand.action)[0]
        if betting.actor != hand.seat
        and betting.street
        and action[0] == "b"
        and action != f"b{betting.all_in}"
    ]
    assert len(hands) == 100
    assert len(sizes) > 10
    assert {size == 1 for size in sizes} == {clients is Clients.FCPA}


def test_trust_gives_our_side_of_each_match_less_resolving():
    class Known:
        def play(self, wanted):
            return {duel: Chips(*[np.array([0, 2]) + self.mean(duel)] * 2) for duel in wanted}

        def mean(self, duel):
            bot = duel.opponent if duel.player == LBR else duel.player
            return bot.p * {None: 0, "good": 10, "bad": -4}[bot.model]

    rows = studies.trust(Known(), BotSettings(), [0.5], "good", "bad").rows
    assert [(row.adjusted.mbb_per_hand, row.difference.mbb_per_hand) for row in rows] == [
        *[(10, 0), (60, 50)],
        *[(10, 0), (-10, -20)],
        *[(-10, 0), (-60, -50)],
    ]


@pytest.mark.parametrize(
    ("command", "rows"),
    [("table2 --depths street", 2), ("rehearsal --logs no-pot:5", 3), ("trust --p 0 --logs no-pot:5", 3)],
)
def test_a_command_gives_json_and_a_picture(command, rows, capsys, tmp_path_factory, monkeypatch):
    monkeypatch.setattr(learned_models, "_SHARD", 5)
    monkeypatch.setattr(matches, "signature", lambda: "unmeasured")
    monkeypatch.setattr("bot.agent.Bot", lambda settings, model, cache: load_player("blueprint"))
    folder = tmp_path_factory.getbasetemp() / "paper"
    folder.mkdir(exist_ok=True)
    plot = folder / f"{command.split()[0]}.png"
    flags = ["--hands", "4", "--workers", "1", "--folder", str(folder), "--plot", str(plot), "--json"]
    assert main(["paper", *command.split(), *flags]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["hands"], result["too_few_hands"], len(result["rows"])) == (4, True, rows)
    assert result["rows"][0]["difference"]["ci95"] == [0, 0]
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_the_dress_rehearsal_plays_the_live_match_and_resumes_it(capsys, tmp_path, monkeypatch):
    seated = []

    def bot(settings, model=None, cache=None):
        seated.append(settings)
        return load_player("blueprint")

    monkeypatch.setattr(learned_models, "_SHARD", 5)
    for module in (matches, dress_rehearsal, shared_boards):
        monkeypatch.setattr(module, "signature", lambda: "unmeasured")
    monkeypatch.setattr("bot.agent.Bot", bot)
    monkeypatch.setattr(shared_boards, "Bot", bot)
    monkeypatch.setattr(shared_boards, "promise", lambda bot, model: 12.0)
    flags = ["--logged", "5", "--boards", "2", "--workers", "1", "--folder", str(tmp_path), "--json"]
    command = ["paper", "dress-rehearsal", "--opponent", "replica", *flags]
    assert main([*command, "--hands", "4"]) == 0
    assert replace(seated[0], model="slumbot") == SLUMBOT_SETTINGS
    first = Path(json.loads(capsys.readouterr().out)["log"]).read_text()
    assert main([*command, "--hands", "8", "--plot", str(tmp_path / "plot.png")]) == 0
    result = json.loads(capsys.readouterr().out)
    assert Path(result["log"]).read_text().startswith(first)
    assert (result["hands"], result["too_few_hands"], result["guard"]) == (8, True, {"alarm": None})
    rates = {row["player"]: row["mbb_per_hand"] for row in result["rows"]}
    assert rates["the match"] == pytest.approx(report(result["log"]).adjusted.mbb_per_hand)
    assert rates["the match less cdrnr"] == pytest.approx(rates["the match"] - rates["cdrnr"])
    assert [row["promised"] for row in result["rows"] if "model" in row["player"]] == [120] * 3
    assert SLUMBOT_SETTINGS in seated  # with the wrong model
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    log = Path(result["log"])
    *lines, last = log.read_text().splitlines(keepends=True)
    log.write_text("".join(lines) + json.dumps(json.loads(last) | {"model": "0" * 64}) + "\n")
    assert main([*command, "--hands", "8"]) == 2
    assert "the last model" in capsys.readouterr().err


def test_a_comparison_is_paired_resumes_and_is_that_of_whole_ranges(capsys, tmp_path, monkeypatch):
    stand_ins = {0.9: "maniac", 0.5: "random"}
    monkeypatch.setattr(learned_models, "_SHARD", 5)
    monkeypatch.setattr(shared_boards, "signature", lambda: "unmeasured")
    monkeypatch.setattr(shared_boards, "promise", lambda bot, model: 0.0)
    monkeypatch.setattr(shared_boards, "Bot", lambda settings, cache: load_player(stand_ins[settings.p]))
    command = ["paper", "compare", "--logged", "5", "--workers", "1", "--folder", str(tmp_path)]
    assert main([*command, "--boards", "3"]) == 0
    assert "say nothing of Slumbot" in capsys.readouterr().out
    stand_ins[0.9] = "call"  # the kept boards must not be played again
    assert main([*command, "--boards", "2", "--versus", "p=0.5 bets=half,pot", "--json"]) == 0
    first, second, paired = (row["mbb_per_hand"] for row in json.loads(capsys.readouterr().out)["rows"])
    for name, rate in (("maniac", first), ("random", second)):
        match = cdbr.run_match("local:blueprint", 4, tmp_path / name, bot=name, seed=2, whole_ranges=True)
        assert rate == pytest.approx(match.mbb_per_hand, abs=0.01)
    assert paired == pytest.approx(second - first)


class _Folder:
    def strategy(self, state):
        return Strategy(("f" if state.betting.to_call else "k",), np.ones((1, 1326)))


def test_the_sd_and_the_promise_of_simple_games_are_exact(monkeypatch):
    assert sampled_outcome([Caller(), Caller()], [1], thinning=1e-9).mean_square == pytest.approx(100**2)
    monkeypatch.setattr(HoldemLookahead, "iterations_at", lambda self, decision: 2)
    # It wins the small blind when the opponent folds first, and the big blind with any raise.
    bot = Bot(BotSettings("cdbr", fill="equilibrium"), _Folder(), values=_NoValues())
    assert shared_boards.promise(bot, _Folder()) == pytest.approx((50 + 100) / 2, abs=0.1)


class _NoValues:
    def bind(self, states, hands):
        return lambda seat, reaches: np.zeros_like(reaches[seat])


def test_the_hands_of_self_share_boards_but_not_cards(monkeypatch):
    monkeypatch.setattr(learned_models, "_SHARD", 40)
    monkeypatch.setattr(learned_models, "load_opponent", lambda name: Caller())
    hands = learned_models._play("self", Clients.FCPA, 0)
    assert len({hand.board for hand in hands}) == 2
    assert len({hand.hand for hand in hands}) > 30
    assert all(HoldemState(board=hand.board).possible_hands()[hand.hand] for hand in hands)


def test_each_rate_of_a_dress_rehearsal_says_whether_its_own_run_is_too_short():
    chips = np.random.default_rng(0).normal(size=2000)
    boards = {"cdrnr": BoardResults(chips[:4], 1, None), "resolve": BoardResults(chips[:100], 1, None)}
    result = dress_rehearsal.DressRehearsal("blueprint", Path("log"), chips, boards, None)
    short = [row["player"] for row in result.fields()["rows"] if row["too_few_hands"]]
    assert short == ["cdrnr", "the match less cdrnr"]
    assert result.table().count("*") == 2


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("table2 --depths river", "no depth 'river'"),
        ("table2 --nets nowhere", "not a folder"),
        ("table2 --plot a.txt", "--plot writes"),
        ("rehearsal --logs 1000", "a log is"),
        ("rehearsal --logs fcpa:0", "a log is"),
        ("rehearsal --p nan", "between 0 and 1"),
        ("trust --wrong nobody", "unknown player"),
        ("compare --versus heat=1", "NAME=VALUE"),
        ("compare --versus temperature=warm", "must be a number"),
        ("compare --versus model=nobody", "unknown player"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_played(command, cause, capsys, tmp_path):
    assert main(["paper", *command.split(), "--folder", str(tmp_path)]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
