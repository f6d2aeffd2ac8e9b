"""Practice decisions before the first deal, because a table may time us out during a long first solve."""

from abstraction.cards import parse_cards, parse_hand
from abstraction.game import Kind
from abstraction.holdem import HoldemState, state_at
from abstraction.rules import parse_action, replay
from bot.blueprint.player import Blueprint
from bot.evaluation.aivat import PlayedMove, ShownHand
from bot.evaluation.duplicate import adjusted_against_unknown
from bot.simple import Caller, RandomPlayer
from clients.match.deciders import RetryingBot
from clients.replies import View

_ACTION = "b200c/kb400c/b1200c/kb900c"  # bets by both seats; the first and the last are off the tree
_ONE_LEAF = ("b300b12000", "b9000c/")  # a tree with one leaf needs kernels of its own
_PREFLOP = ("", "b300b900", "b200b600b1800", "cb300")  # Slumbot's usual raises, solved again for each model
_BOARD = parse_cards("Ks9h5d2c7s")
_SHOWN = ShownHand(1, parse_hand("QhJh"))


def warm_up_bot(bot: RetryingBot) -> None:
    """Compile or load the kernels of every street and of AIVAT, and solve the start of a hand."""
    ours = [betting for betting, move in replay(_ACTION)[0] if betting.actor == 0 and move != "k"]
    ours += map(parse_action, _ONE_LEAF + _PREFLOP)
    bot.try_out(View(state_at(betting, _BOARD), betting.actor, parse_hand("AcKd")) for betting in ours)
    adjusted_against_unknown(_steps(), _SHOWN)


def warm_up_model_baseline() -> None:
    """Compile or load the kernels of the model's baseline, in a process that makes no solves of its own."""
    from bot.evaluation.model_baseline import adjusted_by_model  # the solver is slow to import

    for player in (Blueprint(), Caller()):  # a caller's tree has one leaf
        adjusted_by_model(_steps(), _SHOWN, player, player)


def _steps() -> list[PlayedMove]:
    state, steps = HoldemState(), []
    for move in state_at(parse_action(_ACTION), _BOARD).history:
        strategy = RandomPlayer().strategy(state) if state.kind is Kind.DECISION else None
        steps.append(PlayedMove(move, strategy))
        state = state.child(move)
    return steps
