import subprocess
import sys

SCRIPT = """
from abstraction.holdem import parse_decision
from bot.agent import Bot
from bot.settings import BotSettings
from bot.warm_up import warm_up
from runtime.compiling import _Kernel

warm_up()
compile = _Kernel.compile
_Kernel.compile = lambda kernel, signature: print(kernel.py_func.__name__) or compile(kernel, signature)
for settings in ({}, {"method": "cdrnr", "model": "slumbot", "depth": "game"}):
    bot = Bot(BotSettings(**settings, profile="fast"))
    bot.strategy(parse_decision("b5000c/kb777c/kk/", "Qh7h3h2s2d"))
"""


def test_a_hand_after_the_warm_up_needs_no_further_kernel(no_preflop_cache):
    assert subprocess.check_output([sys.executable, "-c", SCRIPT], text=True).split() == []
