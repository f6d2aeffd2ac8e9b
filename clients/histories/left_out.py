"""Why a hand is left out of a result, or of a model's hands."""

from enum import StrEnum

from abstraction.rules import BIG_BLIND, MIN_STACK


class Reason(StrEnum):
    """The names are keys of the commands' JSON, and the values end a sentence that counts hands."""

    other_game = "of another game than no-limit hold'em"
    more_players = "with other than two players"
    other_blinds = "with missing, extra or unexpected blinds"
    other_stacks = "with other stacks than their match has"
    other_rules = "that our rules do not allow"
    unfinished = "with no result"
    other_players = "between other players"
    damaged = "that cannot be read"
    # Hands with the remaining reasons count in a result, but a model does not learn from them.
    short_stacks = f"with an effective stack under {MIN_STACK // BIG_BLIND} big blinds"
    unknown_stacks = "with unknown stacks"
    large_antes = "with antes or blinds that change the pot by over half a big blind"


class LeftOut(Exception):
    """A hand that is not a finished one of heads-up no-limit hold'em between the chosen players."""

    def __init__(self, reason: Reason, detail: str) -> None:
        super().__init__(detail)
        self.reason, self.detail = reason, detail
