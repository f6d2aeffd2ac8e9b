"""`cdbr serve` and `cdbr table`."""

import secrets
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from bot.presets import BotFlags
from bot.settings import BotSettings
from cdbr.cli.bot_options import NO_FLAGS, ModelsOption, with_bot_flags
from cdbr.cli.options import SeedOption, seconds_option
from clients.match.flags import DEFAULT_MODELS_FOLDER
from clients.opponents import IMITATION
from runtime.errors import InputError
from runtime.urls import api_key, is_loopback
from server.config import ServiceConfig
from server.table.faults import Fault, FaultPlan, parse_faults

_LOOPBACK = "127.0.0.1"
_LIMITS = ServiceConfig()

_Host = Annotated[str, typer.Option(help="The address to listen on.")]
_Port = Annotated[int, typer.Option(min=0, max=65535, help="The port. 0 takes a free one, and logs it.")]


@with_bot_flags()
def serve(
    host: _Host = _LOOPBACK,
    port: _Port = 8000,
    bot_flags: BotFlags = NO_FLAGS,
    models: ModelsOption = DEFAULT_MODELS_FOLDER,
    workers: Annotated[int, typer.Option(min=1, max=256, help="Processes, each with its own cache.")] = 1,
    cache_mb: Annotated[int, typer.Option(min=1, help="Each worker's cache, in MB.")] = _LIMITS.cache_mb,
    max_queue: Annotated[int, typer.Option(min=1, help="Each worker's queue of states.")] = _LIMITS.max_queue,
    max_actions: Annotated[
        int, typer.Option(min=0, help="The most actions in a hand.")
    ] = _LIMITS.max_actions,
    max_seconds: Annotated[float, seconds_option("The longest wait for an answer.")] = _LIMITS.max_seconds,
    logs: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Show this folder's match logs on the web page.")
    ] = None,
) -> None:
    """Run the bot as an HTTP service.

    With CDBR_API_KEY set, /v1/ needs that key. The web page is at /, and the API is described at /docs.

    \b
    Example:
      cdbr serve --port 8000 --profile fast --logs runs
    """
    from bot.players import StoredRef, player_ref
    from clients.model_files import nets_hash
    from server.http.hosting import log_as_json, run_server
    from server.http.telemetry import logger
    from server.service import create_app

    config = ServiceConfig(
        bot_flags.settings(),
        api_key(),
        max_queue=max_queue,
        max_actions=max_actions,
        max_seconds=max_seconds,
        cache_mb=cache_mb,
        logs=logs,
        models=models,
    )
    for flag, folder in (("--logs", logs), ("--models", models)):
        if folder and folder.exists() and not folder.is_dir():  # a match may yet make a missing folder
            raise InputError(f"{flag} must be a folder, and {folder} is a file")
    # A bad name or folder is refused now, and not by each worker.
    if (model := bot_flags.given.get("model")) and isinstance(ref := player_ref(model), StoredRef):
        ref.load()
    nets_hash(config.settings.nets)
    if not config.api_key and not is_loopback(host):
        log_as_json()
        logger.warning("CDBR_API_KEY is not set, so anybody who can reach this address can use the bot")
    run_server(partial(create_app, config), host, port, workers)


@with_bot_flags(["profile"])
def table(
    player: Annotated[
        str, typer.Option("--player", metavar="PLAYER", help="Who sits at the table.")
    ] = "maniac",
    bot_flags: BotFlags = NO_FLAGS,
    host: _Host = _LOOPBACK,
    port: _Port = 8001,
    seed: SeedOption = 0,
    new_deals: Annotated[
        bool, typer.Option("--new-deals", help="Deal other cards at each start, instead of those of --seed.")
    ] = False,
    ledger: Annotated[Path | None, typer.Option(metavar="FILE", help="Append every deal and result.")] = None,
    faults: Annotated[str, typer.Option(metavar="LIST", help=f"all, or some of: {', '.join(Fault)}.")] = "",
    fault_rate: Annotated[float, typer.Option(min=0, max=1, help="The share of calls that fail.")] = 0.05,
    slow_seconds: Annotated[float, seconds_option("The delay of a slow reply.")] = 35,
    certificate: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Serve HTTPS, with the certificate and key in this PEM file."),
    ] = None,
) -> None:
    """Run a local table with Slumbot's API.

    The API is under /slumbot/api/, and the player's strategy at /v1/strategy. --profile is for self.

    \b
    Example:
      cdbr table --player random --port 8001 --faults drop-after,5xx
    """
    from bot.players import SELF, player_ref
    from server.http.hosting import run_server
    from server.table.app import create_table_app
    from server.table.front import Front, tls_context
    from server.table.protocol import Table

    tls = tls_context(certificate) if certificate else None
    plan = FaultPlan(parse_faults(faults, tls is not None), fault_rate, seed)
    seated = player_ref(BotSettings(**bot_flags.given) if player == SELF else player).seat()
    with ExitStack() as stack:
        try:
            file = stack.enter_context(ledger.open("a", encoding="utf-8")) if ledger else None
        except OSError as error:
            raise InputError(f"cannot write {ledger}: {error.strerror}") from None
        dealer = Table(
            seated, secrets.randbits(62) if new_deals else seed, file, imitation=player == IMITATION
        )
        app = partial(create_table_app, dealer, plan, slow_seconds)
        if tls or faults:
            run_server(
                app, host, port, front=Front(plan, tls, slow_seconds), scheme="https" if tls else "http"
            )
        else:
            run_server(app, host, port)
