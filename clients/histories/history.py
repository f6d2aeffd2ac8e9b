"""A finished hand from another program's file, exactly as it was played, in the file's own money."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from abstraction.cards import HAND_NAMES, card_names, parse_cards
from abstraction.rules import BIG_BLIND, BOARD_SIZES, MIN_STACK, RIVER, STREET_NAMES
from clients.histories.amounts import NOTHING, ZERO, Pair, money_text, pair
from clients.histories.betting import Dealer, Step, Table
from clients.histories.left_out import LeftOut, Reason
from runtime.errors import InputError, quoted

Board = tuple[int, ...]


class History(NamedTuple):
    """Every pair is by seat, and seat 0 is the big blind."""

    names: tuple[str, ...]
    stacks: Pair  # at the start; UNKNOWN_STACK if the file does not say
    blinds: Pair  # in full, even if a short stack posted less
    antes: Pair
    steps: tuple[Step, ...]
    end: Table
    hands: tuple[int | None, ...]
    boards: tuple[Board, ...]  # several if the hand was run twice
    volunteered: tuple[bool, ...]  # the cards are known only because the player showed them after a fold
    received: Pair = NOTHING  # from the pot, or from a cash-out
    rake: Decimal = ZERO  # with the site's other fees
    cashed_out: tuple[bool, ...] = (False, False)
    doubt: str | None = None  # how the file contradicts itself, if it does
    currency: str = ""  # a code such as USD, or "" for chips
    tournament: str = ""  # as the file describes it
    number: str = ""  # the site's number for the hand
    time: int | None = None  # Unix seconds

    @property
    def payoffs(self) -> Pair:
        return self.received[0] - self.end.paid[0], self.received[1] - self.end.paid[1]

    @property
    def effective_stack(self) -> Decimal:
        """The most that both players can bet, after the antes."""
        return min(self.stacks[0] - self.antes[0], self.stacks[1] - self.antes[1])

    @property
    def unlike_our_game(self) -> Reason | None:
        """Why the nearest hand of the bot's game is too different to stand for this one, if it is."""
        big, small = self.blinds
        if not self.effective_stack.is_finite():
            return Reason.unknown_stacks
        if self.chips(self.effective_stack) < MIN_STACK:
            return Reason.short_stacks
        return Reason.large_antes if sum(self.antes) + abs(small - big / 2) > big / 2 else None

    @property
    def order_of_showing(self) -> tuple[int, int]:
        """The seats at a showdown: the last to bet on the last street shows first, or else the big blind."""
        last_street = [step for step in self.steps if step.table.street == self.end.street]
        first = next((table.actor for table, move in reversed(last_street) if move.kind == "b"), 0)
        return first, 1 - first

    def chips(self, amount: Decimal) -> float:
        """Convert an amount to the bot's chips, where a big blind is 100. A whole result is an int."""
        chips = float(amount * BIG_BLIND / self.blinds[0])
        return int(chips) if chips.is_integer() else round(chips, 6)

    def text(self, amount: Decimal) -> str:
        return money_text(amount, self.currency)

    def paid_out(self, collected: Sequence[Decimal], rake: Decimal = ZERO) -> "History":
        """Add what each player collected. Some files count an uncalled bet in that, and it is taken out."""
        back = self.end.uncalled
        if sum(collected) + rake > self.end.pot and all(map(Decimal.__ge__, collected, back)):
            collected = [collected[0] - back[0], collected[1] - back[1]]
        return self._replace(received=pair(collected), rake=rake)


class HoleCards:
    """Collects the hole cards, which a file may give several times."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = tuple(names)  # by seat
        self.hands: list[int | None] = [None, None]
        self.were_dealt = [False, False]  # the file gives the cards at the deal

    def add(self, seat: int, hand: int | None, at_deal: bool) -> None:
        if hand is None:
            return
        if self.hands[seat] not in (None, hand):
            raise InputError(f"{quoted(self.names[seat])} has two different hands")
        self.hands[seat] = hand
        self.were_dealt[seat] |= at_deal


def unpaid_history(dealer: Dealer, cards: HoleCards, boards: Sequence[Board]) -> History:
    """Check that a hand was played to its end, and return it without its payout."""
    end, hands = dealer.table, tuple(cards.hands)
    if not end.over:
        raise LeftOut(Reason.unfinished, f"the betting stops in the {STREET_NAMES[end.street]} round")
    size, shared = BOARD_SIZES[end.street if end.folded else RIVER], BOARD_SIZES[end.street]
    if (shortest := min(map(len, boards))) < size:
        raise LeftOut(Reason.unfinished, f"the board has {shortest} of its {size} cards")
    first, *others = [board[:size] for board in (boards[:1] if end.folded else boards)]
    if any(board[:shared] != first[:shared] for board in others):
        raise LeftOut(Reason.other_game, "betting on two boards at once")
    again = [card for board in others for card, same in zip(board, first, strict=True) if card != same]
    held = [HAND_NAMES[hand] for hand in hands if hand is not None]
    parse_cards("".join([*held, *card_names([*first, *again])]))  # no card may be dealt twice
    shown_later = [
        hand is not None and not dealt for hand, dealt in zip(hands, cards.were_dealt, strict=True)
    ]
    volunteered = (end.folded and shown_later[0], end.folded and shown_later[1])
    stakes = dealer.stacks, dealer.blinds, dealer.antes
    return History(cards.names, *stakes, tuple(dealer.steps), end, hands, (first, *others), volunteered)
