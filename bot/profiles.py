"""How much solving each profile buys. Effort is counted in iterations, so that replays give the same play."""

from dataclasses import dataclass, replace

from abstraction.bet_sizes import abstract_actions
from abstraction.game import Kind, PublicState
from abstraction.holdem import HoldemState
from abstraction.rules import BIG_BLIND, FLOP, RIVER, STACK, TURN
from bot.playout.best_response import HoldemPlayout
from bot.settings import BotSettings, Depth, Profile
from solver.discounting import Discounting
from solver.lookahead import Exploration, Lookahead
from solver.values import ValueFunction

_RUNOUTS = {Profile.FAST: (34, 20), Profile.DEFAULT: (68, 49), Profile.STRONG: (204, 98)}  # preflop, flop


@dataclass(frozen=True)
class HoldemLookahead(Lookahead):
    """One street at a time; from the turn to the end of the hand if the pot is `exact_turn_pot` or more."""

    forced_entry: float = 0.5
    by_street: tuple[int, int, int, int] = (0, 0, 0, 0)
    exact_turn_pot: float = float("inf")  # at the full stack, and in proportion at a shorter one
    bets: tuple[float, ...] = (1.0,)  # fractions of the pot
    # He can choose among many sizes, and so gets the worst of many solves' errors.
    reply_effort: int = 1  # on the flop and the turn, whose solves are the shortest

    def own_moves(self, state: PublicState, decision: PublicState) -> tuple[str, ...]:
        """Our sizes serve a street's first bet and first raise. FCPA after those keeps the tree small."""
        assert isinstance(state, HoldemState)
        assert isinstance(decision, HoldemState)
        bets_so_far = state.betting.action.rpartition("/")[2].count("b")
        if bets_so_far > 1 or state.board != decision.board:
            return state.moves()
        return abstract_actions(state.betting, self.bets)

    def moves_like(self, move: str, listed: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(each for each in listed if each[0] == move[0])

    def iterations_at(self, decision: PublicState) -> int:
        assert isinstance(decision, HoldemState)
        return self.by_street[decision.betting.street]

    def discounting_at(self, decision: PublicState) -> Discounting:
        """Negative regrets last longer than in DCFR, most of all with the nets' noisy leaves."""
        assert isinstance(decision, HoldemState)
        return self.discounting._replace(beta=0.5 if self._sees_the_end(decision) else 0.75)

    def reply_effort_at(self, decision: PublicState) -> int:
        assert isinstance(decision, HoldemState)
        return self.reply_effort if decision.betting.street in (FLOP, TURN) else 1

    def estimate_iterations_at(self, decision: PublicState) -> int:
        assert isinstance(decision, HoldemState)
        return int(self.iterations_at(decision) * (0.5 if self._sees_the_end(decision) else 0.6))

    def stops_at(self, state: PublicState, decision: PublicState) -> bool:
        assert isinstance(decision, HoldemState)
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
    lookahead = replace(profile_lookahead(settings.profile, values), bets=settings.bets)
    if settings.depth is Depth.GAME:
        playout = HoldemPlayout(_RUNOUTS[settings.profile], buckets_rivers=settings.is_filled)
        lookahead = replace(lookahead, playout=playout)
    return replace(lookahead, exploration=Exploration(settings.explore, BIG_BLIND))
