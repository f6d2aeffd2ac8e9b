"""Approximate best response (Timbers et al., 2022): information-set tree search with a learned value.

Against a fixed model, our information sets form a Markov decision process: after an action, the next
information set or terminal history is drawn from the exact posterior. As in AlphaZero, PUCT search uses a
value and a prior, which are learned from the games that it plays. Here both are tables, not a net.
"""

from typing import NamedTuple

import numpy as np

from experiments.exact.baselines import Contest
from experiments.exact.values import greedy, opposing_reach
from runtime.arrays import Floats, Ints
from runtime.compiling import compiled

_EXPLORATION = 2.0  # PUCT's constant, in standard deviations of the payoff
_EVEN_SHARE = 0.25  # this share of the prior is uniform, so that no action is given up for good
_SLOWEST_LEARNING = 0.01


class _Process(NamedTuple):
    first_action: Ints  # [view + 1]: a view's sequences start here
    first_outcome: Ints  # [sequence + 1]
    cumulative: Floats  # [outcome + 1]: the sum of the weights of all earlier outcomes
    next_view: Ints  # [outcome]; -1 where the game ends
    reward: Floats  # [outcome]


def approximate_best_response(
    contest: Contest, episodes: int = 20_000, simulations: int = 200, seed: int = 0
) -> Floats:
    """Learn from `episodes` games, and then take the most searched action at every information set."""
    process, sequences = _process(contest)
    scores = np.zeros(len(contest.form.seats[contest.seat].owner))
    scores[sequences] = _learn_and_search(process, episodes, simulations, np.random.default_rng(seed))
    return greedy(contest.form, contest.seat, scores)


def _process(contest: Contest) -> tuple[_Process, Ints]:
    """Return the process over the decisions that the model lets us reach, and their sequences in the form."""
    form, seat = contest.form, contest.seat
    ours = form.seats[seat]
    reach = opposing_reach(form, seat, contest.model)
    sequences = np.flatnonzero((ours.owner < 0) | (reach[ours.owner] > 0))
    views, first_action = np.unique(ours.owner[sequences[1:]], return_index=True)
    ending = form.chance * form.seats[1 - seat].reach(contest.model)[form.end_sequences[1 - seat]]
    ends = np.flatnonzero(ending > 0)
    after = np.searchsorted(sequences, np.concatenate([ours.sequence[views], form.end_sequences[seat, ends]]))
    order = np.argsort(after, kind="stable")
    rewards = form.payoff[ends] * (1 - 2 * seat) / (form.payoff.std() or 1.0)
    process = _Process(
        np.append(first_action + 1, len(sequences)),
        np.searchsorted(after[order], np.arange(len(sequences) + 1)),
        np.append(0, np.concatenate([reach[views], ending[ends]])[order].cumsum()),
        np.concatenate([np.arange(len(views)), np.full(len(ends), -1)])[order],
        np.concatenate([np.zeros(len(views)), rewards])[order],
    )
    return process, sequences


@compiled
def _draw(process: _Process, sequence: int, rng: np.random.Generator) -> int:
    start, end = process.first_outcome[sequence], process.first_outcome[sequence + 1]
    low, high = process.cumulative[start], process.cumulative[end]
    point = low + rng.random() * (high - low)
    return int(start + np.searchsorted(process.cumulative[start + 1 : end], point, side="right"))


@compiled
def _search(
    process: _Process,
    root: int,
    simulations: int,
    learned: tuple[Floats, Floats],
    scratch: tuple[Floats, Floats, Floats],
    rng: np.random.Generator,
) -> Floats:
    """Return the share of the simulations that each action at `root` got. `scratch` is left zeroed."""
    value, prior = learned
    view_visits, visits, totals = scratch
    view_visits[root] = 1
    expanded, path = [root], [0]
    for _ in range(simulations):
        path.clear()
        view, result = root, 0.0
        while view >= 0 and view_visits[view]:
            start, end = process.first_action[view], process.first_action[view + 1]
            best, best_score = start, -np.inf
            for action in range(start, end):
                share = (1 - _EVEN_SHARE) * prior[action] + _EVEN_SHARE / (end - start)
                bonus = _EXPLORATION * share * np.sqrt(view_visits[view])
                score = (value[view] + totals[action] + bonus) / (1 + visits[action])
                if score > best_score:
                    best, best_score = action, score
            view_visits[view] += 1
            path.append(best)
            outcome = _draw(process, best, rng)
            view, result = process.next_view[outcome], process.reward[outcome]
        if view >= 0:
            view_visits[view], result = 1, value[view]
            expanded.append(view)
        for action in path:
            visits[action] += 1
            totals[action] += result
    shares = visits[process.first_action[root] : process.first_action[root + 1]] / simulations
    for view in expanded:
        view_visits[view] = 0
        visits[process.first_action[view] : process.first_action[view + 1]] = 0
        totals[process.first_action[view] : process.first_action[view + 1]] = 0
    return shares


@compiled
def _learn_and_search(process: _Process, episodes: int, simulations: int, rng: np.random.Generator) -> Floats:
    """Play the games, search once more at each view, and return each sequence's share of the simulations."""
    first = process.first_action
    value, prior, games = np.zeros(len(first) - 1), np.zeros(first[-1]), np.zeros(len(first) - 1)
    scratch = np.zeros_like(value), np.zeros_like(prior), np.zeros_like(prior)
    for view in range(len(value)):
        prior[first[view] : first[view + 1]] = 1 / (first[view + 1] - first[view])
    for _ in range(episodes):
        outcome = _draw(process, 0, rng)
        played = []
        while process.next_view[outcome] >= 0:
            view = process.next_view[outcome]
            shares = _search(process, view, simulations, (value, prior), scratch, rng)
            games[view] += 1
            rate = max(1 / (1 + games[view]), _SLOWEST_LEARNING)
            prior[first[view] : first[view + 1]] += rate * (shares - prior[first[view] : first[view + 1]])
            played.append((view, rate))
            action = np.searchsorted(shares[:-1].cumsum(), rng.random(), side="right")
            outcome = _draw(process, int(first[view] + action), rng)
        for view, rate in played:
            value[view] += rate * (process.reward[outcome] - value[view])
    scores = np.zeros_like(prior)
    for view in range(len(value)):
        scores[first[view] : first[view + 1]] = _search(
            process, view, simulations, (value, prior), scratch, rng
        )
    return scores
