"""Describes a hand in the words and numbers that the page shows, so that the page need not know the rules."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from abstraction.bet_sizes import abstract_actions, bet_of
from abstraction.cards import HAND_CARDS, card_names
from abstraction.grid import action_colours
from abstraction.holdem import HoldemState
from abstraction.rules import BOARD_SIZES, STREET_NAMES, Betting
from bot.analysis import earlier_decisions

Fields = dict[str, Any]

_PRESETS = {"⅓ pot": 1 / 3, "½ pot": 0.5, "¾ pot": 0.75, "Pot": 1.0, "2× pot": 2.0}


def hand_cards(hand: int | None) -> list[str] | None:
    return None if hand is None else card_names(HAND_CARDS[hand])


def action_label(betting: Betting, action: str) -> str:
    if action[0] != "b":
        return {"f": "Fold", "k": "Check", "c": f"Call {betting.to_call:,}"}[action]
    total = int(action[1:])
    return f"{'All-in' if total == betting.all_in else 'Raise to' if betting.level else 'Bet'} {total:,}"


def action_fields(betting: Betting, actions: Sequence[str]) -> list[Fields]:
    return [
        {"action": action, "label": action_label(betting, action), "colour": colour}
        for action, colour in zip(actions, action_colours(actions, betting.all_in), strict=True)
    ]


def mix_fields(betting: Betting, shares: Mapping[str, float]) -> list[Fields]:
    return [fields | {"share": shares[fields["action"]]} for fields in action_fields(betting, list(shares))]


def table_fields(state: HoldemState) -> Fields:
    """Describe the table. The stacks and bets are listed by seat."""
    betting = state.betting
    return {
        "board": card_names(state.board),
        "pot": betting.pot,
        "stacks": [betting.stack - spent for spent in betting.spent],
        "bets": [0 if betting.over else spent - betting.settled for spent in betting.spent],
        "actor": None if betting.over else betting.actor,
        "folded": betting.actor if betting.folded else None,
    }


def hand_fields(state: HoldemState) -> Fields:
    steps = [
        {
            "before": earlier.betting.action,
            "street": STREET_NAMES[earlier.betting.street],
            "label": action_label(earlier.betting, action),
            "table": table_fields(earlier),
        }
        for earlier, action in earlier_decisions(state)
    ]
    return {
        "action": state.betting.action,
        "street": STREET_NAMES[BOARD_SIZES.index(state.betting.board_size)],
        "stack": state.betting.stack,
        "over": state.betting.over,
        "steps": steps,
        "table": table_fields(state),
    }


def choice_fields(betting: Betting, pot_fractions: Iterable[float]) -> Fields:
    """Describe the actions on the bot's menu, and the limits of any other bet."""
    presets = [{"label": label, "total": int(bet_of(betting, size)[1:])} for label, size in _PRESETS.items()]
    bet = {
        "verb": "Raise to" if betting.level else "Bet",
        "min": betting.min_bet,
        "max": betting.all_in,
        "level": betting.level,
        "pot": betting.pot + betting.to_call,  # a size such as 75% is a share of the pot after calling
        "presets": presets,
    }
    return {
        "actions": action_fields(betting, abstract_actions(betting, pot_fractions)),
        "bet": bet if betting.can_bet else None,
    }
