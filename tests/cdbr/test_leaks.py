import shutil
from pathlib import Path

import numpy as np
import pytest

import cdbr
from abstraction.game import Kind
from abstraction.holdem import HoldemState, deal_cards, state_at
from abstraction.rules import hand_start
from bot.leaks.logged import sizes_faced
from bot.leaks.report import logged_leaks
from bot.leaks.streets import USUAL_SIZES
from bot.leaks.survey import survey
from bot.model.files import SLUMBOT
from bot.model.hands import ObservedHand
from bot.players import player_ref
from runtime.monitor import QUIET

STACK = 2000  # short stacks make small trees
A_LOG = Path(__file__).parents[1] / "released" / "logs" / "local-maniac-6ec60168.jsonl"


@pytest.fixture(scope="module")
def callers_survey():
    return survey(player_ref("call"), USUAL_SIZES, STACK, 16, 0, 1, QUIET)


@pytest.fixture
def as_a_caller(callers_survey, monkeypatch):
    """Every player that is surveyed, and so every fitted model, always checks or calls."""
    monkeypatch.setattr("bot.leaks.report.survey", lambda *asked: callers_survey)
    monkeypatch.setattr("bot.model.fitting.fit_model", lambda hands, out, **_: shutil.copy(SLUMBOT, out))


def hands_of(fold_rate, count=1200):
    """A player who never bets, against one who bets half the pot half the time. Folded cards are hidden."""
    rng, hands = np.random.default_rng(0), []
    for number in range(count):
        (held, board), seat, state = deal_cards(rng), number % 2, HoldemState(hand_start(STACK))
        while state.kind is not Kind.TERMINAL:
            betting, move = state.betting, state.betting.check_or_call
            if betting.actor == seat and betting.last_raise and rng.random() < fold_rate:
                move = "f"
            elif betting.actor != seat and rng.random() < 0.5:
                move = f"b{min(betting.level + (betting.pot + betting.to_call) // 2, betting.all_in)}"
            state = state_at(betting.after(move), board)
        hand = None if state.betting.folded else held[seat]
        hands.append(ObservedHand(state.betting.action, state.board, seat, hand, stack=STACK))
    return hands


def calls_too_much(leak):
    return leak.action == ("call" if leak.observed > leak.equilibrium else "fold")


def test_a_player_who_never_folds(run, as_a_caller):
    leaks = run("leaks", "call", "--stack", STACK)["leaks"]
    prices = [leak["mbb_per_hand"] for leak in leaks]
    assert prices == sorted(prices, reverse=True)
    assert {leak["street"] for leak in leaks} >= {"preflop", "river"}
    assert any("never folds" in leak["description"].lower() for leak in leaks)
    for leak in leaks:
        assert leak["observed"] == pytest.approx(float(leak["action"] == "call"))
        assert 0 < leak["ci95"][0] < leak["mbb_per_hand"] < leak["ci95"][1]
        example = leak["example"]
        state = cdbr.parse_decision(example["action"], example["board"], example["stack"])
        assert state.possible_hands()[cdbr.parse_hand(example["hole_cards"])]
    text = " ".join(repr(cdbr.leaks("call", stack=STACK)).split())
    assert f"1. {leaks[0]['description']}" in text
    assert f"+{prices[0]:,.0f} ± " in text


def test_a_log_confirms_its_models_leak_or_refutes_it(as_a_caller):
    hands = hands_of(fold_rate=0)
    report = logged_leaks(hands)
    assert (report.stack, report.hands, report.too_few_hands) == (STACK, 1200, False)
    confirmed = [leak for leak in report.leaks if calls_too_much(leak)]
    assert confirmed
    for leak in confirmed:
        assert leak.holding is None  # showdowns alone say nothing of a class of hands
        assert any(hand.action.startswith(leak.example.action + "c") for hand in hands)
    assert not any(map(calls_too_much, logged_leaks(hands_of(fold_rate=0.5)).leaks))


def test_a_report_on_few_boards_says_that_it_may_miss_leaks(as_a_caller):
    assert any("On only 8 boards" in note for note in cdbr.leaks("call", stack=STACK, boards=8).notes)
    assert not any("On only" in note for note in cdbr.leaks("call", stack=STACK).notes)


def test_a_model_says_when_it_has_not_seen_the_stack(as_a_caller, tmp_path, monkeypatch):
    monkeypatch.setattr("bot.leaks.report.check_stack", lambda *asked: None)  # as if it were unstructured
    model = shutil.copy(SLUMBOT, tmp_path / "model.safetensors")
    assert "has seen only stacks of 200" in cdbr.leaks(model, stack=STACK).notes[-1]
    assert "has seen only" not in repr(cdbr.leaks(model))


def test_we_bet_the_sizes_that_the_log_shows_answers_to():
    hands = [ObservedHand(f"b250c/kb{bet}f", (0, 5, 10), 0, None) for bet in [330] * 12 + [165] * 7 + [900]]
    sizes = sizes_faced(hands)
    assert (sizes[0, 0], sizes[1, 0], sizes[2, 0]) == ((0.75,), (0.66, 0.33), USUAL_SIZES[2, 0])


def test_too_few_hands_claim_nothing(run):
    report = run("leaks", A_LOG)
    assert (report["leaks"], report["too_few_hands"]) == ([], True)
    assert report["notes"][0].startswith("Too few hands")
    deep = [hand._replace(stack=20_000) for hand in hands_of(fold_rate=1, count=10) if hand.hand is None]
    assert "hands are left out" in logged_leaks(deep, stack=STACK).notes[1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nobody"], "neither a log nor a player"),
        (["call", A_LOG], "give one player, or only logs"),
        (["call", "--hero", "me"], "--hero has no meaning for a player"),
        ([A_LOG, "--estimate", "learn"], "--estimate has no meaning for a log"),
        (["call", "--stack", "0"], "stack must be"),
        (["blueprint", "--stack", "5000"], "knows only stacks of 20,000"),
    ],
)
def test_mistakes(refused, arguments, cause):
    assert cause in refused("leaks", *arguments)
