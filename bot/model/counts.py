"""What a model takes from counting decisions: its confidence, its bet sizes and its preflop charts.

Preflop decisions recur, so their counts can correct the net for each of the 169 classes of hands. An
unstructured model does that with `chart`. A structured model expects little mixing: each class plays one of a
few candidate strategies, the net gives a prior over them, and the hands give log likelihoods, which add up
from one fit to the next.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache
from math import log

import numpy as np

from abstraction.bet_sizes import pot_fraction
from abstraction.cards import HAND_CLASS
from abstraction.game import Strategy
from abstraction.rules import PREFLOP, Betting
from bot.model.actions import ALL_IN, DEFAULT_SIZES, FIRST_SIZE, KINDS, kind_of, listed_bets, nearest_bet
from bot.model.betting_features import street_lines
from bot.model.hands import ObservedDecision, size_faced
from bot.model.stacks import in_band, moved
from runtime.arrays import Floats, Ints

CLASSES = 169
# Betting, in its band of stacks -> action -> counts: [hand class] before the flop, and one count after it.
ActionCounts = Mapping[Betting, Mapping[str, Ints]]

_HALF_CONFIDENCE = 40  # this many similar decisions give a confidence of 0.5
# Decisions count as similar while their pots, their stacks and the sizes faced are within these factors.
_LIKE_POT, _LIKE_STACK, _LIKE_SIZE, _SAME_SIZE = 2.5, 2.5, 1.65, 1.13
_CARRIED_OVER = 0.65  # the most confidence that other sizes can give
_SEEN_ENOUGH = 10  # bets of one size, for it to replace the default size of its range

_BETS_TO_FIX_SIZES = 5
_REPEATS_TO_BE_PURE = 100
_NET_WEIGHTS = np.geomspace(0.1, 1000, 25)  # the weights tried for the net's guess, in decisions
_EXAMPLES = np.unique(HAND_CLASS, return_index=True)[1]  # [class] -> one hand of it
_CLASS_OF_KIND = np.minimum(np.arange(KINDS), FIRST_SIZE)

_MIXES = 0.01  # the prior probability that a class mixes two actions
_NOISE = 1e-4
_PAIRS = np.array([[0, 0, 1], [1, 2, 2]])
# [candidate, action]: fold, check or call, and bet; then an even mix of each two of them.
CANDIDATES = np.vstack([np.eye(3), np.eye(3)[_PAIRS].mean(axis=0)]) * (1 - 3 * _NOISE) + _NOISE


def count_width(betting: Betting) -> int:
    return CLASSES if betting.street == PREFLOP else 1


def with_decisions(
    by_betting: ActionCounts, decisions: Iterable[ObservedDecision], held: Ints
) -> ActionCounts:
    """Add these decisions to the counts. `held` [observed hand] gives the player's cards, shown or drawn."""
    total = {betting: {a: n.copy() for a, n in counts.items()} for betting, counts in by_betting.items()}
    classes = HAND_CLASS[held].tolist()
    for decision in decisions:
        betting = in_band(decision.state.betting)
        counts = total.setdefault(betting, {})
        action = moved(decision.action, decision.state.betting, betting)
        if action not in counts:
            counts[action] = np.zeros(count_width(betting), np.int64)
        counts[action][classes[decision.number] if betting.street == PREFLOP else 0] += 1
    return total


def counts_at(by_betting: ActionCounts, betting: Betting) -> dict[str, Ints]:
    """Return the counts at this decision in its band of stacks, by the actions at its own stack."""
    counted, counts = in_band(betting), dict[str, Ints]()
    for action, count in by_betting.get(counted, {}).items():
        here = moved(action, counted, betting)
        counts[here] = counts.get(here, 0) + count
    return counts


def totals(by_betting: ActionCounts) -> dict[Betting, float]:
    return {betting: sum(int(n.sum()) for n in counts.values()) for betting, counts in by_betting.items()}


def favourite_sizes(by_betting: ActionCounts) -> tuple[float, ...]:
    """Return, for each range of sizes, the size that the player bets most often after the flop."""
    seen: list[Counter[float]] = [Counter({size: _SEEN_ENOUGH}) for size in DEFAULT_SIZES]
    for betting, counts in by_betting.items():
        for action, count in counts.items():
            if betting.street > PREFLOP and FIRST_SIZE <= (kind := kind_of(betting, action)) < ALL_IN:
                seen[kind - FIRST_SIZE][round(pot_fraction(betting, action), 3)] += int(count[0])
    return tuple(max(sorted(sizes), key=sizes.__getitem__) for sizes in seen)


def _situation(betting: Betting) -> tuple[tuple[object, ...], tuple[float, ...]]:
    """Return what similar decisions must share, and the logarithms of the pot, size faced and stack."""
    *earlier, line = street_lines(betting.action, betting.stack)
    bets = min(sum(map(len, line.sizes)), 3)
    aggressor = earlier[-1].aggressor if earlier else None
    shared = betting.street, betting.actor, bets, betting.can_bet, aggressor
    return shared, (log(betting.pot - betting.to_call), log(size_faced(betting) or 1), log(betting.stack))


def _closeness(distances: Floats, factor: float) -> Floats:
    return np.asarray(np.maximum(1 - (distances / log(factor)) ** 2, 0) ** 2)


def _saturated(count: float) -> float:
    return count**2 / (count**2 + _HALF_CONFIDENCE**2)


class CountConfidence:
    """Maps a smooth count of the decisions that are similar to a given one to a confidence in [0, 1)."""

    def __init__(self, visits: Mapping[Betting, float]) -> None:
        groups: dict[object, dict[tuple[float, ...], float]] = defaultdict(lambda: defaultdict(float))
        for betting, count in visits.items():
            shared, place = _situation(betting)
            groups[shared][place] += count
        # [pot, size, stack or count; place]
        self._groups = {
            shared: np.array([(*place, count) for place, count in sorted(places.items())]).T.copy()
            for shared, places in groups.items()
        }
        self.at = lru_cache(maxsize=16384)(self._at)

    def _at(self, betting: Betting) -> float:
        shared, (pot, size, stack) = _situation(in_band(betting))
        if shared not in self._groups:
            return 0.0
        pots, sizes, stacks, counts = self._groups[shared]
        counts = counts * _closeness(pots - pot, _LIKE_POT) * _closeness(stacks - stack, _LIKE_STACK)
        like, same = (float(counts @ _closeness(sizes - size, f)) for f in (_LIKE_SIZE, _SAME_SIZE))
        return _CARRIED_OVER * _saturated(like) + (1 - _CARRIED_OVER) * _saturated(same)


def chart(betting: Betting, counts: Mapping[str, Ints], guess: Strategy) -> Strategy:
    """Return the counted frequencies, shrunk towards the net's `guess` as far as that predicts better."""
    rows = dict(zip(guess.actions, guess.probabilities[:, _EXAMPLES].astype(np.float64), strict=True))
    bets = {action: float(count.sum()) for action, count in counts.items() if action.startswith("b")}
    if sum(bets.values()) >= _BETS_TO_FIX_SIZES:
        any_bet = sum(rows.pop(action) for action in guess.actions if action.startswith("b"))
        rows |= {bet: any_bet * seen / sum(bets.values()) for bet, seen in listed_bets(betting, bets).items()}
    actions, base = tuple(rows), np.maximum(np.array(list(rows.values())), 1e-9)
    seen = np.zeros((len(actions), CLASSES))
    for action, count in counts.items():
        listed = nearest_bet(action, (a for a in actions if a.startswith("b"))) if action in bets else action
        seen[actions.index(listed)] += count
    blended = seen + _net_weight(seen, base) * base
    return Strategy(actions, (blended / blended.sum(axis=0))[:, HAND_CLASS].astype(np.float32))


def _net_weight(seen: Floats, base: Floats) -> float:
    """Return how many decisions the net's guess counts for, chosen by leave-one-out cross-validation."""
    totals = seen.sum(axis=0)
    repeats = np.maximum(totals - 1, 0)
    if repeats.sum() >= _REPEATS_TO_BE_PURE and (seen.max(axis=0) == totals).all():
        return float(1 / repeats.sum())  # the player never mixes here
    weights = _NET_WEIGHTS[:, None, None]
    fit = (seen * np.log((np.maximum(seen - 1, 0) + weights * base) / (repeats + weights))).sum(axis=(1, 2))
    # The penalty keeps the weight near ten when there are too few repeats to tell.
    return float(_NET_WEIGHTS[np.argmax(fit - np.log(_NET_WEIGHTS / 10) ** 2 / 4)])


def posterior_strategy(guess: Floats, log_likelihoods: Floats) -> Floats:
    """Combine the net's `guess` [action, n] and log likelihoods [candidate, n] into a policy [action, n]."""
    prior = np.vstack([(1 - _MIXES) * guess, 2 * _MIXES * guess[_PAIRS].prod(axis=0)]) + _NOISE
    weights = prior * np.exp(log_likelihoods - log_likelihoods.max(axis=0), dtype=np.float64)
    return np.asarray(CANDIDATES.T @ weights / weights.sum(axis=0))


def by_class(by_kind: Floats) -> Floats:
    """Sum probabilities [row, kind] into [class, row], where the classes are fold, check or call, and bet."""
    return np.vstack([by_kind[:, :FIRST_SIZE].T, by_kind[:, FIRST_SIZE:].sum(axis=1)])


def with_chart(guess: Floats, log_likelihoods: Floats) -> tuple[Floats, Floats]:
    """Return `posterior_strategy` for the net's `guess` [n, kind]: both as [n, kind] and as [action, n]."""
    strategy = posterior_strategy(by_class(guess), log_likelihoods)
    return strategy[_CLASS_OF_KIND].T, strategy  # a node has one bet


def log_likelihoods(strategy: Floats, expected: Floats) -> Floats:
    """Return the log likelihoods [candidate, n] of n hands' `expected` actions [action, n] under `strategy`.

    A hand's likelihood is linear in the strategy at one node, so this is exact if the other nodes are known.
    """
    elsewhere = np.maximum(1 - expected.sum(axis=0, dtype=np.float64), 0)
    return np.asarray(np.log(elsewhere + CANDIDATES @ (expected / strategy)))


def with_counts(guess: Floats, counts: Floats, net_weight: float) -> Floats:
    """Shrink counts [action, n] towards the net's `guess` [n, kind], as `chart` does. Return [n, kind]."""
    ratio = (counts / np.maximum(by_class(guess), 1e-9) + net_weight) / (counts.sum(axis=0) + net_weight)
    return np.asarray(guess * ratio[_CLASS_OF_KIND].T)
