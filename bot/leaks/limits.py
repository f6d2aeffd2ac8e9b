"""How much work a report does, and how little evidence it accepts. The command's help imports only this."""

from abstraction.rules import hand_start
from runtime.errors import InputError

BOARDS, FEWEST_BOARDS, MOST_BOARDS = 64, 8, 1000
FEWEST_HANDS = 1000  # of a log
LEAST_PRICE = 10  # mbb/h


def check_limits(stack: int, boards: int) -> None:
    hand_start(stack)
    if not FEWEST_BOARDS <= boards <= MOST_BOARDS:
        raise InputError(f"boards must be from {FEWEST_BOARDS} to {MOST_BOARDS:,}, not {boards}")
