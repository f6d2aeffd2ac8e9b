"""The bot's settings as flags, the same on every command that runs the bot."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from bot.settings import DEFAULT_P, BotSettings, Depth, Profile
from cdbr.cli.options import NetsOption
from clients.match.bot_flags import DEFAULT_MODEL, BotFlags
from solver.choices import Fill, Gadget, Method

_DEFAULTS = BotSettings()

BotOption = Annotated[
    str | None,
    typer.Option(
        "--bot",
        metavar="URL|PLAYER",
        help="Ask a running service, or seat a PLAYER, in the embedded bot's place.",
    ),
]
MethodOption = Annotated[Method | None, typer.Option("--method", help="The response. Default: cdrnr.")]
POption = Annotated[
    float | None,
    typer.Option("--p", help=f"The model's weight, in cdrnr, cdbr-ne and with --fill. Default: {DEFAULT_P}."),
]
ModelOption = Annotated[
    str | None,
    typer.Option(
        "--model",
        metavar="PLAYER",
        help=f"The model of the opponent. Default: a local opponent itself, else {DEFAULT_MODEL}.",
    ),
]
GadgetOption = Annotated[
    Gadget | None,
    typer.Option(
        "--gadget",
        help=f"What keeps a re-solve safe; maxmargin does not with p above 0. Default: {_DEFAULTS.gadget}.",
    ),
]
ProfileOption = Annotated[
    Profile | None, typer.Option("--profile", help=f"How hard the bot thinks. Default: {_DEFAULTS.profile}.")
]
BetsOption = Annotated[
    str | None,
    typer.Option(
        "--bets", metavar="LIST", help="Sizes besides all-in, in pots: 0.5,1 or half,pot. Default: pot."
    ),
]
DepthOption = Annotated[
    Depth | None,
    typer.Option("--depth", help=f"How far the model is followed. Default: {_DEFAULTS.depth}."),
]
FillOption = Annotated[
    Fill | None,
    typer.Option(
        "--fill", help=f"In cdbr, what stands in where the model is unsure. Default: {_DEFAULTS.fill}."
    ),
]
ExploreOption = Annotated[
    float | None,
    typer.Option("--explore", help="With --fill, the most probability spent on gathering data. Default: 0."),
]
ModelsOption = Annotated[
    Path,
    typer.Option("--models", metavar="FOLDER", help="The models that a match learns, named by their hashes."),
]

_OPTIONS = {
    "method": MethodOption,
    "p": POption,
    "model": ModelOption,
    "gadget": GadgetOption,
    "profile": ProfileOption,
    "bets": BetsOption,
    "depth": DepthOption,
    "nets": NetsOption,
    "fill": FillOption,
    "explore": ExploreOption,
}
NO_FLAGS = BotFlags()


def with_bot_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer a flag for each setting, but those that the command has itself, in place of `bot_flags`."""
    own = inspect.signature(command).parameters
    flags = [
        own["bot_flags"].replace(name=name, annotation=option, default=None)
        for name, option in _OPTIONS.items()
        if name not in own
    ]
    shown = [each for name in own for each in (flags if name == "bot_flags" else [own[name]])]

    @wraps(command)
    def gathered(**given: Any) -> None:
        bot_flags = BotFlags(**{flag.name: given.pop(flag.name) for flag in flags})
        command(**given, bot_flags=bot_flags)

    gathered.__signature__ = inspect.Signature(shown)  # type: ignore[attr-defined]
    gathered.__annotations__ = {each.name: each.annotation for each in shown}
    return gathered
