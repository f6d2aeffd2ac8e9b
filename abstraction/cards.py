"""Cards (0 to 51, four times the rank plus the suit) and the 1,326 two-card hands."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from runtime.arrays import Floats, Mask
from runtime.errors import InputError, quoted

RANKS = "23456789TJQKA"
SUITS = "cdhs"
CARD_NAMES = tuple(rank + suit for rank in RANKS for suit in SUITS)
HANDS = 1326

HAND_CARDS = np.array([(high, low) for high in range(52) for low in range(high)])  # [hand, 2]
HAND_NAMES = tuple(CARD_NAMES[high] + CARD_NAMES[low] for high, low in HAND_CARDS)
HAND_INDEX = np.full((52, 52), -1)  # [card, card] -> hand
HAND_INDEX[HAND_CARDS[:, 0], HAND_CARDS[:, 1]] = np.arange(HANDS)
HAND_INDEX[HAND_CARDS[:, 1], HAND_CARDS[:, 0]] = np.arange(HANDS)
HOLDS_CARD = (HAND_CARDS[:, :, None] == np.arange(52)).any(axis=1)  # [hand, card]

_high, _low = HAND_CARDS.T // 4
_suited = HAND_CARDS[:, 0] % 4 == HAND_CARDS[:, 1] % 4
# [hand] -> its cell, row by row, in the players' 13×13 grid: aces first, suited above the diagonal.
HAND_CLASS = np.where(_suited, (12 - _high) * 13 + 12 - _low, (12 - _low) * 13 + 12 - _high)

_CARD_INDEX = {name: card for card, name in enumerate(CARD_NAMES)}
_LACKS_CARD = np.ascontiguousarray(~HOLDS_CARD.T)  # [card, hand]
_HOLDS_CARD_WEIGHT = HOLDS_CARD.astype(np.float64)
_SYMBOLS = str.maketrans(
    "♣♦♥♠♧♢♡♤\u2010\u2012–—−", SUITS * 2 + "-----", "\ufe0e\ufe0f\u200b\u200e\u200f\u2060\ufeff"
)
_CARD_TEXT = re.compile(r"(?:10|[^-\s,;|/()[\]])[^-\s,;|/()[\]]?")


def plain_text(text: str) -> str:
    """Replace suit symbols with letters, make dashes and spaces plain, and drop invisible marks."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_SYMBOLS)


def parse_card(text: object) -> int:
    """Read a card such as `Ah` or `A♥`, in upper or lower case. A ten may be `T` or `10`."""
    name = plain_text(text).strip().replace("10", "T").capitalize() if isinstance(text, str) else ""
    if name not in _CARD_INDEX:
        raise InputError(
            f"{quoted(text)} is not a card: write a rank ({RANKS}) and a suit ({SUITS}), as in Ah"
        )
    return _CARD_INDEX[name]


def parse_cards(cards: str | Iterable[object]) -> tuple[int, ...]:
    """Read distinct cards from a list, or from text such as `AhKd`, `A♥, K♦` or `[Ah Kd 2c] [7s]`."""
    names = _CARD_TEXT.findall(plain_text(cards)) if isinstance(cards, str) else cards
    parsed: list[int] = []
    for card in map(parse_card, names):
        if card in parsed:
            raise InputError(f"the card {CARD_NAMES[card]} appears twice")
        parsed.append(card)
    return tuple(parsed)


def parse_hand(cards: str | Iterable[object], board: Sequence[int] = ()) -> int:
    """Return the index of a two-card hand, which must not share a card with the board."""
    parsed = parse_cards(cards)
    if len(parsed) != 2:
        raise InputError(f"a hand has two cards, not {len(parsed)}")
    for card in parsed:
        if card in board:
            raise InputError(f"the card {CARD_NAMES[card]} is both in a hand and on the board")
    return int(HAND_INDEX[parsed])


def card_names(cards: Iterable[int]) -> list[str]:
    return [CARD_NAMES[card] for card in cards]


def possible_hands(seen: Sequence[int]) -> Mask:
    """Return a mask [hand] of the hands that hold none of the cards `seen`."""
    return np.asarray(_LACKS_CARD[list(seen)].all(axis=0))


def opposing_weight(weights: Floats) -> Floats:
    """Return for each hand [..., hand] the total weight of the hands that share no card with it."""
    per_card = weights @ _HOLDS_CARD_WEIGHT
    blocked = per_card[..., HAND_CARDS[:, 0]] + per_card[..., HAND_CARDS[:, 1]] - weights
    return np.asarray(np.maximum(per_card.sum(axis=-1, keepdims=True) / 2 - blocked, 0))
