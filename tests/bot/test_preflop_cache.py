import os
import shutil
from dataclasses import replace

import numpy as np
import pytest

from abstraction.holdem import parse_decision
from bot import preflop_cache, profiles
from bot.agent import Bot
from bot.model.files import SLUMBOT
from bot.players import content_of, load_player
from bot.settings import BotSettings
from bot.simple import Caller
from solver import responses
from valuenet.inference import NetValues
from valuenet.weights import load_nets, save_weights, weights_path

SETTINGS = BotSettings("cdrnr", 0.5, "slumbot", profile="fast")
OPENING = parse_decision("")


@pytest.fixture
def solves(tmp_path, monkeypatch):
    """The boards of the solves that were really made, with a token effort and a cache in `tmp_path`."""
    monkeypatch.setenv("CDBR_SOLVE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(
        profiles,
        "profile_lookahead",
        lambda _, values: profiles.HoldemLookahead(values, by_street=(4, 4, 4, 4)),
    )
    boards, solve = [], responses.solve_subgame

    def counted(problem, line, *rest):
        boards.append(line[-1][0].board)
        return solve(problem, line, *rest)

    monkeypatch.setattr(responses, "solve_subgame", counted)
    return boards


def test_a_filled_response_plays_on_from_stored_solves_through_odd_sizes(solves, tmp_path):
    settings = replace(SETTINGS, method="cdbr", fill="equilibrium", explore=0.1)
    state = parse_decision("b237b711b1500c/kb111c/b999b2500c/kb1234", "Ks7h2d9c9h")
    fresh = Bot(settings).strategy(state)
    assert fresh.actions == state.moves()
    assert fresh.probabilities.min() >= 0
    assert fresh.probabilities.sum(axis=0) == pytest.approx(1, abs=1e-5)
    assert list((tmp_path / "cache").iterdir())
    np.testing.assert_equal(Bot(settings, load_player("slumbot")).strategy(state), fresh)


@pytest.mark.parametrize("gadget", ["path", "full"])
def test_a_new_bot_plays_on_from_stored_solves_exactly_as_from_fresh_ones(solves, gadget):
    state, settings = parse_decision("b300b777c/k", "Ks7h2d"), replace(SETTINGS, gadget=gadget)
    fresh = Bot(settings).strategy_and_ev(state)
    assert solves == [(), (), state.board]
    np.testing.assert_equal(Bot(settings, load_player("slumbot")).strategy_and_ev(state), fresh)
    assert solves[3:] == [state.board]


def test_whatever_decides_a_solve_gives_it_an_entry_of_its_own(solves, tmp_path, monkeypatch):
    net = load_nets()[0]
    halved = replace(net, tensors={name: tensor / 2 for name, tensor in net.tensors.items()})
    save_weights(halved, weights_path(tmp_path, 0))
    changes = [{}, {"p": 0.6}, {"model": "call"}, {"model": "maniac"}, {"bets": (0.5,)}, {"gadget": "full"}]
    changes += [{"method": "cdbr"}, {"method": "resolve", "model": None}, {"nets": str(tmp_path)}]
    for change in changes * 2:
        Bot(replace(SETTINGS, **change)).strategy(OPENING)
    assert len(solves) == len(changes)
    Bot(replace(SETTINGS, model="call")).strategy(parse_decision("", stack=5000))
    monkeypatch.setattr(preflop_cache, "_installation", lambda: "other code")
    Bot(SETTINGS).strategy(OPENING)
    assert len(solves) == len(changes) + 2


def test_a_file_is_known_by_its_content(tmp_path):
    path = tmp_path / "model"
    shutil.copy(SLUMBOT, path)
    first = load_player(str(path))
    assert content_of(first) == content_of(load_player(str(SLUMBOT))) is not None
    shutil.copy(SLUMBOT.with_name("blueprint.safetensors"), path)
    assert content_of(load_player(str(path))) not in (None, content_of(first))


def test_a_users_own_player_or_value_function_is_never_stored(solves, tmp_path):
    Bot(SETTINGS, Caller()).strategy(OPENING)
    Bot(SETTINGS, values=NetValues(load_nets())).strategy(OPENING)
    Bot(SETTINGS, uses_disk=False).strategy(OPENING)
    assert len(solves) == 3
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:-9],
        lambda data: data[:-5000] + bytes([data[-5000] ^ 1]) + data[-4999:],
        lambda data: data.replace(b'"F32"', b'"I32"', 1),
        lambda data: data.replace(b'"key":"', b'"kez":"', 1),
    ],
)
def test_a_damaged_entry_is_solved_again_and_mended(solves, tmp_path, damage):
    first = Bot(SETTINGS).strategy(OPENING)
    (path,) = (tmp_path / "cache").iterdir()
    path.write_bytes(damage(path.read_bytes()))
    for _ in range(2):
        np.testing.assert_equal(Bot(SETTINGS).strategy(OPENING), first)
    assert len(solves) == 2


def test_the_bot_plays_where_no_folder_can_be_made(solves, tmp_path):
    (tmp_path / "cache").write_text("a file is in the way")
    np.testing.assert_equal(Bot(SETTINGS).strategy(OPENING), Bot(SETTINGS).strategy(OPENING))
    assert len(solves) == 2


def test_the_least_recently_used_entries_make_room_and_other_files_stay(solves, tmp_path, monkeypatch):
    def play(*weights):
        for p in weights:
            Bot(replace(SETTINGS, p=p)).strategy(OPENING)

    play(0.1, 0.2)
    entries = list((tmp_path / "cache").iterdir())
    monkeypatch.setattr(preflop_cache, "MAX_BYTES", 2.5 * entries[0].stat().st_size)
    (notes := tmp_path / "cache" / "my.solve").write_text("mine")
    for path in [*entries, notes]:
        os.utime(path, (0, 0))
    play(0.1, 0.3, 0.1)
    assert (len(solves), len(list(notes.parent.iterdir())), notes.exists()) == (3, 3, True)
