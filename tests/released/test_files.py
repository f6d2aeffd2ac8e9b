"""The spot, players and kept results of each release open, and give what they gave then."""

from pathlib import Path

import numpy as np
import pytest
from safetensors.numpy import load_file

from abstraction.cards import parse_hand
from abstraction.holdem import parse_decision
from bot.blueprint.designs import BLUEPRINT, REPLICA
from bot.blueprint.training import train
from bot.model.prior import make_prior
from bot.players import load_player
from experiments.choices import Clients
from experiments.holdem import learned_models, matches
from tests.released.conftest import RELEASES, stored

PLAYERS = [(release, name) for release in RELEASES for name in stored(release, "answers")["strategies"]]


def test_the_spot_has_its_value(run, unpack, answers):
    result, then = run("solve", *unpack("spot.json"), "--target", 0.1), answers["spot"]
    assert result["decision_nodes"] == then["decision_nodes"]
    # A value is within twice the exploitability of the game's.
    slack = 2 * (result["exploitability"] + then["exploitability"])
    assert result["value"] == pytest.approx(then["value"], abs=slack)


@pytest.mark.parametrize(("release", "name"), PLAYERS)
def test_a_player_has_its_strategy(unpack, release, name):
    unpack(f"{name}.xz", commit=release)
    player = load_player(name)
    for then in stored(release, "answers")["strategies"][name]:
        state = parse_decision(then["action"], then["board"])
        actions, probabilities = player.strategy(state)
        assert list(actions) == then["actions"]
        for hand, column in then["hands"].items():
            assert probabilities[:, parse_hand(hand)] == pytest.approx(column, abs=1e-3)
        mean = probabilities[:, state.possible_hands() > 0].mean(axis=1)
        assert mean == pytest.approx(then["mean"], abs=1e-3)


@pytest.mark.parametrize(("release", "hands"), [("34e02da", "local-*"), ("170cfae", "local-slumbot-*")])
def test_the_model_has_its_score_and_starts_a_fit(run, unpack, release, hands):
    (model, more), [log] = unpack("model.*", f"runs/{hands}", commit=release), unpack("runs/players.*")
    score, then = run("model", "score", model, log), stored(release, "answers")["score"]
    assert {key: score[key] for key in then} == pytest.approx(then, abs=1e-3)
    run("model", "fit", more, "--start", model, "--out", "more.safetensors")
    state = parse_decision("b300", [])
    assert load_player("more.safetensors").support(state) >= load_player(str(model)).support(state) > 0


@pytest.mark.parametrize(
    ("release", "design", "table"), [("34e02da", BLUEPRINT, "shares"), ("170cfae", REPLICA, "actions")]
)
def test_a_checkpoint_gives_its_player_and_trains_on(unpack, release, design, table):
    player, _ = unpack(f"{design.name}.safetensors.xz", "*.checkpoint.xz", commit=release)
    released = load_file(player)[table]
    player.unlink()
    assert list(train(player, 1, 0, boards_per_round=2, design=design)) == []
    assert np.array_equal(load_file(player)[table], released)
    assert list(train(player, 2, 0, boards_per_round=2, design=design)) == [2]


def test_self_play_is_fitted_without_playing_it_again(unpack):
    [shard] = unpack("self-play/*")
    before = shard.stat().st_mtime_ns
    make_prior(shard.parent, Path("prior.safetensors"), shards=1, steps=2)
    assert (list(shard.parent.iterdir()), shard.stat().st_mtime_ns) == ([shard], before)
    strategy = load_player("prior.safetensors").strategy(parse_decision("", []))
    assert strategy.probabilities.sum(axis=0) == pytest.approx(1, abs=1e-4)


def test_duels_open(unpack, answers):
    """A duel holds the mean of each deal, which now stands for both of its hands."""
    for path in unpack("paper/matches/*"):
        by_hand = np.transpose(matches.read_duel(path)).tolist()
        assert by_hand[::2] == by_hand[1::2] == answers["duels"][path.name]


def test_observed_hands_open(unpack, answers):
    [path] = unpack("paper/hands/*")
    before, then = path.stat().st_mtime_ns, answers["observed_hands"]
    hands = learned_models.LearnedModels(Path("paper")).hands(Clients.FCPA, then["count"])
    assert (len(hands), path.stat().st_mtime_ns) == (then["count"], before)
    assert list(path.parent.iterdir()) == [path]
    for (action, board, seat, held, *_), expected in (hands[0], then["first"]), (hands[-1], then["last"]):
        assert [action, list(board), seat, held] == expected
