"""PokerKit deals and pays random hands at any stakes. Each format must then give PokerKit's results."""

import json
import os
import random
from types import SimpleNamespace

import pokerkit
import pytest
from pokerkit import Automation, HandHistory, Mode, NoLimitTexasHoldem

from abstraction.rules import parse_action
from clients.histories.export import export_logs
from clients.histories.sides import Sides

HANDS = 2000 if os.environ.get("SOAK") == "full" else 60
NAMES = ["Ann", "Bob Two"]  # the big blind, and the small blind
DECK = [rank + suit for rank in "23456789TJQKA" for suit in "cdhs"]
STREETS = ["Preflop", "Flop", "Turn", "River"]
BY_HAND = {Automation.HOLE_DEALING, Automation.BOARD_DEALING, Automation.CARD_BURNING}


def random_hand(rng):
    """Play a hand in whole cents."""
    small, big = rng.choice([(50, 100), (10, 25), (2, 5), (300, 600)])
    antes = rng.choice([(0, 0), (0, 0), (big // 5, big // 5), (0, big)])
    stacks = [antes[1] + rng.randint(1, rng.choice([2, 30, 150, 2000]) * big) for _ in NAMES]
    game = NoLimitTexasHoldem(
        tuple(set(Automation) - BY_HAND), False, antes, (small, big), big, mode=Mode.TOURNAMENT
    )
    state, deck = game(stacks, 2), rng.sample(DECK, 9)
    while state.status:
        if state.can_burn_card("??"):
            state.burn_card("??")
        elif state.can_deal_hole("????"):
            state.deal_hole(deck.pop() + deck.pop())
        elif state.actor_index is None:
            state.deal_board("".join(deck.pop() for _ in range(1 if state.board_cards else 3)))
        elif state.can_complete_bet_or_raise_to() and rng.random() < 0.4:
            least = state.min_completion_betting_or_raising_to_amount
            most = state.max_completion_betting_or_raising_to_amount
            state.complete_bet_or_raise_to(min(most, rng.choice([least, least + 7, 2 * least, most])))
        elif state.checking_or_calling_amount and rng.random() < 0.25:
            state.fold()
        else:
            state.check_or_call()
    phh = HandHistory.from_game_state(game, state, players=NAMES)
    return SimpleNamespace(state=state, phh=phh, small=small, big=big, stacks=stacks)


def events(hand):
    """Yield (what, seat, chips added, the total bet or the cards) for each of PokerKit's operations."""
    bets = [0, 0]
    for each in hand.state.operations:
        match each:
            case pokerkit.AntePosting():
                yield "Post Ante", each.player_index, each.amount, None
            case pokerkit.BlindOrStraddlePosting():
                bets[each.player_index] = each.amount
                yield ["Post BB", "Post SB"][each.player_index], each.player_index, each.amount, None
            case pokerkit.HoleDealing():
                yield "Dealt Cards", each.player_index, 0, list(map(repr, each.cards))
            case pokerkit.BoardDealing():
                bets = [0, 0]
                yield "Board", None, 0, list(map(repr, each.cards))
            case pokerkit.Folding():
                yield "Fold", each.player_index, 0, None
            case pokerkit.CheckingOrCalling():
                bets[each.player_index] += each.amount
                yield "Call" if each.amount else "Check", each.player_index, each.amount, None
            case pokerkit.CompletionBettingOrRaisingTo():
                added = each.amount - bets[each.player_index]
                yield "Raise" if any(bets) else "Bet", each.player_index, added, each.amount
                bets[each.player_index] = each.amount


def collected(hand):
    """Return what each seat takes from the pot, which is its payoff and its called chips."""
    bets = [sum(e[2] for e in events(hand) if e[1] == seat and e[0] != "Post Ante") for seat in (0, 1)]
    antes = [sum(e[2] for e in events(hand) if e[1] == seat and e[0] == "Post Ante") for seat in (0, 1)]
    return [payoff + ante + min(bets) for payoff, ante in zip(hand.state.payoffs, antes, strict=True)]


def as_ohh(hand, totals=False):
    rounds = [{"street": "Preflop", "actions": []}]
    for what, seat, added, more in events(hand):
        if what == "Board":
            rounds.append({"street": STREETS[len(rounds)], "cards": more, "actions": []})
        else:
            amount = more if totals and what == "Raise" else added
            action = {"player_id": 7 - seat, "action": what, "amount": amount / 100}
            rounds[-1]["actions"].append(action | ({"cards": more} if what == "Dealt Cards" else {}))
    wins = [{"player_id": 7 - seat, "win_amount": won / 100} for seat, won in enumerate(collected(hand))]
    fields = {
        "game_type": "Holdem",
        "bet_limit": {"bet_type": "NL"},
        "currency": "EUR",
        "small_blind_amount": hand.small / 100,
        "big_blind_amount": hand.big / 100,
        "players": [{"id": 7 - s, "name": NAMES[s], "starting_stack": hand.stacks[s] / 100} for s in (1, 0)],
        "rounds": rounds,
        "pots": [{"amount": sum(collected(hand)) / 100, "rake": 0, "player_wins": wins}],
    }
    return json.dumps({"ohh": fields}, indent=1) + "\n\n"


def as_pokerstars(hand, money):
    lines = [f"PokerStars Hand #1: Hold'em No Limit ({money(hand.small)}/{money(hand.big)})"]
    lines += [f"Seat {2 - seat}: {NAMES[seat]} ({money(hand.stacks[seat])} in chips)" for seat in (1, 0)]
    words = {"Post Ante": "posts the ante", "Post SB": "posts small blind", "Post BB": "posts big blind"}
    streets = iter(STREETS[1:])
    for what, seat, added, more in events(hand):
        if what == "Board":
            lines.append(f"*** {next(streets).upper()} *** [{' '.join(more)}]")
        elif what == "Dealt Cards":
            lines += ["*** HOLE CARDS ***"] * (seat == 0) + [f"Dealt to {NAMES[seat]} [{' '.join(more)}]"]
        else:
            amount = f"to {money(more)}" if what == "Raise" else money(added) if added else ""
            lines.append(f"{NAMES[seat]}: {words.get(what, what.lower() + 's')} {amount}")
    won = collected(hand)
    lines += [f"{NAMES[seat]} collected {money(won[seat])} from pot" for seat in (0, 1) if won[seat]]
    return "\n".join([*lines, "*** SUMMARY ***", f"Total pot {money(sum(won))} | Rake {money(0)}", "\n"])


def dollars(cents):
    return f"${cents / 100:,.2f}"


def euros(cents):
    return f"{cents / 100:,.2f}\xa0€".translate(str.maketrans(",.", ".,"))


WRITERS = {
    "phh": lambda hand: hand.phh.dumps() + "\n",
    "ohh": as_ohh,
    "ohh with totals": lambda hand: as_ohh(hand, totals=True),
    "dollars": lambda hand: as_pokerstars(hand, dollars),
    "decimal commas": lambda hand: as_pokerstars(hand, euros),
    "chips": lambda hand: as_pokerstars(hand, "{:,}".format),
}


@pytest.fixture(scope="module")
def played():
    rng = random.Random(3)
    hands = [random_hand(rng) for _ in range(HANDS)]
    depths = [min(hand.stacks) / hand.big for hand in hands]
    assert min(depths) < 0.5
    assert max(depths) > 200
    return hands


@pytest.mark.parametrize("form", WRITERS)
def test_every_format_gives_pokerkits_results_and_bets(played, hands_of, form):
    read = hands_of("".join(map(WRITERS[form], played)), "Ann")
    assert [hand.mismatch for hand in read] == [None] * HANDS
    assert [hand.winnings for hand in read] == pytest.approx(
        [100 * hand.state.payoffs[0] / hand.big for hand in played], abs=1e-6
    )
    for ours, theirs in zip(read, played, strict=True):
        history = ours.view.history
        bets = [move.total * theirs.big / history.blinds[0] for _, move in history.steps if move.kind == "b"]
        assert bets == [total for what, _, _, total in events(theirs) if what in ("Bet", "Raise")]


def test_the_nearest_hand_of_our_game_is_legal_and_keeps_the_moves(played, hands_of):
    compared = 0
    for hand in hands_of("".join(map(as_ohh, played)), "Ann"):
        history, betting = hand.view.history, hand.view.state.betting
        assert parse_action(betting.action, betting.stack) == betting
        assert betting.over or history.unlike_our_game
        if not history.unlike_our_game and history.chips(history.effective_stack) <= 20_000:
            compared += 1
            assert (betting.street, betting.folded) == (history.end.street, history.end.folded)
            called = history.chips(history.end.paid[0] - history.antes[0])
            assert betting.action == "f" or min(betting.spent) == pytest.approx(called, abs=2)
    assert compared > HANDS / 6


@pytest.mark.parametrize("as_phh", [True, False])
def test_an_export_reads_back_the_same(played, saved, hands_of, tmp_path, as_phh):
    text = "".join(map(as_ohh, played))
    export_logs([saved(text)], tmp_path / "out", as_phh, Sides("Ann"))
    for before, after in zip(hands_of(text, "Ann"), hands_of((tmp_path / "out").read_text()), strict=True):
        first, second = before.view.history, after.view.history
        hands = first.hands if as_phh or not first.end.folded else (first.hands[0], None)
        assert second == first._replace(names=("Hero", "Bob_Two"), hands=hands, number=second.number)


def test_pokerkit_replays_our_export_to_its_own_results(played, saved, tmp_path):
    export_logs([saved("".join(map(WRITERS["phh"], played)))], tmp_path / "out", True, Sides("Ann"))
    replayed = [list(history)[-1] for history in HandHistory.loads_all((tmp_path / "out").read_text())]
    assert [state.payoffs for state in replayed] == [hand.state.payoffs for hand in played]
