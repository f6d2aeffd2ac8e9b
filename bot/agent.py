"""The bot: a continual response in hold'em, with the shipped nets at the end of each street."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import cast

from abstraction.game import Strategy
from abstraction.holdem import HOLDEM, HoldemState, holdem_game
from abstraction.rules import STREET_NAMES, TURN
from bot.ordinary.bots import Act
from bot.ordinary.choices import estimate_for
from bot.ordinary.scripts import act_of, has_strategy
from bot.players import HoldemPlayer, content_of, load_player
from bot.preflop_cache import PreflopCache, cache_folder
from bot.profiles import settings_lookahead
from bot.settings import BotSettings
from runtime.arrays import Floats
from runtime.compile_helpers import help_with
from solver.cache import SolveCache
from solver.choices import Method
from solver.resolving.continual import Solves
from solver.responses import Response
from solver.values import ValueFunction
from valuenet.inference import NetValues
from valuenet.weights import load_nets

help_with("bot.warm_up:STEPS")  # if a kernel is missing, other cores compile the bot's remaining kernels


@cache
def _net_values(folder: str | None) -> NetValues:
    nets = load_nets(None if folder is None else Path(folder))
    if missing := [STREET_NAMES[street] for street in range(TURN + 1) if street not in nets]:
        raise RuntimeError(f"this installation lacks the value nets for: {', '.join(missing)}")
    return NetValues(nets)


def _load_model(settings: BotSettings, given: HoldemPlayer | Act | None) -> HoldemPlayer | None:
    """Load the model of a bot with these settings: the `given` one, or else the one that they name."""
    if given is not None and (has_strategy(given) or not act_of(given)):
        return cast(HoldemPlayer, given)
    named = settings.model if given is None else given
    if named is None or settings.method is Method.RESOLVE:
        return None
    return load_player(named, estimate_for(settings))


class Bot:
    """A player for either seat and any stack, safe to share between threads.

    `model` takes the place of the one that the settings name, and `values` that of the value nets.
    With `uses_disk`, preflop solves are kept between processes, unless one of those two is the user's own.
    """

    def __init__(
        self,
        settings: BotSettings | None = None,
        model: HoldemPlayer | Act | None = None,
        cache: SolveCache | None = None,
        *,
        values: ValueFunction[HoldemState] | None = None,
        uses_disk: bool = True,
    ) -> None:
        self.settings = settings = settings or BotSettings()
        self.is_costly = settings.is_filled
        settings.warn_of_unused_model(model)
        model = _load_model(settings, model)
        self.opponent_model = None if settings.method is Method.RESOLVE else model  # for AIVAT's baseline
        self.lookahead = settings_lookahead(settings, values or _net_values(settings.nets))
        cache, content = cache or SolveCache(), "" if model is None else content_of(model)
        solves: Solves = cache
        if uses_disk and values is None and content is not None and (folder := cache_folder()):
            solves = PreflopCache(cache, folder, (content, _net_values(settings.nets).digest))
        self._options = settings.method, model, settings.p, settings.gadget, solves, settings.fill
        Response(HOLDEM, self.lookahead, *self._options)  # refuses a missing model now

    def strategy(self, state: HoldemState) -> Strategy:
        return Response(holdem_game(state.betting.stack), self.lookahead, *self._options).strategy(state)

    def strategy_and_ev(self, state: HoldemState) -> tuple[Strategy, Floats]:
        """Return the strategy, and the chips [action, hand] that the solve expects over the whole hand."""
        lookahead = replace(self.lookahead, keeps_evs=True)
        strategy, ev = Response(holdem_game(state.betting.stack), lookahead, *self._options).play(state)
        assert ev is not None
        return strategy, ev
