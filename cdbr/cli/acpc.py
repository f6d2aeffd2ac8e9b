"""`cdbr acpc`: its flags."""

from pathlib import Path
from typing import Annotated

import typer

from bot.presets import BotFlags
from cdbr.cli.bot_options import NO_FLAGS, BotOption, LearnEveryOption, ModelsOption, with_bot_flags
from cdbr.cli.options import seconds_option
from cdbr.cli.output import TERMINAL, JsonFlag
from cdbr.cli.report import print_match
from clients.match.flags import DEFAULT_MODELS_FOLDER, MatchFlags


@with_bot_flags()
def acpc(
    host: Annotated[str, typer.Argument(metavar="HOST", help="Where the dealer runs.")],
    port: Annotated[int, typer.Argument(metavar="PORT", min=1, max=65_535, help="The port of our seat.")],
    log: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: a new file under runs/.")] = None,
    hands: Annotated[
        int | None, typer.Option(min=1, help="Leave when the log holds so many. Default: play to the end.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0, max=2**63 - 1, help="The seed of the bot's draws.")] = 0,
    bot: BotOption = None,
    bot_flags: BotFlags = NO_FLAGS,
    learn: Annotated[
        bool,
        typer.Option("--learn", help="Pause to refit the model on this log. The dealer's clock runs on."),
    ] = False,
    learn_every: LearnEveryOption = None,
    guard: Annotated[
        bool,
        typer.Option(
            "--guard", help="Play safely while the hands do not fit the model, or after heavy losses."
        ),
    ] = False,
    models: ModelsOption = DEFAULT_MODELS_FOLDER,
    timeout: Annotated[float, seconds_option("The longest wait for the dealer's next state.")] = 900,
    as_json: JsonFlag = False,
) -> None:
    """Play at an ACPC dealer, and log the match.

    The dealer's game must be holdem.nolimit.2p.reverse_blinds.game. Ctrl-C finishes the hand and prints
    the report. The match learns only with --learn, and has the guard only with --guard, whatever the preset.

    \b
    Example: cdbr acpc 127.0.0.1 18791 --profile fast --log runs/acpc.jsonl
    """
    from clients.acpc.session import Dealer
    from clients.match.loop import ALL_HANDS
    from clients.match.runner import run_match

    dealer = Dealer(host, port, timeout)
    flags = MatchFlags(
        opponent=dealer.name,
        hands=hands or ALL_HANDS,
        log=log or dealer.new_log(),
        seed=seed,
        bot=bot,
        bot_flags=bot_flags,
        learn=learn,
        learn_every=learn_every,
        guard=guard,
        models=models,
    )
    print_match(lambda: run_match(flags, TERMINAL, dealer), as_json)
