"""Telling one Python player from another, so that neither resumes the other's log.

An object has no file to hash, and its attributes may change while its play does not. So it is known by how
it plays: at a fixed set of states, and in the hands that a log holds. Those questions go to a copy, so that a
player which keeps state begins its match untouched.
"""

import hashlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from abstraction.holdem import HoldemState, deal_cards, state_at
from abstraction.rules import hand_start
from bot.analysis import earlier_decisions
from bot.ordinary.inspection import spare_copy
from bot.ordinary.refs import OrdinaryRef
from bot.players import ObjectRef, PlayerRef
from clients.log.reader import Finished, LogReader, Record

_SAMPLED_HANDS = 16
_CHECKED_HANDS = 100  # of a log


def fingerprint_field(side: str, ref: PlayerRef, stack: int) -> Record:
    """Hash a Python player's strategies along a few fixed hands. `side` is `bot` or `opponent`."""
    if not isinstance(ref, ObjectRef):
        return {}
    player, digest, rng = spare_copy(ref.player), hashlib.sha256(), np.random.Generator(np.random.PCG64(0))
    for _ in range(_SAMPLED_HANDS):
        betting, board = hand_start(stack), deal_cards(rng)[1]
        while not betting.over:
            state = state_at(betting, board)
            actions, probabilities = player.strategy(state)
            shares = np.asarray(probabilities, float)[:, state.possible_hands()].round(3)
            digest.update(repr(tuple(actions)).encode() + shares.tobytes())
            bets = [move for move in state.moves() if move.startswith("b")]
            betting = betting.after(bets[0] if bets and rng.random() < 0.4 else betting.check_or_call)
    return {f"{side}_fingerprint": digest.hexdigest()[:16]}


def could_have_played(ref: PlayerRef, log: Path, is_opponent: bool, seed: int | None = None) -> bool:
    """Say whether a log's first hands agree with a Python player. Any other player is known by its hash.

    An ordinary bot may read files that no hash covers. Its draws can be repeated with a local match's `seed`.
    """
    decisions = (
        decision
        for hand in islice(LogReader(log).finished(), _CHECKED_HANDS)
        for decision in _decisions(hand, is_opponent)
    )
    if isinstance(ref, ObjectRef):
        player = spare_copy(ref.player)
        shares = ((player.strategy(at.state).probability_of(at.move)[at.cards], at.share) for at in decisions)
        return all(share and (logged is None or abs(share - logged) <= 0.01) for share, logged in shares)
    if isinstance(ref, OrdinaryRef) and seed is not None and ref.is_stateless:
        bot = ref.spare()
        return all(bot.act(at.state, at.cards, seed, at.number, quiet=True) == at.move for at in decisions)
    return True


class _Logged(NamedTuple):
    number: int  # of the hand
    state: HoldemState
    cards: int
    move: str
    share: float | None  # the move's probability, if the log has it


def _decisions(hand: Finished, is_opponent: bool) -> Iterator[_Logged]:
    if not (view := hand.view) or hand.fallbacks or hand.mismatch:
        return
    seat = 1 - view.seat if is_opponent else view.seat
    logged: Iterator[Record] = iter(() if is_opponent else hand.line.get("decisions", ()))
    for state, move in earlier_decisions(view.state):
        if state.actor == seat and (cards := view.hands[seat]) is not None:
            share = next(logged, {}).get("strategy", {}).get(move)
            yield _Logged(hand.line.get("hand", 0), state, cards, move, share)
