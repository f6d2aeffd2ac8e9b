"""What `--opponent` names, and what a result against it may be called."""

from urllib.parse import urlsplit

from runtime.errors import InputError, quoted
from runtime.urls import base_url, is_loopback

LIVE = "slumbot"
LIVE_URL = "https://slumbot.com/slumbot/api"
IMITATION = "slumbot"  # the shipped model, as a PLAYER
DEALER = "acpc:"  # before the host of an ACPC dealer
_LOCAL = "local:"


def local_player(opponent: str) -> str | None:
    return opponent.removeprefix(_LOCAL) if opponent.startswith(_LOCAL) else None


def parse_opponent(text: str) -> str:
    if text == LIVE or local_player(text):
        return text
    if "://" not in text:
        raise InputError(
            f"unknown opponent {quoted(text)}: use local:PLAYER (as in local:maniac), a URL, or {LIVE}"
        )
    return base_url(text, "--opponent")


def is_imitation(opponent: object) -> bool:
    return opponent == _LOCAL + IMITATION


def describe_opponent(opponent: str | None, imitation: bool = False) -> str:
    """Label an opponent for a report. `imitation` means that the table said it is the imitation."""
    if imitation or is_imitation(opponent):
        where = f" at {opponent}" if opponent and not local_player(opponent) else ""
        return f"{_LOCAL}{IMITATION}, an imitation{where}: not a result against Slumbot"
    if opponent == LIVE:
        return "the live Slumbot"
    if opponent and opponent.startswith(DEALER):
        return f"the other player at the ACPC dealer on {opponent.removeprefix(DEALER)}"
    if player := local_player(opponent or ""):
        return f"{player}, a local player: not a result against Slumbot"
    try:
        local = is_loopback(urlsplit(opponent or "").hostname)
    except ValueError:
        local = False
    return (
        f"the local table at {opponent}: not a result against Slumbot"
        if local
        else f"the table at {opponent}"
    )
