"""Compile or load the kernels of play ahead of the first decision: `python -m bot.warm_up`."""

from dataclasses import replace
from functools import partial

import numpy as np

from abstraction.cards import parse_cards
from abstraction.game import Game
from abstraction.holdem import HOLDEM, HoldemState, parse_decision
from bot.agent import Bot
from bot.players import load_player
from bot.profiles import HoldemLookahead
from bot.settings import BotSettings, Depth, Profile
from bot.simple import Caller
from runtime.compile_helpers import Step, run_steps
from runtime.cores import use_one_thread
from solver.choices import Method
from solver.responses import Response
from valuenet.samples.situations import street_end

_BOARD = "Ks9h5d2c7s"


def _token_effort(depth: Depth = Depth.STREET) -> HoldemLookahead:
    return replace(Bot(BotSettings(profile=Profile.FAST, depth=depth)).lookahead, by_street=(2, 2, 2, 2))


def _state(action: str) -> HoldemState:
    return parse_decision(action, _BOARD[: (0, 6, 8, 10)[action.count("/")]])


def _ask_net(cards: int) -> None:
    leaf = street_end(parse_cards(_BOARD)[:cards], 600)
    hands = np.flatnonzero(leaf.possible_hands())
    _token_effort().values.bind([leaf], hands)(0, np.ones((2, 1, len(hands)), np.float32))


def _ask_player(name: str, action: str) -> None:
    load_player(name).strategy(_state(action))


def _solve_one_street(action: str, depth: Depth = Depth.STREET) -> None:
    root = _state(action)
    game = Game(root, HOLDEM.ranges * root.possible_hands())
    model = load_player("slumbot") if depth is Depth.GAME else Caller()
    Response(game, _token_effort(depth), Method.CDRNR, model).strategy(root)


def _play_a_hand() -> None:
    Response(HOLDEM, _token_effort(), Method.CDRNR, Caller()).strategy(_state("ck/kk/kk/"))


# Parts that share few kernels. A hand begins with the model and the solver, so a helper begins elsewhere.
_PARTS: tuple[Step, ...] = (
    partial(_ask_net, 0),
    partial(_ask_net, 3),
    partial(_ask_net, 4),
    partial(_ask_player, "slumbot", "ck/"),
    partial(_solve_one_street, "b9000c/kk/kk/"),
    partial(_ask_player, "slumbot", ""),
)
_REST: tuple[Step, ...] = (
    _play_a_hand,
    partial(_ask_player, "blueprint", "ck/"),
    partial(_solve_one_street, "b9000c/", Depth.GAME),
    partial(_solve_one_street, "b9000c/kk/", Depth.GAME),
)
STEPS = _PARTS + _REST


def warm_up() -> None:
    run_steps([*reversed(_PARTS), *_REST])  # from the other end than the helpers


if __name__ == "__main__":
    use_one_thread()
    warm_up()
