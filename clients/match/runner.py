"""The match runner: it seats a bot at a table, resolves the match's spec, and plays the hands into a log."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from abstraction.rules import hand_start, require_full_stack
from bot.presets import SLUMBOT
from clients.acpc.session import Dealer
from clients.log.reader import read_header
from clients.log.writer import MatchLog
from clients.match.bots import MatchBot, chosen_bot, named_player
from clients.match.flags import Cores, MatchFlags
from clients.match.guard import Guard
from clients.match.learning import Learner
from clients.match.local_table import Deals, LocalTable
from clients.match.loop import play_match
from clients.match.spec import MatchSpec, Resolver
from clients.match.tables import DealerTable, SlumbotTable, Steps, Table
from clients.model_files import ModelFolder
from clients.opponents import LIVE, parse_opponent
from clients.report.summary import Report
from clients.slumbot.api import live_estimate
from runtime.background import BackgroundFailed
from runtime.backoff import RetryPolicy
from runtime.errors import InputError
from runtime.monitor import Monitor

_MAX_OUTAGE = 86_400.0  # seconds


@dataclass(frozen=True)
class Match:
    """A match that is ready to play."""

    log: Path
    spec: MatchSpec
    learner: Learner | None
    guard: Guard | None
    notify: Callable[[str], None]

    def play(self, log: MatchLog, hands: int) -> Steps:
        """Play in stretches. A stretch ends when a new model comes into force, or at the guard's alarm."""
        if isinstance(table := self.spec.table, SlumbotTable) and table.logged()["opponent"] == LIVE:
            self.notify(live_estimate(hands - log.tally.hands, table.api.pace))
        if self.guard:
            self.guard.resume(log)
        try:
            while log.tally.hands < hands:
                alarm = log.tally.alarm
                bot, until = self._bot_in_force(log, hands)
                yield  # the user may have asked to stop during a fit
                bot.confirm()
                with closing(table.play(bot, log, until)) as steps:
                    for _ in steps:
                        if self.learner and not log.tally.alarm:
                            self.learner.start_fit_if_due(log, hands)
                        yield
                        if log.tally.alarm != alarm:
                            break
                if log.tally.alarm == alarm and log.tally.hands < until:
                    return  # the table has no more hands
        finally:
            if self.learner:
                self.learner.close()

    def _bot_in_force(self, log: MatchLog, hands: int) -> tuple[MatchBot, int]:
        """Return the bot for the next stretch, and the number of finished hands at which the stretch ends."""
        bot, until = self.spec.bot, hands
        if log.tally.alarm:
            log.model = log.annotate = None
            return bot.safe(), until
        if self.learner:
            model, next_change = self.learner.model_in_force(log)
            log.model = model.hash if model else bot.logged()["model"]
            bot, until = bot.with_model(model) if model else bot, min(hands, next_change)
        if self.guard:
            log.annotate = self.guard.watching(bot)
        return bot, until


def run_match(flags: MatchFlags, monitor: Monitor, dealer: Dealer | None = None) -> Report:
    """Play or resume a match. `dealer` is the ACPC dealer that `flags.opponent` names, if it names one."""
    retries = RetryPolicy(flags.timing.outage_limit(_MAX_OUTAGE), notify=monitor.notify)
    table = DealerTable(dealer, flags.seed, retries.stopping) if dealer else _open_table(flags, retries)
    resolver = Resolver(flags, table, chosen_bot(flags, table.local_opponent, retries), monitor)
    match = _prepared(resolver, flags, retries, monitor)
    settings, defaults = match.spec.logged(), resolver.recorded_defaults()
    return play_match(match.log, settings, flags.hands, match.play, monitor, retries.stopping, defaults)


def _open_table(flags: MatchFlags, retries: RetryPolicy) -> Table:
    hand_start(flags.stack)  # refuses a stack that the rules do not allow
    if flags.learn or flags.preset == SLUMBOT:
        require_full_stack("--learn" if flags.learn else "--live-defaults or the preset slumbot", flags.stack)
    if flags.local_opponent is None:
        require_full_stack("a table over HTTP", flags.stack)
        return SlumbotTable(parse_opponent(str(flags.opponent)), flags.seed, flags.timing, retries)
    player = named_player(flags.local_opponent, flags)
    cores = Cores() if flags.service else flags.cores  # a service does the work, a hand at a time
    return LocalTable(player, Deals(flags.seed, flags.stack, flags.whole_ranges), cores)


def _prepared(resolver: Resolver, flags: MatchFlags, retries: RetryPolicy, monitor: Monitor) -> Match:
    """Resolve the spec, and check that the bot, its learning and its guard can work."""
    log, spec = resolver.resolve()
    if spec.guard and (flags.whole_ranges or not spec.bot.uses_model):
        raise InputError(
            "--guard needs a model and hands: not --method resolve, --bot PLAYER or --whole-ranges"
        )
    spec.bot.confirm()
    models, learner = ModelFolder(flags.models), None
    try:
        if spec.learning:
            learner = Learner(spec.bot, models, spec.learning, flags.seed, monitor.notify, retries.stopping)
    except (InputError, BackgroundFailed) as error:
        if flags.learn:
            raise
        if (header := read_header(log)) and "learning" in header.settings:
            raise InputError(f"{log} learns as it plays, and cannot go on: {error}") from None
        monitor.warn(f"Playing without learning: {error}")
        resolver.preset["learning"] = None
        return _prepared(resolver, flags, retries, monitor)
    flags.bot_flags.warn_of_unused_fill(spec.logged(), monitor.warn)
    guard = Guard(models, flags.stack, monitor.warn) if spec.guard else None
    return Match(log, spec, learner, guard, monitor.notify)
