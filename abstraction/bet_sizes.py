"""Bet sizes as fractions of the pot. They limit what a player chooses, never what it understands."""

from collections.abc import Iterable

from abstraction.rules import Betting


def bet_of(betting: Betting, pot_fraction: float) -> str:
    """Return the raise by this fraction of the pot after calling, moved into the legal range."""
    total = betting.level + round(pot_fraction * (betting.pot + betting.to_call))
    return f"b{min(max(total, betting.min_bet), betting.all_in)}"


def abstract_actions(betting: Betting, pot_fractions: Iterable[float] = (1.0,)) -> tuple[str, ...]:
    """List the legal ones of fold, check or call, these bets in ascending order, and all-in."""
    actions = ["f", "c"] if betting.to_call else ["k"]
    if betting.can_bet:
        actions += [bet_of(betting, fraction) for fraction in sorted(pot_fractions)]
        actions.append(f"b{betting.all_in}")
    return tuple(dict.fromkeys(actions))


def street_bets(betting: Betting) -> int:
    return betting.action.rpartition("/")[2].count("b")


def pot_fraction(betting: Betting, action: str) -> float:
    """Return the size of a raise as a fraction of the pot after calling, or 0 for a check or a call."""
    if not action.startswith("b"):
        return 0.0
    return (int(action[1:]) - betting.level) / (betting.pot + betting.to_call)
