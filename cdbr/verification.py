"""`verify`: `cdbr verify`, for Python."""

import os
from collections.abc import Iterable
from pathlib import Path

from bot.players import player_ref
from cdbr.arguments import PathName, require_whole
from clients.match.flags import DEFAULT_MODELS_FOLDER
from clients.model_files import ModelFolder
from clients.verify.log import verify_log
from clients.verify.verdict import Verification
from runtime.monitor import QUIET, Monitor


def verify(
    log: PathName,
    *,
    sample: int | None = None,
    seed: int = 0,
    models: PathName = DEFAULT_MODELS_FOLDER,
    player: PathName | Iterable[PathName] = (),
    workers: int = 1,
    monitor: Monitor = QUIET,
) -> Verification:
    """Replay the rules of a log's hands, and recompute the play of all of them, or of `sample` hands.

    `player` is the `FILE.py:NAME` that played, or a list of them. No code is run on the word of a log.
    """
    require_whole(0, sample=sample, seed=seed)
    require_whole(1, workers=workers)
    named = [player_ref(each) for each in ([player] if isinstance(player, str | os.PathLike) else player)]
    return verify_log(Path(log), ModelFolder(Path(models)), sample, int(seed), workers, monitor, named)
