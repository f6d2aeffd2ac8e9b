"""The betting trees of the bots that this project plays or models.

docs/design/opponent-models.md has Slumbot's as a table.
Stored blueprints and models depend on them: a change needs a new version of those files.
"""

from math import inf

from abstraction.action_translation import ActionAbstraction, TotalsAbstraction
from abstraction.bet_sizes import street_bets
from abstraction.rules import FLOP, PREFLOP, Betting

ALL_IN, MINIMUM = inf, 0.0  # as fractions of the pot


def _blueprint_sizes(node: Betting, own: bool) -> tuple[float, ...]:
    return (1, ALL_IN) if node.last_raise else (0.5, 1, ALL_IN)


def _slumbot_sizes(node: Betting, own: bool) -> tuple[float, ...]:
    bets = street_bets(node)
    if not own:
        return (*_known_to_slumbot(node, bets), ALL_IN)
    if node.street == PREFLOP:
        return (1,) if node.opened else (0.5,)
    if not bets:
        return (0.5, 1) if node.pot >= 800 else (0.5,)
    return (0.5, 1) if bets == 1 else (1,)


def _known_to_slumbot(node: Betting, bets: int) -> tuple[float, ...]:
    if bets >= 2:
        return (1,) if bets < 4 else ()
    if node.street == PREFLOP:
        if not bets:
            return (0.25, 0.5, 1, 2) if node.opened else (0.5, 0.75, 1, 2)
        return (0.5, 1, 2) if node.action[0] == "c" else (1, 2, 3)
    if not bets:
        return (0.25, 0.5, 1, 2, 3)
    if node.action.count("b") >= 4:
        return (1, 2)
    return (MINIMUM, 0.5, 1, 2) if node.street == FLOP else (0.5, 1, 2)


BLUEPRINT_TREE = ActionAbstraction(_blueprint_sizes)
SLUMBOT_TREE = TotalsAbstraction(_slumbot_sizes, 50, all_in_from=15_000, limps=False, most_translations=16)
