"""`cdbr acpc` at dealers on loopback: one with OpenSpiel's rules and notation, and scripted ones."""

import json
import os
import random
import re
import signal
import socket
import struct
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pyspiel
import pytest

from bot.model.files import read_model
from cdbr.cli.main import main
from clients.acpc.notation import betting_to_acpc
from clients.acpc.session import parse_match_state
from runtime.errors import InputError

GAME = pyspiel.load_game(
    "universal_poker(betting=nolimit,numPlayers=2,numRounds=4,blind=100 50,firstPlayer=2 1 1 1,numSuits=4,"
    "numRanks=13,numHoleCards=2,numBoardCards=0 3 1 1,stack=20000 20000,bettingAbstraction=fullgame)"
)
FOLD, CALL = 0, 1  # OpenSpiel's actions; any other is a raise to that total
WON = b"MATCHSTATE:0:0::AhKd|\r\nMATCHSTATE:0:0:f:AhKd|\r\n"  # 50 chips, with no decision of ours
OUR_TURN = b"MATCHSTATE:0:1:r300:AhKd|\r\n"


def deal_cards(state, rng):
    while state.is_chance_node():
        state.apply_action(rng.choice(state.legal_actions()))


def match_state(state, position, number):
    betting, holes, board = re.search(r"STATE:0:([^:]*):([^/\n]*)(.*)", str(state)).groups()
    showdown = state.is_terminal() and not betting.endswith("f")
    shown = [cards if showdown or seat == position else "" for seat, cards in enumerate(holes.split("|"))]
    return f"MATCHSTATE:{position}:{number}:{betting}:{'|'.join(shown)}{board}"


def random_action(state, rng):
    legal = state.legal_actions()
    raises = legal[legal.index(CALL) + 1 :]
    sizes = [raises[0], rng.choice(raises[:1000]), rng.choice(raises[:1000]), raises[-1]] if raises else []
    return rng.choice([legal[0], *[CALL] * 6, *sizes])


def openspiel_dealer(hands, connection, lines):
    """Our payoff in each hand. Unlike the competition's dealer, it forgives no illegal action."""
    rng, payoffs = random.Random(hands), []
    for number in range(hands):
        state, position = GAME.new_initial_state(), number % 2
        while True:
            deal_cards(state, rng)
            line = match_state(state, position, number)
            connection.sendall(f"# a comment\r\n{line}\r\n".encode())
            if state.is_terminal():
                break
            if state.current_player() == position:
                answer = re.fullmatch(re.escape(line) + r":(?:(f)|c|r(\d+))\r\n", lines.readline().decode())
                action = FOLD if answer[1] else int(answer[2] or CALL)
                assert action in state.legal_actions()
            else:
                action = random_action(state, rng)
            state.apply_action(action)
        payoffs.append(state.returns()[position])
    return payoffs


def scripted(data, ending="close"):
    def dealer(connection, lines):
        with suppress(ConnectionError):
            connection.sendall(data)
            if ending == "close":
                connection.shutdown(socket.SHUT_WR)
            if ending == "reset":
                lines.readline()
                return connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            return lines.read()

    return dealer


@pytest.fixture
def play(tmp_path, monkeypatch, capsys, hands_of):
    monkeypatch.chdir(tmp_path)

    def serve(listener, dealer):
        connection, _ = listener.accept()
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with connection, connection.makefile("rb") as lines:
            assert lines.readline() == b"VERSION:2.0.0\r\n"
            return dealer(connection, lines)

    def run(dealer, flags="--bot call"):
        with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor(1) as pool:
            dealt = pool.submit(serve, listener, dealer)
            status = main(["acpc", "127.0.0.1", str(listener.getsockname()[1]), "--json", *flags.split()])
            socket.create_connection(listener.getsockname()).close()  # frees a dealer that nobody came to
        out, err = capsys.readouterr()
        report = json.loads(out) if out else None
        hands = hands_of(Path(report["logs"][0]["path"])) if report else []
        error = err.splitlines()[-1]
        return SimpleNamespace(status=status, report=report, hands=hands, error=error, dealt=dealt.result())

    return run


@pytest.mark.parametrize(("flags", "hands"), [("--bot maniac", 60), ("--profile fast", 4)])
def test_every_action_is_legal_and_every_payoff_is_the_dealers(play, flags, hands):
    match = play(partial(openspiel_dealer, hands), flags)
    assert match.status == 0
    assert [hand["winnings"] for hand in match.hands] == match.dealt
    assert match.report["mbb_per_hand"] == pytest.approx(10 * sum(match.dealt) / hands)
    assert [match.report[key] for key in ("abandoned", "fallbacks", "mismatches")] == [0, 0, 0]
    assert "adjusted" not in match.report  # adjusting only the hands that were shown would bias it


def test_a_match_learns_from_hidden_cards_and_keeps_its_connection(play, monkeypatch):
    monkeypatch.setattr("clients.match.tables.warm_up_bot", lambda bot: None)
    folds = b"".join(WON.replace(b":0:0:", b":0:%d:" % number) for number in range(5))
    match = play(scripted(folds), "--learn --learn-every 2 --guard --profile fast")
    names = [hand["model"] for hand in match.hands]
    assert (match.status, names[:2], len(set(names))) == (0, ["slumbot"] * 2, 3)
    recipe = read_model(Path("runs/models", f"{names[-1]}.safetensors")).recipe
    assert (recipe["hidden"], recipe["decisions"]) == (4, 4)
    assert all(hand["misfit"] > 1 for hand in match.hands)  # Slumbot seldom folds its small blind


def test_a_dealer_that_waits_for_us_out_of_turn_gets_a_note_before_the_time_out(play, monkeypatch, caplog):
    monkeypatch.setattr("clients.acpc.connection.SLOW_SECONDS", 0.1)
    match = play(scripted(b"MATCHSTATE:0:0::AhKd|\r\n", "wait"), "--bot call --timeout 1")
    assert (match.status, caplog.text.count("another order of play")) == (1, 1)


def test_rules_and_notation_agree_with_openspiel():
    rng = random.Random(0)
    for number in range(100):
        state = GAME.new_initial_state()
        deal_cards(state, rng)
        while not state.is_terminal():
            line = match_state(state, state.current_player(), number)
            view = parse_match_state(line).view
            betting, legal = view.state.betting, state.legal_actions()
            assert view.our_turn
            assert betting_to_acpc(betting) == line.split(":")[3]
            assert (legal[0] == FOLD) == bool(betting.to_call)
            sizes = [betting.settled + betting.min_bet, betting.settled + betting.all_in]
            raises = legal[legal.index(CALL) + 1 :]
            assert raises[:1] + raises[-1:] == (sizes if betting.can_bet else [])
            state.apply_action(random_action(state, rng))
            deal_cards(state, rng)


@pytest.mark.parametrize(
    ("data", "ending", "cause", "abandoned"),
    [
        (OUR_TURN, "close", "in mid-hand", 1),
        (OUR_TURN, "reset", "the dealer", 1),
        (OUR_TURN, "wait", "no state for 0.5 s", 1),
        (OUR_TURN[:-8], "close", "cannot read", 0),
        (b"HTTP/1.1 400 \xff\x1b[2J\r\n", "wait", "cannot read", 0),
        (b"x" * 100_000, "wait", "over 4,096 bytes", 0),
        (b"MATCHSTATE:0:1:r:AhKd|\r\n", "wait", "no-limit", 0),
        (b"MATCHSTATE:0:1::AhKd||\r\n", "wait", "two players", 0),
        (b"MATCHSTATE:0:1::|AhKd\r\n", "wait", "our own cards", 0),
        (b"MATCHSTATE:0:1:r20000c///:AhKd|/2c3c4c/5c/6c\r\n", "wait", "at a showdown", 0),
        (WON, "wait", "goes back to hand 0", 0),
        (OUR_TURN + b"MATCHSTATE:0:1:r300f:AhKd|\r\n", "wait", "another action than our c", 1),
        (OUR_TURN + b"MATCHSTATE:0:1:r200f:AhKd|\r\n", "wait", "does not continue", 1),
        (OUR_TURN + b"MATCHSTATE:1:2::|AhKd\r\n", "wait", "hand 1 unfinished", 1),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_ends_the_match_and_loses_no_finished_hand(play, data, ending, cause, abandoned):
    match = play(scripted(WON + data, ending), f"--bot call --timeout {0.5 if 'no state' in cause else 60}")
    assert match.status == 1
    assert cause in match.error
    assert match.error.isprintable()
    assert [hand["winnings"] for hand in match.hands] == [50]
    assert match.report["abandoned"] == abandoned
    assert match.report["if_abandoned_lost"]["mbb_per_hand"] == (-1250 if abandoned else 500)


def test_comments_repeats_and_other_line_ends_change_nothing(play):
    lines = [b"; hello", b"", *WON.split(), WON.split()[1], b"MATCHSTATE:0:1:f:2c2d|"]
    match = play(scripted(b"\n".join(lines)))
    assert (match.status, match.dealt) == (0, b"")
    assert [(hand["dealer_hand"], hand["winnings"]) for hand in match.hands] == [(0, 50), (1, 50)]


def test_each_match_gets_a_new_log_unless_one_is_named(play):
    assert [play(scripted(WON)).report["hands"] for _ in range(2)] == [1, 1]
    assert [play(scripted(WON), "--bot call --log one.jsonl").report["hands"] for _ in range(2)] == [1, 2]


def test_leaving_after_so_many_hands(play):
    match = play(scripted(WON + OUR_TURN, "wait"), "--bot call --hands 1")
    assert (match.status, match.report["hands"], match.report["abandoned"]) == (0, 1, 0)


def test_ctrl_c_ends_the_wait_for_the_other_player(play):
    def dealer(connection, lines):
        os.kill(os.getpid(), signal.SIGINT)
        lines.read()

    match = play(dealer)
    assert (match.status, match.report["hands"]) == (0, 0)


def test_a_dealer_that_deals_nothing(play):
    match = play(scripted(b""))
    assert match.status == 1
    assert "before it dealt a hand" in match.error


def test_a_port_with_no_dealer(tmp_path, capsys):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        port = str(ours.getsockname()[1])
        assert main(["acpc", "127.0.0.1", port, "--bot", "call", "--log", str(tmp_path / "a.jsonl")]) == 1
    assert "cannot reach a dealer" in capsys.readouterr().err


def test_a_damaged_line_is_refused_or_means_what_it_says():
    rng, read = random.Random(1), 0
    for _ in range(3000):
        line = list("MATCHSTATE:1:31:r300r900c/cr1800c/r20000c/:AsAh|JdTc/6dJc9c/Kh/2s")
        at = rng.randrange(len(line))
        line[at : at + rng.randint(0, 2)] = rng.choice(["", "9" * 30, *"rcf/|:019Ah -\0\ufffd"])
        with suppress(InputError):
            betting = parse_match_state("".join(line)).view.state.betting
            written = re.sub("r0+", "r", "".join(line).split(":")[3])
            assert betting_to_acpc(betting).rstrip("/") == written.rstrip("/")
            read += 1
    assert 50 < read < 1500
