import re

import numpy as np
import pytest

from abstraction.bet_sizes import abstract_actions
from abstraction.cards import parse_cards, parse_hand
from abstraction.holdem import parse_decision
from abstraction.rules import hand_start, parse_action
from bot.leaks import words
from bot.leaks.evidence import Habit
from bot.leaks.holdings import Holding, holdings
from bot.leaks.response import Adjustment, Place
from bot.leaks.situations import Action, Move, situation_of


@pytest.mark.parametrize(
    ("action", "pot", "line", "size"),
    [
        ("", None, "open", None),
        ("c", None, "raise over a limp", None),
        ("b250", None, "open", Move.THREE_QUARTERS),
        ("b20000", None, "open", Move.ALL_IN),
        ("b300b900", None, "3-bet", Move.POT),
        ("cb300b900", None, "limp-raise", Move.POT),
        ("ck/b100", "limped", "bet", Move.HALF_POT),
        ("b300c/kb200", "single-raised", "c-bet", Move.SMALL),
        ("b300c/b400", "single-raised", "donk bet", Move.THREE_QUARTERS),
        ("cb300c/", "single-raised", "c-bet", None),
        ("b300b900c/", "3-bet", "c-bet", None),
        ("b300b900c/k", "3-bet", "stab", None),
        ("b300c/kb300b1500", "single-raised", "check-raise", Move.POT),
        ("b300c/kb300c/kb2400", "single-raised", "barrel", Move.OVERBET),
        ("b300c/kb300b1500c/", "single-raised", "barrel", None),
        ("b300c/kk/", "single-raised", "probe", None),
        ("b300c/kk/k", "single-raised", "delayed c-bet", None),
        ("b300b900b2700c/kk/kk/b5400b17300", "4-bet", "raise", Move.THREE_QUARTERS),
    ],
)
def test_decisions_have_the_names_that_players_give_them(action, pot, line, size):
    assert situation_of(parse_action(action))[3:] == (pot, line, size)


@pytest.mark.parametrize(
    ("hand", "board", "holding"),
    [
        ("7c2d", "", Holding.WEAK),
        ("AcKc", "", Holding.STRONG),
        ("5c3d", "Kh9h8s", Holding.WEAK),
        ("5h3h", "Kh9h8s", Holding.DRAWS),
        ("7c6d", "Kh9h8s", Holding.DRAWS),
        ("Ac4d", "Kh9h8s", Holding.MARGINAL),
        ("9c4d", "Kh9h8s", Holding.GOOD),
        ("AhKd", "Kh9h8s", Holding.STRONG),
        ("5h3h", "Kh9h8sJc2d", Holding.WEAK),
        ("3c2d", "Th9s8s7c", Holding.WEAK),  # the draw is the board's
    ],
)
def test_classes_of_hands(hand, board, holding):
    assert holdings(parse_cards(board))[parse_hand(hand)] == holding


def said(action, taken, held, observed, equilibrium, place, *moves):
    situation = situation_of(parse_action(action))
    description = words.description(Habit(situation, taken, held), observed, equilibrium)
    return f"{description} {words.advice(Adjustment(situation, place, moves))}"


def test_sentences():
    assert said(
        "b300c/kb300", Action.FOLD, None, 0.61, 0.42, Place.BEFORE, (Holding.WEAK, Move.HALF_POT)
    ) == (
        "Out of position in single-raised pots, folds 61% to a half-pot flop c-bet, where an "
        "equilibrium folds 42%. Bluff more of your weak hands for half the pot."
    )
    assert said("b250", Action.BET, None, 0.4, 0.15, Place.AFTER_BET, (Holding.GOOD, Move.POT)) == (
        "As the big blind, 3-bets an open to 2.5x 40% of the time, where an equilibrium does so 15% of the "
        "time. When it 3-bets, 4-bet more of your good hands."
    )
    assert said("b250b750b1250", Action.FOLD, None, 0.24, 0.02, Place.BEFORE, (Holding.WEAK, Move.SMALL)) == (
        "As the big blind, folds 24% to a small 4-bet, where an equilibrium folds 2%. Make a small 4-bet "
        "with more of your weak hands."
    )
    river = "b300c/kk/kb300c/k"
    assert said(river, Action.BET, Holding.WEAK, 0, 0.3, Place.AFTER_BET, (Holding.GOOD, Move.FOLD)) == (
        "In position in single-raised pots, bluffs too seldom: it never barrels the river with its weak "
        "hands, where an equilibrium does so with 30% of them. When it bets, fold more of your good hands."
    )


@pytest.mark.parametrize(
    ("action", "board", "hand", "taken", "text"),
    [
        ("", "", "7c2d", Action.CALL, "it is on the button. With 7c2d it limps"),
        (
            "cb300b20000",
            "",
            None,
            Action.FOLD,
            "you limp, it raises to 3 bb, you 3-bet to 200 bb all-in. It folds",
        ),
        (
            "b250c/kk/kb250b1000c/",
            "Ks9h7d4c2h",
            "AcJh",
            Action.BET,
            "you open to 2.5 bb, it calls. Flop Ks 9h 7d: both check. Turn 4c: it checks, you bet 2.5 bb "
            "into 5, it raises to 10 bb, you call. River 2h: it acts first. With AcJh it bets",
        ),
    ],
)
def test_an_example_tells_the_hand(action, board, hand, taken, text):
    example = parse_decision(action, board), hand and parse_hand(hand), taken
    assert words.example(*example) == f"Example: {text}."
    assert words.example(*example, 0.9, 0.25).endswith(
        f" 90% of the time, where an equilibrium {text.split()[-1]} 25%."
    )


def test_every_situation_makes_a_whole_sentence():
    rng, situations = np.random.default_rng(0), set()
    for _ in range(400):
        betting = hand_start()
        while not betting.over:
            situations.update(situation_of(betting).widenings())
            moves = [move for move in abstract_actions(betting, (0.1, 0.5, 0.7, 1, 2)) if move != "f"]
            betting = betting.after(moves[0] if rng.random() < 0.5 else rng.choice(moves))
    assert len(situations) > 500
    for situation in situations:
        for action in Action if situation.bets else [Action.BET]:
            text = words.description(Habit(situation, action, Holding.DRAWS), 0.2, 0.5)
            assert re.fullmatch(r"[A-Z][\w %,.-]+\.", text)
            assert not re.search(r"None|  | a [aeiou]| an [^aeiou8]", text)
        for move in set(Move) - {Move.SMALL}:
            advice = words.advice(Adjustment(situation, Place.BEFORE, ((Holding.WEAK, move),)))
            assert re.fullmatch(r"[A-Z0-9][\w ,.-]+\.", advice)
