import json
import warnings

import pytest
from pokerkit import HandHistory

import cdbr
from cdbr.cli.main import main


def lines(log):
    return [json.loads(line) for line in log.read_text().splitlines()]


def test_a_short_stack_goes_into_the_log_the_report_and_the_export(tmp_path):
    log, out = tmp_path / "short.jsonl", tmp_path / "short.phhs"
    result = cdbr.run_match("local:maniac", 30, log, bot="random", stack=1500)
    header, *hands = lines(log)
    assert (header["version"], header["settings"]["stack"]) == (2, 1500)
    assert max(abs(hand["winnings"]) for hand in hands) == 1500
    assert (result.fields()["stacks"], result.fields()["mismatches"]) == ([1500], 0)
    assert "15 big blinds" in repr(result)
    assert main(["export", str(log), "--out", str(out)]) == 0
    with out.open("rb") as file, warnings.catch_warnings(action="ignore"):
        for hand, history in zip(hands, HandHistory.load_all(file), strict=True):
            assert list(history)[-1].stacks[hand["client_pos"]] == 1500 + hand["winnings"]
    with pytest.raises(cdbr.InputError, match="stack 1500, not 20000"):
        cdbr.run_match("local:maniac", 40, log, bot="random")
    with pytest.raises(cdbr.InputError, match="only stacks of 20,000, but the stacks differ in 30 of 30"):
        cdbr.fit_model(log, tmp_path / "model", tree="slumbot")
    cdbr.run_match("local:maniac", 2, deep := tmp_path / "deep.jsonl", bot="random")
    assert "the total mixes different stacks" in cdbr.report([log, deep]).fields()["warnings"]


def test_the_credits_of_a_hands_actions_sum_to_its_adjusted_result(tmp_path):
    cdbr.run_match("local:maniac", 12, log := tmp_path / "log.jsonl", bot="random", stack=3000)
    rests = []
    for hand in lines(log)[1:]:
        assert len(hand["credits"]) == sum(letter in "fkcb" for letter in hand["action"])
        rests.append((hand["adjusted"] - sum(hand["credits"])) * (2 * hand["client_pos"] - 1))
    assert max(rests) - min(rests) < 5  # what is left is the seat's, whatever the cards


@pytest.mark.parametrize("whole_ranges", [False, True])
def test_lbr_wins_a_share_of_the_stack_from_a_caller(whole_ranges):
    result = cdbr.exploit("call", 4, stack=1000, whole_ranges=whole_ranges)
    assert 1000 < (result.adjusted or result).mbb_per_hand < 5000
    assert result.fields()["stacks"] == [1000]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("match --opponent local:blueprint", "the player 'blueprint' knows only stacks of 20,000, not 2,000"),
        ("match --model slumbot", "the player 'slumbot' knows only"),
        ("match --bot blueprint", "the player 'blueprint' knows only"),
        ("match --learn", "--learn knows only"),
        ("match --opponent http://127.0.0.1:1", "a table over HTTP knows only"),
        ("exploit slumbot", "the player 'slumbot' knows only"),
        ("exploit self --self-model blueprint", "the player 'blueprint' knows only"),
        ("exploit call --stack 100", "from 1,000 to 20,000 (10 to 200 big blinds), not 100"),
    ],
)
def test_what_knows_only_200_blinds_is_refused_before_a_log_is_started(tmp_path, capsys, command, cause):
    name, *flags = command.split()
    assert main([name, "--stack", "2000", "--log", str(tmp_path / "log.jsonl"), *flags]) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
