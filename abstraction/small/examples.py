"""The paper's example games. Seat 0 is its player 1, who responds to a model of seat 1."""

from collections.abc import Iterable, Mapping

from abstraction.small.histories import HistoryGame, Transition, Turn, without_deal

# The five actions of the two counterexample games. Our copy of the paper lacks its figure, so we chose these.
FRONTIER_ACTIONS = "ABCDE"
FRONTIER_GAINS = (0, 4, 7, 9, 10)
FRONTIER_EXPLOITABILITIES = (0, 1, 2, 3, 4)

# What seat 0 wins with rock, paper and scissors (rows). The paper gives no payoffs, so we chose these.
_BIASED_RPS = ((0, -1, 2), (1, 0, -1), (-2, 1, 0))


def _choice(seat: int, moves: Mapping[str, Turn | float], starts_round: bool = False) -> Turn:
    """Return a decision whose move the other player does not see."""
    return Turn(seat, [Transition(move, then) for move, then in moves.items()], starts_round)


def _coin_toss(red: Turn, green: Turn) -> HistoryGame:
    """Return a game that begins with a red or a green coin, which only seat 1 sees."""
    coins = {"red": red, "green": green}
    return [Transition(coin, then, private=("", coin), probability=0.5) for coin, then in coins.items()]


def two_pennies() -> HistoryGame:
    """Seat 1 secretly picks one of two kinds of biased matching pennies."""

    def pennies(hh: float, ht: float, th: float, tt: float) -> Turn:
        guesses = {"H": _choice(1, {"h": hh, "t": ht}), "T": _choice(1, {"h": th, "t": tt})}
        return _choice(0, guesses, starts_round=True)

    return without_deal(_choice(1, {"q": pennies(-1, -2, -2, 1), "p": pennies(-2, 0, 0, -1)}))


def coin_game() -> HistoryGame:
    """Seat 1 places a red or green coin; seat 0, who sees nothing, plays or quits."""

    def placing(heads: float, tails: float) -> Turn:
        sides = {"H": heads, "T": tails}
        return _choice(1, {side: _choice(0, {"P": won, "Q": 0}, True) for side, won in sides.items()})

    return _coin_toss(placing(-4, -1), placing(-2, 10))


def twisted_pennies() -> HistoryGame:
    """Matching pennies in which, after two tails, seat 1 may pay 10 instead of 1."""
    tails = _choice(1, {"h": 0, "t": _choice(1, {"x": 10, "y": 1})})
    return without_deal(_choice(0, {"H": _choice(1, {"h": 1, "t": 0}), "T": tails}))


def _frontier(payoffs: Iterable[float]) -> Turn:
    return _choice(0, dict(zip(FRONTIER_ACTIONS, payoffs, strict=True)), starts_round=True)


def against_maxmargin() -> HistoryGame:
    """Return a game in which action E loses under both coins, while max-margin counts only the worse one."""
    *mild, boldest = FRONTIER_EXPLOITABILITIES
    red = _frontier([*(-2 * loss for loss in mild), -boldest])
    green = _frontier([*(0 for _ in mild), -boldest])
    model = _frontier(FRONTIER_GAINS)
    return _coin_toss(*(_choice(1, {"model": model, "punish": punish}) for punish in (red, green)))


def against_resolving() -> HistoryGame:
    """Return a game in which the resolving gadget overrates the risk of seat 0's actions A to D.

    Seat 1 has two moves that punish A to D, and only one of them punishes E. The gadget adds up the losses
    to both moves, though seat 1 can make only one, so it counts the loss of A to D twice and favours E.
    """
    losses = [-loss for loss in FRONTIER_EXPLOITABILITIES]
    replies = {"model": FRONTIER_GAINS, "punish": losses, "punish mild": [*losses[:-1], 0]}
    return without_deal(_choice(1, {move: _frontier(payoffs) for move, payoffs in replies.items()}))


def biased_rps() -> HistoryGame:
    """Two rounds of rock-paper-scissors, where rock wins double from scissors. The first is revealed."""

    def playing(rounds: int, won: float) -> Turn | float:
        if not rounds:
            return won
        throws = []
        for own, row in zip("RPS", _BIASED_RPS, strict=True):
            replies = zip("RPS", row, strict=True)
            steps = [
                Transition(other, playing(rounds - 1, won + gain), own + other) for other, gain in replies
            ]
            throws.append(Transition(own, Turn(1, steps)))
        return Turn(0, throws, starts_round=True)

    return [Transition("", playing(2, 0))]
