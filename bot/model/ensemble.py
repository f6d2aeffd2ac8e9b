"""The last stage of a fit to many hands: several nets are trained, and distilled into one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bot.model.examples import Progress
from bot.model.files import PolicyWeights
from bot.model.network import Examples, anneal, predictions, random_weights
from runtime.arrays import Floats

_NEW_MEMBERS = 6
_MEMBER_BATCH, _MEMBER_PASSES, _MOST_MEMBER_STEPS = 1024, 9, 3000
_MEMBER_RATE, _MEMBER_DECAY, _STUDENT_DECAY = 6e-3, 0.3, 0.02
_JITTER = 0.3  # a new member begins at the start, plus this much of random weights of its own
_NOISE = 0.1  # the SD of the noise on the members' card features
_STUDENT_STEPS = 3  # the distilled net trains this many times as long as a member
_MIXED_COPIES = 2
_PRIOR_SHARE = 0.15  # the prior samples' share of the distilled net's loss
_MOST_MIXED = 400_000  # the most examples that are copied, since more would take gigabytes

Redraw = Callable[[PolicyWeights], Examples]  # the latest net -> examples with new draws of hidden cards


class PriorSamples(NamedTuple):
    """Synthetic decisions, labelled by the starting model. They regularise the fit where data is scarce."""

    examples: Examples
    confidence: Floats  # [row]
    worth: float  # how many real decisions they count for, in all


def distilled_ensemble(
    start: PolicyWeights,
    first: PolicyWeights,
    examples: Examples,
    prior: PriorSamples,
    rng: np.random.Generator,
    report: Progress,
    redraw: Redraw | None,
) -> PolicyWeights:
    """Train more nets beside `first`, and distil them into one. With many hands, that predicts better."""
    count, members = len(examples.cards), [first]
    steps = min(_MEMBER_PASSES * count // _MEMBER_BATCH, _MOST_MEMBER_STEPS)
    real = count / (count + prior.worth)
    for done in range(_NEW_MEMBERS):
        report(done / (_NEW_MEMBERS + 1))
        begun = {name: start[name] + _JITTER * array for name, array in random_weights(rng).items()}
        examples = redraw(members[-1]) if redraw else examples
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
