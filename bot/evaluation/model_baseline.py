"""AIVAT's baseline for an unknown opponent, when the bot has a model of that opponent.

The shown hand is valued as the bot's own solve would value it. For the rest of a street we play our real
strategy and the opponent plays as the model says. The shipped nets value the end of the street, and each card
that can come next. The model only guesses values, never probabilities of luck, so a wrong one adds no bias.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import cast

import numpy as np

from abstraction.cards import HAND_CARDS, HOLDS_CARD, possible_hands
from abstraction.game import Kind, Strategy
from abstraction.holdem import HOLDEM, HoldemState
from bot.analysis import track_range
from bot.evaluation.aivat import PlayedMove, ShownHand, estimate
from bot.evaluation.baseline import ShownHandBaseline, betting_room, hand_margins
from bot.evaluation.duplicate import Adjusted
from bot.evaluation.gain_and_risk import street_tree
from bot.players import HoldemPlayer
from runtime.arrays import Floats
from solver.action_values import in_chips
from solver.cfr import Solver
from valuenet.flop_luck import mean_prospects, prospects
from valuenet.inference import NetValues
from valuenet.percentiles import KNOTS
from valuenet.postflop.card_values import values_by_card
from valuenet.weights import load_nets

# The weights of the flop's change in the shown hand's margin, and in three powers of its percentile on the
# river. `benchmarks/fit_baseline.py flop` fits them.
FLOP_WEIGHTS = np.array([-1.27, 0.55, 4.73, 4.04])
_POWERS = KNOTS[:, None] ** np.array([1, 4, 16])  # [knot, power]
_UNBLOCKED_BY_A_FLOP = 48 * 47 * 46 / (50 * 49 * 48)  # the chance of one hand, given the other
_nets = cache(load_nets)


def adjusted_by_model(
    steps: Sequence[PlayedMove], shown: ShownHand, player: HoldemPlayer, model: HoldemPlayer
) -> Adjusted:
    """Adjust `player`'s result against the opponent who showed this hand. The stacks must be full."""
    return Adjusted.of(estimate(HOLDEM, steps, ModelBaseline(shown, player, model), shown), 1 - shown.seat)


class ModelBaseline(ShownHandBaseline):
    """The baseline for one hand. Where we never go, it falls back on the equity formula."""

    def __init__(
        self, shown: ShownHand, player: HoldemPlayer, model: HoldemPlayer, flop_weights: Floats = FLOP_WEIGHTS
    ) -> None:
        super().__init__(shown)
        self._own, self._modelled = player.strategy, lru_cache(maxsize=None)(model.strategy)
        self._flop_weights = flop_weights
        self._values: dict[HoldemState, float] = {}  # the shown hand's chips

    def guess(self, state: HoldemState, reaches: Floats) -> float:
        # Starting only at our own decisions keeps to the solves that the bot has already made.
        if state not in self._values and state.kind is Kind.DECISION and state.actor != self._seat:
            self._follow_street(state, reaches)
        return self._sign * self._values[state] if state in self._values else super().guess(state, reaches)

    def hand_luck(self, root: HoldemState, ranges: Floats, shown: ShownHand) -> float:
        by_hand = self._follow_street(root, ranges)
        return self._sign * float(by_hand[shown.hand] - by_hand.mean())

    def deal_luck(self, state: HoldemState, reaches: Floats, deal: str) -> float:
        after = state.child(deal)
        luck = (self._card_luck if state.board else self._flop_luck)(state, reaches, after)
        if after.actor == self._seat:  # for the credit of the opponent's first action
            self._values[after] = self._sign * self.guess(state, reaches) + luck
        return self._sign * luck

    def _follow_street(self, root: HoldemState, reaches: Floats) -> Floats:
        """Value the shown hand in the rest of the street, and return every hand's chips at `root`."""
        ranges = self._ranges(root, reaches)
        ours = {root: ranges[1 - self._seat]}

        def played(state: HoldemState) -> Strategy:
            is_ours = state.actor != self._seat
            actions, rows = (self._own if is_ours else self._modelled)(state)
            taken = np.flatnonzero(rows @ (ours[state] if is_ours else state.possible_hands()))
            for at in taken:
                ours[state.child(actions[at])] = ours[state] * rows[at] if is_ours else ours[state]
            # A hand outside our range may be left with no action, so it gets an even mix.
            rows = rows[taken] + ~rows[taken].any(axis=0)
            return Strategy(tuple(actions[at] for at in taken), rows)

        tree, fixed = street_tree(root, played, {})
        solver = Solver(tree, ranges, NetValues(_nets()), fixed=fixed)
        nodes = [
            n for n, state in enumerate(tree.states) if state.kind != Kind.TERMINAL and solver.is_kept(n)
        ]
        counterfactual = solver.expected_values(self._seat, nodes)
        unblocked = possible_hands(HAND_CARDS[self._hand].tolist())
        for node, value in zip(nodes, counterfactual[:, self._hand].tolist(), strict=True):
            reach = ours[state := cast(HoldemState, tree.states[node])]
            if (met := float(reach @ unblocked)) > 1e-5 * reach.sum():  # less would be rounding noise
                self._values[state] = value / met
        return in_chips(counterfactual[0], root, ours[root]).astype(np.float64)

    def _ranges(self, state: HoldemState, reaches: Floats) -> Floats:
        """Return the ranges [seat, hand] that the nets read: our real one, and the model's."""
        ranges = reaches.copy()
        ranges[self._seat] = track_range(self._modelled, state, self._seat, translated=True).reach
        ranges *= state.possible_hands()
        return np.asarray(ranges / ranges.max(axis=1, keepdims=True))

    def _card_luck(self, state: HoldemState, reaches: Floats, after: HoldemState) -> float:
        margins, chances = self._after_each_card(state.board, reaches[1 - self._seat])
        net, ranges = _nets()[state.betting.street - 1], self._ranges(state, reaches)
        values = state.betting.settled * margins + values_by_card(net, state, ranges, self._seat, self._hand)
        return float(values[after.board[-1]] - values @ chances)

    def _flop_luck(self, state: HoldemState, reaches: Floats, after: HoldemState) -> float:
        """There are too many flops to ask the nets, so use statistics whose means over flops are known."""
        before, now = (hand_margins(each, self._seat, reaches)[0][self._hand] for each in (state, after))
        ours = reaches[1 - self._seat] * possible_hands(HAND_CARDS[self._hand].tolist())
        surprise = (prospects(after.board) - mean_prospects())[self._hand, : len(KNOTS)] @ _POWERS
        terms = np.array([now - before, *surprise * _flop_weight(ours / ours.sum(), after)])
        # No float() here, because the fit passes a matrix of weights and gets a value for each column.
        return cast(
            float, state.betting.settled * terms[0] + betting_room(state) * terms @ self._flop_weights
        )


def _flop_weight(ours: Floats, after: HoldemState) -> float:
    """Return the importance weight that makes all flops equally likely, though our range blocks some.

    It is 0 for a range so narrow that three cards could block nearly all of it.
    """
    if np.sort(ours @ HOLDS_CARD)[-3:].sum() > 0.9:
        return 0.0
    return _UNBLOCKED_BY_A_FLOP / float(ours @ after.possible_hands())
