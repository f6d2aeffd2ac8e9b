"""Reads Open Hand History, the JSON that hand trackers have in common."""

import re
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

from abstraction.cards import parse_cards
from abstraction.rules import STREET_NAMES
from clients.histories.amounts import ZERO, amount_of, currency_in, pair
from clients.histories.betting import Dealer
from clients.histories.history import History, HoleCards, unpaid_history
from clients.histories.left_out import LeftOut, Reason
from clients.histories.named_hands import Block, NamedHand, known_hand, listed, runouts
from clients.histories.times import unix_time
from clients.log.json_records import CutShort, JsonRecords
from runtime.errors import InputError, quoted
from runtime.text_files import Lines

MARK = re.compile(r'"ohh"\s*:|"(small|big)_blind_amount"\s*:')

Fields = dict[str, Any]

_LOOK_AHEAD = 50  # hands that are searched for the meaning of a raise's amount
_MOVES = {"fold": "f", "check": "k", "call": "c", "bet": "b", "raise": "b"}
_BLINDS = ("post bb", "post sb")  # by seat
_WITH_CARDS = ("dealt cards", "dealt card", "shows cards", "mucks cards")
_IDLE = ("added chips", "sits down", "stands up")
_TOTALS = "its raises give the total bet, and not the chips added as the specification asks, and were read so"


class OhhFile:
    def __init__(self, name: str, lines: Lines) -> None:
        self._records = JsonRecords(Path(name), lines)
        self._notes: set[str] = set()
        self._has_totals = False

    def __iter__(self) -> Iterator[Block]:
        hands = self._hands()
        ahead = list(islice(hands, _LOOK_AHEAD))
        for block in ahead:
            with suppress(LeftOut, InputError):
                self.parse(block.content).read()
        return chain(ahead, hands)

    def parse(self, fields: Fields) -> NamedHand:
        actors = {
            str(action.get("player_id")) for _, action in _actions(fields) if _verb(action) not in _IDLE
        }
        players = {str(each.get("id")): each for each in _objects(fields, "players")}
        players = {
            key: each for key, each in players.items() if key in actors or not each.get("is_sitting_out")
        }
        names = {
            key: str(each.get("name") or f"seat {each.get('seat', key)}") for key, each in players.items()
        }
        hero = names.get(str(fields.get("hero_player_id")))
        return NamedHand([*names.values()], partial(self._history, fields, players, names), hero)

    def warnings(self) -> list[str]:
        return sorted(self._notes)

    def _hands(self) -> Iterator[Block]:
        try:
            for line, record in self._records:
                hands = list(_hands_within(record))
                self._notes.update([] if hands else ["some JSON objects are not hands, and were left out"])
                yield from (Block(line, hand) for hand in hands)
        except CutShort as error:
            self._notes.add(f"its end, from line {error.line}, is cut short or damaged, and was left out")
        if line_number := self._records.torn_line:
            self._notes.add(f"line {line_number}, the last, is cut short or not JSON, and was left out")

    def _history(self, fields: Fields, players: dict[str, Fields], names: dict[str, str]) -> History:
        """Read a hand. Programs disagree on what a raise's amount means, so the size of the pot decides."""
        limit = fields["bet_limit"] if isinstance(fields.get("bet_limit"), dict) else {}
        game = f"{fields.get('game_type')} {limit.get('bet_type')}"
        if re.sub(r"\W", "", game).lower() != "holdemnl":
            raise LeftOut(Reason.other_game, quoted(game))
        if len(players) != 2:
            raise LeftOut(Reason.more_players, f"{len(players)} players")
        read = partial(_played, fields, _by_seat(fields, players), names, _amount(limit, "bet_cap"))
        for has_totals in (self._has_totals, not self._has_totals):
            with suppress(LeftOut):
                if not (history := read(has_totals)).doubt:
                    break
        else:
            history, has_totals = read(self._has_totals), self._has_totals
        self._has_totals = has_totals
        self._notes.update([_TOTALS] if has_totals else [])
        info, date = fields.get("tournament_info"), fields.get("start_date_utc")
        is_tournament = isinstance(info, dict) and fields.get("tournament") is not False
        return history._replace(
            currency="" if is_tournament else currency_in(str(fields.get("currency"))),
            tournament=f"Tournament #{fields['tournament_info'].get('tournament_number')}"
            if is_tournament
            else "",
            number=str(fields.get("game_number") or ""),
            time=unix_time(str(date), "UTC", self._notes) if date else None,
        )


def _hands_within(record: Fields) -> Iterator[Fields]:
    """Yield the hands in a record, which may be a hand, `{"ohh": hand}`, or any object that holds those."""
    waiting: list[object] = [record]
    while waiting:
        value = waiting.pop()
        if isinstance(value, dict) and any(key in value for key in ("rounds", "big_blind_amount")):
            yield value
        elif isinstance(value, dict | list):
            waiting += reversed(list(value.values() if isinstance(value, dict) else value))


def _objects(fields: Fields, key: str) -> list[Fields]:
    values = listed(fields, key)
    if not all(isinstance(value, dict) for value in values):
        raise InputError(f"{key} must be a list of objects, not {quoted(values)}")
    return values


def _amount(fields: Fields, key: str) -> Decimal:
    return amount_of(fields.get(key) or 0, key)


def _cards(fields: Fields) -> str:
    cards = fields.get("cards") or ""
    return " ".join(str(card or "??") for card in cards) if isinstance(cards, list) else str(cards)


def _verb(action: Fields) -> str:
    return str(action.get("action")).strip().lower()


def _actions(fields: Fields) -> Iterator[tuple[int | None, Fields]]:
    """Yield each action with its street, which is None at the showdown."""
    for each in _objects(fields, "rounds"):
        name = str(each.get("street")).replace("-", "").lower()
        for action in _objects(each, "actions") if each.get("actions") else ():
            yield STREET_NAMES.index(name) if name in STREET_NAMES else None, action


def _by_seat(fields: Fields, players: dict[str, Fields]) -> dict[str, Fields]:
    """Order the players by the blinds. A player whom the ante put all-in posts no blind."""
    for _, action in _actions(fields):
        if _verb(action) in _BLINDS:
            is_in_order = str(action.get("player_id")) == [*players][_BLINDS.index(_verb(action))]
            return players if is_in_order else dict(reversed(players.items()))
    raise LeftOut(Reason.other_blinds, "no blinds")


def _seat(players: dict[str, Fields], fields: Fields) -> int:
    if (key := str(fields.get("player_id"))) not in players:
        raise InputError(f"no player in the hand has the id {quoted(fields.get('player_id'))}")
    return [*players].index(key)


def _dealer(fields: Fields, players: dict[str, Fields], cap: Decimal) -> Dealer:
    stacks = [amount_of(player.get("starting_stack"), "starting_stack") for player in players.values()]
    blinds, antes = [_amount(fields, f"{size}_blind_amount") for size in ("big", "small")], [ZERO, ZERO]
    posted = [ZERO, ZERO]
    for _, action in _actions(fields):
        if (verb := _verb(action)) == "post ante":
            antes[_seat(players, action)] += _amount(action, "amount")
        elif verb in _BLINDS and _seat(players, action) == _BLINDS.index(verb):
            posted[_BLINDS.index(verb)] += _amount(action, "amount")
        elif verb.startswith(("post", "straddle")):
            raise LeftOut(Reason.other_blinds, quoted(action["action"]))
    antes = antes if any(antes) else [_amount(fields, "ante_amount")] * 2
    dealer = Dealer(pair(min(stack, cap or stack) for stack in stacks), pair(blinds), pair(antes))
    if posted != [min(blinds[seat], stacks[seat] - dealer.antes[seat]) for seat in (0, 1)]:
        raise LeftOut(Reason.other_blinds, "the blinds that were posted are not those of the table")
    return dealer


def _played(
    fields: Fields, players: dict[str, Fields], names: dict[str, str], cap: Decimal, has_totals: bool
) -> History:
    dealer, cards = _dealer(fields, players, cap), HoleCards([names[key] for key in players])
    for seat, player in enumerate(players.values()):
        cards.add(seat, known_hand(_cards(player)), at_deal=True)
    for street, action in _actions(fields):
        if (verb := _verb(action)) in _MOVES:
            seat = _seat(players, action)
            total = _amount(action, "amount") + (ZERO if has_totals else dealer.table.bets[seat])
            dealer.move(seat, _MOVES[verb], total, street)
            if action.get("is_allin") is True and all(dealer.table.stacks):
                raise LeftOut(Reason.other_rules, "an all-in that does not fit the stacks")
        elif verb in _WITH_CARDS:
            cards.add(_seat(players, action), known_hand(_cards(action)), at_deal=verb.startswith("dealt"))
        elif verb not in _IDLE and not verb.startswith("post"):
            raise LeftOut(Reason.other_rules, f"the action {quoted(action.get('action'))}")
    # A round may repeat the earlier rounds' cards.
    board = dict.fromkeys(card for each in fields["rounds"] for card in parse_cards(_cards(each)))
    return _paid(fields, players, unpaid_history(dealer, cards, runouts(tuple(board), dealer.table.street)))


def _paid(fields: Fields, players: dict[str, Fields], history: History) -> History:
    """Add the payout. A player who cashed out gets that amount in place of the `win_amount`."""
    pots, won, cash_outs = _objects(fields, "pots"), [ZERO, ZERO], [ZERO, ZERO]
    for win in (win for pot in pots for win in _objects(pot, "player_wins")):
        won[_seat(players, win)] += _amount(win, "win_amount")
        cash_outs[_seat(players, win)] += _amount(win, "cashout_amount")
    if not any(won + cash_outs):
        raise LeftOut(Reason.unfinished, "the pot is not paid out")
    rake = sum((_amount(pot, key) for pot in pots for key in ("rake", "jackpot")), ZERO)
    stated, end = sum((_amount(pot, "amount") for pot in pots), ZERO) or sum(won) + rake, history.end
    history = history.paid_out(won, rake)
    fits = stated in (end.pot, end.pot + sum(end.uncalled))
    return history._replace(
        received=pair(cash_out or won for cash_out, won in zip(cash_outs, history.received, strict=True)),
        cashed_out=tuple(map(bool, cash_outs)),
        doubt=None
        if fits
        else f"the pot is {history.text(stated)}, but the bets make {history.text(end.pot)}",
    )
