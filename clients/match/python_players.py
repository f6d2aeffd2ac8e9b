"""Telling one Python player from another, so that neither resumes the other's log.

An object has no file to hash, and its attributes may change while its play does not. So it is known by how
it plays: at a fixed set of states, and in the hands that a log holds.
"""

import hashlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from abstraction.holdem import deal_cards, state_at
from abstraction.rules import hand_start, replay
from bot.players import ObjectRef, PlayerRef
from clients.log.reader import LogReader, Record

_SAMPLED_HANDS = 16
_CHECKED_HANDS = 100  # of a log


def fingerprint_field(side: str, ref: PlayerRef, stack: int) -> Record:
    """Hash a Python player's strategies along a few fixed hands. `side` is `bot` or `opponent`."""
    if not isinstance(ref, ObjectRef):
        return {}
    digest, rng = hashlib.sha256(), np.random.Generator(np.random.PCG64(0))
    for _ in range(_SAMPLED_HANDS):
        betting, board = hand_start(stack), deal_cards(rng)[1]
        while not betting.over:
            state = state_at(betting, board)
            actions, probabilities = ref.player.strategy(state)
            shares = np.asarray(probabilities, float)[:, state.possible_hands()].round(3)
            digest.update(repr(tuple(actions)).encode() + shares.tobytes())
            bets = [move for move in state.moves() if move.startswith("b")]
            betting = betting.after(bets[0] if bets and rng.random() < 0.4 else betting.check_or_call)
    return {f"{side}_fingerprint": digest.hexdigest()[:16]}


def could_have_played(ref: PlayerRef, log: Path, is_opponent: bool) -> bool:
    """Say whether a log's first hands agree with a Python player. Any other player is known by its hash."""
    for hand in islice(LogReader(log).finished(), _CHECKED_HANDS) if isinstance(ref, ObjectRef) else ():
        if not (view := hand.view) or hand.fallbacks or hand.mismatch:
            continue
        seat, cards = (1 - view.seat, view.opposing_hand) if is_opponent else (view.seat, view.hand)
        decisions: Iterator[Record] = iter(() if is_opponent else hand.line.get("decisions", ()))
        for betting, move in replay(view.state.betting.action, view.state.betting.stack)[0]:
            if betting.actor == seat:
                share = ref.load().strategy(state_at(betting, view.state.board)).probability_of(move)[cards]
                logged = next(decisions, {}).get("strategy", {}).get(move, share)
                if not share or abs(share - logged) > 0.01:
                    return False
    return True
