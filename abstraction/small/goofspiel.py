"""Imperfect-information Goofspiel: prizes in descending order, and only who won each is revealed."""

from functools import cache

from abstraction.small.histories import HistoryGame, Transition, Turn, without_deal

_OUTCOMES = {1: "win", 0: "tie", -1: "loss"}  # for seat 0


def goofspiel(cards: int) -> HistoryGame:
    """Seat 0 bids, and then seat 1 without seeing that bid. A seat wins half of its lead in points."""

    @cache
    def bidding(first: tuple[int, ...], second: tuple[int, ...], lead: int) -> Turn:
        def reply(bid: int, answer: int) -> Transition:
            outcome = _sign(bid - answer)
            left = tuple(c for c in first if c != bid), tuple(c for c in second if c != answer)
            points = lead + outcome * len(first)
            if len(first) > 2:
                return Transition(str(answer), bidding(*left, points), _OUTCOMES[outcome])
            return Transition(str(answer), (points + _sign(left[0][0] - left[1][0])) / 2, _OUTCOMES[outcome])

        bids = [Transition(str(bid), Turn(1, [reply(bid, answer) for answer in second])) for bid in first]
        return Turn(0, bids, starts_round=True)

    hand = tuple(range(1, cards + 1))
    return without_deal(bidding(hand, hand, 0))


def _sign(number: int) -> int:
    return (number > 0) - (number < 0)
