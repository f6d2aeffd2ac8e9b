"""Amounts of money or chips, as files write them. They are exact decimals, so that a pot adds up."""

import re
from collections.abc import Iterable
from decimal import Decimal

from runtime.errors import InputError, quoted

Pair = tuple[Decimal, Decimal]  # by seat: the big blind's amount, and then the small blind's

ZERO = Decimal(0)
NOTHING = (ZERO, ZERO)
UNKNOWN_STACK = Decimal("Infinity")
SYMBOLS = {"USD": "$", "EUR": "€", "GBP": "£", "INR": "₹", "CNY": "¥"}

_LARGEST = 10**15
_FINEST = Decimal("1e-9")  # anything finer is the rounding error of a float
_SPACES = re.compile(r"[\s'\u2019]")
_DOTS_IN_THOUSANDS = re.compile(r"[1-9]\d{0,2}(\.\d{3})+")


def pair(amounts: Iterable[Decimal]) -> Pair:
    first, second = amounts
    return first, second


def amount_of(value: object, what: str, signed: bool = False) -> Decimal:
    """Read a number from JSON or TOML, where it may also be text."""
    if isinstance(value, str):
        text = value.strip()
        amount = -parse_amount(text[1:]) if text.startswith("-") else parse_amount(text)
    elif isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < _LARGEST:
        amount = Decimal(value) if value == int(value) else Decimal(repr(value)).quantize(_FINEST).normalize()
    else:
        raise InputError(f"{what} must be an amount, not {quoted(value)}")
    if amount < 0 and not signed:
        raise InputError(f"{what} cannot be negative, as {quoted(value)} is")
    return amount


def parse_amount(text: str, decimal_comma: bool = False) -> Decimal:
    """Parse `1,234.5`, `1.234,5` or `1 234,5`. Only `1.234` and `1,234` need to be told the style."""
    digits = _SPACES.sub("", text).strip("".join(SYMBOLS.values()))
    by_dots = re.fullmatch(r"(\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d+)?", digits)
    by_commas = re.fullmatch(r"(\d+|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d+)?", digits)
    if by_dots or by_commas:
        is_dotted = by_dots and (decimal_comma or not by_commas)
        amount = Decimal(digits.replace(".", "").replace(",", ".") if is_dotted else digits.replace(",", ""))
        if amount < _LARGEST:
            return amount if len(digits) < 10 else amount.quantize(_FINEST)
    raise InputError(f"{quoted(text)} is not an amount")


def has_decimal_comma(texts: Iterable[str]) -> bool:
    """Judge the style of a hand's stacks and blinds. A site deals in cents, so `1.500` alone is 1,500."""
    marked = [text for text in texts if "." in text or "," in text]
    if any(re.search(r",\d\d?$", text) for text in marked):
        return True
    return bool(marked) and all(map(_DOTS_IN_THOUSANDS.fullmatch, marked))


def plain(amount: Decimal) -> str:
    """Write an amount without an exponent or trailing zeros."""
    return f"{amount.normalize() + 0:f}"


def money_text(amount: Decimal, currency: str, grouped: bool = True) -> str:
    """Write an amount as `$2.50`, or as `1,500` if it has no currency."""
    if not amount.is_finite():
        return "unknown"
    places = len(plain(amount).partition(".")[2])
    # Three decimals would look like a separator of thousands.
    places = 2 if places == 1 and currency else 4 if places == 3 else places
    return f"{'-' * (amount < 0)}{SYMBOLS.get(currency, '')}{abs(amount):{',' * grouped}.{places}f}"


def currency_in(text: str) -> str:
    """Return the code of the currency that a text names or has the symbol of, or "" if there is none."""
    if code := re.search(r"\b(?!UTC|CAP)[A-Z]{3}\b", text):
        return code[0]
    return next((code for code, symbol in SYMBOLS.items() if symbol in text), "")
