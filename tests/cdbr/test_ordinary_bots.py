"""An ordinary bot is taken wherever a player is, and makes its own decisions there."""

import json
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np
import pytest

import cdbr
from abstraction.cards import CARD_NAMES
from abstraction.holdem import parse_state, winnings
from abstraction.rules import parse_action, replay
from bot.evaluation.aivat import PlayedMove
from bot.evaluation.duplicate import PlayedHand, adjusted
from bot.model.files import SLUMBOT
from bot.players import player_ref
from bot.profiles import HoldemLookahead
from server.bots import SolvingBots, public_settings, requested_settings
from server.schemas import StrategyRequest
from server.table.protocol import Table

RULE_BOT = Path(__file__).parents[2] / "examples" / "rule_bot.py"
PAIRS = np.array([name[0] == name[2] for name in cdbr.HAND_NAMES], np.float32)


@pytest.fixture(autouse=True)
def token_effort(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(HoldemLookahead, "iterations_at", lambda self, decision: 2)
    monkeypatch.setattr("bot.ordinary.practice._MORE_HANDS", 0)
    monkeypatch.setattr("bot.ordinary.practice.SLOWEST_SAMPLED", 1)
    monkeypatch.setattr("bot.ordinary.refs.SLOWEST_SAMPLED", 1)


@pytest.fixture
def fitted(monkeypatch):
    """The hands of each fit. The fit itself has its own tests, and is slow."""
    seen = []
    monkeypatch.setattr(
        "bot.ordinary.refs._fitted",
        lambda hands, monitor: seen.append(hands) or Path(shutil.copy(SLUMBOT, "m")),
    )
    return seen


def calls_with_pairs(hole_cards, board, action):
    if not action[-1:].isdigit():
        return "k" if action else "c"
    return "c" if hole_cards[0][0] == hole_cards[1][0] else "f"


class CallsWithPairs:
    """The same player, with its whole strategy."""

    def strategy(self, state):
        if state.betting.last_raise:
            return cdbr.Strategy(("f", "c"), np.stack([1 - PAIRS, PAIRS]))
        return cdbr.Strategy((state.betting.check_or_call,), np.ones((1, len(PAIRS)), np.float32))


@pytest.fixture
def act_server():
    """A server of the plainest kind, which takes a POST to any path for a decision."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            asked = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            reply = {"incr": server.act(asked["hole_cards"], asked["board"], asked["action"])}
            self.send_response(200)
            self.end_headers()
            self.wfile.write(json.dumps(reply).encode())

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.act, server.url = calls_with_pairs, f"http://127.0.0.1:{server.server_port}"
        server.handle_error = lambda *arguments: None
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def actions_in(log, hands_of):
    return [hand["action"] for hand in hands_of(Path(log))]


@pytest.mark.parametrize("side", ["bot", "opponent"])
def test_it_plays_the_same_hands_as_its_strategy_and_is_asked_nothing_else(side, hands_of):
    asked = []

    def act(hole_cards, board, action):
        asked.append(action)
        return calls_with_pairs(hole_cards, board, action)

    for log, player in (("ordinary", act), ("whole", CallsWithPairs())):
        cdbr.run_match(hands=12, log=log, **{"bot": "maniac", "opponent": "local:maniac", side: player})
    assert actions_in("ordinary", hands_of) == actions_in("whole", hands_of)
    assert asked == [
        betting.action
        for hand in hands_of(Path("ordinary"))
        for betting, _ in replay(hand["action"])[0]
        if (betting.actor == hand["client_pos"]) == (side == "bot")
    ]


@pytest.mark.parametrize("other", ["call", calls_with_pairs])
def test_its_adjusted_results_are_the_same_from_either_side(other, hands_of):
    cdbr.run_match(calls_with_pairs, 2, "theirs", bot=other)
    cdbr.run_match("local:call" if other == "call" else other, 2, "ours", bot=calls_with_pairs)
    ours, theirs = ([hand["adjusted"] for hand in hands_of(Path(log))] for log in ("ours", "theirs"))
    assert ours == pytest.approx([-chips for chips in reversed(theirs)])
    assert ours != [hand["winnings"] for hand in hands_of(Path("ours"))]


def test_between_two_ordinary_bots_the_luck_of_a_card_averages_zero():
    bot, hands = player_ref(calls_with_pairs).seat(), (cdbr.parse_hand("AcKd"), cdbr.parse_hand("9c8c"))

    def luck(action, board):
        end = parse_state(action, board)
        played = PlayedHand(0, hands, list(map(PlayedMove, end.history)), end)
        return winnings(end, 0, *hands) - adjusted(played, bot, bot).chips

    rivers = [card for card in CARD_NAMES if card not in "Ac Kd 9c 8c Ks 7h 6d 2c"]
    with_river = [luck("ck/kk/kk/kk", f"Ks7h6d2c{river}") for river in rivers]
    assert np.ptp(with_river) > 200
    assert np.mean(with_river) == pytest.approx(luck("ck/kk/b100f", "Ks7h6d2c"), abs=0.01)


def test_an_attack_on_its_sample_is_the_attack_on_its_strategy(hands_of):
    for log, player in (("ordinary", calls_with_pairs), ("whole", CallsWithPairs())):
        cdbr.exploit(player, 6, log)
    assert actions_in("ordinary", hands_of) == actions_in("whole", hands_of)
    sampled, exact = (
        cdbr.run_match("local:maniac", 2, bot=player, whole_ranges=True).mbb_per_hand
        for player in (calls_with_pairs, CallsWithPairs())
    )
    assert sampled == pytest.approx(exact)


def test_it_is_a_model_wherever_one_is_taken():
    state, settings = cdbr.parse_decision("b19000", []), cdbr.BotSettings("cdbr")

    def shoves_pairs(hole_cards, board, action):
        is_pair = hole_cards[0][0] == hole_cards[1][0]
        return "b19000" if is_pair and not action else calls_with_pairs(hole_cards, board, action)

    named = cdbr.BotSettings("cdbr", model=shoves_pairs)
    given, by_settings = (bot.strategy(state) for bot in (cdbr.Bot(settings, shoves_pairs), cdbr.Bot(named)))
    np.testing.assert_equal(given, by_settings)
    pairs_only = given.probability_of("f")[[cdbr.parse_hand("AsAh"), cdbr.parse_hand("Kc7d")]]
    assert pairs_only.round().tolist() == [0, 1]
    cdbr.run_match("local:random", 1, "log", model=calls_with_pairs, method="cdbr", stack=1000)
    logged = json.loads(Path("log").read_text().splitlines()[0])["settings"]
    assert (logged["model"], logged["model_estimate"]) == ("python:calls_with_pairs", "sample")


def test_a_file_plays_resumes_and_is_verified_only_when_the_user_names_it(run, refused, hands_of):
    Path("mine.py").write_text(RULE_BOT.read_text() + "\nprint('loaded')\nopen('ran', 'w').close()\n")
    exploit = ["exploit", "mine.py:act", "--workers", 1, "--log"]
    for log, hands in (("whole", 4), ("resumed", 2), ("resumed", 4)):
        run(*exploit, log, "--hands", hands)
    assert hands_of(Path("whole")) == hands_of(Path("resumed"))
    Path("ran").unlink()
    assert cdbr.verify("whole").checked == 0
    assert not Path("ran").exists()
    found = run("verify", "whole", "--player", "mine.py", "--workers", 1)
    assert (found["checked"], found["differing"]) == (4, [])
    Path("mine.py").write_text(RULE_BOT.read_text())
    assert "opponent_hash" in refused(*exploit, "resumed")
    assert cdbr.verify("whole", player="mine.py").checked == 0


def test_an_edited_file_gets_a_new_log_by_default():
    logs = []
    for source in (RULE_BOT.read_text(), RULE_BOT.read_text().replace("0.4", "0.5")):
        Path("mine.py").write_text(source)
        logs += cdbr.run_match("mine.py:act", 1, bot="call").fields()["logs"]
    assert logs[0]["path"] != logs[1]["path"]


def test_a_table_can_seat_it():
    table = Table(player_ref(calls_with_pairs).seat(), 0)
    dealt = table.new_hand(None)
    ended = table.act(dealt["token"], "b20000")
    is_pair = ended["bot_hole_cards"][0][0] == ended["bot_hole_cards"][1][0]
    assert ended["action"].startswith("cb20000c" if is_pair else "cb20000f")


def test_a_change_that_no_hash_covers_is_found_in_the_hands():
    habits = {"bot": calls_with_pairs}

    def act(hole_cards, board, action):
        return habits["bot"](hole_cards, board, action)

    for hands in (4, 6):
        cdbr.run_match("local:maniac", hands, "log", bot=act)
    habits["bot"] = lambda hole_cards, board, action: parse_action(action).check_or_call
    with pytest.raises(cdbr.InputError, match="another Python player"):
        cdbr.run_match("local:maniac", 8, "log", bot=act)


def test_a_server_with_only_act_plays_and_is_learned(act_server, fitted, run, refused, hands_of):
    run("match", "--bot", act_server.url, "--opponent", "local:maniac", "--hands", 6, "--log", "served")
    cdbr.run_match("local:maniac", 6, "here", bot=calls_with_pairs)
    assert hands_of(Path("served")) == hands_of(Path("here"))
    assert run("exploit", f"{act_server.url}/v1/act", "--hands", 2, "--estimate", 50)["hands"] == 2
    assert [len(hands) for hands in fitted] == [50]
    assert "--whole-ranges needs a quick bot" in refused("exploit", act_server.url, "--whole-ranges")
    act_server.act = lambda hole_cards, board, action: "k"
    cause = refused("match", "--bot", "call", "--opponent", f"local:{act_server.url}")
    assert "on [] after '', returned 'k': cannot check with 50 to call" in cause


def test_at_a_table_a_fault_finishes_the_hand_and_then_ends_the_match(table, hands_of):
    def act(hole_cards, board, action):
        return "b1" if len(hands_of(Path("log"))) >= 2 else calls_with_pairs(hole_cards, board, action)

    with pytest.raises(cdbr.InputError, match="returned 'b1'"):
        cdbr.run_match(table, 5, "log", bot=act)
    report = cdbr.report("log").fields()
    assert (report["hands"], report["abandoned"], "adjusted" in report) == (3, 0, False)


def test_the_service_runs_only_the_operators_file(caplog):
    for name in ("operators", "requested"):
        Path(f"{name}.py").write_text(
            f"open('{name}', 'w').close()\n"
            "def act(cards, board, action):\n"
            "    return 1 / 0 if action == 'b777' else 'c' if action[-1:].isdigit() or not action else 'k'"
        )
    settings = cdbr.BotSettings("cdrnr", model="operators.py:act")
    bots = SolvingBots(settings, 1 << 20)
    with pytest.raises(cdbr.InputError, match="not loaded"):
        requested_settings(public_settings(settings), StrategyRequest(action="", model="requested.py:act"))
    with pytest.raises(cdbr.InputError, match="not loaded"):
        bots.model("requested.py:act")
    assert not Path("requested").exists()
    assert bots.model("custom").strategy(cdbr.parse_decision("", [])).actions == ("c",)
    with pytest.raises(cdbr.InputError, match=r"^the model custom failed, and the service's log says why$"):
        bots.model("custom").strategy(cdbr.parse_decision("b777", []))
    assert "ZeroDivisionError" in caplog.text
