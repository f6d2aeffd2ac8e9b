"""How much solving each profile buys. Effort is counted in iterations, so that replays give the same play."""

from dataclasses import dataclass, replace

from abstraction.game import Abstraction, Kind
from abstraction.holdem import FCPA, HoldemState, PotFractions
from abstraction.rules import BIG_BLIND, FLOP, RIVER, STACK, TURN
from bot.playout.best_response import HoldemPlayout
from bot.settings import BotSettings, Depth, Profile
from solver.discounting import Discounting
from solver.lookahead import Exploration, Lookahead
from solver.values import ValueFunction

_RUNOUTS = {Profile.FAST: (34, 20), Profile.DEFAULT: (68, 49), Profile.STRONG: (204, 98)}  # preflop, flop
# What a bet wins rests on the model's answer and on the playout, and both flatter it. This share of the risk
# price is charged on each chip of a bet or raise.
_BET_SURCHARGE = 0.1


@dataclass(frozen=True)
class HoldemLookahead(Lookahead):
    """Solves one street at a time, but the turn and river together from a pot of `exact_turn_pot`."""

    forced_entry: float = 0.5
    off_range: float = 0.002
    rare: float = 0.005
    by_street: tuple[int, int, int, int] = (0, 0, 0, 0)
    exact_turn_pot: float = float("inf")  # at the full stack, and in proportion at a shorter one
    abstraction: Abstraction = FCPA
    # An opponent with many bet sizes can pick the solve with the largest error, so those solves get more.
    reply_effort: int = 1  # on the flop and the turn, whose solves are the shortest

    def temperature_at(self, state: HoldemState) -> float:
        return self.temperature * state.betting.pot

    def price_of(self, state: HoldemState, child: HoldemState) -> float:
        """Charge for variance, which grows as the square of the chips put in, and a little for any bet."""
        betting, seat = state.betting, state.actor
        chips = child.betting.spent[seat] - betting.spent[seat]
        return self.risk_price * chips * (chips / betting.stack + _BET_SURCHARGE * (chips > betting.to_call))

    def iterations_at(self, decision: HoldemState) -> int:
        return self.by_street[decision.betting.street]

    def discounting_at(self, decision: HoldemState) -> Discounting:
        """Keep negative regrets longer than DCFR does, most of all with the nets' noisy leaves."""
        return self.discounting._replace(beta=0.5 if self._sees_the_end(decision) else 0.75)

    def reply_effort_at(self, decision: HoldemState) -> int:
        return self.reply_effort if decision.betting.street in (FLOP, TURN) else 1

    def estimate_iterations_at(self, decision: HoldemState) -> int:
        return int(self.iterations_at(decision) * (0.5 if self._sees_the_end(decision) else 0.6))

    def stops_at(self, state: HoldemState, decision: HoldemState) -> bool:
        return state.kind is Kind.DEAL and not self._sees_the_end(decision)

    def _sees_the_end(self, decision: HoldemState) -> bool:
        street, pot = decision.betting.street, 2 * decision.betting.settled * STACK / decision.betting.stack
        return street == RIVER or (street == TURN and pot >= self.exact_turn_pot)


def profile_lookahead(profile: Profile, values: ValueFunction[HoldemState]) -> HoldemLookahead:
    if profile is Profile.FAST:
        return HoldemLookahead(values, by_street=(300, 36, 36, 150), reply_effort=3)
    if profile is Profile.DEFAULT:
        return HoldemLookahead(values, by_street=(600, 100, 100, 400))
    return HoldemLookahead(values, by_street=(2000, 800, 500, 2000), exact_turn_pot=1800)


def settings_lookahead(settings: BotSettings, values: ValueFunction[HoldemState]) -> HoldemLookahead:
    sizes, playout = PotFractions(settings.bets), None
    if settings.depth is Depth.GAME:
        # Only an anchored response foresees its own sizes, so that older settings play as they always did.
        foreseen = sizes if settings.is_filled and settings.temperature else FCPA
        playout = HoldemPlayout(_RUNOUTS[settings.profile], settings.is_filled, foreseen)
    return replace(
        profile_lookahead(settings.profile, values),
        abstraction=sizes,
        playout=playout,
        exploration=Exploration(settings.explore, BIG_BLIND),
        temperature=settings.temperature,
        risk_price=settings.risk_price,
    )
