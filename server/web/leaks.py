"""The work behind the Leaks view. It runs in a child process, and its results show none of our paths."""

from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from abstraction.rules import parse_action
from bot.players import player_ref
from clients.histories.sides import NoSide, Sides
from clients.model_files import ModelFolder
from runtime.errors import InputError
from runtime.monitor import Monitor
from server.web.hands import Fields

if TYPE_CHECKING:
    from bot.leaks.report import LeakReport


def of_player(player: str, name: str, stack: int, monitor: Monitor) -> Fields:
    """Find the leaks of a player that the operator has given the service, and that requests call `name`."""
    from bot.leaks.report import player_leaks  # it loads the kernels

    try:
        report = player_leaks(player_ref(player), stack=stack, monitor=monitor)
    except InputError as error:
        if player == name:
            raise
        raise RuntimeError(error) from None  # for the service's log, since it may show a path or a URL
    return _fields(report, name, name)


def of_log(path: Path, name: str, hero: str | None, models: Path | None, monitor: Monitor) -> Fields:
    """Find the leaks of the hero's opponent, and store the fitted model for the examples in Explore."""
    from clients.logged_leaks import leaks_in_logs  # it loads the kernels

    with TemporaryDirectory() as folder:
        fitted, model = Path(folder, "model.safetensors"), None
        try:
            report = leaks_in_logs([path], Sides(hero), monitor=monitor, model_out=fitted)
        except NoSide as error:
            return {"players": error.names}
        except InputError as error:
            raise InputError(str(error).replace(str(path), name)) from None
        if models and report.leaks:
            with suppress(InputError):  # the folder may be read-only, and the leaks are still of use
                model = ModelFolder(models).add(fitted.read_bytes()).hash
    return _fields(report, name, model)


def _fields(report: "LeakReport", name: str, model: str | None) -> Fields:
    fields: Fields = report.fields() | {"player": name}
    for leak in fields["leaks"]:
        example = leak["example"]
        example["seat"] = 1 - parse_action(example["action"], example["stack"]).actor  # the user's
    return {"report": fields, "model": model}
