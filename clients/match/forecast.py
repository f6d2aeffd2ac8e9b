"""What a match says before its first hand: what it plays, when it learns, and how long it will take."""

import math
from itertools import islice

from bot.settings import SETTINGS
from clients.match.learning import Schedule
from clients.match.playing import Match
from clients.opponents import describe_opponent
from clients.slumbot.api import CALLS_PER_HAND, NETWORK_SECONDS
from runtime.text_files import printable


def introduction(match: Match, done: int, hands: int) -> list[str]:
    """Describe a match that has `done` finished hands, and is to reach `hands`."""
    spec, logged = match.spec, match.spec.logged()
    if spec.bot.is_other_player:
        player = f"The player {logged['bot']} sits in the bot's place."
    else:
        settings = ", ".join(f"{name} {logged[name]}" for name in SETTINGS if logged.get(name) is not None)
        source = f"from the preset {match.preset}" if match.preset else "as its service is set"
        player = f"The bot plays {source}: {settings or 'the service does not say how'}."
    lines = [f"The opponent is {describe_opponent(logged['opponent'])}.", player]
    if spec.bot.uses_model:
        lines.append(
            _learning(spec.learning, done, hands) if spec.learning else "It does not refit its model."
        )
    if spec.guard:
        lines.append("The guard switches to safe play if the hands stop fitting the model, or the bot loses.")
    return list(map(printable, lines))


def _learning(schedule: Schedule, done: int, hands: int) -> str:
    coming = (fit for fit in schedule.fits() if fit + schedule.lag > done)
    first, *later = islice(coming, 4)
    if first + schedule.lag >= hands:
        return f"The match ends before its next fit would be used, from hand {first + schedule.lag:,}."
    fits = [f"{fit:,}" for fit in (first, *later[:-1]) if fit + schedule.lag < hands]
    more = ", and later too" if later[-1] + schedule.lag < hands else ""
    how = f"Each fit runs in the background, and plays {schedule.lag} hands later" if schedule.lag else ""
    return (
        f"It refits its model after {', '.join(fits)} hands{more}. {how or 'The match waits for each fit'}."
    )


def live_estimate(hands: int, pace: float) -> str:
    pauses = CALLS_PER_HAND * pace
    return (
        f"{hands:,} hands should take about {duration_text(hands * (NETWORK_SECONDS + pauses))}: "
        f"{NETWORK_SECONDS} s a hand on the network, as in another client's public run, "
        f"and {pauses:.2f} s of pauses between calls."
    )


def duration_text(seconds: float) -> str:
    minutes = max(1, math.ceil(seconds / 60))
    return f"{minutes / 60:,.0f} hours" if minutes >= 120 else f"{minutes} min"
