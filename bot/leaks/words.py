"""Says a leak and its answer in a poker player's words."""

from collections import defaultdict

from abstraction.cards import HAND_NAMES, card_names
from abstraction.holdem import HoldemState
from abstraction.rules import PREFLOP, STREET_NAMES
from bot.leaks.evidence import Habit
from bot.leaks.holdings import Holding
from bot.leaks.response import Adjustment, Place
from bot.leaks.situations import BUTTON, Action, Move, Situation

_HOLDINGS = {held: "draws" if held is Holding.DRAWS else f"{held.name.lower()} hands" for held in Holding}
_SIZES = {
    Move.SMALL: "about a third of the pot",
    Move.HALF_POT: "about half the pot",
    Move.THREE_QUARTERS: "about two thirds of the pot",
    Move.POT: "about the pot",
    Move.OVERBET: "more than the pot",
}
_OPENS = {Move.HALF_POT: "2x", Move.THREE_QUARTERS: "2.5x", Move.POT: "3x", Move.OVERBET: "3.5x or more"}
# How a player makes each kind of first bet. The street fills the gap.
_FIRST_BETS = {
    "open": "opens",
    "raise over a limp": "raises a limp",
    "c-bet": "c-bets the {}",
    "barrel": "barrels the {}",
    "donk bet": "donk bets the {}",
    "stab": "stabs at the {} after a missed bet",
    "delayed c-bet": "makes a delayed c-bet on the {}",
    "probe": "probes the {}",
}


def description(habit: Habit, observed: float, equilibrium: float) -> str:
    situation, action, held = habit
    hands, does = _HOLDINGS[held] if held is not None else "", _deed(situation, action)
    if action is Action.FOLD and situation.bets:
        said = f"folds {observed:.0%}{hands and f' of its {hands}'} to {_bet_faced(situation)}"
        said += f", where an equilibrium folds {equilibrium:.0%}"
    else:
        said = f"{does} with {observed:.0%} of its {hands}" if hands else f"{does} {observed:.0%} of the time"
        said += f", where an equilibrium does so {'with ' if hands else ''}{equilibrium:.0%}"
    if action is Action.BET and held is Holding.WEAK and situation.street > PREFLOP:
        said = f"bluffs too {'often' if observed > equilibrium else 'seldom'}: it {said}"
    sentence = ", ".join(filter(None, [_where(situation), said]))
    return f"{sentence[0].upper()}{sentence[1:]}."


def advice(adjustment: Adjustment) -> str:
    situation, place, moves = adjustment
    by_move = defaultdict(list)
    for held, move in sorted(moves):
        by_move[move].append(_HOLDINGS[held].removesuffix(" hands"))
    bets = (
        situation.bets + {Place.BEFORE: -1, Place.AFTER_BET: 1, Place.AFTER_CHECK: 0}[place]
    )  # that we face
    parts = []
    for move in dict.fromkeys(move for _, move in moves):
        draws = [name for name in by_move[move] if name == "draws"]
        made = _listed([name for name in by_move[move] if name != "draws"])
        hands = " and ".join([*([f"{made} hands"] if made else []), *draws])
        parts.append(_order(situation, max(bets, 0), move).format(f"more of your {hands}"))
    passes = "limps" if situation.street == PREFLOP else "checks"
    when = {
        Place.AFTER_BET: f"when it {_raising(situation, situation.bets)}s, ",
        Place.AFTER_CHECK: f"when it {passes}, ",
    }
    sentence = when.get(place, "") + ", and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    return f"{sentence[0].upper()}{sentence[1:]}."


def example(state: HoldemState, hand: int | None, action: Action, *shares: float) -> str:
    """Describe a real action, or with `shares` how often the player and an equilibrium take it."""
    betting, board = state.betting, "".join(card_names(state.board))
    spot = [f"with {HAND_NAMES[hand]}" if hand is not None else "", board and f"on {board}"]
    spot.append(f"after {betting.action}" if betting.action else "on the button")
    bets = "raises" if betting.to_call or betting.street == PREFLOP else "bets"
    does = ("folds", "calls" if betting.to_call else "checks", bets)[action]
    how_often = " {:.0%} of the time, and an equilibrium {:.0%}".format(*shares) if shares else ""
    sentence = f"{' '.join(filter(None, spot))}, it {does}{how_often}"
    return f"{sentence[0].upper()}{sentence[1:]}."


def _where(situation: Situation) -> str:
    if situation.street == PREFLOP:
        return "on the button" if situation.seat == BUTTON else "as the big blind"
    position = {None: "", BUTTON: "in position"}.get(situation.seat, "out of position")
    return " ".join(filter(None, [position, situation.pot and f"in {situation.pot} pots"]))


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
    if size is Move.ALL_IN:
        name = f"all-in {name}"
    elif size is not None:
        name = f"{name} to {_OPENS[size]}" if name == "open" else f"{name} of {_SIZES[size]}"
    return f"{'an' if name[0] in 'ao8' else 'a'} {name}"


def _order(situation: Situation, bets: int, move: Move) -> str:
    """Tell the reader to make a move after so many bets in the street. The hands fill the gap."""
    is_preflop = situation.street == PREFLOP
    opens = is_preflop and not bets and situation.seat != BUTTON
    if move is Move.FOLD:
        return "fold {}"
    if move is Move.CALL:
        return "call with {}" if bets else "limp {}" if opens else "check {}"
    if move is Move.ALL_IN:
        return "move all-in with {}"
    if opens:
        return f"open {{}} to {_OPENS[move]}"
    if bets or is_preflop:
        is_counted = is_preflop and bets and "limp" not in (situation.line or "")
        return f"{bets + 2}-bet {{}}" if is_counted else "raise {}"
    if move is Move.OVERBET:
        return "overbet {}"
    return f"bet {_SIZES[move].removeprefix('about ')} with {{}}"


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
