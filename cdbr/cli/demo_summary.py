"""The demo's last screen: the result, how little it proves, what the bot does, and what to try next."""

import os
import textwrap
from pathlib import Path

import numpy as np

from abstraction.holdem import HoldemState, parse_decision
from bot.agent import Bot
from bot.analysis import track_range
from bot.players import HoldemPlayer, load_player
from bot.presets import SLUMBOT_SETTINGS
from bot.settings import BotSettings
from clients.opponents import IMITATION
from clients.report.summary import read_report
from clients.report.text import rate_text

# What the pot-sized bet is called, and the action and board before it.
_SPOTS = (
    ("Open from the button", "", ""),
    ("3-bet against a min-raise", "b200", ""),
    ("C-bet on Ks 7h 2d", "b300c/k", "Ks7h2d"),
    ("Check-raise on Ks 7h 2d", "b200c/kb200", "Ks7h2d"),
)
_ACTIVATE = r".venv\Scripts\activate" if os.name == "nt" else "source .venv/bin/activate"
_NEXT = f"""Try next, after `{_ACTIVATE}`:
  cdbr match --opponent local:maniac --hands 200        beat a weak player
  cdbr serve --logs runs                                see these hands in a browser
  cdbr match --opponent slumbot --hands 20000 --check   get ready for the real Slumbot"""


def demo_summary(log: Path) -> str:
    report = read_report([log])
    result = (
        f"{report.total.hands:,} hands against {', '.join(report.opponent_labels())}. "
        f"With luck taken out as far as AIVAT can, the bot won {rate_text(report.total.adjusted)} "
        "(thousandths of a big blind a hand, with a 95% interval). So few hands show that "
        "everything runs, but not who is better: that takes thousands."
    )
    parts = textwrap.fill(result, 79, break_on_hyphens=False), _comparison(), f"The log is {log}", _NEXT
    return "\n" + "\n\n".join(parts)


def _comparison() -> str:
    """Tabulate where the model folds more or less than an equilibrium, and how the bot's betting differs."""
    model = load_player(IMITATION)
    bot, sound = Bot(SLUMBOT_SETTINGS, model), Bot(BotSettings(profile=SLUMBOT_SETTINGS.profile))
    lines = [
        "The bot adapts its pot-sized bets to its model of the opponent. In brackets",
        "is what an equilibrium does in the same place.",
        "",
        f"  {'':<28}{'the model folds':<19}the bot bets",
    ]
    for name, action, board in _SPOTS:
        state = parse_decision(action, board)
        bet = next(move for move in state.moves() if move.startswith("b"))
        folds = (_frequency(player, state.child(bet), "f") for player in (model, sound))
        bets = (_frequency(player, state, bet) for player in (bot, sound))
        lines.append(
            f"  {name:<28}" + "{:>4.0%} ({:.0%})".format(*folds).ljust(19) + "{:>4.0%} ({:.0%})".format(*bets)
        )
    return "\n".join(lines)


def _frequency(player: HoldemPlayer, state: HoldemState, move: str) -> float:
    """Return the share of the acting player's range that makes this move."""
    reach = track_range(player.strategy, state, state.actor, translated=True).reach * state.possible_hands()
    return float(np.average(player.strategy(state).probability_of(move), weights=reach))
