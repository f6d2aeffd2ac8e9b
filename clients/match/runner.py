"""The match runner: it wires a bot, an opponent and a log together."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

from abstraction.rules import STACK, hand_start, require_full_stack
from bot.players import check_stack
from bot.settings import BotSettings, Profile
from clients.acpc.session import Dealer
from clients.log.settings import as_logged
from clients.log.writer import MatchLog
from clients.match.bot_flags import DEFAULT_MODELS_FOLDER, BotFlags
from clients.match.bots import FIRST_CONTACT, MatchBot, OwnBot, ServiceBot, Timing, uses_model
from clients.match.guard import Guard
from clients.match.learning import Learner, MatchTable, Schedule
from clients.match.local_table import SELF, Cores, Entrant, LocalTable, name_of
from clients.match.loop import Steps, local_steps, play_match
from clients.match.planning import live_defaults, plan_match
from clients.match.resuming import GUARD, USUAL
from clients.match.warm_up import warm_up_bot
from clients.model_files import ModelFolder
from clients.opponents import LIVE, LIVE_URL, local_player, parse_opponent
from clients.report.summary import Report
from clients.slumbot.api import Login, SlumbotApi, live_estimate
from clients.slumbot.session import RemoteMatch
from runtime.backoff import RetryPolicy
from runtime.cluster import check_cluster
from runtime.errors import InputError
from runtime.monitor import Monitor
from runtime.urls import is_loopback

_POLITE_PACE = 0.5  # seconds
_MAX_OUTAGE = 86_400.0


@dataclass(frozen=True)
class MatchFlags:
    opponent: Entrant  # a string is what --opponent takes
    hands: int
    log: Path | None = None  # None is a name under runs/, made from the settings
    seed: int = 0
    bot: Entrant | None = None  # in the embedded bot's place; a URL is a service
    bot_flags: BotFlags = field(default_factory=BotFlags)
    timing: Timing = field(default_factory=Timing)
    cores: Cores = field(default_factory=Cores)
    learn_every: int | None = None  # hands; None without --learn
    models: Path = DEFAULT_MODELS_FOLDER
    whole_ranges: bool = False
    stack: int = STACK
    dealer: Dealer | None = None  # the ACPC dealer that `opponent` names
    live_defaults: bool = False  # play any opponent with the defaults of a match against Slumbot
    no_learn: bool = False  # those defaults, without their learning
    guard: bool | None = None  # None is on with those defaults, and else off

    @property
    def is_live(self) -> bool:
        return self.live_defaults or self.opponent == LIVE

    @property
    def service(self) -> str | None:
        return self.bot if isinstance(self.bot, str) and "://" in self.bot else None


def run_match(flags: MatchFlags, monitor: Monitor) -> Report:
    timing, local = flags.timing, _local_table(flags)
    retries = RetryPolicy(timing.outage_limit(_MAX_OUTAGE), notify=monitor.notify)
    _refuse_conflicts(flags, local is not None)
    table: MatchTable
    if local:
        settings, table = local.checked_settings(), partial(_play_locally, local, flags.cores)
    elif flags.dealer:
        settings = {"opponent": flags.opponent, "seed": flags.seed}
        table = partial(_play_at_dealer, flags.dealer, flags.seed, retries)
    else:
        opponent = parse_opponent(name_of(flags.opponent))
        settings = {"opponent": opponent, "seed": flags.seed}
        api = _slumbot_api(opponent, timing, monitor.notify)
        table = _RemoteTable(api, flags.seed, retries, timing)

    # A learner that knew its opponent from the start would have nothing to learn.
    known = name_of(local.opponent) if local and not (flags.learn_every or flags.is_live) else None
    bot, bot_flags = _chosen_bot(flags, known, retries)
    given = as_logged(settings | bot.settings)
    if flags.learn_every:
        given["learn_every"] = flags.learn_every
    may_learn = not (flags.no_learn or flags.learn_every or flags.whole_ranges)
    if flags.guard:
        if flags.whole_ranges or not uses_model(bot):
            raise InputError(
                "--guard needs a model and hands: not --method resolve, --bot PLAYER or --whole-ranges"
            )
        given[GUARD] = True
    may_guard = flags.guard is None and not flags.whole_ranges
    live = live_defaults(bot, bot_flags, may_learn, may_guard, monitor) if flags.is_live else USUAL
    models = ModelFolder(flags.models)

    def learner(bot: MatchBot, schedule: Schedule) -> Learner:
        return Learner.checked(bot, models, schedule, flags.seed, monitor.notify, retries.stopping)

    plan = plan_match(flags.log, given, bot_flags, live, bot, learner, monitor)
    bot_flags.warn_of_unused_fill(plan.settings, monitor.warn)
    plain = table
    if plan.learner:
        table = partial(plan.learner.play, table)
    if plan.settings.get(GUARD):
        table = Guard(table, plain, models, flags.stack, timing.timeout, monitor.warn)
    if flags.opponent == LIVE:
        table = partial(_with_estimate, api, monitor.notify, table)
    play = partial(table, plan.bot)
    return play_match(
        plan.path, plan.settings, flags.hands, play, monitor, retries.stopping, plan.live.recorded()
    )


def _local_table(flags: MatchFlags) -> LocalTable | None:
    opponent = flags.opponent
    player = local_player(opponent) if isinstance(opponent, str) else opponent
    if player == SELF:
        player = BotSettings(profile=flags.bot_flags.profile or Profile.DEFAULT)
    return (
        LocalTable(player, flags.seed, flags.whole_ranges, flags.timing.timeout, flags.stack)
        if player
        else None
    )


def _refuse_conflicts(flags: MatchFlags, local: bool) -> None:
    if flags.learn_every and flags.learn_every % 2:
        # A model that had seen the first hand of a duplicate deal would know the cards of the second.
        raise InputError(
            f"--learn-every must be even, because deals come in pairs, and {flags.learn_every} is not"
        )
    if flags.whole_ranges and (not local or flags.learn_every):
        raise InputError("--whole-ranges is for --opponent local:PLAYER, and gives no hands to --learn from")
    hand_start(flags.stack)
    if not local or flags.learn_every:
        require_full_stack("--learn" if local else "a table over HTTP", flags.stack)
    if flags.live_defaults:
        require_full_stack("--live-defaults", flags.stack)
    for name in (flags.bot, flags.bot_flags.model):
        check_stack(name if isinstance(name, str) else None, flags.stack)
    if flags.cores.ray:
        if not local or flags.service:
            raise InputError("--ray is for --opponent local:PLAYER, and not with --bot URL")
        check_cluster(flags.cores.ray)


def _chosen_bot(flags: MatchFlags, model: str | None, retries: RetryPolicy) -> tuple[MatchBot, BotFlags]:
    """With the flags that it got: `model` stands in for a missing --model."""
    with_model = flags.bot_flags._replace(model=flags.bot_flags.model or model)
    if flags.service:
        return ServiceBot.chosen(flags.service, with_model, flags.timing, retries), with_model
    bot_flags = flags.bot_flags if flags.bot else with_model
    return OwnBot.chosen(flags.bot, bot_flags, flags.timing, retries, known=model), bot_flags


def _play_locally(table: LocalTable, cores: Cores, bot: MatchBot, log: MatchLog, hands: int) -> Steps:
    return local_steps(partial(bot.local_hands, table, cores), log, hands)


def _play_at_dealer(
    dealer: Dealer, seed: int, retries: RetryPolicy, bot: MatchBot, log: MatchLog, hands: int
) -> Steps:
    # No AIVAT: a dealer shows the opponent's cards only at showdowns, and adjusting only those is biased.
    decider, _ = bot.at_table()
    return dealer.play(decider, log, seed, retries.stopping)


class _RemoteTable:
    """One visit, however often the bot changes."""

    def __init__(self, api: SlumbotApi, seed: int, retries: RetryPolicy, timing: Timing) -> None:
        paced = replace(retries, first_wait=max(retries.first_wait, api.pace))
        first_limit = timing.outage_limit(FIRST_CONTACT)
        self._start = partial(RemoteMatch, api, seed=seed, retries=paced, first_limit=first_limit)
        self._match: RemoteMatch | None = None

    def __call__(self, bot: MatchBot, log: MatchLog, hands: int) -> Steps:
        decider, annotate = bot.at_table()
        warm_up_bot(decider)
        self._match = self._match or self._start(decider, log)
        self._match.bot = decider
        while log.tally.hands < hands:
            self._match.play_hand(annotate)
            yield


def _with_estimate(
    api: SlumbotApi,
    notify: Callable[[str], None],
    table: MatchTable,
    bot: MatchBot,
    log: MatchLog,
    hands: int,
) -> Steps:
    notify(live_estimate(hands - log.tally.hands, api.pace))
    yield from table(bot, log, hands)


def _slumbot_api(opponent: str, timing: Timing, notify: Callable[[str], None]) -> SlumbotApi:
    url = LIVE_URL if opponent == LIVE else opponent
    nearby = is_loopback(urlsplit(url).hostname)
    login = Login(os.environ.get("CDBR_SLUMBOT_USERNAME", ""), os.environ.get("CDBR_SLUMBOT_PASSWORD", ""))
    if any(login) and not all(login):
        raise InputError("to log in, set both CDBR_SLUMBOT_USERNAME and CDBR_SLUMBOT_PASSWORD")
    trusted = opponent == LIVE or nearby
    if all(login) and not trusted:
        notify("Not logging in: the Slumbot password goes only to the live Slumbot, or to loopback.")
    pace = timing.pace if timing.pace is not None else 0 if nearby else _POLITE_PACE
    return SlumbotApi(url, timing.timeout, pace, login if all(login) and trusted else None)
