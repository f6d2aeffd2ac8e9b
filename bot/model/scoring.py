"""How well any player predicts logged decisions, over three classes: fold; check or call; bet or raise.

A decision is predicted from the player's cards if they were shown, and otherwise from its range. The losses
then add up to the negative log likelihood of all that was seen, however the shown hands were selected.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import compress, pairwise

import numpy as np

from abstraction.game import Player, Strategy
from abstraction.holdem import HoldemState
from abstraction.rules import PREFLOP, STREET_NAMES, Betting
from bot.model.card_features import HeldFeatures
from bot.model.hands import ObservedDecision, ObservedHand, size_faced
from bot.model.player import FittedModel
from bot.model.ranges import agreeing_with_showdown, class_of, follow_range
from runtime.arrays import Floats, Ints, Mask
from runtime.errors import InputError

CLASS_NAMES = ("fold", "check_or_call", "bet_or_raise")
LEAST_PROBABILITY = 1e-6  # an action that the player rules out counts as this likely
_FEW_HIDDEN = 0.01  # up to this share of hidden cards, the shown hands pass for a fair sample
_AT_ONCE = 100_000  # decisions whose features are in memory together
_BANDS = (0, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 1)  # of predicted probability
_SIZE_EDGES = (0, 0.4, 0.625, 0.9, 1.2, 3, np.inf)  # of the bet faced, in pots
_Strategy = tuple[tuple[str, ...], Floats]  # the actions, and their probabilities [action, decision]


@dataclass(frozen=True)
class LogLoss:
    decisions: int
    log_loss: float  # nats
    margin95: float  # half the width of its interval


@dataclass(frozen=True)
class Frequency:
    """The predicted and observed frequency of an action, where some quantity lay from `low` to `high`."""

    low: float
    high: float | None
    decisions: int
    predicted: float
    observed: float
    margin95: float  # how far apart chance alone would leave the two, if the predictions were right


@dataclass(frozen=True)
class ModelScore:
    overall: LogLoss
    streets: dict[str, LogLoss]  # the key `postflop` covers the last three streets together
    ruled_out: int
    bets: int
    bets_listed: int  # how many of the bets had exactly a size that the player lists
    calibration: dict[str, list[Frequency]]  # after the flop, by class and band of predicted probability
    folds_by_size: list[Frequency]  # to the first bet of a street after the flop
    folds_by_street: dict[str, Frequency]  # wherever the player faces a bet, or has yet to call the big blind
    hidden: LogLoss | None  # the part of `overall` in which the player's cards stayed hidden
    # With hidden cards, the frequencies are predicted from ranges alone, as showdowns are a biased sample.
    calibrated_on_ranges: bool


def class_probabilities(strategy: Strategy, hand: int) -> Floats:
    """Return one hand's probabilities of folding, of checking or calling, and of betting or raising."""
    classes = list(map(class_of, strategy.actions))
    return np.asarray(np.bincount(classes, strategy.probabilities[:, hand], 3), np.float64)


def score_player(
    player: Player[HoldemState],
    decisions: Sequence[ObservedDecision],
    report: Callable[[int], None] | None = None,
) -> ModelScore:
    """Score the player's predictions of these decisions. `report` gets the number of decisions done."""
    decisions = sorted(decisions, key=lambda decision: decision.state.board)  # so that boards are reused
    if not decisions:
        raise InputError("the opponent makes no decision in these hands")
    hidden = np.array([decision.hand is None for decision in decisions])
    on_ranges = bool(hidden.mean() > _FEW_HIDDEN)
    taken = np.eye(3, dtype=bool)[[class_of(decision.action) for decision in decisions]]
    predicted, chances, showdowns, is_listed = _predict(player, decisions, taken, hidden, on_ranges, report)
    losses = -np.log(chances.clip(LEAST_PROBABILITY, 1)) - np.log(showdowns.clip(LEAST_PROBABILITY, 1))
    numbers, situation = np.array([decision.number for decision in decisions]), cache(_situation)
    streets, first_bets, *legal = np.array([situation(decision.state.betting) for decision in decisions]).T
    after = streets > PREFLOP
    groups = {name: streets == street for street, name in enumerate(STREET_NAMES)} | {"postflop": after}
    facing = after & (first_bets > 0)
    return ModelScore(
        _loss(losses, numbers),
        {name: _loss(losses[rows], numbers[rows]) for name, rows in groups.items() if rows.any()},
        int((chances < LEAST_PROBABILITY).sum()),
        int(taken[:, 2].sum()),
        int((is_listed & taken[:, 2]).sum()),
        {
            name: _frequencies(_BANDS, *(array[rows, index] for array in (predicted, predicted, taken)))
            for index, name in enumerate(CLASS_NAMES)
            for rows in [after & (legal[index] > 0)]
        },
        _frequencies(_SIZE_EDGES, first_bets[facing], predicted[facing, 0], taken[facing, 0]),
        {
            name: _frequencies((0, 1), predicted[owing, 0], predicted[owing, 0], taken[owing, 0])[0]
            for name in STREET_NAMES
            if (owing := groups[name] & (legal[0] > 0)).any()
        },
        _loss(losses[hidden], numbers[hidden]) if hidden.any() else None,
        on_ranges,
    )


def _situation(betting: Betting) -> tuple[float, ...]:
    """Return the street, the size faced if it is the street's first bet, and whether each class is legal."""
    first_bet = size_faced(betting) * (betting.to_call == betting.level)
    return betting.street, first_bet, betting.to_call > 0, True, betting.can_bet


def _predict(
    player: Player[HoldemState],
    decisions: Sequence[ObservedDecision],
    taken: Mask,
    hidden: Mask,
    on_ranges: bool,
    report: Callable[[int], None] | None,
) -> tuple[Floats, Floats, Floats, Mask]:
    """Return the predictions [decision, class] for the tables, and three arrays [decision].

    Those are the probability of the class `taken`, from the cards unless they are `hidden`; the probability
    of a showdown's result that followed; and whether the player lists the exact action.
    """
    predicted, is_listed = np.zeros(taken.shape), np.zeros(len(decisions), bool)
    showdowns = np.ones(len(decisions))
    by_cards, by_ranges = np.flatnonzero(~hidden), np.flatnonzero(hidden | on_ranges)

    def tell(before: int, done: int) -> None:
        if report:
            report((before + done) * len(decisions) // (len(by_cards) + len(by_ranges)))

    def note(rows: Ints, actions: tuple[str, ...], probabilities: Floats) -> None:
        predicted[rows] = 0
        for action, row in zip(actions, probabilities, strict=True):
            predicted[rows, class_of(action)] += row
        is_listed[rows] = [decisions[row].action in actions for row in rows]

    for some, strategy in _card_predictions(player, list(compress(decisions, ~hidden)), partial(tell, 0)):
        note(by_cards[some], *strategy)
    given_cards, asked = predicted[taken], list(compress(decisions, hidden | on_ranges))
    for place, strategy, showdown in _range_predictions(player, asked, partial(tell, len(by_cards))):
        note(by_ranges[[place]], *strategy)
        showdowns[by_ranges[place]] = showdown
    return predicted, np.where(hidden, predicted[taken], given_cards), showdowns, is_listed


def _card_predictions(
    player: Player[HoldemState], decisions: Sequence[ObservedDecision], report: Callable[[int], None]
) -> Iterator[tuple[list[int], _Strategy]]:
    """Yield groups of decisions, each with its actions and the held hands' probabilities [action, decision].

    A fitted model is asked once for each betting, and only about the hands that were held.
    """
    if not isinstance(player, FittedModel):
        for row, decision in enumerate(decisions):
            actions, probabilities = player.strategy(decision.state)
            yield [row], (actions, probabilities[:, decision.hand, None])
            report(row + 1)
        return
    for start in range(0, len(decisions), _AT_ONCE):
        some = decisions[start : start + _AT_ONCE]
        boards, hands = [each.state.board for each in some], np.array([each.hand for each in some])
        features = HeldFeatures(boards, hands, lambda done: report(start + int(done * len(some))))  # noqa: B023
        by_betting: dict[Betting, list[int]] = defaultdict(list)
        for row, decision in enumerate(some):
            by_betting[decision.state.betting].append(row)
        for betting, rows in by_betting.items():
            strategy = player.for_features(partial(features.of, np.array(rows)), hands[rows])
            yield [start + row for row in rows], strategy(betting)


def _range_predictions(
    player: Player[HoldemState], decisions: Sequence[ObservedDecision], report: Callable[[int], None]
) -> Iterator[tuple[int, _Strategy, float]]:
    """Yield each decision's place, and its actions with their probabilities [action, 1] over the range.

    A hand's last decision also gets the probability of the showdown's result, if only that was shown.
    """
    places: dict[ObservedHand, dict[Betting, list[int]]] = defaultdict(lambda: defaultdict(list))
    for place, decision in enumerate(decisions):
        places[decision.observed][decision.state.betting].append(place)
    done = 0
    for observed in sorted(places, key=lambda observed: observed.board):
        predictions, reach = follow_range(player, observed)
        showdown = float(reach @ agreeing_with_showdown(observed)) if observed.hand is None else 1.0
        for each in predictions:
            for place in places[observed][each.decision.state.betting]:
                strategy = each.actions, each.probabilities[:, None]
                yield place, strategy, showdown if each is predictions[-1] else 1.0
                done += 1
        report(done)


def _loss(losses: Floats, numbers: Ints) -> LogLoss:
    """Average the losses. One hand's decisions are not independent, so the interval is clustered by hand."""
    by_hand = np.bincount(numbers, losses - losses.mean())
    margin = float(1.96 * np.linalg.norm(by_hand) / len(losses))
    return LogLoss(len(losses), float(losses.mean()) + 0.0, margin)  # adding 0.0 turns −0.0 into 0.0


def _frequencies(
    edges: Sequence[float], values: Floats, predicted: Floats, happened: Mask
) -> list[Frequency]:
    bands, found = np.searchsorted(edges[1:-1], values, "right"), []
    for band, (low, high) in enumerate(pairwise(edges)):
        chances = predicted[bands == band].clip(0, 1)
        if count := len(chances):
            margin = float(1.96 * np.sqrt((chances * (1 - chances)).sum()) / count)
            means = float(chances.mean()), float(happened[bands == band].mean())
            found.append(Frequency(low, high if np.isfinite(high) else None, count, *means, margin))
    return found
