"""The two abstract games that are trained: `blueprint`'s, and `replica`'s on Slumbot's betting tree."""

from collections.abc import Callable, Hashable
from functools import cache
from typing import NamedTuple

import numpy as np

from abstraction.action_translation import ActionAbstraction
from abstraction.betting_trees import BLUEPRINT_TREE, SLUMBOT_TREE
from abstraction.rules import Betting, tokens
from bot.blueprint.buckets import BUCKETS, FINE_BUCKETS, buckets, fine_buckets
from runtime.arrays import Ints


class Design(NamedTuple):
    name: str
    abstraction: ActionAbstraction
    # (betting, the bot's seat): bettings with equal keys share one node, and so one strategy.
    key: Callable[[Betting, int], Hashable]
    buckets: Callable[[tuple[int, ...]], Ints]  # board -> [hand]
    bucket_counts: tuple[int, ...]  # by street


def _imperfect_recall(betting: Betting, seat: int) -> Hashable:
    """Keep only this of earlier streets: the pot, the number of bets up to three, and the last aggressor."""
    earlier, _, current = betting.action.rpartition("/")
    last = earlier.rpartition("/")[2]
    aggressor = len(tokens(last)) % 2 if "b" in last else None
    return seat, betting._replace(action=current), min(earlier.count("b"), 3), aggressor


BLUEPRINT = Design("blueprint", BLUEPRINT_TREE, lambda betting, seat: betting, buckets, BUCKETS)
REPLICA = Design("replica", SLUMBOT_TREE, _imperfect_recall, fine_buckets, FINE_BUCKETS)


class BetTree(NamedTuple):
    """The nodes of a design, for both of the bot's seats, breadth first."""

    nodes: dict[Hashable, int]  # by key
    bettings: list[Betting]  # [node]: the first betting that leads to the node
    own: list[bool]  # [node]: whether the bot acts there
    roots: Ints  # [the bot's seat]
    children: Ints  # [edge]
    first_edge: Ints  # [node + 1]
    offsets: Ints  # [node + 1]: where a node's [bucket, action] block starts in a flat table
    own_offsets: Ints  # [node + 1]: the same for a table of one entry for each bucket of the bot's own nodes


@cache
def bet_tree(design: Design) -> BetTree:
    nodes: dict[Hashable, int] = {}
    found: list[tuple[Betting, int]] = []

    def node_of(betting: Betting, seat: int) -> int:
        node = nodes.setdefault(design.key(betting, seat), len(found))
        if node == len(found):
            found.append((betting, seat))
        return node

    roots, children, counts = [node_of(Betting(), seat) for seat in (0, 1)], [], []
    for betting, seat in found:  # the list grows as we go
        actions = () if betting.over else design.abstraction.actions(betting, betting.actor == seat)
        children += [node_of(betting.after(action), seat) for action in actions]
        counts.append(len(actions))
    own = [betting.actor == seat and not betting.over for betting, seat in found]
    widths = np.array([design.bucket_counts[betting.street] for betting, _ in found])
    starts = (np.cumsum([0, *sizes]) for sizes in (counts, widths * counts, widths * own))
    bettings = [betting for betting, _ in found]
    return BetTree(nodes, bettings, own, np.array(roots), np.array(children), *starts)
