"""The experiments' named options. This module is light, so that the command line can import it at once."""

from enum import StrEnum


class Values(StrEnum):
    """The value function. With `cfr` or `net`, the look-ahead is solved by the CFR that plays hold'em."""

    EXACT = "exact"  # one linear program holds both the look-ahead and the rest of the game
    CFR = "cfr"
    NET = "net"


class Clients(StrEnum):
    """Who played the hands from which a model is learned."""

    FCPA = "fcpa"  # bets as this bot does: the pot or all-in
    NO_POT = "no-pot"  # like the clients that logged Slumbot's hands: no pot bet after the flop


class Opponent(StrEnum):
    """The local players that stand in for Slumbot."""

    BLUEPRINT = "blueprint"
    REPLICA = "replica"  # on Slumbot's betting tree, so its model is structured as Slumbot's is
    SELF = "self"  # this bot with no model: a sound opponent, near an equilibrium
