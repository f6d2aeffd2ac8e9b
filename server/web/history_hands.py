"""Describes a hand from another program's file as `hands.py` describes ours, but in the file's own money."""

from decimal import Decimal

from abstraction.cards import card_names
from abstraction.holdem import HoldemState
from abstraction.rules import BIG_BLIND, BOARD_SIZES, SMALL_BLIND, STREET_NAMES
from bot.analysis import earlier_decisions
from clients.histories.betting import Step, Table
from clients.histories.history import History
from runtime.text_files import printable
from server.web.hands import Fields


def result_text(history: History, seat: int) -> str:
    payoff = history.payoffs[seat]
    return ("+" if payoff > 0 else "−" if payoff else "") + history.text(abs(payoff))


def history_fields(history: History, nearest: HoldemState) -> Fields:
    """Describe a hand. A step's `before` is its spot in `nearest`, the most similar hand of our game."""
    spots = [] if history.unlike_our_game else [each.betting.action for each, _ in earlier_decisions(nearest)]
    steps = [
        {
            "before": spots[index] if index < len(spots) else None,
            "street": STREET_NAMES[step.table.street],
            "label": _label(history, step),
            "table": _table_fields(history, step.table),
        }
        for index, step in enumerate(history.steps)
    ]
    return {
        "stack": nearest.betting.stack,
        "steps": steps,
        "table": _table_fields(history, history.end),
        "facts": _facts(history),
        "other_boards": [card_names(board) for board in history.boards[1:]],
        "explore": {"options": {}, "notes": _explore_notes(history, nearest)},
    }


def _label(history: History, step: Step) -> str:
    table, move = step
    if move.kind == "c":
        return f"Call {history.text(move.paid)}{', all-in' if move.is_all_in else ''}"
    if move.kind == "b":
        verb = "All-in" if move.is_all_in else "Raise to" if any(table.bets) else "Bet"
        return f"{verb} {history.text(move.total)}"
    return "Fold" if move.kind == "f" else "Check"


def _table_fields(history: History, table: Table) -> Fields:
    board = history.boards[0]
    return {
        "board": card_names(board if table.over else board[: BOARD_SIZES[table.street]]),
        "pot": history.text(table.pot),
        "stacks": [history.text(stack) if stack.is_finite() else None for stack in table.stacks],
        "bets": [history.text(bet) if bet else None for bet in table.bets],
        "actor": None if table.over else table.actor,
        "folded": table.actor if table.folded else None,
    }


def _facts(history: History) -> list[str]:
    big, small = map(history.text, history.blinds)
    facts = [f"blinds {small}/{big}"]
    if any(history.antes):
        facts.append(f"antes {history.text(sum(history.antes[1:], history.antes[0]))} in all")
    if history.rake:
        facts.append(f"rake {history.text(history.rake)}")
    cashed_out = (name for name, did in zip(history.names, history.cashed_out, strict=True) if did)
    return facts + [f"{printable(name)} cashed out" for name in cashed_out]


def _explore_notes(history: History, nearest: HoldemState) -> list[str]:
    if reason := history.unlike_our_game:
        return [f"Explore cannot show a hand {reason}."]
    has_our_blinds = history.blinds == (Decimal(BIG_BLIND), Decimal(SMALL_BLIND))
    if has_our_blinds and not any(history.antes) and history.effective_stack == nearest.betting.stack:
        return []
    return [
        f"Explore shows the nearest hand of the bot's game: blinds of {SMALL_BLIND} and {BIG_BLIND} chips, "
        f"no antes, and stacks of {nearest.betting.stack / BIG_BLIND:g} big blinds."
    ]
