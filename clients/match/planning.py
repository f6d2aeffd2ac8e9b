"""From a command to its log, its bot and its learning, with the defaults of a match against Slumbot."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from clients.log.reader import read_header
from clients.log.settings import OPTIONAL, as_json
from clients.match.bot_flags import LIVE_KEYS, RESPONSE_KEYS, SLUMBOT_SETTINGS, BotFlags
from clients.match.bots import MatchBot, ServiceBot, uses_model
from clients.match.learning import LIVE_SCHEDULE, Learner, Schedule
from clients.match.resuming import GUARD, LEARNING, LiveDefaults, choose_log
from clients.remote_bot import PER_REQUEST
from runtime.background import BackgroundFailed
from runtime.errors import InputError
from runtime.monitor import Monitor
from solver.choices import Fill


class Plan(NamedTuple):
    path: Path
    settings: dict[str, Any]  # as the log has them
    live: LiveDefaults
    bot: MatchBot
    learner: Learner | None


def live_defaults(
    bot: MatchBot, flags: BotFlags, may_learn: bool, may_guard: bool, monitor: Monitor
) -> LiveDefaults:
    """Today's. Whoever chooses a response, on the match or its service, gets the usual defaults with it."""
    values = as_json({key: getattr(SLUMBOT_SETTINGS, key) for key in LIVE_KEYS})
    keys = {key for key in LIVE_KEYS if getattr(flags, key) is None}
    chosen = [f"--{key}" for key in RESPONSE_KEYS if key not in keys]
    if "bot" in bot.settings:  # a PLAYER
        return LiveDefaults()
    if chosen:
        if keys:
            monitor.notify(f"With {', '.join(chosen)}, the usual defaults apply, and not those for Slumbot")
        keys.clear()
    elif isinstance(bot, ServiceBot):
        keys &= set(PER_REQUEST)
        if cause := _why_not(bot, {key: values[key] for key in keys}):
            monitor.warn(f"Playing with the service's settings, and not those for Slumbot: {cause}")
            values = {}
    if not chosen or flags.fill == Fill.EQUILIBRIUM:
        keys |= {key for key, may in ((LEARNING, may_learn), (GUARD, may_guard and uses_model(bot))) if may}
    return LiveDefaults(values | as_json({LEARNING: LIVE_SCHEDULE._asdict(), GUARD: True}), frozenset(keys))


def _why_not(service: ServiceBot, options: dict[str, Any]) -> str | None:
    usual = BotFlags().settings()
    if own := [key for key in RESPONSE_KEYS if service.settings.get(key) != getattr(usual, key)]:
        return f"it has its own {', '.join(own)}"
    try:
        service.with_options(options)
    except InputError as error:  # an older one
        return str(error)
    return None


def plan_match(
    log: Path | None,
    given: dict[str, Any],
    flags: BotFlags,
    live: LiveDefaults,
    bot: MatchBot,
    learner: Callable[[MatchBot, Schedule], Learner],
    monitor: Monitor,
) -> Plan:
    """`given` are the log's settings, and `bot` the bot, under the usual defaults."""
    path, settings = choose_log(log, given, flags, live)
    usual, today, wanted = (OPTIONAL | each for each in (given, live.applied(given), settings))
    keys = dict.fromkeys((*PER_REQUEST, *LIVE_KEYS))
    if kept := [key for key in (*keys, LEARNING, GUARD) if wanted.get(key) != today.get(key)]:
        listed = ", ".join(f"{key} {'none' if wanted.get(key) is None else wanted[key]}" for key in kept)
        monitor.notify(
            f"{path} keeps the defaults that it was started with: {listed}. A new --log gets today's."
        )
    options = {key: wanted[key] for key in keys if wanted.get(key) != usual.get(key)}
    seated = bot.with_options(options) if options else bot
    if every := settings.get("learn_every"):
        return Plan(path, settings, live, seated, learner(seated, Schedule((), every)))
    if LEARNING not in settings:
        return Plan(path, settings, live, seated, None)
    try:
        return Plan(path, settings, live, seated, learner(seated, Schedule.of(settings[LEARNING])))
    except (InputError, BackgroundFailed) as error:
        if (header := read_header(path)) and LEARNING in header.settings:
            raise InputError(f"{path} learns as it plays, and cannot go on: {error}") from None
        monitor.warn(f"Playing without learning: {error}")
        without = live._replace(values=live.values | {LEARNING: None})
        return plan_match(log, given, flags, without, bot, learner, monitor)
