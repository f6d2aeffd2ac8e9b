"""The service's configuration. This module is light, for the command line."""

import os
import secrets
from dataclasses import dataclass, field
from pathlib import Path

from bot.settings import BotSettings


def _secret() -> str:
    return os.environ.get("CDBR_SECRET") or secrets.token_hex(32)


@dataclass(frozen=True)
class ServiceConfig:
    """The limits hold for each worker process."""

    settings: BotSettings = field(default_factory=BotSettings)
    api_key: str | None = field(default=None, repr=False)
    threads: int = 2  # for solves, so that one long solve does not hold up all others
    max_queue: int = 8  # distinct states, being solved or waiting
    max_actions: int = 120
    max_seconds: float = 60.0
    cache_mb: int = 256
    logs: Path | None = None  # a folder of match logs, for the web page
    models: Path | None = None  # a folder of models, which requests name by their hashes
    secret: str = field(default_factory=_secret, repr=False)  # seals the hands played on the web page
