"""A rule bot with a beginner's habits. docs/guide/test-your-bot.md plays it, and finds its leaks."""

import random
from functools import lru_cache

from abstraction.rules import parse_action

RANKS = {name: rank for rank, name in enumerate("23456789TJQKA", start=2)}
betting_after = lru_cache(parse_action)  # a quick bot can be asked about every hand


def act(hole_cards: list[str], board: list[str], action: str) -> str:
    betting = betting_after(action)
    low, high = sorted(RANKS[card[0]] for card in hole_cards)
    ranks = [RANKS[card[0]] for card in board]
    check_or_call, check_or_fold = ("c", "f") if betting.to_call else ("k", "k")
    chips = betting.level + (betting.pot + betting.to_call) * 3 // 4  # three quarters of the pot
    bet = f"b{min(max(chips, betting.min_bet), betting.all_in)}" if betting.can_bet else "c"

    if not board:
        if low >= 10 and (low == high or high == 14):  # a big pair or a big ace
            return bet
        playable = low == high or low + high >= 15 or hole_cards[0][1] == hole_cards[1][1]
        if not playable or betting.to_call > 1000:
            return check_or_fold
        return check_or_call if action else bet

    has_pair = low == high or low in ranks or high in ranks
    has_top_pair = max(ranks) in (low, high) or low == high > max(ranks)
    if betting.to_call:  # it folds unless it has a pair, and never raises
        return "c" if has_pair else "f"
    bluffs = len(board) == 3 and random.random() < 0.4  # it bluffs only on the flop
    return bet if has_top_pair or bluffs else "k"
