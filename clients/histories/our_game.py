"""Converts between a `History` and the bot's game, which has whole chips and blinds of 50 and 100."""

from collections.abc import Sequence
from decimal import Decimal

from abstraction.holdem import HoldemState, state_at
from abstraction.rules import BIG_BLIND, MIN_STACK, SMALL_BLIND, STACK, Betting, replay
from clients.histories.amounts import pair
from clients.histories.betting import Dealer
from clients.histories.history import History, HoleCards, unpaid_history


def nearest_state(history: History) -> HoldemState:
    """Return the legal hand of our game that is most like this one.

    Bets keep their size in big blinds, to the nearest chip, and antes are dropped. The effective stack is
    moved into the range of 10 to 200 big blinds. A bet that reaches it is all-in, and any answer but a fold
    is then a call. A fold with nothing to call becomes a check. That, or an all-in from a blind, can leave
    the hand unfinished.
    """
    effective = history.effective_stack
    betting = Betting(stack=round(min(max(history.chips(effective), MIN_STACK), STACK)))
    for table, move in history.steps:
        if betting.over:
            break
        if move.kind == "b" and betting.can_bet:
            spent = table.paid[table.actor] + move.paid - history.antes[table.actor]
            total = betting.all_in if spent >= effective else round(history.chips(spent)) - betting.settled
            betting = betting.after(f"b{min(max(total, betting.min_bet), betting.all_in)}")
        else:
            betting = betting.after("f" if move.kind == "f" and betting.to_call else betting.check_or_call)
    return state_at(betting, history.boards[0])


def history_of(
    state: HoldemState, names: Sequence[str], hands: Sequence[int | None], big_blinds_winnings: float
) -> History:
    """Return a finished hand of our game as a history. `names` and `hands` are by seat."""
    stack, cards = Decimal(state.betting.stack), HoleCards(names)
    dealer = Dealer((stack, stack), (Decimal(BIG_BLIND), Decimal(SMALL_BLIND)))
    for betting, action in replay(state.betting.action, state.betting.stack)[0]:
        dealer.move(betting.actor, action[0], Decimal(action[1:] or 0))
    for seat, hand in enumerate(hands):
        cards.add(seat, hand, at_deal=True)
    won, paid = Decimal(big_blinds_winnings), dealer.table.paid
    return unpaid_history(dealer, cards, [state.board])._replace(
        received=pair([paid[0] + won, paid[1] - won])
    )
