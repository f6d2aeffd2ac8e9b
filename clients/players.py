"""Whatever a user may give as a PLAYER: a built-in name, a file or a URL."""

import os
from urllib.parse import urlsplit

from bot.players import HoldemPlayer, load_player
from bot.remote_player import RemotePlayer
from runtime.transport import JsonServer
from runtime.urls import base_url, is_loopback

DEFAULT_TIMEOUT = 30.0  # seconds


def player_name(text: str) -> str:
    """One spelling, fit for a log."""
    return base_url(text, "a player").removesuffix("/v1/strategy") if "://" in text else text


def open_player(name: str, timeout: float = DEFAULT_TIMEOUT) -> HoldemPlayer:
    if "://" not in name:
        return load_player(name)
    url = player_name(name)
    # The key of our own service must not go to somebody else's machine.
    own_key = os.environ.get("CDBR_API_KEY") if is_loopback(urlsplit(url).hostname) else None
    return RemotePlayer(JsonServer(url, timeout, os.environ.get("CDBR_PLAYER_API_KEY") or own_key))
