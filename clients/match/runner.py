"""The match runner: it seats a bot at a table, resolves the match's spec, and plays the hands into a log."""

from contextlib import closing, nullcontext, suppress
from functools import partial

from abstraction.rules import hand_start, require_full_stack
from bot.model.player import FittedModel
from bot.players import StoredRef
from bot.presets import SLUMBOT
from clients.acpc.session import Dealer
from clients.log.reader import read_header
from clients.log.writer import MatchLog
from clients.match.bots import MatchBot, chosen_bot, named_player
from clients.match.check import MatchCheck, check_match
from clients.match.flags import Cores, MatchFlags
from clients.match.forecast import introduction, live_estimate
from clients.match.guard import Guard
from clients.match.learning import Learner
from clients.match.local_table import Deals, LocalTable
from clients.match.loop import play_match
from clients.match.playing import Match
from clients.match.spec import Resolver
from clients.match.tables import DealerTable, SlumbotTable, Steps, Table
from clients.model_files import ModelFolder
from clients.opponents import parse_opponent
from clients.report.summary import Report
from runtime.background import BackgroundFailed
from runtime.backoff import RetryPolicy
from runtime.errors import InputError
from runtime.monitor import Monitor

_MAX_OUTAGE = 86_400.0  # seconds
_CHECK_OUTAGE = 300.0  # seconds; enough for a service that is compiling its kernels


def run_match(flags: MatchFlags, monitor: Monitor, dealer: Dealer | None = None) -> Report:
    """Play or resume a match. `dealer` is the ACPC dealer that `flags.opponent` names, if it names one."""
    retries = RetryPolicy(flags.timing.outage_limit(_MAX_OUTAGE), notify=monitor.notify)
    resolver = _resolver(flags, retries, monitor, dealer)
    match = _prepare(resolver, flags, retries, monitor, must_learn=bool(flags.learn))
    play, settings = partial(_introduce_and_play, match), match.spec.logged()
    return play_match(match.log, settings, flags.hands, play, monitor, retries.stopping, resolver.defaults())


def run_check(flags: MatchFlags, monitor: Monitor) -> MatchCheck:
    """Prepare the match exactly as `run_match` does, and then try it out without dealing a hand."""
    retries = RetryPolicy(flags.timing.outage_limit(_CHECK_OUTAGE), notify=monitor.notify)
    resolver = _resolver(flags, retries, monitor)
    return check_match(_prepare(resolver, flags, retries, monitor, must_learn=True), flags)


def _resolver(
    flags: MatchFlags, retries: RetryPolicy, monitor: Monitor, dealer: Dealer | None = None
) -> Resolver:
    """Open the table, and seat the bot with the given flags. The resolver then applies the preset."""
    table = (
        DealerTable(dealer, flags.seed, retries.stopping) if dealer else _open_table(flags, retries, monitor)
    )
    bot = chosen_bot(flags, table.local_opponent, retries, monitor)
    if isinstance(table, LocalTable):
        table.check_players(bot.local_player(), flags.estimate, monitor)
    return Resolver(flags, table, bot, monitor)


def _open_table(flags: MatchFlags, retries: RetryPolicy, monitor: Monitor) -> Table:
    deals = Deals(flags.seed, hand_start(flags.stack).stack, flags.whole_ranges)
    if (flags.learn or flags.preset == SLUMBOT) and "model" not in flags.bot_flags.given:
        asked = "--learn" if flags.learn else "--live-defaults or the preset slumbot"
        require_full_stack(f"without --model, {asked}", flags.stack)
    if flags.local_opponent is None:
        require_full_stack("a table over HTTP", flags.stack)
        address = parse_opponent(str(flags.opponent))
        return SlumbotTable(address, flags.seed, flags.timing, retries, ModelFolder(flags.models))
    player = named_player(flags.local_opponent, flags, monitor)
    cores = Cores() if flags.service else flags.cores  # a service does the work, a hand at a time
    return LocalTable(player, deals, cores)


def _prepare(
    resolver: Resolver, flags: MatchFlags, retries: RetryPolicy, monitor: Monitor, must_learn: bool
) -> Match:
    """Resolve the spec, and check that the bot and its learning can work.

    If learning cannot, a new match is resolved again without it, unless `must_learn`.
    """
    log, spec = resolver.resolve()
    if spec.guard and (flags.whole_ranges or not spec.bot.uses_model):
        raise InputError(
            "--guard needs a model and dealt hands: not --method resolve, --bot PLAYER or --whole-ranges"
        )
    spec.bot.check_settings()
    models, learner = ModelFolder(flags.models), None
    try:
        if spec.learning:
            learner = Learner(spec.bot, models, spec.learning, flags.seed, monitor, retries.stopping)
    except (InputError, BackgroundFailed) as error:
        if (header := read_header(log)) and "learning" in header.settings:
            raise InputError(f"{log} learns as it plays, and cannot go on: {error}") from None
        if must_learn:
            raise InputError(f"the match cannot learn: {error}") from None
        monitor.warn(f"Playing without learning: {error}")
        resolver.drop_learning()
        return _prepare(resolver, flags, retries, monitor, must_learn)
    _warn_of_unseen_stack(spec.bot, flags.stack, models, monitor)
    flags.bot_flags.warn_of_unused_fill(spec.logged(), monitor.warn)
    guard = (
        Guard(flags.stack, learner is not None, monitor.warn, isinstance(spec.table, DealerTable))
        if spec.guard
        else None
    )
    return Match(log, spec, resolver.preset_name, models, learner, guard, monitor)


def _warn_of_unseen_stack(bot: MatchBot, stack: int, models: ModelFolder, monitor: Monitor) -> None:
    with suppress(InputError):  # a service's model need not be on this machine
        ref = bot.model(models) if bot.uses_model else None
        model = ref.load() if isinstance(ref, StoredRef) and ref.path else None
        if isinstance(model, FittedModel) and (note := model.stack_note(stack)):
            monitor.warn(note)


def _introduce_and_play(match: Match, log: MatchLog, hands: int) -> Steps:
    for line in introduction(match, log.tally.hands, hands):
        match.monitor.notify(line)
    table, left = match.spec.table, hands - log.tally.hands
    if isinstance(table, SlumbotTable) and table.is_live:
        match.monitor.notify(live_estimate(left, table.api.pace))
    with closing(table) if isinstance(table, DealerTable) else nullcontext():
        yield from match.play(log, hands)
