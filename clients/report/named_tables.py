"""What hand histories say of their tables: the players, the stakes and the rake."""

from dataclasses import dataclass, field
from decimal import Decimal

from clients.histories.amounts import SYMBOLS, money_text
from clients.histories.history import History
from clients.histories.sides import MOST_NAMES


@dataclass
class NamedTables:
    """Each list holds the first MOST_NAMES that occur, so that memory is bounded."""

    heroes: list[str] = field(default_factory=list)
    villains: list[str] = field(default_factory=list)
    unlisted_hands: int = 0  # hands of a player for whom those lists had no room
    rake: float = 0  # chips, from both players
    _blinds: dict[tuple[Decimal, Decimal, str], None] = field(default_factory=dict)
    _has_more_blinds: bool = False

    def add_players(self, hero: str, villain: str) -> None:
        for names, name in ((self.heroes, hero), (self.villains, villain)):
            if name not in names and len(names) < MOST_NAMES:
                names.append(name)
        self.unlisted_hands += hero not in self.heroes or villain not in self.villains

    def add_stakes(self, history: History) -> None:
        self.rake += history.chips(history.rake)
        if (blinds := (*history.blinds, history.currency)) in self._blinds or len(self._blinds) < MOST_NAMES:
            self._blinds[blinds] = None
        else:
            self._has_more_blinds = True

    @property
    def stakes(self) -> list[str]:
        """The blinds, such as `$0.50/$1`, from the lowest."""
        texts = [
            f"{money_text(small, code)}/{money_text(big, code)} {'' if code in SYMBOLS else code}".strip()
            for big, small, code in sorted(self._blinds)
        ]
        return texts + ["and more"] * self._has_more_blinds
