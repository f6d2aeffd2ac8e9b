"""Fits a model to hands. The fit needs no tuning: it holds back a tenth of the hands to see when to stop."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import compress, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from abstraction.action_translation import ActionAbstraction
from abstraction.bet_sizes import bet_of
from abstraction.cards import HANDS, possible_hands
from abstraction.rules import BOARD_SIZES, Betting
from bot.model.actions import random_size
from bot.model.card_features import card_features
from bot.model.counts import CountConfidence
from bot.model.data import TrainingData, make_examples, training_data
from bot.model.files import PolicyWeights, StoredModel, read_start, write_model
from bot.model.hands import ObservedHand, decisions_of
from bot.model.network import Descent, Examples, PolicyNet, anneal, mean_loss, predictions, random_weights
from bot.model.player import model_player
from bot.model.scoring import score_player
from runtime.arrays import Floats, Mask

_FEWEST_HANDS = 50  # with fewer hands, the net keeps its starting weights
_MOST_SCORED = 7000  # held-back hands that are scored: more would add time, and little precision
_BATCH, _PRIOR_BATCH = 384, 128
_RATE, _PULL = 4e-3, 0.2
_MOST_ROUNDS, _MOST_STEPS, _MOST_ROUNDS_WITHOUT_GAIN = 32, 1920, 2
_FOR_AN_ENSEMBLE = 3.5  # an ensemble needs this many times the prior's worth: about 7,000 hands
_STEPS_PER_ROUND = (15, 120)  # one pass over the decisions, within these limits

_PRIOR_LINES, _PRIOR_BOARDS, _HANDS_PER_BOARD, _PRIOR_ROWS = 600, 120, 64, 40_000
_WORTH = 2.5  # how many real decisions a synthetic one counts for, where there is no data

_NEW_MEMBERS = 6
_MEMBER_BATCH, _MEMBER_PASSES, _MOST_MEMBER_STEPS = 1024, 9, 3000
_MEMBER_RATE, _MEMBER_DECAY, _STUDENT_DECAY = 6e-3, 0.3, 0.02
_JITTER = 0.3  # a new member begins at the start, plus this much of random weights of its own
_NOISE = 0.1  # the SD of the noise on the members' card features
_STUDENT_STEPS = 3  # the distilled net trains this many times as long as a member
_MIXED_COPIES = 2
_PRIOR_SHARE = 0.15  # the prior samples' share of the distilled net's loss
_MOST_MIXED = 400_000  # the most examples that are copied, since more would take gigabytes

FitProgress = Callable[[float, str], None]  # the share of the work that is done, and what is being done


class PriorSamples(NamedTuple):
    """Synthetic decisions, labelled by the starting model. They regularise the fit where data is scarce."""

    examples: Examples
    confidence: Floats  # [row]
    worth: float  # how many real decisions they count for, in all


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
    hands = [hand for hand in hands if hand.hand is not None and hand.stack == Betting().stack]
    tell, rng = report or (lambda done, status: None), np.random.default_rng(seed)
    data = training_data(read_start(start), hands, tree, rng, lambda done: tell(0.3 * done, "reading boards"))
    first, everything = data.start, np.ones(len(hands), bool)
    trial, weights, held_back = first.weights, first.weights, everything
    if len(data.numbers) >= _FEWEST_HANDS:
        held_back = np.isin(np.arange(len(hands)), rng.permutation(data.numbers)[::10])
        prior = sample_prior(first, data.model(first.weights, everything), rng)
        trial, weights = _train(data, held_back, prior, rng, lambda done, what: tell(0.3 + 0.65 * done, what))
    log_loss = _log_loss(data.model(trial, ~held_back), list(compress(hands, held_back)))
    recipe = {"hands": len(hands), "decisions": data.decisions, "seed": seed, "log_loss": log_loss}
    model = replace(data.model(weights, everything), recipe={**recipe, "start": first.recipe})
    write_model(out, model)
    return model


def _log_loss(model: StoredModel, unseen: list[ObservedHand]) -> float | None:
    decisions = list(decisions_of(unseen[:: 1 + len(unseen) // _MOST_SCORED]))
    return round(score_player(model_player(model), decisions).overall.log_loss, 4) if decisions else None


def _train(
    data: TrainingData, held_back: Mask, prior: PriorSamples, rng: np.random.Generator, report: FitProgress
) -> tuple[PolicyWeights, PolicyWeights]:
    """Return weights that never saw the hands held back, and then the final weights."""
    start = data.start.weights
    examples, numbers = data.examples(start)
    steps = int(np.clip(len(numbers) // _BATCH, *_STEPS_PER_ROUND))
    check, most = examples.rows(held_back[numbers]), min(_MOST_ROUNDS, _MOST_STEPS // steps)
    best, best_loss, rounds = start, mean_loss(start, check), 0
    trial = islice(_rounds(start, examples.rows(~held_back[numbers]), prior, steps, rng), most)
    for done, weights in enumerate(trial, start=1):
        if (loss := mean_loss(weights, check)) < best_loss:
            best, best_loss, rounds = weights, loss, done
        report(0.3 * done / most, "training")
        if done - rounds >= _MOST_ROUNDS_WITHOUT_GAIN:
            break
    examples = data.examples(best)[0]
    if len(numbers) >= _FOR_AN_ENSEMBLE * prior.worth:
        return best, distilled_ensemble(
            start, best, examples, prior, rng, lambda done: report(0.3 + 0.7 * done, "training more nets")
        )
    # Train a second net on all the hands. Both stay near their common start, so they can be averaged.
    second, again = start, _rounds(start, examples, prior, steps, rng)
    for done in range(rounds):
        report(0.3 + 0.7 * done / rounds, "training on all hands")
        second = next(again)
    return best, {name: (best[name] + second[name]) / 2 for name in best}


def _rounds(
    start: PolicyWeights, examples: Examples, prior: PriorSamples, steps: int, rng: np.random.Generator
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


def sample_prior(start: StoredModel, counted: StoredModel, rng: np.random.Generator) -> PriorSamples:
    """Draw the synthetic decisions. They weigh least where `counted`, the model of all hands, has data."""
    tree, confidence = counted.tree, CountConfidence(counted.visits)
    lines = (_random_tree_line(tree, rng) if tree else _random_line(rng) for _ in range(_PRIOR_LINES))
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


def _random_line(rng: np.random.Generator) -> list[Betting]:
    """Draw the decisions of a hand in which nobody folds."""
    line, betting = [], Betting()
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


def distilled_ensemble(
    start: PolicyWeights,
    first: PolicyWeights,
    examples: Examples,
    prior: PriorSamples,
    rng: np.random.Generator,
    report: Callable[[float], None],
) -> PolicyWeights:
    """Train more nets beside `first`, and distil them into one. With many hands, that predicts better."""
    count, members = len(examples.cards), [first]
    steps = min(_MEMBER_PASSES * count // _MEMBER_BATCH, _MOST_MEMBER_STEPS)
    real = count / (count + prior.worth)
    for done in range(_NEW_MEMBERS):
        report(done / (_NEW_MEMBERS + 1))
        begun = {name: start[name] + _JITTER * array for name, array in random_weights(rng).items()}
        sources = [(examples, _MEMBER_BATCH, real), (prior.examples, 96, 1 - real)]
        members.append(anneal(begun, sources, steps, _MEMBER_RATE, _MEMBER_DECAY, rng, _NOISE))
    report(_NEW_MEMBERS / (_NEW_MEMBERS + 1))

    def together(asked: Examples) -> Floats:
        return np.asarray(np.mean([predictions(member, asked) for member in members], axis=0))

    mixed, confidence = _with_other_cards(examples, rng), prior.confidence[:, None]
    blended = confidence * together(prior.examples) + (1 - confidence) * prior.examples.targets
    sources = [
        (mixed._replace(targets=together(mixed)), _MEMBER_BATCH, 1 - _PRIOR_SHARE),
        (prior.examples._replace(targets=blended), 256, _PRIOR_SHARE),
    ]
    return anneal(first, sources, _STUDENT_STEPS * steps, _MEMBER_RATE, _STUDENT_DECAY, rng)


def _with_other_cards(examples: Examples, rng: np.random.Generator) -> Examples:
    """Return the examples, with copies in which each betting has the cards of another row on its street."""
    examples = examples.rows(np.arange(0, len(examples.cards), 1 + len(examples.cards) // _MOST_MIXED))
    streets = examples.bettings[examples.betting_of, :4].argmax(axis=1)
    order = np.argsort(streets, kind="stable")
    copies = [order, *(np.lexsort((rng.random(len(streets)), streets)) for _ in range(_MIXED_COPIES))]
    return examples.rows(np.tile(order, len(copies)))._replace(cards=examples.cards[np.concatenate(copies)])
