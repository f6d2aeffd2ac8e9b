import cdbr

bot = cdbr.Bot(cdbr.BotSettings(method="cdrnr", p=0.3, model="maniac", profile="fast"))
strategy = bot.strategy(cdbr.parse_decision("b200c/", ["Ks", "7h", "2d"]))
print(dict(zip(strategy.actions, strategy.probabilities[:, cdbr.parse_hand("AcKd")].round(2))))
