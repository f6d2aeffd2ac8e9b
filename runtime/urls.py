"""Checks of the server addresses and API keys that users give."""

import ipaddress
import os
from urllib.parse import urlsplit

from runtime.errors import InputError, quoted

DEFAULT_TIMEOUT = 30.0  # seconds: the longest wait for one reply


def base_url(text: str, flag: str) -> str:
    """Check a server's URL and normalise its spelling. The URL goes into logs, so it may hold no secret."""
    try:
        parts = urlsplit(text.strip())
        valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        valid = False
    if "@" in text or "?" in text:
        raise InputError(f"{flag} must be a URL with no password or query: those come from the environment")
    if not valid or not text.strip().isprintable() or " " in text.strip():
        raise InputError(f"{flag} must be a URL such as http://127.0.0.1:8000, not {quoted(text)}")
    return f"{parts.scheme}://{parts.netloc.lower()}{parts.path.rstrip('/')}"


def api_key() -> str | None:
    key = os.environ.get("CDBR_API_KEY", "").strip()
    if not (key.isascii() and key.isprintable()):
        raise InputError("CDBR_API_KEY must be printable ASCII, because it is sent in a header")
    return key or None


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False
