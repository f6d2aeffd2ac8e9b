"""A stored model as a player at any legal state."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from abstraction.bet_sizes import bet_of
from abstraction.cards import HAND_CLASS, HANDS
from abstraction.game import Player, Strategy
from abstraction.holdem import HoldemState
from abstraction.rules import BIG_BLIND, PREFLOP, STACK, Betting, require_full_stack
from bot.model.actions import FIRST_SIZE, UNLISTED_CONFIDENCE, kind_of, kinds_at, like_listed, listed_bets
from bot.model.card_features import card_features
from bot.model.counts import CountConfidence, chart, counts_at, favourite_sizes, posterior_strategy
from bot.model.files import StoredModel
from bot.model.inference import Conditioning, Net
from bot.translating import Boards, TranslatingPlayer
from runtime.arrays import Floats, Ints
from runtime.products import Panels

_CACHED_BOARDS = 256  # of 170 kB each
_CACHED_BETTINGS = 8192  # of 2 kB each
_LEAST_CONFIDENCE = 0.1  # less counts as 0, since it wins little and would still slow the playouts
_NEAR_STACK = 1.5  # within this factor of the stacks seen, a model keeps most of its confidence
_Strategy = tuple[tuple[str, ...], Floats]  # the actions, and their probabilities [action, ...]
_Policy = Callable[[Betting], Floats]  # the net's probabilities [action, hand]


class _Head(NamedTuple):
    """The part of the net's work that depends on the betting alone."""

    classes: int  # how many of fold, check or call, and bet are legal
    outputs: list[int]  # which of the net's outputs to compute: those classes, then the bets if several
    conditioning: Conditioning
    actions: tuple[str, ...] = ()  # empty in a structured model, whose tree names the actions


class FittedModel(Player[HoldemState]):
    """What both kinds of model share. A model is safe to share between threads."""

    def __init__(self, stored: StoredModel) -> None:
        self._stored = stored
        self.plays_any_stack = stored.stacks is not None
        self.stacks = stored.stacks or (STACK, STACK)  # the shallowest and the deepest that it has seen
        self._net = Net(stored.weights)
        self._embedding = lru_cache(maxsize=_CACHED_BOARDS)(self._net.embedding)
        self._head = lru_cache(maxsize=_CACHED_BETTINGS)(self._make_head)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._stored,)

    @cached_property
    def _confidence(self) -> CountConfidence:
        """The counts are grouped on first use, because that is slow and scoring does not need them."""
        return CountConfidence(self._stored.visits)

    def stack_note(self, stack: int) -> str | None:
        """Return a warning if the model's hands were all played at stacks far from this one."""
        if self.stacks[0] / _NEAR_STACK <= stack <= self.stacks[1] * _NEAR_STACK:
            return None
        seen = " to ".join(f"{each / BIG_BLIND:g}" for each in dict.fromkeys(self.stacks))
        return (
            f"The model has seen only stacks of {seen} big blinds, so at {stack / BIG_BLIND:g} it has less "
            "confidence, and the bot exploits it less."
        )

    def unlisted(self, state: HoldemState, action: str) -> Floats:
        """Return the probability [hand] of an action that is not listed. It is 0 for a file of version 1."""
        return like_listed(state.betting, action, self.strategy(state)) * (self._stored.version > 1)

    def for_hands(self, boards: Boards, hands: Sequence[Ints]) -> Callable[[Betting], _Strategy]:
        """Return a function that gives the strategy of only the given hands of each board, side by side."""

        def features(shown: int) -> Floats:
            pairs = zip(boards, hands, strict=True)
            return np.hstack([card_features(board[:shown]).take(some, 1) for board, some in pairs])

        return self.for_features(features, np.concatenate(hands))

    def for_features(self, features: Callable[[int], Floats], hands: Ints) -> Callable[[Betting], _Strategy]:
        """Return the same function, from these hands' `features` [feature, hand] by the board's size."""
        embedding = cache(lambda shown: self._net.embedded(features(shown)))

        def policy(node: Betting) -> Floats:
            return self._from_net(node, [embedding(node.board_size)], len(hands))[:, 0]

        return lambda betting: self._of_hands(betting, policy, hands)

    @abstractmethod
    def _of_hands(self, betting: Betting, postflop: _Policy, hands: Ints) -> _Strategy:
        """Return the strategy of these hands, given the net's policy for them after the flop."""

    @abstractmethod
    def _make_head(self, betting: Betting) -> _Head: ...

    def _from_net(self, betting: Betting, embeddings: list[Panels], hands: int = HANDS) -> Floats:
        """Return the net's probabilities [action, board, hand]."""
        classes, outputs, conditioning, _ = self._head(betting)
        rows = self._net.logits(embeddings, conditioning, outputs, hands)
        _softmax(rows[:classes])
        if len(rows) == classes:
            return rows
        _softmax(rows[classes:])  # the shares of the sizes, given a bet
        rows[classes - 1 : -1] = rows[classes:] * rows[classes - 1]
        return rows[:-1]


class LearnedModel(FittedModel):
    """An unstructured model: the net reads the real betting, and the counts correct it before the flop."""

    def __init__(self, stored: StoredModel) -> None:
        super().__init__(stored)
        self._sizes = favourite_sizes(stored.counts)
        self._preflop = lru_cache(maxsize=256)(self._make_preflop)

    def strategy(self, state: HoldemState) -> Strategy:
        actions, probabilities = self.strategies(state.betting, [state.board])
        return Strategy(actions, probabilities[:, 0])

    def strategies(self, betting: Betting, boards: Boards) -> _Strategy:
        """Return the actions after one betting, and their probabilities [action, board, hand]."""
        self._check_stack(betting)
        if betting.street == PREFLOP:
            actions, probabilities = self._preflop(betting)
            return actions, np.repeat(probabilities[:, None], len(boards), axis=1)
        return self._head(betting).actions, self._from_net(betting, list(map(self._embedding, boards)))

    def support(self, state: HoldemState) -> float:
        """Return the confidence at this decision, in [0, 1). It grows with the similar decisions seen."""
        return self._confidence.at(state.betting)

    def _check_stack(self, betting: Betting) -> None:
        if not self.plays_any_stack:
            require_full_stack("a model that an earlier version fitted", betting.stack)

    def _of_hands(self, betting: Betting, postflop: _Policy, hands: Ints) -> _Strategy:
        self._check_stack(betting)
        if betting.street > PREFLOP:
            return self._head(betting).actions, postflop(betting)
        actions, probabilities = self._preflop(betting)
        return actions, probabilities[:, hands]

    def _make_preflop(self, betting: Betting) -> Strategy:
        guess = Strategy(self._head(betting).actions, self._from_net(betting, [self._embedding(())])[:, 0])
        counts = counts_at(self._stored.counts, betting)
        return chart(betting, counts, guess) if counts else guess

    def _make_head(self, betting: Betting) -> _Head:
        conditioning = self._net.conditioning(betting)
        actions, outputs = (["f", "c"], [0, 1]) if betting.to_call else (["k"], [1])
        if not betting.can_bet:
            return _Head(len(outputs), outputs, conditioning, tuple(actions))
        outputs.append(2)
        classes = len(outputs)
        bets = self._bets(betting)
        # Several kinds of bet may come to the same chips. The likeliest kind then supplies the logits.
        kinds = {bets[kind]: int(kind) for kind in np.argsort(conditioning.bet_shares, kind="stable")}
        shares = dict.fromkeys(bets, 0.0)
        for bet, share in zip(bets, conditioning.bet_shares.tolist(), strict=True):
            shares[bet] += share
        listed = listed_bets(betting, shares)
        if len(listed) > 1:
            for bet, share in listed.items():
                outputs.append(3 + kinds[bet])
                conditioning.output_bias[outputs[-1]] += np.log(share / conditioning.bet_shares[kinds[bet]])
        return _Head(classes, outputs, conditioning, (*actions, *listed))

    def _bets(self, betting: Betting) -> list[str]:
        """Return a bet of each kind: the commonest after this betting, or else the commonest anywhere."""
        bets = [*(bet_of(betting, size) for size in self._sizes), f"b{betting.all_in}"]
        counts = counts_at(self._stored.counts, betting)
        for action in sorted(counts, key=lambda action: (counts[action].sum(), action)):
            if action.startswith("b"):
                bets[kind_of(betting, action) - FIRST_SIZE] = action
        return bets


def _softmax(rows: Floats) -> None:
    """Turn logits into probabilities in place, over the first axis."""
    rows -= rows.max(axis=0)
    np.exp(rows, out=rows)
    rows /= rows.sum(axis=0)


class StructuredModel(TranslatingPlayer, FittedModel):
    """A structured model: the net plays on the opponent's betting tree, and other bets are translated."""

    _kind = "a fitted model"

    def __init__(self, stored: StoredModel) -> None:
        assert stored.tree and stored.on_tree  # noqa: PT018
        super().__init__(stored)
        self._abstraction, self._charts = stored.tree, stored.on_tree.charts
        self._mean_confidence = lru_cache(maxsize=_CACHED_BETTINGS)(self._make_confidence)
        self._preflop = lru_cache(maxsize=256)(self._make_preflop)

    def policy(self, node: Betting, boards: Boards) -> Floats:
        if node.street == PREFLOP:
            return np.repeat(self._preflop(node)[:, None], len(boards), axis=1)
        return self._from_net(node, [self._embedding(board[: node.board_size]) for board in boards])

    def support(self, state: HoldemState) -> float:
        """Return the confidence in [0, 1), averaged over the nodes where the opponent may be."""
        return self._mean_confidence(state.betting)

    def _of_hands(self, betting: Betting, postflop: _Policy, hands: Ints) -> _Strategy:
        def policy(node: Betting) -> Floats:
            return postflop(node) if node.street > PREFLOP else self._preflop(node)[:, hands]

        return self._mixture(betting, policy, hands.shape)

    def _make_confidence(self, betting: Betting) -> float:
        found = self._abstraction.translations(betting)
        mean = sum(t.probability * self._confidence.at(t.node) for t in found if not t.node.over)
        mean *= UNLISTED_CONFIDENCE ** found[0].unlisted / sum(each.probability for each in found)
        return mean if mean >= _LEAST_CONFIDENCE else 0.0

    def _make_head(self, node: Betting) -> _Head:
        kinds = kinds_at(node, self._abstraction)
        classes = sorted({min(kind, FIRST_SIZE) for kind in kinds})
        bets = [kind for kind in kinds if kind >= FIRST_SIZE]
        sizes = [3 + kind - FIRST_SIZE for kind in bets if len(bets) > 1]
        return _Head(len(classes), classes + sizes, self._net.conditioning(node))

    def _make_preflop(self, node: Betting) -> Floats:
        """Return the net's policy [action, hand], corrected by the node's chart if it has one."""
        policy = self._from_net(node, [self._embedding(())])[:, 0]
        if node not in self._charts:
            return policy
        guess, classes = np.zeros((3, HANDS)), self._head(node).outputs
        guess[classes] = policy
        strategy = posterior_strategy(guess, self._charts[node][:, HAND_CLASS])[classes]
        return np.asarray(strategy / strategy.sum(axis=0), np.float32)


def model_player(stored: StoredModel) -> LearnedModel | StructuredModel:
    return StructuredModel(stored) if stored.on_tree else LearnedModel(stored)
