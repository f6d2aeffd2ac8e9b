"""The bot's settings as flags, made from their declarations in `bot.settings`."""

import inspect
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from bot.presets import PRESETS, SAFE, BotFlags
from bot.settings import SETTINGS
from clients.match.flags import DEFAULT_LEARN_EVERY

_Command = Callable[..., None]

BotOption = Annotated[
    str | None,
    typer.Option(metavar="URL|PLAYER", help="Ask a running service, or seat a PLAYER, in place of the bot."),
]
LearnEveryOption = Annotated[
    int | None,
    typer.Option(metavar="HANDS", min=2, help=f"Hands between fits. Default: {DEFAULT_LEARN_EVERY}."),
]
ModelsOption = Annotated[
    Path, typer.Option(metavar="FOLDER", help="Where the models that a match learns are kept, by hash.")
]
NO_FLAGS = BotFlags()
_PRESET_HELP = "Named settings, of which any other flag changes one. " + " ".join(
    f"{name} {preset.description}." for name, preset in PRESETS.items()
)


def _option(name: str, prefix: str) -> Any:
    """Return the annotation from which typer makes the flag of one setting."""
    flag = f"--{prefix}{name}".replace("_", "-")
    if name == "preset":
        names = dict.fromkeys((flag, "--preset"))
        return Annotated[str | None, typer.Option(*names, metavar="|".join(PRESETS), help=_PRESET_HELP)]
    setting, default = SETTINGS[name], getattr(PRESETS[SAFE].settings, name)
    help = setting.help if setting.kind is str else f"{setting.help} Default: {default}."
    help = f"The --{name.replace('_', '-')} of the player self." if prefix else help
    kind = (
        Path if setting.metavar == "FOLDER" else setting.kind
    )  # so `nets/` and `./nets` are logged as `nets`
    return Annotated[kind | None, typer.Option(flag, metavar=setting.metavar, help=help)]


def with_bot_flags(
    names: Iterable[str] = ("preset", *SETTINGS), parameter: str = "bot_flags", prefix: str = ""
) -> Callable[[_Command], _Command]:
    """Replace a command's `BotFlags` parameter by a flag for each setting that the command lacks."""

    def decorate(command: _Command) -> _Command:
        own = inspect.signature(command).parameters
        flags = {
            name: own[parameter].replace(name=prefix + name, annotation=_option(name, prefix), default=None)
            for name in names
            if prefix + name not in own
        }
        shown = [each for name in own for each in (flags.values() if name == parameter else [own[name]])]

        @wraps(command)
        def gathered(**given: Any) -> None:
            bot_flags = BotFlags.of(**{name: given.pop(prefix + name) for name in flags})
            command(**given, **{parameter: bot_flags})

        gathered.__signature__ = inspect.Signature(shown)  # type: ignore[attr-defined]
        gathered.__annotations__ = {each.name: each.annotation for each in shown}
        return gathered

    return decorate
