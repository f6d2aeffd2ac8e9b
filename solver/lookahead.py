"""How far, and how long, each solve of a continual response looks."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from abstraction.game import Abstraction, Kind, Player
from runtime.arrays import Floats
from solver.confidence import Confidence, RestrictedOpponent
from solver.discounting import DCFR, Discounting
from solver.values import ValueFunction


class PlayedOut(NamedTuple):
    """The part of the restricted opponent at a leaf that plays on. The rest is left to the value function."""

    share: float
    values: Floats  # [hand]: our counterfactual values against that part


class Playout(Hashable, Protocol):
    """Values leaves by the model's own play past the depth limit (Milec et al., arXiv 2501.10464)."""

    def __call__(
        self, model: Player[Any], confidence: Confidence, seat: int, at: Mapping[Any, RestrictedOpponent], /
    ) -> list[PlayedOut]:
        """Return, for each leaf, what our response in `seat` wins from there to the end of the game."""


class Exploration(NamedTuple):
    share: float = 0.0  # the most probability that a decision moves away from the best action
    cost: float = 1.0  # chips: an action that loses this much more is tried 1/e times as often


@dataclass(frozen=True)
class Lookahead:
    """By default, one solve serves all our decisions up to the next deal. With `moves`, each decision gets
    its own solve, which holds that action and so many further moves, deals included."""

    values: ValueFunction[Any] = field(hash=False)  # a user's need not be hashable
    iterations: int = 1000
    moves: int | None = None
    discounting: Discounting = DCFR
    playout: Playout | None = None  # values the leaves against the model, in place of `values`
    # This share of the unrestricted opponent's expected range enters a subgame, whatever the gadget offers.
    forced_entry: float = 0.0
    exploration: Exploration = Exploration()  # against a filled model  # noqa: RUF009
    keeps_evs: bool = False  # of our actions. That takes one more pass, and leaves the strategy as it is
    abstraction: Abstraction = Abstraction()  # noqa: RUF009
    # Against a filled model, these two anchor the response to the equilibrium: see `solver.anchoring`.
    temperature: float = 0.0
    risk_price: float = 0.0
    # A short solve does not converge where it seldom goes. A hand of ours that comes to a decision less often
    # than `off_range` plays a best response. If the opponent comes less often than `rare`, we solve again.
    off_range: float = 0.0
    rare: float = 0.0

    def temperature_at(self, state: Any) -> float:
        """Return the temperature of our decision at `state`, in chips."""
        return self.temperature

    def price_of(self, state: Any, child: Any) -> float:
        """Return the chips that our move from `state` to `child` is charged for its risk."""
        return 0.0

    def iterations_at(self, decision: Any) -> int:
        return self.iterations

    def discounting_at(self, decision: Any) -> Discounting:
        return self.discounting

    def reply_effort_at(self, decision: Any) -> int:
        """Return the factor on the iterations of a solve that answers an off-tree or rare action."""
        return 1

    def estimate_iterations_at(self, decision: Any) -> int:
        """Return the iterations of the solve that estimates the opponent's values after a deal."""
        return self.iterations_at(decision)

    def stops_at(self, state: Any, decision: Any) -> bool:
        """Tell whether `state` is a leaf in the solve for `decision`."""
        if self.moves is None:
            return bool(state.kind is Kind.DEAL)
        return len(state.history) > len(decision.history) + self.moves
