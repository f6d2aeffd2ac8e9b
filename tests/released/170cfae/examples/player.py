import numpy as np

from cdbr import HAND_NAMES, Bot, BotSettings, Strategy, parse_decision, parse_hand

PAIRS = np.array([name[0] == name[2] for name in HAND_NAMES], np.float32)


class RaisesPairs:
    def strategy(self, state):
        passive, *bets = [move for move in state.moves() if move != "f"]
        if not bets:
            return Strategy((passive,), np.ones((1, len(PAIRS)), np.float32))
        return Strategy((passive, bets[0]), np.stack([1 - PAIRS, PAIRS]))  # [action, hand]


bot = Bot(BotSettings(method="cdbr", profile="fast"), model=RaisesPairs())
facing_a_raise = bot.strategy(parse_decision("b300", []))
print(facing_a_raise.probability_of("f")[parse_hand("7c2d")].round())
