"""How far, and how long, each solve of a continual response looks."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from abstraction.game import Kind, PublicState
from solver.discounting import DCFR, Discounting
from solver.playout import Playout
from solver.values import ValueFunction


class Exploration(NamedTuple):
    share: float = 0.0  # the most probability that a decision moves away from the best action
    price: float = 1.0  # chips: an action that loses this much more is tried 1/e times as often


@dataclass(frozen=True)
class Lookahead:
    """By round, one solve serves our decisions up to the next deal. By `moves`, each decision gets its own
    solve, which holds that action and so many further moves, deals included."""

    values: ValueFunction[Any] = field(hash=False)  # a user's need not be hashable
    iterations: int = 1000
    moves: int | None = None
    discounting: Discounting = DCFR
    playout: Playout | None = None  # values the leaves against the model, in place of `values`
    # This share of the unrestricted opponent's expected range enters a subgame, whatever the gadget offers.
    forced_entry: float = 0.0
    exploration: Exploration = Exploration()  # against a filled model  # noqa: RUF009
    keeps_evs: bool = False  # of our actions. That takes one more pass, and leaves the strategy as it is

    def own_moves(self, state: PublicState, decision: PublicState) -> tuple[str, ...]:
        """Our action abstraction at `state`, in the solve for `decision`."""
        return state.moves()

    def moves_like(self, move: str, listed: tuple[str, ...]) -> tuple[str, ...]:
        """Those of the listed moves whose hands we expect behind one that is not listed."""
        return listed

    def iterations_at(self, decision: PublicState) -> int:
        return self.iterations

    def discounting_at(self, decision: PublicState) -> Discounting:
        return self.discounting

    def reply_effort_at(self, decision: PublicState) -> int:
        """A factor on the iterations, if it answers an off-tree action, which neither opponent would take."""
        return 1

    def estimate_iterations_at(self, decision: PublicState) -> int:
        """For the solve that estimates the opponent's values after a deal."""
        return self.iterations_at(decision)

    def stops_at(self, state: PublicState, decision: PublicState) -> bool:
        """Whether `state` is a leaf in the solve for `decision`."""
        if self.moves is None:
            return state.kind is Kind.DEAL
        return len(state.history) > len(decision.history) + self.moves
