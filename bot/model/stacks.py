"""Bands of effective stacks. The net reads the exact stack, but counts need decisions that recur.

So a decision is counted as if it had been made at the deepest stack of its band, where every bet is still
legal. An all-in stays an all-in.
"""

from bisect import bisect_left

from abstraction.rules import STACK, Betting

# The deepest stack of each band, in chips. The bands are narrowest where play changes fastest.
BANDS = (1200, 1500, 2000, 2500, 3200, 4500, 7000, 14_000, STACK)


def in_band(betting: Betting) -> Betting:
    """Return this decision at the deepest stack of its band."""
    deepest = BANDS[bisect_left(BANDS, betting.stack)]
    if deepest == betting.stack:
        return betting
    if betting.can_bet:
        return betting._replace(stack=deepest)
    return betting._replace(  # the player faces an all-in, which grows with the stack
        action=f"{betting.action.rpartition('b')[0]}b{deepest - betting.settled}",
        spent=(deepest, betting.spent[1]) if betting.actor else (betting.spent[0], deepest),
        last_raise=betting.last_raise + deepest - betting.stack,
        stack=deepest,
    )


def moved(action: str, source: Betting, target: Betting) -> str:
    """Return an action at the `source` decision as one at the `target`, which differs only in its stack."""
    is_all_in = action[0] == "b" and int(action[1:]) >= min(source.all_in, target.all_in)
    return f"b{target.all_in}" if is_all_in else action
