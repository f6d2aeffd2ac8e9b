"""Recognises the hand histories of sites that we do not read, to say how to convert them."""

import re

_BY_CONVERTER = "convert them to PokerStars text or Open Hand History with a hand converter"
# Each format's name, how its hands begin, and the method of PokerKit's `HandHistory` that reads it.
_FORMATS = (
    ("Full Tilt", r"Full ?Tilt ?Poker Game #", "from_full_tilt_poker"),
    ("888poker", r"\*{5} (888|Cassava|Pacific|LuckyAce)[\w. ]{0,30} Hand History", ""),
    ("partypoker", r"\*{5} Hand History [Ff]or Game", "from_partypoker"),
    ("iPoker", r"(<\?xml[^>]*>)?\s*<(session sessioncode|game gamecode)=", "from_ipoker_network"),
    ("Ongame", r"\*{5} History for hand ", "from_ongame_network"),
    ("Absolute Poker", r"Stage #\w+: ", "from_absolute_poker"),
    ("Winamax", r"Winamax Poker - ", ""),
    ("Ignition or Bovada", r"(Ignition|Bovada|Bodog)[\w.]{0,5} Hand #", ""),
    ("the Winning Poker Network", r"Game started at: \d|(Game )?Hand #\d+ - .{0,60}Holdem", ""),
    ("Microgaming", r"<Game hhversion=", ""),
    ("Merge", r"<description type=\"\w+\" stakes=", ""),
    ("Boss Media", r"<HISTORY ID=", ""),
    ("Entraction", r"Game # \d+ - ", ""),
    ("Poker Now", r"entry,at,order\b", ""),
)
_TRANSLATED = r"(?m)^.{0,20}PokerStars.{0,30}\d{6}.{0,5}: .*Hold"


def other_format(start: str) -> str | None:
    """Name the format of a file that begins so, and say how to convert it. Return None if it is not known."""
    for site, mark, method in _FORMATS:
        if re.search(rf"(?m)^[ \t]*(?:{mark})", start):
            how = f"convert them to PHH with PokerKit's HandHistory.{method}" if method else _BY_CONVERTER
            return f"hands in the format of {site}, which cdbr does not read: {how}"
    if re.search(_TRANSLATED, start):
        return "PokerStars hands that are not in English: have PokerStars save its hand histories in English"
    return None
