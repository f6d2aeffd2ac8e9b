"""Says a leak and its answer in a poker player's words."""

from collections import defaultdict

from abstraction.bet_sizes import street_bets
from abstraction.cards import HAND_NAMES, card_names
from abstraction.holdem import HoldemState
from abstraction.rules import BIG_BLIND, FLOP, PREFLOP, STREET_NAMES, Betting, replay
from bot.leaks.evidence import Habit
from bot.leaks.holdings import Holding
from bot.leaks.response import Adjustment, Place
from bot.leaks.situations import BUTTON, Action, Move, Situation

_FOR_VALUE = {Holding.GOOD, Holding.STRONG}
_SIZES = {
    Move.SMALL: "small",
    Move.HALF_POT: "half-pot",
    Move.THREE_QUARTERS: "two-thirds-pot",
    Move.POT: "pot-sized",
    Move.OVERBET: "oversized",
    Move.ALL_IN: "all-in",
}
_AMOUNTS = {
    Move.SMALL: "a third of the pot",
    Move.HALF_POT: "half the pot",
    Move.THREE_QUARTERS: "two thirds of the pot",
    Move.POT: "the pot",
}
_OPENS = {Move.HALF_POT: "2x", Move.THREE_QUARTERS: "2.5x", Move.POT: "3x", Move.OVERBET: "3.5x or more"}
# How a player makes each kind of first bet. The street fills the gap.
_FIRST_BETS = {
    "open": "opens",
    "raise over a limp": "raises a limp",
    "c-bet": "c-bets the {}",
    "barrel": "barrels the {}",
    "donk bet": "donk bets the {}",
    "stab": "stabs at the {} when checked to",
    "delayed c-bet": "makes a delayed c-bet on the {}",
    "probe": "probes the {}",
}


def description(habit: Habit, observed: float, equilibrium: float) -> str:
    situation, action, held = habit
    hands, share = "" if held is None else f"its {_hands([held])}", f"{observed:.0%}"
    extreme = {"0%": "never", "100%": "always"}.get(share)
    if action is Action.FOLD and situation.bets:
        folds = [extreme, "folds", hands] if extreme else ["folds", share, hands and f"of {hands}"]
        said = f"{_joined(*folds)} to {_bet_faced(situation)}, where an equilibrium folds {equilibrium:.0%}"
    else:
        does, of_hands = (
            _deed(situation, action),
            f"with {share} of {hands}" if hands else f"{share} of the time",
        )
        said = _joined(extreme, does, hands and f"with {hands}") if extreme else f"{does} {of_hands}"
        how_often = f"with {equilibrium:.0%} of them" if hands else f"{equilibrium:.0%} of the time"
        said += f", where an equilibrium does so {how_often}"
    if habit.is_bluff:
        said = f"bluffs too {'often' if observed > equilibrium else 'seldom'}: it {said}"
    return _sentence(_where(situation), said)


def advice(adjustment: Adjustment) -> str:
    situation, place, moves = adjustment
    faced = situation.bets + {Place.BEFORE: -1, Place.AFTER_BET: 1, Place.AFTER_CHECK: 0}[place]
    by_move = defaultdict(list)
    for held, move in moves:
        by_move[move].append(held)
    parts = [
        _order(situation, max(faced, 0), move, held).format(_hands(held)) for move, held in by_move.items()
    ]
    when = {
        Place.BEFORE: "when you act first" if faced < 0 and situation.street > PREFLOP else "",
        Place.AFTER_BET: f"when it {_raising(situation, situation.bets)}s",
        Place.AFTER_CHECK: "when it limps" if situation.street == PREFLOP else "when it checks",
    }
    return _sentence(when[place], *parts[:-1], f"{'and ' * (len(parts) > 1)}{parts[-1]}")


def example(state: HoldemState, hand: int | None, action: Action, *shares: float) -> str:
    """Tell the hand so far. Then give the real action, or how often the player and an equilibrium take it."""
    betting, cards = state.betting, card_names(state.board)
    told: list[list[str]] = [[] for _ in range(betting.street + 1)]
    for before, move in replay(betting.action, betting.stack)[0]:
        told[before.street].append(_told(before, move, is_players=before.actor == betting.actor))
    streets = [", ".join(told[PREFLOP]) or "it is on the button"]
    for street, dealt in zip(range(FLOP, len(told)), (cards[:3], cards[3:4], cards[4:]), strict=False):
        is_checked = betting.action.split("/")[street] == "kk"
        moves = "both check" if is_checked else ", ".join(told[street]) or "it acts first"
        streets.append(f"{STREET_NAMES[street].capitalize()} {' '.join(dealt)}: {moves}")
    does = _verb(betting, action)
    how_often = f"{shares[0]:.0%} of the time, where an equilibrium {does}s {shares[1]:.0%}" if shares else ""
    ending = _joined(None if hand is None else f"with {HAND_NAMES[hand]}", f"it {does}s", how_often)
    return f"Example: {'. '.join(streets)}. {_sentence(ending)}"


def _told(betting: Betting, move: str, is_players: bool) -> str:
    """Tell one move, such as "it 3-bets to 9 bb" or "you bet 3 bb into 6"."""
    verb = _verb(betting, Action.of(move))
    said = f"it {verb}s" if is_players else f"you {verb}"
    if Action.of(move) is not Action.BET:
        return said
    amount = f"{int(move[1:]) / BIG_BLIND:.4g} bb{' all-in' * (move == f'b{betting.all_in}')}"
    return f"{said} {amount} into {betting.pot / BIG_BLIND:.4g}" if verb == "bet" else f"{said} to {amount}"


def _verb(betting: Betting, action: Action) -> str:
    if action is Action.FOLD:
        return "fold"
    if not betting.action:
        return "limp" if action is Action.CALL else "open"
    if action is Action.CALL:
        return "call" if betting.to_call else "check"
    if betting.street == PREFLOP and (bets := street_bets(betting)):
        return f"{bets + 2}-bet"
    return "raise" if betting.to_call or betting.street == PREFLOP else "bet"


def _sentence(*clauses: str) -> str:
    text = ", ".join(filter(None, clauses))
    return f"{text[0].upper()}{text[1:]}."


def _joined(*words: str | None) -> str:
    return " ".join(filter(None, words))


def _hands(classes: list[Holding]) -> str:
    made = [held.name.lower() for held in sorted(classes) if held is not Holding.DRAWS]
    names = " and ".join(filter(None, [", ".join(made[:-1]), *made[-1:]]))
    return " and ".join(filter(None, [names and f"{names} hands", "draws" * (Holding.DRAWS in classes)]))


def _where(situation: Situation) -> str:
    if situation.street == PREFLOP:
        return "on the button" if situation.seat == BUTTON else "as the big blind"
    position = {None: "", BUTTON: "in position"}.get(situation.seat, "out of position")
    return _joined(position, situation.pot and f"in {situation.pot} pots")


def _deed(situation: Situation, action: Action) -> str:
    if situation.bets:
        verb = f"{_raising(situation, situation.bets)}s" if action is Action.BET else "calls"
        is_counted = verb[0].isdigit() and situation.line != "open"
        return f"{verb} {'over ' if is_counted else ''}{_bet_faced(situation)}"
    if action is not Action.BET:  # only the button's first decision is described by another action
        return "folds" if action is Action.FOLD else "limps"
    return _FIRST_BETS.get(situation.line or "", "bets the {}").format(STREET_NAMES[situation.street])


def _raising(situation: Situation, bets: int) -> str:
    """Name the player's bet or raise in its situation, as a verb."""
    if situation.street == PREFLOP:
        is_limped = "limp" in (situation.line or "") and bets < 2
        return "raise" if is_limped else f"{bets + 2}-bet" if bets else "open"
    if bets == 1 and situation.seat == 1 - BUTTON:
        return "check-raise"
    return ("bet", "raise", "re-raise")[min(bets, 2)]


def _bet_faced(situation: Situation) -> str:
    name, size = situation.line or ("bet", "raise", "re-raise")[min(situation.bets - 1, 2)], situation.size
    if situation.street > PREFLOP:
        name = (
            f"{STREET_NAMES[situation.street]} {name}" if name != "delayed c-bet" else f"{name} on the turn"
        )
    name = name.replace("a limp", "its limp")
    if size is not None:
        name = f"open to {_OPENS[size]}" if name == "open" and size in _OPENS else f"{_SIZES[size]} {name}"
    return _with_article(name)


def _with_article(name: str) -> str:
    return f"{'an' if name[0] in 'ao8' else 'a'} {name}"


def _order(situation: Situation, faced: int, move: Move, classes: list[Holding]) -> str:
    """Tell the reader to make a move after so many bets in the street. The hands fill the gap."""
    more, is_preflop = "more of your {}", situation.street == PREFLOP
    opens = is_preflop and not faced and situation.seat != BUTTON
    is_bluff = not is_preflop and Holding.WEAK in classes and not _FOR_VALUE & set(classes)
    is_value = not is_preflop and set(classes) <= _FOR_VALUE
    if move is Move.FOLD:
        return f"fold {more}"
    if move is Move.CALL:
        if faced or opens:
            return f"call with {more}" if faced else f"limp {more}"
        return "bluff less with your {}" if is_bluff else f"{'slowplay' if is_value else 'check'} {more}"
    if move is Move.ALL_IN:
        return f"move all-in with {more}"
    if opens:
        return f"open {more} to {_OPENS[move]}"
    if faced or is_preflop:
        is_counted = is_preflop and faced and "limp" not in (situation.line or "")
        name = f"{faced + 2}-bet" if is_counted else "raise"
        is_usual = move is Move.POT
        return f"{name} {more}" if is_usual else f"make {_with_article(_SIZES[move])} {name} with {more}"
    if move is Move.OVERBET:
        return f"overbet {more}"
    verb = "bluff" if is_bluff else "value bet" if is_value else "bet"
    return f"{verb} {more} for {_AMOUNTS[move]}"
