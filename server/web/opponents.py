"""What the page's menus offer: the models of the opponent, and the presets."""

import os
import re
from contextlib import suppress
from dataclasses import asdict, replace
from functools import lru_cache
from pathlib import Path

from bot.model.files import read_model
from bot.presets import PRESETS
from bot.settings import PER_REQUEST, BotSettings
from clients.model_files import ModelFolder, is_hash
from runtime.errors import InputError
from server.bots import CUSTOM, model_names
from server.web.hands import Fields
from server.web.log_folder import LogFolder
from solver.choices import Method

_DESCRIPTIONS = {
    "call": "Always checks or calls, with any cards.",
    "random": "Folds, calls, bets the pot or goes all-in at random.",
    "maniac": "Calls or raises the pot, half and half, with any cards.",
    "blueprint": "A fixed test bot, solved on a coarse abstraction.",
    "replica": "A fixed test bot with Slumbot's bet sizes.",
    "slumbot": "An imitation learned from Slumbot's hands, not Slumbot itself.",
    CUSTOM: "The model that the service was started with.",
}
_MOST_LEARNED = 30
_TAIL_BYTES = 16_384  # of a log: enough for its last few hands
_NAMED_MODEL = re.compile(rb'"(?:tested_)?model": ?"([0-9a-f]{64})"')


def preset_fields(defaults: BotSettings) -> Fields:
    """Give the options of each preset, and those that the page exploits with if the address has none."""

    def options(settings: BotSettings) -> Fields:
        return {
            name: value for name, value in asdict(settings).items() if name in set(PER_REQUEST) - {"model"}
        }

    presets = [
        {"name": name, "description": preset.description, "options": options(preset.settings)}
        for name, preset in PRESETS.items()
    ]
    exploiting = replace(defaults, method=Method.CDRNR) if defaults.method is Method.RESOLVE else defaults
    return {"presets": presets, "options": options(exploiting)}


def opponent_fields(defaults: BotSettings, models: Path | None, logs: Path | None) -> Fields:
    """List the service's own models, and the newest of those in its folder of models."""
    named = [
        {"name": name, "label": name, "description": _DESCRIPTIONS.get(name, "A built-in player.")}
        for name in model_names(defaults)
    ]
    stored = _newest_models(ModelFolder(models)) if models else {}
    latest = _latest_models(LogFolder(logs)) if logs and stored else {}
    return {"named": named, "learned": [_learned(*each, latest.get(each[0])) for each in stored.items()]}


def _learned(name: str, hands: int, log: str | None) -> Fields:
    origin = f"The latest model of {log}" if log else "A stored model"
    description = f"{origin}, learned from {hands:,} hands."
    label = log or f"{hands:,} hands"
    return {"name": name, "label": f"{label} ({name[:8]})", "description": description}


def _newest_models(models: ModelFolder) -> dict[str, int]:
    """Map the hash of each model to the number of hands that it was fitted on."""
    written, found = {}, {}
    for path in models.folder.glob("*.safetensors"):
        with suppress(OSError):  # a match may delete a model at any time
            if is_hash(path.stem):
                written[path] = path.stat().st_mtime
    for path in sorted(written, key=written.__getitem__, reverse=True)[:_MOST_LEARNED]:
        with suppress(InputError):
            if hands := _fitted_hands(path):  # a match's trial fit has none
                found[path.stem] = hands
    return found


@lru_cache(4 * _MOST_LEARNED)
def _fitted_hands(path: Path) -> int:
    hands = read_model(path).recipe.get("hands")
    return hands if isinstance(hands, int) else 0


def _latest_models(logs: LogFolder) -> dict[str, str]:
    """Map the model of each log's last hand to the name of that log."""
    latest: dict[str, str] = {}
    for log in logs.listing()["logs"]:
        with suppress(OSError, InputError), logs.path(log["name"]).open("rb") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
            if names := _NAMED_MODEL.findall(file.read(_TAIL_BYTES)):
                latest.setdefault(names[-1].decode(), log["name"])
    return latest
