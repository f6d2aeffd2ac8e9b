"""The `cdbr` command: its subcommands, and what the user sees when one fails."""

import re
import sys
from collections.abc import Sequence
from traceback import print_exception
from typing import Annotated, Any

import typer

import cdbr
from cdbr.cli import (
    acpc,
    bench,
    blueprint,
    exploit,
    export,
    leaks,
    match,
    model,
    paper,
    report,
    servers,
    solve,
    valuenet,
    verify,
)
from runtime.cores import use_one_thread
from runtime.errors import InputError
from runtime.terminal import print_any_text
from runtime.text_files import printable

app = typer.Typer(
    help="A heads-up no-limit hold'em bot that learns a model of its opponent and exploits it.",
    epilog="Example: cdbr match --opponent local:maniac --hands 200",
    add_completion=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _help_without_command(context: typer.Context) -> None:
    if context.invoked_subcommand is None:
        print(context.get_help())


@app.callback(invoke_without_command=True)
def _before_any_command(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    traceback: Annotated[bool, typer.Option("--traceback", help="Show where a failure arose.")] = False,
) -> None:
    if version:
        print(f"cdbr {cdbr.__version__}")
        raise typer.Exit
    context.obj["traceback"] = traceback
    _help_without_command(context)


# Each command's module imports what is heavy inside the command, so that --help starts at once.
app.command()(match.match)
app.command()(acpc.acpc)
app.command()(report.report)
app.command()(verify.verify)
app.command()(export.export)
app.command()(exploit.exploit)
app.command()(leaks.leaks)
app.command()(blueprint.blueprint)
app.command()(servers.serve)
app.command()(servers.table)
app.command()(solve.solve)
app.command()(bench.bench)
for name, group in (("model", model.app), ("valuenet", valuenet.app), ("paper", paper.app)):
    app.add_typer(group, name=name, callback=_help_without_command, invoke_without_command=True)


# These flags mean something else on other commands, so their variables carry their command's name.
_OWN_MEANINGS = {
    "exploit": ("method", "bets", "depth"),
    "verify": ("seed", "player"),
    "leaks": ("seed", "boards", "stack"),
    "solve": ("depth", "p"),
    "paper": ("logs", "folder"),
    "valuenet check": ("samples", "folder"),
    "valuenet distill": ("steps", "fresh"),
    "valuenet teach": ("steps", "fresh"),
}


def _read_options_from_environment(command: Any, path: str = "") -> None:
    """Let every `--some-flag` fall back on CDBR_SOME_FLAG, or on CDBR_COMMAND_SOME_FLAG."""
    for parameter in command.params:
        names = [flag[2:] for flag in parameter.opts if flag.startswith("--") and flag != "--version"]
        for name in names[:1]:
            scope = [key for key, own in _OWN_MEANINGS.items() if path.startswith(key) and name in own]
            parameter.envvar = re.sub("[ -]", "_", " ".join(["cdbr", *scope, name])).upper()
    for name, subcommand in getattr(command, "commands", {}).items():
        _read_options_from_environment(subcommand, f"{path} {name}".strip())


def _fail(message: str, status: int) -> int:
    print(f"cdbr: {printable(message)}", file=sys.stderr)
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 2 for the user's mistake, 1 for any other failure."""
    use_one_thread()
    print_any_text()
    command = typer.main.get_command(app)
    _read_options_from_environment(command)
    options = {"traceback": False}
    try:
        status = command.main(arguments, "cdbr", standalone_mode=False, obj=options)
    except typer.TyperException as error:
        return _fail(error.format_message(), error.exit_code)
    except Exception as error:
        if options["traceback"]:
            print_exception(error)
        if isinstance(error, InputError):
            return _fail(str(error), 2)
        # Errors of the system, and plain RuntimeErrors, are sentences already.
        plain = isinstance(error, OSError | RuntimeError) and str(error)
        return _fail(plain or f"{type(error).__name__}: {error} (cdbr --traceback shows where)", 1)
    return status if isinstance(status, int) else 0
