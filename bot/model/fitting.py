"""Fits a model to hands. The fit needs no tuning: it holds back a tenth of the hands to see when to stop."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import compress, islice
from pathlib import Path

import numpy as np

from abstraction.action_translation import ActionAbstraction
from abstraction.bet_sizes import bet_of
from abstraction.cards import HANDS, possible_hands
from abstraction.rules import BOARD_SIZES, Betting
from bot.model.actions import random_size
from bot.model.card_features import card_features
from bot.model.counts import CountConfidence
from bot.model.data import Prepared, TrainingData, prepare, training_data
from bot.model.ensemble import PriorSamples, Redraw, distilled_ensemble
from bot.model.examples import make_examples
from bot.model.files import PolicyWeights, StoredModel, read_start, write_model
from bot.model.hands import ObservedHand, decisions_of
from bot.model.holdings import HOLDINGS, Holdings
from bot.model.network import Descent, Examples, PolicyNet, mean_loss, predictions
from bot.model.player import model_player
from bot.model.scoring import score_player
from runtime.arrays import Floats, Mask

_FEWEST_HANDS = 50  # with fewer hands, the net keeps its starting weights
_MOST_SCORED = 7000  # held-back hands that are scored: more would add time, and little precision
_MOST_INFERRED = 20_000  # hidden hands whose holdings are in memory together
_MOST_CHECKED = 3000  # held-back hands whose marginal likelihood says when to stop
_BATCH, _PRIOR_BATCH = 384, 128
_RATE, _PULL = 4e-3, 0.2
_MOST_ROUNDS, _MOST_STEPS, _MOST_ROUNDS_WITHOUT_GAIN = 32, 1920, 2
_LEAST_EM_STEPS = 150  # without gain, before EM stops: it learns slowly, and a few held-back hands are noisy
_FOR_AN_ENSEMBLE = 3.5  # an ensemble needs this many times the prior's worth: about 7,000 hands
_STEPS_PER_ROUND = (15, 120)  # one pass over the decisions, within these limits

_PRIOR_LINES, _PRIOR_BOARDS, _HANDS_PER_BOARD, _PRIOR_ROWS = 600, 120, 64, 40_000
_WORTH = 2.5  # how many real decisions a synthetic one counts for, where there is no data

FitProgress = Callable[[float, str], None]  # the share of the work that is done, and what is being done


def fit_model(
    hands: Sequence[ObservedHand],
    out: Path,
    start: str | Path | None = None,
    seed: int = 0,
    report: FitProgress | None = None,
    tree: str | None = None,
) -> StoredModel:
    """Write a model of the player of these hands. On one machine, the same input gives the same bytes.

    `start` is `slumbot` or a model's file, whose counts the hands add to. The default start is the prior.
    `tree` asks for a structured model. The start's own tree is kept for as long as it explains the hands.
    """
    rng, prepared = np.random.default_rng(seed), prepare(read_start(start), hands, tree)
    model = _fit(prepared, rng, report or (lambda done, status: None))
    model = replace(model, recipe={**model.recipe, "seed": seed})
    write_model(out, model)
    return model


def _fit(prepared: Prepared, rng: np.random.Generator, report: FitProgress) -> StoredModel:
    """With many hidden hands, first fit a pilot to a sample, which then stands in for the E-step."""
    first, hands, _ = prepared
    pilot, hidden = None, sum(hand.hand is None for hand in hands)
    if hidden > _MOST_INFERRED:
        sample = rng.permutation(len(hands))
        inferred = np.cumsum([hands[number].hand is None for number in sample]) <= _MOST_INFERRED
        share = 2 * _MOST_INFERRED / (2 * _MOST_INFERRED + hidden)  # of the time, roughly
        pilot = _fit(prepared.only(sample[inferred]), rng, _stage(report, 0, share))
        report = _stage(report, share, 1)
    data = training_data(prepared, pilot, rng, lambda done: report(0.3 * done, "reading boards"))
    everything = np.ones(len(hands), bool)
    trial, weights, held_back = first.weights, first.weights, everything
    if len(data.numbers) >= _FEWEST_HANDS:
        held_back = np.isin(np.arange(len(hands)), rng.permutation(data.numbers)[::10])
        prior = sample_prior(first, data.model(first.weights, everything), [h.stack for h in hands], rng)
        check = None
        if data.cards.needs_inference:
            checked = rng.permutation(np.flatnonzero(held_back))[:_MOST_CHECKED]
            check = Holdings([hands[each] for each in checked], first, HOLDINGS, rng, lambda done: None)
        trial, weights = _train(data, held_back, check, prior, rng, _stage(report, 0.3, 0.95))
    data.infer(trial, ~held_back)
    log_loss = _log_loss(data.model(trial, ~held_back), list(compress(hands, held_back)))
    data.infer(weights, everything)
    recipe = {"hands": len(hands), "decisions": data.decisions, "log_loss": log_loss, "start": first.recipe}
    return replace(data.model(weights, everything), recipe=recipe | ({"hidden": hidden} if hidden else {}))


def _stage(report: FitProgress, begins: float, ends: float) -> FitProgress:
    return lambda done, status: report(begins + (ends - begins) * done, status)


def _log_loss(model: StoredModel, unseen: list[ObservedHand]) -> float | None:
    decisions = list(decisions_of(unseen[:: 1 + len(unseen) // _MOST_SCORED]))
    return round(score_player(model_player(model), decisions).overall.log_loss, 4) if decisions else None


def _train(
    data: TrainingData,
    held_back: Mask,
    check: Holdings | None,
    prior: PriorSamples,
    rng: np.random.Generator,
    report: FitProgress,
) -> tuple[PolicyWeights, PolicyWeights]:
    """Return weights that never saw the hands held back, and then the final weights.

    `check` holds those hands if there are hidden cards to infer. Each round is then one step of EM.
    """
    start = data.start.weights
    data.infer(start, ~held_back)
    examples, numbers = data.examples(start)
    steps = int(np.clip(len(numbers) // _BATCH, *_STEPS_PER_ROUND))
    unseen, most = examples.rows(held_back[numbers]), min(_MOST_ROUNDS, _MOST_STEPS // steps)

    def loss_of(weights: PolicyWeights) -> float:
        return data.cards.held_back_loss(check, weights) if check else mean_loss(weights, unseen)

    def inferred_again(weights: PolicyWeights) -> Examples:
        data.infer(weights, ~held_back)
        drawn, drawn_numbers = data.examples(weights)
        return drawn.rows(~held_back[drawn_numbers])

    best, best_loss, rounds = start, loss_of(start), 0
    redraw: Redraw | None = inferred_again if check else None
    trial = _rounds(start, examples.rows(~held_back[numbers]), prior, steps, rng, redraw)
    for done, weights in enumerate(islice(trial, most), start=1):
        if (loss := loss_of(weights)) < best_loss:
            best, best_loss, rounds = weights, loss, done
        report(0.3 * done / most, "training")
        if done - rounds >= max(_MOST_ROUNDS_WITHOUT_GAIN, _LEAST_EM_STEPS // steps if check else 0):
            break
    data.infer(best, np.ones_like(held_back))
    examples, redraw = data.examples(best)[0], (lambda latest: data.examples(best)[0]) if check else None
    if len(numbers) >= _FOR_AN_ENSEMBLE * prior.worth:

        def tell(done: float) -> None:
            report(0.3 + 0.7 * done, "training more nets")

        return best, distilled_ensemble(start, best, examples, prior, rng, tell, redraw)
    # Train a second net on all the hands. Both stay near their common start, so they can be averaged.
    second, again = start, _rounds(start, examples, prior, steps, rng, redraw)
    for done in range(rounds):
        report(0.3 + 0.7 * done / rounds, "training on all hands")
        second = next(again)
    return best, {name: (best[name] + second[name]) / 2 for name in best}


def _rounds(
    start: PolicyWeights,
    examples: Examples,
    prior: PriorSamples,
    steps: int,
    rng: np.random.Generator,
    redraw: Redraw | None,
) -> Iterator[PolicyWeights]:
    """Train for ever, and yield the running average of the weights after each round of `steps`."""
    real = len(examples.cards) / (len(examples.cards) + prior.worth)
    sources = [(examples, _BATCH, real), (prior.examples, _PRIOR_BATCH, 1 - real)]
    descent, average = Descent(start, start, _PULL, sources, rng), PolicyNet(start)
    rate = _RATE * (steps / _STEPS_PER_ROUND[1]) ** 0.5  # fewer hands need a lower learning rate
    while True:
        for _ in range(steps):
            descent.step(rate)
            average.move_towards(descent.net, 1 / (2 * steps))
        yield average.weights()
        if redraw:
            descent.replace_first_source(redraw(descent.net.weights()))


def sample_prior(
    start: StoredModel, counted: StoredModel, stacks: Sequence[int], rng: np.random.Generator
) -> PriorSamples:
    """Draw synthetic decisions at these stacks. They weigh least where the model `counted` has data."""
    tree, confidence = counted.tree, CountConfidence(counted.visits)
    spread = (stacks[line * len(stacks) // _PRIOR_LINES] for line in range(_PRIOR_LINES))
    lines = (_random_tree_line(tree, rng) if tree else _random_line(stack, rng) for stack in spread)
    synthetic = Counter(betting for line in lines for betting in line)
    worths = {betting: _WORTH * n * (1 - confidence.at(betting)) ** 2 for betting, n in synthetic.items()}
    for betting, count in start.visits.items():  # these samples stand in for the start's own hands
        worths[betting] = worths.get(betting, 0) + count
    bettings, shares = list(worths), np.array(list(worths.values()))
    chosen = rng.choice(len(bettings), _PRIOR_ROWS, p=shares / shares.sum())
    streets = np.array([betting.street for betting in bettings])[chosen]
    cards = _random_cards(rng)
    cards = cards[streets, rng.integers(cards.shape[1], size=_PRIOR_ROWS)]
    examples = make_examples(cards, bettings, chosen, np.zeros((_PRIOR_ROWS, 0)), tree)
    confidences = np.array([confidence.at(betting) for betting in bettings], np.float32)[chosen]
    labelled = examples._replace(targets=predictions(start.weights, examples))
    return PriorSamples(labelled, confidences, float(shares.sum()))


def _random_line(stack: int, rng: np.random.Generator) -> list[Betting]:
    """Draw the decisions of a hand in which nobody folds."""
    line, betting = [], Betting(stack=stack)
    while not betting.over:
        line.append(betting)
        draw = rng.random()
        if not betting.can_bet or draw > (0.3 if betting.last_raise else 0.55):
            betting = betting.after(betting.check_or_call)
        else:
            bet = f"b{betting.all_in}" if draw < 0.06 else bet_of(betting, random_size(rng))
            betting = betting.after(bet)
    return line


def _random_tree_line(tree: ActionAbstraction, rng: np.random.Generator) -> list[Betting]:
    """Draw the opponent's nodes in a hand of the tree in which nobody folds, once for each seat."""
    line = []
    for seat in (0, 1):
        node = Betting()
        while not node.over:
            line += [node] * (node.actor == seat)
            actions = tree.actions(node, node.actor == seat)
            bets = [action for action in actions if action[0] == "b"]
            passive = node.check_or_call in actions and rng.random() > (0.3 if node.last_raise else 0.55)
            node = node.after(node.check_or_call if passive or not bets else bets[rng.integers(len(bets))])
    return line


def _random_cards(rng: np.random.Generator) -> Floats:
    """Draw features [street, row, card feature]. Strong hands come up more often, as in large pots."""
    rows: list[list[Floats]] = [[] for _ in BOARD_SIZES]
    for _ in range(_PRIOR_BOARDS):
        cards = rng.permutation(52)[:5].tolist()
        for street, size in enumerate(BOARD_SIZES):
            features = card_features(tuple(cards[:size]))
            shares = possible_hands(cards[:size]) * (1 + np.exp(features[1].astype(np.float64)))
            rows[street].append(features[:, rng.choice(HANDS, _HANDS_PER_BOARD, p=shares / shares.sum())].T)
    return np.array([np.concatenate(street) for street in rows], np.float16)
