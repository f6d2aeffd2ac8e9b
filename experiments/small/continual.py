"""The small public games, played by the solver and the responses that play hold'em."""

from abstraction.game import PublicState
from experiments.exact.baselines import Contest
from experiments.games import TabularPlayer, plan_of, public_game
from runtime.arrays import Floats
from solver.choices import Gadget, Method
from solver.lookahead import Lookahead
from solver.responses import Response
from solver.solved_values import SolvedValues
from solver.values import ValueFunction

CFR_VALUES = SolvedValues(50)


def leduc_net() -> ValueFunction[PublicState]:
    from experiments.leduc_net import trained_values  # torch takes seconds to import

    return trained_values()


def cfr_response(
    game: str,
    lookahead: Lookahead,
    method: Method,
    match: Contest,
    p: float = 0.5,
    gadget: Gadget = Gadget.PATH,
) -> Floats:
    """Return our whole strategy. It is asked for decision by decision, so each subgame is solved alone."""
    model = TabularPlayer(game, {1 - match.seat: match.model})
    return plan_of(Response(public_game(game), lookahead, method, model, p, gadget), game, match.seat)
