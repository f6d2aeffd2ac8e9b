"""Recomputing one logged hand: the bot's strategies, its seeded draws, and the adjusted result."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from abstraction.cards import HANDS
from abstraction.game import Strategy
from bot.analysis import earlier_decisions
from bot.ordinary.bots import OrdinaryBot
from bot.players import Seated
from clients.log.reader import Record
from clients.match.aivat import adjusted_fields
from clients.match.deciders import draw_decision, hand_seed
from clients.match.local_table import Deals
from clients.replies import read_view

_CARDS = ("client_pos", "hole_cards", "bot_hole_cards", "deal")


class Recomputed(NamedTuple):
    """How far a hand's line is from what this machine computes for it."""

    number: int
    fault: str | None = None  # a difference that no rounding can explain
    strategy_gap: float = 0.0  # the largest difference in the probability of one of our actions
    is_mixed: bool = False  # we mixed our actions somewhere, so another CPU's rounding would show
    chips_gap: float = 0.0  # the logged adjusted result, less the recomputed one
    pot: float = 0.0  # chips
    has_other_actions: bool = False  # at a local table, playing the hand again led to other actions


def recompute_local(deals: Deals, bot: Seated, opponent: Seated, line: Record) -> Recomputed:
    """Play the hand again from the match's seed, and compare the two lines."""
    number = line["hand"]
    again = deals.line(bot, opponent, number)
    shown = min(len(each.get("board") or ()) for each in (line, again))
    if (
        any(line.get(key) != again.get(key) for key in _CARDS)
        or line["board"][:shown] != again["board"][:shown]
    ):
        return Recomputed(number, "its cards are not those that the seed deals")
    if deals.whole_ranges:
        gap = line["chips"] - again["chips"]
        return Recomputed(number, None, min(abs(gap) / 100, 0.01), True, gap, abs(again["chips"]))
    if line["action"] != again["action"]:
        return Recomputed(number, is_mixed=True, has_other_actions=True)
    return _compared(line, again)


def recompute_remote(seed: int, bot: Seated, line: Record, hidden_deals: int, adjusts: bool) -> Recomputed:
    """Recompute a hand from a table over the network.

    The hand's number, which seeds its draws, may have been lower by up to `hidden_deals` while it was played.
    """
    view, number, logged = read_view(line), line["hand"], line.get("decisions") or []
    ours = [(state, move) for state, move in earlier_decisions(view.state) if state.actor == view.seat]
    if [move for _, move in ours] != [decision.get("incr") for decision in logged]:
        return Recomputed(number, "its decisions are not our actions in its betting")
    views = [view._replace(state=state) for state, _ in ours]

    def is_drawn_by(hands_seed: int) -> bool:
        if isinstance(bot, OrdinaryBot):
            return all(bot.act(state, view.hand, hands_seed) == move for state, move in ours)
        draws = (
            draw_decision(_as_strategy(each), at, hands_seed) for each, at in zip(logged, views, strict=True)
        )
        return [draw.incr for draw in draws] == [move for _, move in ours]

    if not any(is_drawn_by(hand_seed(seed, max(number - less, 0))) for less in range(hidden_deals + 1)):
        return Recomputed(number, "its actions are not those that the seed draws from its strategies")
    if isinstance(bot, OrdinaryBot):  # its line has no strategies, and no adjusted result
        return _compared(line, {"decisions": [{"strategy": {}} for _ in ours]})
    again = {"decisions": [draw_decision(bot.strategy(at.state), at, 0).fields() for at in views]}
    return _compared(line, again | adjusted_fields(bot, line | again) if adjusts else again)


def _as_strategy(decision: Record) -> Strategy:
    shares = np.array(list(decision["strategy"].values()), float)
    return Strategy(tuple(decision["strategy"]), np.broadcast_to(shares[:, None], (len(shares), HANDS)))


def _compared(line: Record, again: Record) -> Recomputed:
    number, logged, ours = line["hand"], _strategies(line), _strategies(again)
    if list(map(set, logged)) != list(map(set, ours)):
        return Recomputed(number, "its strategies list other actions than the bot has")
    gaps = [
        abs(one[action] - other[action]) for one, other in zip(logged, ours, strict=True) for action in one
    ]
    is_mixed = any(max(strategy.values(), default=1) < 0.99 for strategy in ours)
    found = Recomputed(number, None, max(gaps, default=0.0), is_mixed, pot=read_view(line).state.betting.pot)
    if ("adjusted" in line) == ("adjusted" in again):
        return found._replace(chips_gap=float(line.get("adjusted", 0)) - again.get("adjusted", 0))
    if "adjusted" in again:
        return found._replace(fault="its adjusted result is missing")
    # The bot's strategy here may round the logged action's probability to 0, and AIVAT then has no estimate.
    return found._replace(has_other_actions=True)


def _strategies(line: Record) -> list[dict[str, float]]:
    decisions: Iterable[Record] = line.get("decisions") or ()
    return [decision["strategy"] for decision in decisions]
