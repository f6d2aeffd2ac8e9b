"""The paper's Table 2, the rehearsal for a live match, and the choice of p, all against `blueprint`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from bot.settings import BotSettings, Depth
from experiments.holdem.matches import LBR, KeptMatches, Pairing
from experiments.holdem.results import Ratio, Result, ResultTable
from solver.choices import Method

EXACT = "blueprint"  # as a model of itself
MEASURES = ("learned model", "wrong model", "against LBR")


def table2(matches: KeptMatches, bot: BotSettings, depths: Sequence[Depth]) -> ResultTable:
    players = {"LBR": Pairing(LBR)}
    for depth in depths:
        players[f"CDBR, depth {depth}"] = Pairing(replace(bot, method=Method.CDBR, model=EXACT, depth=depth))
    chips = matches.play(list(players.values()))
    rows = [
        Result({"player": name}, chips[pairing], chips[Pairing(LBR)]) for name, pairing in players.items()
    ]
    ratios = {
        f"{row.setting['player']} over LBR": Ratio.of(row.chips.adjusted, row.versus.adjusted)
        for row in rows[1:]
    }
    return ResultTable("What each wins from blueprint, knowing its strategy", "LBR", rows, ratios)


def rehearsal(matches: KeptMatches, bot: BotSettings, models: Mapping[str, str]) -> ResultTable:
    """Measure what CDRNR wins with each model. `models` maps a description to a model's file."""
    resolving = Pairing(_responding(bot, EXACT, 0))
    players = {
        name: Pairing(_responding(bot, model, bot.p)) for name, model in {**models, "exact": EXACT}.items()
    }
    chips = matches.play([resolving, *players.values()])
    rows = [
        Result({"model": name}, chips[pairing], chips[resolving])
        for name, pairing in {"none": resolving, **players}.items()
    ]
    ratios = {
        f"{row.setting['model']}, share of the exact model's extra gain": Ratio.of(
            row.extra_chips, rows[-1].extra_chips
        )
        for row in rows[1:-1]
    }
    return ResultTable(f"What CDRNR at p = {bot.p:g} wins from blueprint", "resolving", rows, ratios)


def trust(
    matches: KeptMatches, bot: BotSettings, weights: Sequence[float], model: str, wrong: str
) -> ResultTable:
    """Play CDRNR against `blueprint` with a good model and a wrong one, and against LBR with the good one."""

    def pairing(measure: str, p: float) -> Pairing:
        player = _responding(bot, wrong if measure == "wrong model" else model, p)
        return Pairing(LBR, player) if measure == "against LBR" else Pairing(player)

    wanted = {(measure, p): pairing(measure, p) for measure in MEASURES for p in sorted({0.0, *weights})}
    chips = matches.play(list(wanted.values()))
    ours = {
        key: chips[each].reversed() if each.player == LBR else chips[each] for key, each in wanted.items()
    }
    rows = [Result({"match": measure, "p": p}, ours[measure, p], ours[measure, 0]) for measure, p in wanted]
    return ResultTable("What CDRNR wins from blueprint, and from LBR", "resolving", rows)


def _responding(bot: BotSettings, model: str, p: float) -> BotSettings:
    return replace(bot, method=Method.CDRNR if p else Method.RESOLVE, model=model if p else None, p=p)
