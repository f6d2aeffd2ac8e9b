import random

import numpy as np
import pokerkit
import pytest

from abstraction.cards import HAND_NAMES, parse_hand
from abstraction.ranges import parse_range, read_range
from runtime.errors import InputError


@pytest.mark.parametrize("text", ["TT+", "AK", "AQs", "KJo", "A2s+", "K9o+", "55-99", "T9s-54s", "AhKd"])
def test_text_holds_the_hands_that_pokerkit_reads(text):
    expected = {parse_hand([repr(card) for card in hand]) for hand in pokerkit.parse_range(text)}
    assert set(np.flatnonzero(parse_range(text))) == expected


@pytest.mark.parametrize(
    "typed",
    [
        "tt+, aqs : 0.5, a5s - a2s, th9h",
        "1010 + AQS:50% A2s–A5s 10h 9h",
        " TT+;\r\nQAs:.5;A5s-A2s;9H10H,,",
        {"TT+": 1, "AQs": "0.5", "A5s - A2s": 1.0, "10h 9h": 1, "72o": 0},
    ],
)
def test_typing_does_not_change_a_range(typed):
    clean = parse_range("TT+,AQs:0.5,A5s-A2s,Th9h")
    assert clean.sum() == 30 + 2 + 16 + 1
    assert np.array_equal(parse_range(typed), clean)


@pytest.mark.parametrize(
    ("typed", "hands", "noted"),
    [
        *(
            (text, "A5s,A4s,A3s,A2s", False)
            for text in ("A5s-A2s", "A5s-2s", "A2-A5s", "A5-2s", "A2s to A5s", "A2s..A5s")
        ),
        ("AhKh-AhJh", "AhKh,AhQh,AhJh", False),
        ("J♥️A♥️+", "AhKh,AhQh,AhJh", False),
        ("{ QQ+, AKs+ }", "AA,KK,QQ,AKs", False),
        (["QQ+", "AKs"], "AA,KK,QQ,AKs", False),
        ("['QQ+', '75']", "AA,KK,QQ,75s,75o", False),
        ("\uff21\uff21\uff0c\u200bKK\xa0QQ", "AA,KK,QQ", False),
        ("AA:1,55,75:1,KK", "AA,KK,55,75s,75o", False),
        ("AA:0,55,KK:1.0", "KK,55", False),
        ("QQ+, AK (2.6%)", "AA,KK,QQ,AK", True),
        ("{ QQ+, AK } 3%", "AA,KK,QQ,AK", True),
        ("AA 75", "AA,75s,75o", True),
        ("44-", "44,33,22", True),
        ("K4o-", "K4o,K3o,K2o", True),
        ("5xs", "54s,53s,52s", True),
        ("QJs+", "QJs,KQs,AKs", True),
        *((text, "uniform", False) for text in ("random", "Any two cards", "100%")),
    ],
)
def test_spans_and_lists(typed, hands, noted):
    weights, notes = read_range(typed)
    assert np.array_equal(weights, parse_range(hands))
    assert bool(notes) == noted


QUARTERS = np.array([{"AA": 1, "QQ": 0.25, "JJ": 0.25}.get(name[::2], 0) for name in HAND_NAMES])


@pytest.mark.parametrize(
    ("typed", "note"),
    [
        ("AA,QQ-JJ:0.25", None),
        (",".join(f"{name}: {weight:g}" for name, weight in zip(HAND_NAMES, QUARTERS, strict=True)), None),
        ("AA,[25.0]QQ,JJ[/25.0]", None),
        ("[100]AA[/100][25%]QQ[/25%] [25,0] JJ [/25]", None),
        ("AA:1,[25]QQ-JJ[/25]", None),
        ("AA, QQ (25%), JJ[0.25]", None),
        ("AA, QQ 25%, JJ = 25 %", None),
        ("AA, 25%(QQ), 0.25(JJ)", None),
        ("AA, QQ-JJ; Weights: QQ:25%, JJ:25%", None),
        ("AA,QQ:25,JJ:25", "percentages"),
        ("AA:100%,QQ:25,JJ@25", "percentages"),
        ({"AA": 100, "QQ, JJ": "25"}, "percentages"),
        ({"AA": 400, "QQ": 100, "JJ": 100}, "relative"),
        ("100: AA, 25: QQ, JJ", "before a colon"),
        ("AA,0.25:QQ,JJ", "before a colon"),
        ("AA, QQ 25, JJ 25", "after a space"),
        ("AA, QQ-JJ (25%)", "weight of the last item"),
        ("AA, QQ*0.25, JJ - 25%", None),
        (QUARTERS, "order"),
        ("AA,25:QQ-JJ", "before a colon"),
        ("AA\t100\r\nQQ\t25\r\nJJ\t25\r\n", "table"),
        ("AA,1\nQQ,0.25\nJJ,25%", "table"),
        ("AA,QQ:0,25,JJ:0,25", "decimal"),
        ("AA; QQ:25,0%; JJ:0,25", "decimal"),
        (" ".join(f"{weight:g}" for weight in QUARTERS), "order"),
        (QUARTERS.tolist(), "order"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_every_notation_of_a_weight(typed, note):
    weights, notes = read_range(typed)
    assert np.array_equal(weights, QUARTERS)
    assert note in notes[0] if note else not notes


def test_a_small_weight_in_brackets_is_a_percentage_with_a_note():
    weights, notes = read_range("AA,[0.5]QQ[/0.5]")
    assert weights[parse_hand("QsQh")] == 0.005
    assert "0.5%" in notes[0]


def written_range(rng):
    """Random text in one program's notation, and its weights. Names such as 75 and 55 look like numbers."""
    percents = {
        name: rng.choice([100, 75, 55, 33, 12.5, 2])
        for name in rng.sample(["AA", "55", "33", "75", "92", "AK", "T9"], 4)
    }
    form = rng.choice(
        ["{n}:{f}", "{n}: {p}%", "{n}@{p}", "[{p}]{n}[/{p}]", "{n} ({p}%)", "{p}%({n})", "{p}: {n}"]
    )
    percents["KK"] = 100
    items = [form.format(n=name, p=percent, f=percent / 100) for name, percent in percents.items()]
    rng.shuffle(items)
    weights = [percents.get(name[::2], 0) / 100 for name in HAND_NAMES]
    return rng.choice([",", ", ", ";", "\r\n", " "]).join(items), weights


def test_random_ranges_read_back():
    rng = random.Random(1)
    for _ in range(500):
        text, weights = written_range(rng)
        assert np.allclose(parse_range(text), weights), text


def test_a_damaged_range_is_read_or_refused_in_one_line():
    rng, refusals = random.Random(2), []
    for _ in range(2000):
        text = list(written_range(rng)[0])
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text[at : at + rng.randint(0, 2)] = rng.choice(["", "e999", *"[]()/:,.%+-x01sh \n♠İſ٣\0\ud800"])
        try:
            weights = parse_range("".join(text))
        except InputError as error:
            refusals.append(str(error))
        else:
            assert weights.min() >= 0
            assert 0 < weights.max() <= 1
    assert 1000 < len(refusals) < 1950
    assert all(refusal.isprintable() and len(refusal) < 250 for refusal in refusals)


def test_uniform():
    assert parse_range(" Uniform").tolist() == [1] * 1326


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("", "empty"),
        ({"AA": 0}, "empty"),
        ("AA:-1", "from 0 up"),
        ({"AA": float("nan")}, "from 0 up"),
        ({"AA": 10**400}, "from 0 up"),
        ({"AA": True}, "from 0 up"),
        ("AA,KK:0,75", "one weight, or a weight and a hand"),
        ("AA:12,5,KK:33,33", "one weight, or a weight and a hand"),
        ("AA,KK:250", "neither a fraction nor a percentage"),
        ("[250]AA[/250]", "above 100%"),
        ("[25]QQ,JJ", "no partner"),
        ("AA,QQ[/25]", "no partner"),
        ("[25]QQ,[50]JJ[/50][/25]", "no partner"),
        ("[25]QQ[/50]", "closed by"),
        ("[25]QQ:0.5[/25]", "two weights"),
        ("top 15%", "rank hands"),
        ("AA, 15%", "rank hands"),
        ("AA 100% KK", "rank hands"),
        ("AA," * 5001, "5,000 items"),
        ("A" * 100_001, "100,000 characters"),
        ("22+,AA:0.5", "two weights"),
        ({"AhKd": 1, "KdAh": 2}, "two weights"),
        ("AAs", "cannot be suited"),
        ("A5s-K2s", "alike"),
        ("AA-A2", "alike"),
        ("AhAh", "twice"),
        (None, "a range is"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_range_names_its_cause(spec, cause):
    with pytest.raises(InputError, match=cause):
        parse_range(spec)
