"""A match's settings as the first line of its log records them, and whether two such records agree."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from abstraction.rules import STACK
from bot.players import BotRef, PlayerRef
from bot.settings import SETTINGS, BotSettings
from clients.log.reader import Header, Record
from clients.model_files import nets_hash
from runtime.errors import quoted

# Logs list the bot's first five settings, and the service's replies its first eight. Each later setting is
# listed only when it differs from its default, so adding a setting changes no existing log or reply.
_ALWAYS_LOGGED, _ALWAYS_REPLIED = 5, 8


def as_json(settings: Mapping[str, Any]) -> Record:
    """Return the settings as they read back from JSON, with strings for enums and lists for tuples."""
    return dict(json.loads(json.dumps(settings)))


BOT_DEFAULTS = as_json({name: setting.default for name, setting in SETTINGS.items()})
# The keys that a log leaves out while they have these values.
OPTIONAL: Record = {
    **dict(list(BOT_DEFAULTS.items())[_ALWAYS_LOGGED:]),
    **dict.fromkeys(("nets_hash", "model_hash", "opponent_hash", "bot_hash", "learning", "guard")),
    "whole_ranges": False,
    "stack": STACK,
}


def as_logged(settings: Mapping[str, Any]) -> Record:
    return {key: value for key, value in as_json(settings).items() if (key, value) not in OPTIONAL.items()}


def as_replied(settings: Mapping[str, Any]) -> Record:
    """Leave out the later settings of a bot that have their defaults."""
    unused = list(BOT_DEFAULTS.items())[_ALWAYS_REPLIED:]
    return {key: value for key, value in settings.items() if (key, value) not in unused}


def bot_fields(bot: BotRef) -> Record:
    """Return a bot's settings with the hashes of its files, which may be trained further between runs."""
    hashes = {"model_hash": bot.model and bot.model.file_hash, "nets_hash": nets_hash(bot.settings.nets)}
    return as_replied(asdict(bot.settings)) | hashes | (bot.model.about("model") if bot.model else {})


def player_fields(side: str, player: PlayerRef) -> Record:
    """Return what a log records of a player besides its name. `side` is `bot` or `opponent`."""
    if not isinstance(player, BotRef):
        return {f"{side}_hash": player.file_hash} | player.about(side)
    settings = player.settings
    fields = {f"{side}_profile": settings.profile, f"{side}_hash": nets_hash(settings.nets)}
    is_plain = settings == BotSettings(p=settings.p, profile=settings.profile, nets=settings.nets)
    return fields if is_plain else fields | {f"{side}_settings": bot_fields(player)}


def without_hashes(settings: Mapping[str, Any]) -> Record:
    return {key: value for key, value in settings.items() if not key.endswith("_hash")}


def differences(header: Header, wanted: Mapping[str, Any]) -> list[str]:
    """Describe each setting in which a log differs from the match that would resume it."""
    # Version 0.1.0 recorded neither defaults nor hashes, and versions up to 0.7.0 no fingerprints.
    unrecorded = "_fingerprint" if header.defaults else ("_fingerprint", "_hash")
    logged, wanted = {**OPTIONAL, **header.settings}, {**OPTIONAL, **wanted}
    return [
        f"{key} {quoted(logged.get(key), 80)}, not {quoted(wanted.get(key), 80)}"
        for key in {**wanted, **logged}
        if logged.get(key) != wanted.get(key) and (key in header.settings or not key.endswith(unrecorded))
    ]
