"""Fit a model to hands. It needs no tuning: it holds a tenth of them back to see when to stop."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from abstraction.arrays import Mask
from abstraction.rules import PREFLOP, Betting
from bot.model.anchors import anchors
from bot.model.evidence import Support, with_decisions
from bot.model.examples import Examples, card_rows, make_examples
from bot.model.files import StoredModel, Weights, read_start, write_model
from bot.model.hands import Decision, ObservedHand, decisions_of
from bot.model.player import LearnedModel
from bot.model.scoring import score_player
from bot.model.sizes import KINDS, kind_of
from bot.model.training import Descent, mean_loss

_FEWEST_HANDS = 50  # with fewer, the net stays as it starts
_MOST_PER_CHART = 1000  # the net needs no more of one decision before the flop: its chart has them all
_BATCH, _ANCHOR_BATCH = 384, 128
_RATE, _PULL = 2e-3, 0.5
_MOST_ROUNDS, _PATIENCE = 24, 3
_STEPS_PER_ROUND = (15, 150)  # one pass over the decisions, within these limits

Report = Callable[[float, str], None]  # the share of the work that is done, and what is being done


def fit_model(
    hands: Sequence[ObservedHand],
    out: Path,
    start: str | Path | None = None,
    seed: int = 0,
    report: Report | None = None,
) -> StoredModel:
    """Write a model of the player of these hands. On one machine, the same input gives the same bytes.

    `start` is `slumbot` or a model's file, whose evidence the hands add to; by default, our solver's play.
    """
    tell = report or (lambda done, status: None)
    first, decisions = read_start(start), list(decisions_of(hands))
    evidence, rng = with_decisions(first.evidence, decisions), np.random.default_rng(seed)
    trial, weights, steps, held_back = first.weights, first.weights, 0, np.ones(len(hands), bool)
    numbers = np.unique([decision.number for decision in decisions])
    if len(numbers) >= _FEWEST_HANDS:
        held_back[:] = False
        held_back[rng.permutation(numbers)[::10]] = True
        kept = _thinned(decisions, rng)
        examples = _examples(kept, lambda done: tell(0.3 * done, "reading boards"))
        fit = _Fit(first.weights, *anchors(first, Support(evidence), rng), rng)
        trial, weights, steps = fit.run(
            examples, held_back[[d.number for d in kept]], lambda done, what: tell(0.3 + 0.65 * done, what)
        )
    trial_evidence = with_decisions(first.evidence, (d for d in decisions if not held_back[d.number]))
    log_loss = _log_loss(
        StoredModel(trial, trial_evidence, {}), [d for d in decisions if held_back[d.number]]
    )
    recipe = {"hands": len(hands), "decisions": len(decisions), "seed": seed, "steps": steps}
    model = StoredModel(weights, evidence, {**recipe, "log_loss": log_loss, "start": first.recipe})
    write_model(out, model)
    return model


def _log_loss(model: StoredModel, unseen: list[Decision]) -> float | None:
    return round(score_player(LearnedModel(model), unseen).overall.log_loss, 4) if unseen else None


def _thinned(decisions: list[Decision], rng: np.random.Generator) -> list[Decision]:
    seen: Counter[Betting] = Counter(d.state.betting for d in decisions if d.state.betting.street == PREFLOP)
    return [d for d in decisions if rng.random() * seen[d.state.betting] < _MOST_PER_CHART]


def _examples(decisions: list[Decision], report: Callable[[float], None]) -> Examples:
    cards = card_rows([d.state.board for d in decisions], [np.array([d.hand]) for d in decisions], report)
    targets = np.eye(KINDS, dtype=np.float32)[[kind_of(d.state.betting, d.action) for d in decisions]]
    return make_examples(cards, [d.state.betting for d in decisions], np.arange(len(decisions)), targets)


class _Fit:
    """`worth` is how many real decisions the anchors count for."""

    def __init__(self, start: Weights, anchors: Examples, worth: float, rng: np.random.Generator) -> None:
        self._start, self._anchors, self._worth, self._rng = start, anchors, worth, rng

    def run(self, examples: Examples, held_back: Mask, report: Report) -> tuple[Weights, Weights, int]:
        """The weights that never saw the decisions held back, the final ones, and the steps to each.

        One descent finds the best number of rounds, and a second takes as many on all the decisions. Both
        stay near their common start, so their mean is a net too, and a steadier one than either.
        """
        steps = int(np.clip(len(held_back) // _BATCH, *_STEPS_PER_ROUND))
        check = examples.rows(held_back)
        best, best_loss, rounds = self._start, mean_loss(self._start, check), 0
        trial = islice(self._rounds(examples.rows(~held_back), steps), _MOST_ROUNDS)
        for done, weights in enumerate(trial, start=1):
            if (loss := mean_loss(weights, check)) < best_loss:
                best, best_loss, rounds = weights, loss, done
            report(0.5 * done / _MOST_ROUNDS, "training")
            if done - rounds >= _PATIENCE:
                break
        second = self._start
        for done, second in enumerate(islice(self._rounds(examples, steps), rounds), start=1):  # noqa: B007
            report(0.5 + 0.5 * done / rounds, "training on all hands")
        return best, {name: (best[name] + second[name]) / 2 for name in best}, rounds * steps

    def _rounds(self, examples: Examples, steps: int) -> Iterator[Weights]:
        descent, count = Descent(self._start, self._start, _PULL, 2 * steps), len(examples.cards)
        real = count / (count + self._worth)
        order = np.zeros(0, np.int64)
        while True:
            for _ in range(steps):
                if len(order) < _BATCH:
                    order = np.concatenate([order, self._rng.permutation(count)])
                rows, order = order[:_BATCH], order[_BATCH:]
                made_up = self._rng.integers(len(self._anchors.cards), size=_ANCHOR_BATCH)
                descent.step([(examples, rows, real), (self._anchors, made_up, 1 - real)], _RATE)
            yield descent.average()
