from types import SimpleNamespace

import numpy as np
import pytest

from abstraction.cards import HAND_CLASS, HANDS, parse_cards, parse_hand
from abstraction.holdem import parse_decision
from bot.evaluation.duplicate import play_hand
from bot.model.files import FORMAT, PRIOR, SLUMBOT, read_model
from bot.model.fitting import fit_model
from bot.model.hands import ObservedHand, decisions_of, without_size
from bot.model.prior import make_prior
from bot.model.scoring import score_player
from bot.players import draw_action, load_player
from runtime.errors import InputError
from runtime.tensor_files import read_tensor_file, write_tensor_file

FLOP = "Ks9h5d"


def hands_of(name, against, count, seed):
    played = (play_hand(load_player(name), against, seed, number) for number in range(count))
    return [ObservedHand(p.end.betting.action, p.end.board, p.seat, p.hands[p.seat]) for p in played]


def shorten(monkeypatch, rounds):
    for name, value in {
        "fitting._MOST_ROUNDS": rounds,
        "fitting._PRIOR_ROWS": 4000,
        "fitting._PRIOR_BOARDS": 30,
    }.items():
        monkeypatch.setattr(f"bot.model.{name}", value)


def fitted(hands, path, **options):
    fit_model(hands, path, **options)
    return load_player(str(path))


def test_it_learns_a_calling_station_and_keeps_the_prior_where_it_saw_nothing(tmp_path, monkeypatch):
    shorten(monkeypatch, rounds=12)
    maniac, prior = load_player("maniac"), load_player(str(PRIOR))
    model = fitted(hands_of("call", maniac, 150, 0), tmp_path / "model")
    unseen = list(decisions_of(hands_of("call", maniac, 40, 1)))
    assert score_player(model, unseen).overall.log_loss < score_player(prior, unseen).overall.log_loss / 2
    shove = parse_decision("ck/b19900", FLOP)
    assert model.support(shove) == 0
    assert model.strategy(shove).probability_of("f").mean() > 0.85


def test_the_same_hands_and_seed_give_the_same_bytes(tmp_path, monkeypatch):
    shorten(monkeypatch, rounds=1)
    for name, value in {
        "fitting._FOR_AN_ENSEMBLE": 0,
        "fitting._PRIOR_LINES": 20,
        "fitting._PRIOR_BOARDS": 4,
    }.items():
        monkeypatch.setattr(f"bot.model.{name}", value)
    hands = hands_of("call", load_player("maniac"), 50, 0)
    for name, seed in {"first": 0, "again": 0, "other": 1}.items():
        model = fit_model(hands, tmp_path / name, seed=seed)
    assert (tmp_path / "first").read_bytes() == (tmp_path / "again").read_bytes()
    assert not np.array_equal(
        model.weights["out.weight"], read_model(tmp_path / "first").weights["out.weight"]
    )


@pytest.fixture
def counts_only(monkeypatch):
    monkeypatch.setattr("bot.model.fitting._FEWEST_HANDS", 10**9)


@pytest.mark.usefixtures("counts_only")
def test_a_chart_is_exact_for_a_player_who_never_mixes_and_smooth_for_one_who_does(tmp_path):
    odd = HAND_CLASS % 2 == 1
    pure = [ObservedHand("b275" if odd[hand] else "f", (), 1, hand) for hand in range(HANDS)]
    opening = fitted(pure, tmp_path / "pure").strategy(parse_decision(""))
    np.testing.assert_allclose(opening.probability_of("b275"), odd, atol=1e-3)

    truth, rng = load_player(str(PRIOR)).strategy(parse_decision("b300")), np.random.default_rng(0)
    mixed = [ObservedHand("b300" + draw_action(truth, hand, rng), (), 0, hand) for hand in range(HANDS)]
    calls, draws = truth.probability_of("c"), [hand.action == "b300c" for hand in mixed]
    learned = fitted(mixed, tmp_path / "mixed").strategy(parse_decision("b300")).probability_of("c")
    counted = (np.bincount(HAND_CLASS, draws) / np.bincount(HAND_CLASS))[HAND_CLASS]
    assert abs(learned - calls).mean() < 0.5 * abs(counted - calls).mean()


@pytest.mark.usefixtures("counts_only")
def test_support_grows_with_the_hands_and_fades_with_the_distance_in_size(tmp_path):
    hands = [ObservedHand("b200c/b300f", parse_cards(FLOP), 1, parse_hand("3c2h"))] * 200

    def confidences(model):
        return [model.support(parse_decision(f"b200c/b{bet}", FLOP)) for bet in (300, 400, 1200)]

    assert confidences(fitted([], tmp_path / "none")) == [0, 0, 0]
    assert 0 < confidences(fitted(hands[:10], tmp_path / "few"))[0] < 0.1
    seen, near, far = confidences(fitted(hands, tmp_path / "many"))
    assert (seen > 0.95, 0.3 < near < 0.7, far) == (True, True, 0)
    assert confidences(fitted(hands[10:], tmp_path / "added", start=tmp_path / "few")) == [seen, near, far]


def test_a_hand_is_cut_before_the_size_that_is_left_out():
    hand = ObservedHand("b300c/kb300c/kb900c/kk", parse_cards("Ks9h5d2c7s"), 0, parse_hand("3c2h"))
    assert [d.action for d in decisions_of([without_size(hand, 0.75)])] == ["c", "k", "c", "k"]
    assert without_size(hand, 1.0) == hand


def test_the_score_of_known_players():
    hand = ObservedHand("b300c/kb600f", parse_cards(FLOP), 0, parse_hand("3c2h"))
    decisions = list(decisions_of([hand]))
    score = score_player(load_player("random"), decisions)
    assert score.overall.log_loss == pytest.approx(np.log(4 * 3 * 4) / 3)
    assert (score.streets["preflop"].decisions, score.streets["postflop"].decisions) == (1, 2)
    (folds,) = score.folds_by_size
    assert (folds.low, folds.high, folds.predicted, folds.observed) == (0.9, 1.2, 0.25, 1)
    assert score_player(load_player("call"), decisions).ruled_out == 1


@pytest.mark.parametrize("name", ["slumbot", str(PRIOR)], ids=["slumbot", "prior"])
def test_a_model_scores_the_same_in_batches_as_one_decision_at_a_time(name, monkeypatch):
    monkeypatch.setattr("bot.model.scoring._AT_ONCE", 70)
    model, done = load_player(name), []
    decisions = list(decisions_of(hands_of(name, load_player("call"), 30, 0)))
    decisions += decisions_of(hands_of(name, load_player("random"), 60, 1))
    batched = score_player(model, decisions, done.append)
    single = score_player(SimpleNamespace(strategy=model.strategy), decisions)
    assert (batched.bets_listed, batched.ruled_out) == (single.bets_listed, single.ruled_out)
    assert len(batched.streets) == 5
    for street, loss in single.streets.items():
        assert batched.streets[street].log_loss == pytest.approx(loss.log_loss, abs=1e-4)
    assert (done == sorted(done), done[-1]) == (True, len(decisions))


def test_the_prior_is_made_from_self_play(tmp_path, monkeypatch):
    monkeypatch.setattr("bot.model.prior.HANDS_PER_SHARD", 1)
    monkeypatch.setattr("bot.model.prior._ITERATIONS", (15, 3, 3, 3))
    make_prior(tmp_path, tmp_path / "prior", shards=1, steps=120)
    folds = load_player(str(tmp_path / "prior")).strategy(parse_decision("b20000")).probability_of("f")
    assert folds[parse_hand("AhAd")] < 0.5 < folds[parse_hand("7h2d")]


@pytest.mark.parametrize(
    ("tensors", "metadata", "cause"),
    [
        ({}, {"version": "4"}, "has the version '4'"),
        ({}, {"recipe": "["}, "damaged"),
        ({"counts": np.ones(3, np.uint32)}, {}, "damaged"),
        ({"lines": np.frombuffer(b"ck/ f", np.uint8), "counts": np.ones(1, np.uint32)}, {}, "damaged"),
        ({"out.bias": np.zeros(2, np.float32)}, {}, "does not hold the layers"),
        ({"join.bias": np.full(32, np.nan, np.float32)}, {}, "not finite"),
    ],
)
def test_a_newer_or_damaged_model_is_refused_by_name(tmp_path, tensors, metadata, cause):
    good_tensors, good_metadata = read_tensor_file(PRIOR, {"format": FORMAT})
    write_tensor_file(tmp_path / "mine", good_tensors | tensors, good_metadata | metadata)
    with pytest.raises(InputError, match=f"mine.*{cause}"):
        load_player(str(tmp_path / "mine"))


def test_a_model_that_is_cut_short_or_altered_is_refused(tmp_path):
    whole = SLUMBOT.read_bytes()
    for content, cause in [(whole[:-9], "cannot be read"), (whole[:-4] + b"1234", "checksum")]:
        (tmp_path / "mine").write_bytes(content)
        with pytest.raises(InputError, match=f"mine.*{cause}"):
            load_player(str(tmp_path / "mine"))
