"""The situations that samples are made of: a pot and two ranges at the end of a street."""

import zlib
from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from abstraction.cards import HAND_CARDS, HANDS, possible_hands
from abstraction.equity import matchups
from abstraction.holdem import HoldemState, state_at
from abstraction.rules import BIG_BLIND, BOARD_SIZES, STACK, street_start
from abstraction.suit_isomorphism import canonical_cards
from runtime.arrays import Floats, Mask
from valuenet.preflop.features import hand_features


class Origin(IntEnum):
    PLAY = 0
    RANDOM = 1
    NARROW = 2
    POLARISED = 3


class Situation(NamedTuple):
    pot: int
    ranges: Floats  # [seat, hand], over all 1,326 hands, on any scale
    origin: Origin


# (board, how many, random numbers) -> at most that many leaf queries of real solves on that board
PlaySource = Callable[[tuple[int, ...], int, np.random.Generator], list[Situation]]


def street_end(board: tuple[int, ...], pot: int) -> HoldemState:
    """Return the state at the end of the board's street, before the next card."""
    return state_at(street_start(BOARD_SIZES.index(len(board)) + 1, pot, STACK - pot // 2), board)


def is_held_out(board: tuple[int, ...]) -> bool:
    """Say whether a board is kept for checks. One in ten is, with its isomorphs, and is never trained on."""
    return zlib.crc32(bytes(canonical_cards(board))) % 10 == 0


def random_board(street: int, held_out: bool, rng: np.random.Generator) -> tuple[int, ...]:
    while True:
        board = tuple(rng.permutation(52)[: BOARD_SIZES[street]].tolist())
        if not board or is_held_out(board) == held_out:
            return street_end(board, 2 * BIG_BLIND).board if board else board


def made_up_situations(board: tuple[int, ...], count: int, rng: np.random.Generator) -> list[Situation]:
    """Make up random, narrow and polarised ranges, which keep the net accurate where play seldom goes."""
    possible = possible_hands(board)
    features = hand_features(board)
    now, dealt = equity_percentiles(board, possible), equity_percentiles((), possible)

    def one_range(origin: Origin) -> Floats:
        quirk = features @ rng.normal(size=features.shape[1])
        by_ranks = rng.normal(size=(13, 13))[tuple(HAND_CARDS[possible].T // 4)]
        noise = quirk / quirk.std() * rng.uniform(0, 1) + by_ranks * rng.uniform(0, 1)
        noise -= noise.mean()
        opening = _soft_step(
            dealt + 0.1 * noise - rng.uniform(-0.3, 0.9 if origin is Origin.NARROW else 0.6), rng
        )
        strength = now + rng.uniform(0, 0.1) * noise
        if origin is Origin.POLARISED:
            bluffs = _soft_step(rng.uniform(0.1, 0.6) - strength, rng) * rng.uniform(0, 0.5)
            shape = _soft_step(strength - rng.uniform(0.7, 0.97), rng) + bluffs
        elif origin is Origin.NARROW:
            shape = np.exp(-(((strength - rng.uniform(0.3, 1)) / rng.uniform(0.05, 0.3)) ** 2))
        else:
            shape = np.exp(
                np.interp(strength, np.linspace(0, 1, 7), rng.normal(size=7)) * rng.uniform(0, 1.5)
            )
        weights = np.zeros(HANDS)
        weights[possible] = opening * shape * np.exp(noise * rng.uniform(0, 1)) + 1e-9
        return weights

    situations = []
    for _ in range(count):
        origin = Origin(rng.choice([Origin.RANDOM, Origin.RANDOM, Origin.NARROW, Origin.POLARISED]))
        ranges = [one_range(origin), one_range(Origin(rng.choice([Origin.RANDOM, origin])))]
        pot = 2 * int(BIG_BLIND * (STACK / BIG_BLIND) ** rng.uniform(0, 0.999))
        situations.append(Situation(pot, rng.permutation(ranges), origin))
    return situations


def equity_percentiles(board: tuple[int, ...], among: Mask) -> Floats:
    """Return, for each hand in `among`, the share of those hands with less all-in equity on this board."""
    all_in = matchups(board)
    equity = all_in.margins.sum(axis=1)[among[all_in.hands]]
    return np.asarray(np.searchsorted(np.sort(equity), equity) / len(equity))


def _soft_step(values: Floats, rng: np.random.Generator) -> Floats:
    return np.asarray(0.5 + 0.5 * np.tanh(values / rng.uniform(0.02, 0.2)))
