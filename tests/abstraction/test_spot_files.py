import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from abstraction.cards import HAND_NAMES, parse_hand
from abstraction.game import Kind
from abstraction.spots import parse_spot, read_spot
from runtime.errors import InputError

SPOT = {
    "board": ["Ks", "Th", "5d", "2c", "7s"],
    "pot": 600,
    "stack": 19700,
    "ranges": ["TT+,AQs:0.5", "uniform"],
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_spot_reads_the_same_however_it_was_typed_and_saved(tmp_path, encoding):
    typed = {
        **SPOT,
        "board": "KS 10h 5d 2c 7s",
        "pot": 600.0,
        "stack": "19700",
        "ranges": ["tt+, AQs: 0.5", "uniform"],
    }
    path = tmp_path / "spot.json"
    path.write_bytes(json.dumps(typed, indent=1).replace("\n", "\r\n").encode(encoding))
    spot, clean = read_spot(path), parse_spot(SPOT)
    assert spot.root == clean.root
    assert np.array_equal(spot.ranges, clean.ranges)


@pytest.mark.parametrize(
    "board",
    ["K♠10♥5♦2♣7♠", "K♠️ T♡ 5♢ | 2♧ | 7♤", "[Ks Th 5d] [2c] [7s]", "Ks-Th-5d/2c/7s", ["KsTh5d", "2♣", "7s"]],
)
def test_a_board_as_others_write_it(board):
    assert parse_spot({**SPOT, "board": board}).board == parse_spot(SPOT).board


@pytest.mark.parametrize(
    ("typed", "amount"),
    [
        ("5.5bb", 5.5),
        ("5,5 BB", 5.5),
        ("$0.55", 0.55),
        (5.125, 5.125),
        (0.01, 0.01),
        (0.1 + 0.2, 0.3),
        ("1,800", 1800),
        ("1 800", 1800),
        (1_000_000.001, 1_000_000.001),
    ],
)
def test_amounts_are_exact_in_any_unit(typed, amount):
    spot = parse_spot({**SPOT, "pot": typed, "stack": typed})
    assert spot.pot == spot.stack == amount
    assert spot.amount(spot.root.betting.stack - spot.root.betting.spent[0]) == amount
    assert spot.amount(sum(spot.root.betting.spent)) == amount


@pytest.mark.parametrize(
    ("change", "note"),
    [
        ({"rake": 0.05}, "'rake'"),
        ({"ranges": ["AA", "KK,QQ:25"]}, "second range, the weights were read as percentages"),
        ({"stack": "19,700"}, "read as 19700"),
        ({"pot": 33.33333}, "read as 33.333"),
        ({"locks": [{"after": "", "strategy": {"k": "22"}}]}, "lock 1, the range of k has no hand"),
        ({"pot": "60bb"}, "both read in big blinds"),
    ],
)
def test_a_note_says_what_was_assumed(change, note):
    [only] = parse_spot({**SPOT, "name": "a river", **change}).notes
    assert note in only


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"board": ["Ks", "9h"]}, "3 to 5 cards"),
        ({"board": ["Ks", "9h", "Xx"]}, "'Xx' is not a card"),
        ({"board": 5}, "list of cards"),
        ({"pot": 0}, "pot must be"),
        ({"pot": "1,2,3"}, "pot must be"),
        ({"pot": "6bb", "stack": "900 chips"}, "one unit"),
        ({"ranges": ["AA", "[25]QQ"]}, "the second range"),
        ({"stack": float("nan")}, "stack must be"),
        ({"pot": 2}, "at most 1000 pots"),
        ({"ranges": ["uniform"]}, "list of two"),
        ({"ranges": [{"KsKh": 1}, "uniform"]}, "blocks every hand of the first"),
        ({"ranges": [{"AsAh": 1}, {"AsAd": 1}]}, "never meet"),
        ({"bets": [33, 75]}, 'such as 0.5 or "50%", not 33'),
        ({"bets": [0]}, "bets are fractions"),
        ({"raises": [float("nan")]}, "raises are fractions"),
        ({"raises": [True]}, "raises are fractions"),
        ({"raises": {"flop": [1]}}, "raises are fractions"),
        ({"bets": [size / 10 for size in range(1, 14)]}, "at most 12 sizes"),
        ({"bets": "3x"}, "belongs in raises"),
        ({"raises": "1x"}, "above 1x"),
        ({"bets": "0e"}, "bets are fractions"),
        ({"locks": "b600"}, "locks must be a list"),
        ({"locks": [{"after": "", "forbid": "k"}] * 201}, "at most 200"),
        ({"locks": [{"forbid": ["k"]}]}, "lock 1: a lock is"),
        ({"locks": [{"after": "", "forbids": ["k"]}]}, "lock 1: a lock is"),
        ({"locks": [{"after": "", "strategy": ["k"]}]}, "lock 1: a lock is"),
        ({"locks": [{"after": 3, "forbid": ["k"]}]}, "a line is text"),
        ({"locks": [{"after": "", "forbid": ["c"]}]}, "choose from k, b600, b19700"),
        ({"locks": [{"after": "", "forbid": "k, b600, a"}]}, "sum to 0, not 1"),
        ({"locks": [{"after": "", "strategy": {"k": "AA:0.7", "a": "AA:0.4"}}]}, "AdAc sum to 1.1"),
        ({"locks": [{"after": "", "strategy": {"k": "AA"}, "forbid": "k"}]}, "two probabilities, 0 and 1"),
        ({"locks": [{"after": "", "strategy": {"k": "rest", "a": "rest"}}]}, "only one action"),
        ({"locks": [{"after": "", "strategy": {"k": "AZ"}}]}, "lock 1: the range of k"),
        ({"locks": [{"after": "", "strategy": {"k": True}}]}, "must be a number"),
        ({"version": 2}, "version 2"),
    ],
)
def test_a_bad_spot_names_the_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        parse_spot({**SPOT, **change})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{\n"pot": }', "line 2"),
        ("[" * 100_000, "nested"),
        ('{"pot": 1, "pot": 2}', "twice"),
        ("{}", "lacks board"),
    ],
    ids=["broken", "deep", "repeated", "empty"],
)
def test_a_malformed_file_names_the_cause(tmp_path, text, cause):
    path = tmp_path / "spot.json"
    path.write_text(text)
    with pytest.raises(InputError, match=cause):
        read_spot(path)


@pytest.mark.parametrize("typed", [[1, 0.5, 0.5], ["50%", "1.0"], "0.5, 1", "50 % 100 %"])
def test_sizes_read_the_same_however_they_were_typed(typed):
    spot = parse_spot({**SPOT, "raises": typed})
    assert (spot.bets, spot.raises) == ((1,), (0.5, 1))


@pytest.mark.parametrize(
    ("sizes", "line", "actions"),
    [
        ({"bets": "50%, a"}, "", "k b50 b1300"),
        ({"bets": ["50% All-In", "allin", "all in"]}, "", "k b50 b1300"),
        ({"bets": "a"}, "", "k b1300"),
        ({"raises": "2.5x; 3 X"}, "b100", "f c b250 b300 b1300"),
        ({"raises": "3x"}, "b100b300", "f c b900 b1300"),
        # Three bets of the pot, 100 + 300 + 900, put in the stack of 1,300.
        ({"bets": "e"}, "", "k b100 b1300"),
        ({"bets": "e"}, "b100c 2c", "k b300 b1200"),
        ({"bets": "e"}, "b100c 2c b300c 2d", "k b900"),
        ({"bets": "1e, 3e50%"}, "", "k b50 b1300"),
        ({"raises": "2e"}, "b100", "f c b400 b1300"),
        ({"raises": "2e"}, "b100b400", "f c b1300"),
    ],
)
def test_other_solvers_sizes_give_their_bets(sizes, line, actions):
    spot = parse_spot({**SPOT, "board": "KsTh5d", "pot": 100, "stack": 1300, **sizes})
    assert spot.action_names(spot.read_line(line).state) == tuple(actions.split())


@pytest.mark.parametrize(
    "typed",
    ["AA:2.5E-1,KK", "AA 2.5e-1, KK", "AA:25e-2,KK", "[2.5E+1]AA[/2.5E+1],KK", "2.5E-1(AA),KK", "1326"],
)
def test_a_weight_may_have_an_exponent(typed):
    clean = parse_spot({**SPOT, "ranges": ["AA:0.25,KK", "uniform"]}).ranges
    if typed == "1326":
        typed = " ".join(f"{weight:.1E}" for weight in clean[0])
    assert np.array_equal(parse_spot({**SPOT, "ranges": [typed, "uniform"]}).ranges, clean)


@pytest.mark.parametrize(("hands", "is_doubted"), [(["AsAh"], False), (["AsAh", "KsKh"], True)])
def test_bare_weights_on_hands_that_the_board_blocks_may_be_in_another_order(hands, is_doubted):
    weights = [float(name in hands) for name in HAND_NAMES]
    notes = parse_spot({**SPOT, "ranges": [weights, "uniform"]}).notes
    assert any("another order" in note and "KsKh" in note for note in notes) == is_doubted


@pytest.mark.parametrize("typed", ["kb600cThk", "K B600.0 C th K", "k-b600-c/10♥/k", " k, b600, c | Th | k "])
def test_a_line_reads_the_same_however_it_was_typed(typed):
    line = parse_spot({**SPOT, "board": "Ks9h5d2c"}).read_line(typed)
    assert (line.text, line.state.actor, line.state.betting.pot) == ("kb600c Th k", 1, 1800)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("c", "at the start: 'c' is not an action there: choose from k, b600, b19700"),
        ("b600b", "choose from f, c, b2400, b19700"),
        ("kk", "the river card comes next, as in 'kk 2d'"),
        ("kk Ks", "Ks is on the board already"),
        ("kk/k", "'k' is not a card"),
        ("b600f", "no decision is left"),
        ("ac Qh", "no decision is left"),
        ("k" * 2001, "at most 2,000 characters"),
    ],
)
def test_a_wrong_line_names_the_cause(typed, cause):
    with pytest.raises(InputError, match=cause):
        parse_spot({**SPOT, "board": "Ks9h5d2c"}).read_line(typed)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 50), max_size=12), st.text("kcfab0.16 /QhAé", max_size=8))
def test_every_line_reads_back_and_any_text_is_read_or_refused(choices, junk):
    spot = parse_spot(
        {**SPOT, "board": "Ks9h5d", "pot": 5.5, "stack": 97.25, "bets": "33% e", "raises": "2.7x"}
    )
    line = spot.read_line("")
    for choice in choices:
        after = spot.after_action(line, choice % len(spot.moves(line.state)))
        if after.state.kind is Kind.DEAL:
            after = spot.after_card(after, after.state.moves()[choice % 48])
        line = line if after.state.kind is Kind.TERMINAL else after
    assert spot.read_line(line.text) == spot.read_line(line.text.replace(" ", "")) == line
    with suppress(InputError):
        assert spot.read_line(line.text + junk).state.kind is Kind.DECISION


def test_a_lock_fixes_only_what_it_names():
    locks = [
        {"after": "b600", "strategy": {"c": "AA:25%, QQ:0", "f": {"JJ": 0.33}, "b2400": "JJ:0.33"}},
        {"after": "B600", "strategy": {"c": "JJ:0.33"}, "forbid": ["a"]},
        {"after": "k", "strategy": {"k": "rest", "b600": "AA:0.25"}},
    ]
    facing_a_bet, checked_to = parse_spot({**SPOT, "locks": locks}).locks.values()
    for locked, hand, expected in (
        (facing_a_bet, "AsAh", [np.nan, 0.25, np.nan, 0]),
        (facing_a_bet, "QsQh", [np.nan, 0, np.nan, 0]),
        (facing_a_bet, "JsJh", [1 / 3, 1 / 3, 1 / 3, 0]),
        (facing_a_bet, "4s3s", [np.nan, np.nan, np.nan, 0]),
        (checked_to, "AsAh", [0.75, 0.25, np.nan]),
        (checked_to, "4s3s", [1, np.nan, np.nan]),
    ):
        assert locked[:, parse_hand(hand)] == pytest.approx(expected, nan_ok=True)
