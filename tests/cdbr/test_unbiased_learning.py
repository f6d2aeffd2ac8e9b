"""The adjusted result of a match that learns and explores has the expectation of its chips.

That follows from three things. A hand's model has seen only earlier deals (test_live_defaults.py). A hand is
adjusted with the strategy that played it. And with that strategy, the adjustment averages exactly zero.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import cdbr
from abstraction.cards import HAND_CARDS, HAND_CLASS, HOLDS_CARD, card_names
from abstraction.equity import PREFLOP_TABLE
from abstraction.holdem import HoldemState
from abstraction.rules import STACK
from abstraction.suit_isomorphism import CLASS_EXAMPLES
from bot.profiles import HoldemLookahead
from clients.match import spec, tables
from clients.match.aivat import adjusted_fields
from clients.match.deciders import draw_decision
from clients.match.learning import Schedule
from clients.model_files import ModelFolder
from clients.replies import View

BOARDS = 1_712_304  # that two hands leave


def lines_from(bot, state, shoves, reach, decisions=()):
    """Every hand of the small blind against one who goes all-in if he `shoves` or can check, or folds."""
    if state.betting.over:
        yield state, reach, decisions
    elif state.actor == 0:
        move = state.moves()[-1] if shoves or not state.betting.to_call else "f"
        yield from lines_from(bot, state.child(move), shoves, reach, decisions)
    else:
        strategy = bot.strategy(state)
        for move, shares in zip(strategy.actions, strategy.probabilities, strict=True):
            yield from lines_from(
                bot, state.child(move), shoves, reach * shares, (*decisions, (state, strategy))
            )


def expectations(bot):
    """Of the chips and of the adjusted result, over all deals and all of our draws."""
    chips = adjusted = 0.0
    for his, margins in zip(CLASS_EXAMPLES, np.load(PREFLOP_TABLE), strict=True):
        free = ~HOLDS_CARD[:, HAND_CARDS[his]].any(axis=1)
        chance = np.mean(HAND_CLASS[his] == HAND_CLASS) * free / free.sum()  # [our hand]
        for end, reach, decisions in lines_from(bot, HoldemState(), HAND_CARDS[his].min() >= 28, chance):
            if not reach.any():
                continue
            betting, ours = end.betting, int(reach.argmax())
            if betting.folded:
                chips += reach.sum() * (
                    -betting.spent[1] if betting.spent[1] < betting.spent[0] else betting.spent[0]
                )
            else:
                chips -= STACK * reach @ margins / BOARDS
            line = View(end, 1, ours).fields() | {
                "board": []
                if betting.folded
                else card_names(np.setdiff1d(range(52), HAND_CARDS[[ours, his]])[:5]),
                "bot_hole_cards": card_names(HAND_CARDS[his]),
                "decisions": [draw_decision(each, View(at, 1, ours), 0).fields() for at, each in decisions],
            }
            adjusted += reach.sum() * adjusted_fields(bot, line)["adjusted"]
    return chips, adjusted


def test_each_hand_is_adjusted_without_bias_by_the_model_that_played_it(
    tmp_path, monkeypatch, table, hands_of
):
    monkeypatch.setattr(HoldemLookahead, "iterations_at", lambda self, decision: 4)
    monkeypatch.setattr(spec, "LIVE_SCHEDULE", Schedule((2,), every=100))
    monkeypatch.setattr(tables, "warm_up_bot", lambda bot: None)
    exploring = replace(cdbr.SLUMBOT_SETTINGS, explore=0.5, depth="street")  # playouts would take long
    log, models = tmp_path / "log", ModelFolder(tmp_path)
    cdbr.run_match(table, 4, log, bot=exploring, live_defaults=True, models=models.folder)
    hands = hands_of(Path(log))
    first, learned = (
        cdbr.Bot(replace(exploring, model=model))
        for model in ("slumbot", str(models.path_of(hands[-1]["model"])))
    )
    for bot, hand in zip([first, first, learned, learned], hands, strict=True):
        assert adjusted_fields(bot, hand)["adjusted"] == hand["adjusted"]
    chips, adjusted = expectations(learned)
    assert abs(chips) > 5
    assert adjusted == pytest.approx(chips, abs=0.1)
