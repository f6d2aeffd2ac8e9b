"""The bot's settings as a log's first line holds them."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from abstraction.rules import STACK
from bot.settings import BotSettings
from clients.model_files import nets_hash, player_hash

# A log leaves these out while they have these values, as the logs do that were written before they existed.
OPTIONAL: dict[str, Any] = {
    "bets": [1.0],
    "depth": "street",
    "nets": None,
    "fill": "none",
    "explore": 0.0,
    "nets_hash": None,
    "model_hash": None,
    "opponent_hash": None,
    "bot_hash": None,
    "learning": None,
    "guard": None,
    "whole_ranges": False,
    "stack": STACK,
}


def as_json(settings: Mapping[str, Any]) -> dict[str, Any]:
    """As they will read back from a log or a reply: plain strings for the enums, and lists for tuples."""
    return dict(json.loads(json.dumps(settings)))


def as_logged(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in as_json(settings).items() if (key, value) not in OPTIONAL.items()}


def without_unused_fill(settings: Mapping[str, Any]) -> dict[str, Any]:
    """So that settings with no fill read as they did before there was one, in a reply or inside a log's."""
    unused = [(key, OPTIONAL[key]) for key in ("fill", "explore")]
    return {key: value for key, value in settings.items() if (key, value) not in unused}


def with_hashes(settings: BotSettings) -> dict[str, Any]:
    """A path says nothing of the weights behind it, which may be trained further between two runs."""
    hashes = {"model_hash": player_hash(settings.model), "nets_hash": nets_hash(settings.nets)}
    return without_unused_fill(asdict(settings)) | hashes


def without_hashes(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if not key.endswith("_hash")}
