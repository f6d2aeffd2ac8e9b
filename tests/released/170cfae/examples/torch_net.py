import torch

from cdbr import Bot, BotSettings, parse_decision
from valuenet.torch_values import TorchValues


def check_down(board, pots, ranges):
    return torch.zeros_like(ranges)


bot = Bot(BotSettings(profile="fast"), values=TorchValues({1: check_down}))  # street 1 is the flop
print(bot.strategy(parse_decision("b200c/", "Ks7h2d")).actions)
