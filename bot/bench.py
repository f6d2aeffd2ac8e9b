"""The signature of the bot's play: its strategies at fixed states, which a refactor must not move."""

import hashlib
import time
from typing import NamedTuple

import numpy as np

from abstraction.cards import HANDS
from abstraction.holdem import parse_decision
from bot.agent import Bot
from bot.presets import SLUMBOT_SETTINGS
from bot.settings import BotSettings, Depth, Profile
from bot.shipped import shipped_hashes
from bot.warm_up import warm_up
from solver.cache import SolveCache
from solver.choices import Fill, Gadget, Method

_RESOLVE = BotSettings(profile=Profile.FAST)
_CDRNR = BotSettings(Method.CDRNR, 0.75, "slumbot", profile=Profile.FAST)
_CDBR = BotSettings(Method.CDBR, model="blueprint", profile=Profile.FAST)
_FILLED = BotSettings(
    Method.CDBR, 0.9, "slumbot", profile=Profile.FAST, depth=Depth.GAME, fill=Fill.EQUILIBRIUM, explore=0.1
)
# Settings, action and board. States that share their earlier streets share those solves.
_STATES = (
    (_RESOLVE, "", ""),
    (_RESOLVE, "b300c/kb250", "Ks7h2d"),  # an off-tree bet
    (_RESOLVE, "b300c/kk/b600c/", "Ks7h2d9h4c"),
    (_CDRNR, "b200", ""),
    (_CDRNR, "b200c/kb200", "Qh9h5c"),
    (_CDRNR, "b200c/kb200c/kk/", "Qh9h5c5d2h"),
    (_CDBR, "b300c/kk/", "Jd8d3dAs"),
    (BotSettings(Method.CDBR, model="blueprint", profile=Profile.FAST, depth=Depth.GAME), "b300c/", "Tc6s6h"),
    (BotSettings(Method.CDBR_NE, 0.5, "blueprint", profile=Profile.FAST), "b300c/kk/", "Jd8d3dAs"),
    (BotSettings(Method.CDRNR, 0.5, "maniac", Gadget.FULL, Profile.FAST), "b300c/", "9s8s7d"),
    (BotSettings(gadget=Gadget.MAXMARGIN, profile=Profile.FAST, bets=(0.5, 1.0)), "ck/k", "AcKd4h"),
    (BotSettings(gadget=Gadget.RESOLVING), "b300c/kk/k", "Ks7h2d9h"),
    (_FILLED, "b200b600c/kk/", "Qh9h5c5d"),
    (SLUMBOT_SETTINGS, "b200b600c/kk/", "Qh9h5c5d"),
)
# [hand]: arbitrary fixed weights, so that a frequency also tells which hands take the action.
_HAND_WEIGHTS = np.cos(np.arange(HANDS) / 100) + 1


class BenchState(NamedTuple):
    method: str
    action: str
    board: str
    frequencies: dict[str, float]  # action -> its weighted mean over the hands; close on every CPU


class Bench(NamedTuple):
    signature: str  # a hash of every probability; equal only on CPUs that round alike
    weights: dict[str, str]  # name -> SHA-256
    seconds: float  # the time spent solving, without loading the kernels
    states: list[BenchState]


def bench() -> Bench:
    warm_up()
    digest, cache, states, started = hashlib.sha256(), SolveCache(), [], time.perf_counter()
    for settings, action, board in _STATES:
        state = parse_decision(action, board)
        actions, probabilities = Bot(settings, cache=cache, uses_disk=False).strategy(state)
        possible = state.possible_hands()
        digest.update(" ".join(actions).encode() + probabilities[:, possible].astype("<f4").tobytes())
        means = np.average(probabilities, axis=1, weights=_HAND_WEIGHTS * possible).round(4).tolist()
        states.append(BenchState(settings.method, action, board, dict(zip(actions, means, strict=True))))
    return Bench(digest.hexdigest()[:16], shipped_hashes(), time.perf_counter() - started, states)
