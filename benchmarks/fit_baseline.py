"""Fit the weights of AIVAT's baselines: python benchmarks/fit_baseline.py [flop] (about five core-minutes).

An adjusted result is linear in the weights, so least squares finds those with the least variance.
With `flop` it fits those in bot/evaluation/model_baseline.py, and otherwise those in baseline.py.
"""

import sys

import numpy as np

from abstraction.holdem import HOLDEM, winnings
from bot.blueprint.player import Blueprint
from bot.evaluation.aivat import ShownHand, estimate
from bot.evaluation.baseline import TERMS, RangeBaseline, ShownHandBaseline
from bot.evaluation.duplicate import play_hand
from bot.evaluation.lbr import LocalBestResponse
from bot.evaluation.model_baseline import FLOP_WEIGHTS, ModelBaseline
from bot.simple import Maniac

SEED = 900  # no reported figure uses these deals
RIDGE = 2e-4


def probes(terms):
    """With this matrix in place of the weights, one pass gives the result at zero and at each unit vector."""
    return np.hstack([np.zeros((terms, 1)), np.eye(terms)])


PROBES = probes(TERMS)


def probe(player, opponent, hands):
    """[known or unknown, hand, probe]: the player's adjusted results, in SDs of the raw ones."""
    raw, known, unknown = [], [], []
    for number in range(hands):
        played = play_hand(player, opponent, SEED, number)
        sign, shown = 1 - 2 * played.seat, ShownHand(1 - played.seat, played.hands[1 - played.seat])
        raw.append(sign * winnings(played.end, 0, *played.hands))
        baseline = RangeBaseline((player, opponent)[::sign], PROBES)
        known.append(sign * estimate(HOLDEM, played.steps, baseline).value + np.zeros(TERMS + 1))
        unknown.append(sign * estimate(HOLDEM, played.steps, ShownHandBaseline(shown, PROBES), shown).value)
    results = np.array([known, unknown]) / np.std(raw)
    return results - results.mean(axis=1, keepdims=True)


def fit(results, ridge=RIDGE):
    slopes = results[:, 1:] - results[:, :1]
    penalty = ridge * len(slopes) * np.eye(slopes.shape[1])
    return np.linalg.solve(slopes.T @ slopes + penalty, -slopes.T @ results[:, 0])


def fit_flop(hands=1200):
    blueprint, weights, results = Blueprint(), probes(len(FLOP_WEIGHTS)), []
    for number in range(hands):
        played = play_hand(blueprint, blueprint, SEED, 2 * number + number % 2)  # a new deal each hand
        shown = ShownHand(1 - played.seat, played.hands[1 - played.seat])
        found = estimate(HOLDEM, played.steps, ModelBaseline(shown, blueprint, blueprint, weights), shown)
        results.append(found.value + 0 * weights[0])
    print("FLOP_WEIGHTS =", fit(np.array(results) - np.mean(results, axis=0), ridge=0).round(2).tolist())


def main():
    blueprint = Blueprint()
    matches = {
        "blueprint against itself": probe(blueprint, blueprint, 2400),
        "blueprint against maniac": probe(blueprint, Maniac(), 600),
        "LBR against blueprint": probe(LocalBestResponse(blueprint), blueprint, 600),
    }
    for kind, name in enumerate(["RANGE_WEIGHTS", "SHOWN_HAND_WEIGHTS"]):
        weights = fit(np.concatenate([results[kind] for results in matches.values()]))
        print(name, "=", weights.round(2).tolist())
        for match, results in matches.items():
            print(
                f"  {match}: the SD falls by {1 - np.std(results[kind] @ [1 - weights.sum(), *weights]):.0%}"
            )


if __name__ == "__main__":
    fit_flop() if sys.argv[1:] == ["flop"] else main()
