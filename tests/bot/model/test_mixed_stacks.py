"""One model for stacks of 10 to 200 big blinds."""

import numpy as np
import pytest

from abstraction.cards import HAND_CLASS, HANDS
from abstraction.holdem import parse_decision, state_at
from abstraction.rules import MIN_STACK, STACK, hand_start, parse_action
from bot.model.files import PRIOR, read_model
from bot.model.fitting import fit_model
from bot.model.hands import ObservedHand
from bot.model.stacks import in_band, moved
from bot.players import knows_stack, load_player
from runtime.errors import InputError

ODD = HAND_CLASS % 2 == 1


def random_decisions(count):
    rng = np.random.default_rng(0)
    for _ in range(count):
        betting = hand_start(int(np.exp(rng.uniform(np.log(MIN_STACK), np.log(STACK)))))
        while not betting.over:
            size = min(int(betting.min_bet * rng.uniform(1, 4)), betting.all_in)
            action = f"b{size}" if betting.can_bet and rng.random() < 0.5 else betting.check_or_call
            yield betting, action
            betting = betting.after(action)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """A player who folds half of its hands, and shoves the rest if short, or else raises to 230."""
    hands = [
        ObservedHand("f" if ODD[hand] else raised, (), 1, hand, stack=stack)
        for hand in range(HANDS)
        for stack, raised in [(1001 + hand % 199, f"b{1001 + hand % 199}"), (9000 + hand, "b230")]
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("bot.model.fitting._FEWEST_HANDS", 10**9)
        patch.setattr("bot.model.fitting._MOST_SCORED", 10)
        fit_model(hands, path := tmp_path_factory.mktemp("stacks") / "model")
    return str(path)


def test_a_decision_in_its_band_is_a_legal_one_with_the_same_actions():
    for betting, action in random_decisions(200):
        deeper = in_band(betting)
        assert deeper == parse_action(deeper.action, deeper.stack)
        assert betting.stack <= deeper.stack <= 2 * betting.stack
        assert deeper.after(moved(action, betting, deeper)).can_bet == betting.after(action).can_bet
        assert moved(moved(action, betting, deeper), deeper, betting) == action


def test_similar_stacks_share_their_counts_and_distant_ones_have_no_confidence(path):
    model = load_player(path)
    assert model.stacks == (1001, 9000 + HANDS - 1)
    for stack, raised in [(1000, "b1000"), (1200, "b1200"), (12_345, "b230")]:
        state = parse_decision("", stack=stack)
        np.testing.assert_allclose(model.strategy(state).probability_of(raised), ~ODD, atol=1e-2)
        assert model.support(state) > 0.95
    assert model.support(parse_decision("", stack=4000)) == 0
    assert model.stack_note(12_345) is None
    assert "10.01 to 103.25 big blinds, so at 200" in model.stack_note(STACK)


def test_a_model_lists_only_legal_actions_at_any_stack(path):
    model = load_player(path)
    for betting, _ in random_decisions(60):
        actions, probabilities = model.strategy(state_at(betting, (3, 14, 25, 36, 47)))
        assert len({betting.after(action) for action in actions}) == len(probabilities)
        np.testing.assert_allclose(probabilities.sum(axis=0), 1, atol=1e-4)


def test_released_models_and_structured_ones_keep_to_200_big_blinds(path, tmp_path):
    hands = [ObservedHand("f", (), 1, 0)] * 30 + [ObservedHand("b1500", (), 1, 0, stack=1500)]
    structured = fit_model(hands, tmp_path / "tree", tree="slumbot")
    assert (structured.recipe["decisions"], read_model(tmp_path / "tree").version) == (30, 2)
    assert [knows_stack(str(name), 5000) for name in (path, PRIOR, tmp_path / "tree")] == [True, False, False]
    with pytest.raises(InputError, match="knows only stacks of 20,000"):
        load_player(str(PRIOR)).strategy(parse_decision("", stack=5000))
